from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from helpers import write

from crewdb.scheduler.job_file import load_jobs
from crewdb.scheduler.service import missed_run
from crewdb.scheduler.triggers import Cron

BERLIN = ZoneInfo("Europe/Berlin")


def firings(line, start, count, zone=UTC):
    trigger, now, last, times = Cron(line, zone), datetime.fromisoformat(start), None, []
    for _ in range(count):
        now = last = trigger.get_next_fire_time(last, now)
        times.append(last.astimezone(zone))
    return times


@pytest.mark.parametrize(
    ("fields", "days"),
    [  # 1 March 2027 is a Monday
        ("* * 0", [7, 14, 21]),
        ("* * 7", [7, 14, 21]),
        ("* * SUN", [7, 14, 21]),
        ("* * 1-5", [1, 2, 3, 4, 5, 8]),
        ("* * 5-7", [5, 6, 7, 12]),
        ("* * */2", [2, 4, 6, 7, 9]),
        ("* * 1-5/2", [1, 3, 5, 8]),
        ("* mar mon,thu-fri", [1, 4, 5, 8]),
        ("10 * fri", [5, 10, 12]),
        ("*/2 * fri", [5, 19]),
    ],
)
def test_days_mean_what_they_mean_in_cron(fields, days):
    assert [t.day for t in firings(f"0 6 {fields}", "2027-03-01T00:00Z", len(days))] == days


@pytest.mark.parametrize(
    ("line", "start", "times"),
    [
        ("30 2 * * *", "2027-10-30T12:00Z", ["31 02:30 CEST", "01 02:30 CET"]),
        ("30 2 * * *", "2027-10-31T01:10Z", ["01 02:30 CET"]),  # started in the repeated hour
        ("30 2 * * *", "2027-03-27T12:00Z", ["28 03:00 CEST", "29 02:30 CEST"]),
        ("30 * * * *", "2027-10-31T00:00Z", ["31 02:30 CEST", "31 02:30 CET", "31 03:30 CET"]),
    ],
)
def test_clock_changes_neither_repeat_nor_skip_a_run(line, start, times):
    assert [f"{t:%d %H:%M %Z}" for t in firings(line, start, len(times), BERLIN)] == times


def test_a_run_is_missed_only_if_its_time_passed_in_the_jobs_zone():
    [job] = load_jobs(write("a.toml", 'cron = "0 6 * * *"\ntimezone = "Asia/Kolkata"\nwatch = "x"'))
    last = datetime(2027, 3, 1, 0, 30, tzinfo=UTC)
    assert not missed_run(job, last, datetime(2027, 3, 2, 0, 29, tzinfo=UTC))
    assert missed_run(job, last, datetime(2027, 3, 2, 0, 31, tzinfo=UTC))

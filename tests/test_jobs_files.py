"""Job files, schedules and watching."""

import os
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from helpers import write

from crewdb.scheduler import inbox
from crewdb.scheduler.job_file import STEP_NAMES, load_jobs
from crewdb.scheduler.job_steps import STEPS, coming_monday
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


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('cron = "0 6 * * 8"', "bad day-of-week"),
        ('cron = "0 6 * *"', "five fields"),
        ('cron = "0 6 31 2 *"', "bad day-of-month"),
        ('cron = "@daily"\nevery = "1h"', "not both"),
        ("every = 30", 'like "30s"'),
        ('every = "0s"', "greater than 0"),
        ('timezone = "Asia/Kolkatta"', "Did you mean Asia/Kolkata?"),
        ('steps = ["replan", "mail"]', "the steps are replan"),
        ("max_duties = 3", "Did you mean limits.max_duties?"),
        ('[export]\nfolder = "out"', '"export" is not among the steps'),
        ("on_failure = []", "expected a shell command"),
    ],
)
def test_a_bad_job_file_is_explained(cli, line, message):
    result = cli("jobs", "list", "--jobs", write("bad.toml", 'watch = "inbox"', line))
    assert result.code == 2 and "bad.toml" in result.err and message in result.err


def test_the_examples_name_files_that_come_with_them(cli):
    assert "crewdb example jobs" in cli("jobs", "list").err
    assert cli("example", "jobs").code == 0
    assert [j["job"] for j in cli("jobs", "list", "--json").json] == [
        "watch-inbox",
        "weekly-roster",
    ]
    watch, weekly = load_jobs(Path("jobs"))
    assert inbox.watched_file(watch.path(watch.settings.watch), watch.settings.pattern)
    assert watch.path(watch.settings.rules).is_file()
    assert weekly.path(weekly.settings.dates.staff).is_file()


def test_every_step_can_be_named():
    assert tuple(STEPS) == STEP_NAMES


def test_the_coming_week_starts_after_today():
    assert {coming_monday(date(2027, 3, day)) for day in range(1, 8)} == {date(2027, 3, 8)}


def test_the_latest_real_file_is_watched(tmp_path):
    assert inbox.watched_file(tmp_path, "*") is None
    for age, name in enumerate(["~$a.csv", ".a.csv", "c.csv.part", "notes.txt", "A.CSV", "b.csv"]):
        os.utime(write(name, "x"), (1000 - age, 1000 - age))
    assert inbox.watched_file(tmp_path, "*.csv").name == "A.CSV"
    assert inbox.watched_file(tmp_path, "*").name == "notes.txt"


def test_a_growing_file_is_waited_for(monkeypatch):
    file, versions = write("t.csv", "a"), ["abc", "ab"]
    monkeypatch.setattr(inbox.time, "sleep", lambda _: versions and write(file, versions.pop()))
    inbox.wait_until_written(lambda: [file], 5)
    assert file.read_text() == "abc\n"

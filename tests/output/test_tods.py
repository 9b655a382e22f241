from collections import defaultdict
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
from helpers import captured_warnings, one, write, write_timetable
from samples.files import read_csv
from samples.week import a_swap

from crewdb import ImportOptions, RosterOptions, SolveOptions
from crewdb.model.clock import DAY_NAMES
from crewdb.store.connection import writing

MONDAY = date(2027, 1, 4)
WEEK = [MONDAY + timedelta(n) for n in range(7)]
RULES = "bases = ['Alpha']\nduty_time_limit = 240\nsign_on_minutes = 15\nmin_rake_gap_minutes = 10"
# Synthetic trips: id, service id, block, and a stop and time for each end.
MIXED = (
    *("n1 WK b1 A 00:05 B 01:00", "n2 WK b1 B 01:10 A 02:00"),
    *("m1 WK b2 A 12:00 B 13:00", "m2 ALL b2 B2 13:10 A 14:00"),
    *("e@1 WK b3 A 20:00 B 21:00", "e2 WK b3 B 21:10 A 22:00"),
)
DAILY = (
    *("a1 ALL b1 A 06:00 B 07:00", "a2 ALL b1 B 07:30 A 08:30"),
    *("b1 ALL b2 A 06:10 B 07:10", "b2 ALL b2 B 07:40 A 08:40"),
)


def import_feed(db, trips, *exceptions):
    Path("feed").mkdir(exist_ok=True)
    rows = [trip.split() for trip in trips]
    write("feed/stops.txt", "stop_id,stop_name", "A,Alpha", "B,Beta", "B2,Beta")
    write(
        "feed/trips.txt",
        "route_id,trip_id,service_id,block_id",
        *("R," + ",".join(row[:3]) for row in rows),
    )
    write(
        "feed/stop_times.txt",
        "trip_id,stop_sequence,stop_id,arrival_time,departure_time",
        *(f"{r[0]},{n},{r[n]},{r[n + 1]}:00,{r[n + 1]}:00" for r in rows for n in (3, 5)),
    )
    write(
        "feed/calendar.txt",
        f"service_id,{','.join(DAY_NAMES)},start_date,end_date",
        *("WK,1,1,1,1,1,0,0,20270101,20271231", "ALL,1,1,1,1,1,1,1,20270101,20271231"),
    )
    write("feed/calendar_dates.txt", "service_id,date,exception_type", *exceptions)
    return db.import_timetable("feed", ImportOptions(date=date(2027, 1, 5)))


def import_duties(cli, *duties, rules=RULES):
    files = write("duties.csv", "Duty,Services", *duties), "--rules", write("rules.toml", rules)
    assert cli("import", *files, "--format", "duties").code == 0


def roster_a_week(db):
    staff = write("staff.csv", "ID,Base", *(f"{n},Alpha" for n in range(1, 7)))
    db.roster(options=RosterOptions(staff=staff, start=MONDAY, days=7))


def day_of(text):
    return datetime.strptime(text, "%Y%m%d").date()


class Tods:
    """An export, read as another program would read it."""

    def __init__(self, db):
        with captured_warnings() as self.warnings:
            db.export("tods", "tods")
        self.events, self.stops = (
            read_csv(f"tods/{name}.txt") for name in ("run_events", "stops_supplement")
        )
        keys = {(e["service_id"], e["run_id"], e["event_sequence"]) for e in self.events}
        assert len(keys) == len(self.events)
        self.dates = defaultdict(set)
        for row in read_csv("tods/calendar_supplement.txt"):
            first, last = day_of(row["start_date"]), day_of(row["end_date"])
            span = (first + timedelta(n) for n in range((last - first).days + 1))
            self.dates[row["service_id"]] = {d for d in span if row[DAY_NAMES[d.weekday()]] == "1"}
        for row in read_csv("tods/calendar_dates_supplement.txt"):
            dates = self.dates[row["service_id"]]
            (dates.add if row["exception_type"] == "1" else dates.remove)(day_of(row["date"]))
        self.runs = {
            (day, e["run_id"]): e["service_id"]
            for e in self.events
            for day in self.dates[e["service_id"]]
        }
        self.staffed = set()
        for row in read_csv("tods/employee_run_dates.txt"):
            assert self.runs[day_of(row["date"]), row["run_id"]] == row["service_id"]
            self.staffed.add((day_of(row["date"]), row["run_id"], row["employee_id"]))

    def spans(self):
        """The first and last time of each run on each date."""
        times = defaultdict(list)
        for event in self.events:
            for day in self.dates[event["service_id"]]:
                times[day, event["run_id"]] += [
                    datetime.combine(day, datetime.min.time())
                    + timedelta(hours=int(time[:2]), minutes=int(time[3:5]))
                    for time in (event["start_time"], event["end_time"])
                ]
        return {run: (min(own), max(own)) for run, own in times.items()}


def assert_follows_the_dates(tods, db, where="true"):
    rows = db.sql(
        "SELECT date, duty_name, staff_id, signs_on_at, signs_off_at FROM dated_roster "
        f"WHERE duty_id NOT NULL AND {where}"
    ).rows
    assert tods.spans() == {row[:2]: row[3:] for row in rows} != {}
    assert tods.staffed == {row[:3] for row in rows if row[2]}


def test_tods_refers_only_to_what_it_defines(planned):
    tods = Tods(planned)
    drives = sum(event["event_type"] == "Drive" for event in tods.events)
    assert drives == one(planned, "SELECT count(*) FROM services")
    used = {e[end] for e in tods.events for end in ("start_location", "end_location")}
    assert used == {stop["stop_id"] for stop in tods.stops if stop["TODS_location_type"]}
    assert_follows_the_dates(tods, planned)


def test_runs_follow_edits_holidays_and_days_with_no_trains(cli, week, monkeypatch):
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-10")
    before = Tods(week).spans()
    assert cli(*a_swap(week)).code == 0
    assert cli("roster", "--on", "2027-01-13=sunday", "--on", "2027-01-20=none").code == 0
    tods = Tods(week)
    assert_follows_the_dates(tods, week)
    assert not tods.warnings and len(tods.dates) == 4
    assert date(2027, 1, 20) not in {day for day, _ in tods.runs}
    changed = {day for (day, run), span in tods.spans().items() if before.get((day, run)) != span}
    assert min(changed) == date(2027, 1, 11)
    for day, where in (("sunday", "day_type = 'sunday'"), ("2027-01-05", "date = '2027-01-05'")):
        with week.showing(day):
            assert_follows_the_dates(Tods(week), week, where)


def test_a_draft_is_left_out_with_a_warning(week):
    week.export("plan.csv")
    week.import_duties("plan.csv")
    tods = Tods(week)
    assert_follows_the_dates(tods, week)
    assert ["not in force yet" in warning for warning in tods.warnings] == [True]


def test_two_plans_of_the_same_trips_have_their_own_runs(db):
    import_feed(db, DAILY)
    db.generate(write("rules.toml", RULES))
    for name, second in (("weekend", "b2"), ("weekday", "a2")):
        db.solve(SolveOptions(name=name, connect=[("a1", second)], iterations=1))
    db.roster(options=RosterOptions(on={"sat": "weekend"}))
    tods, after_a1 = Tods(db), {}
    for day in WEEK:
        trips = [e for e in tods.events if e["trip_id"] and day in tods.dates[e["service_id"]]]
        assert sorted(e["trip_id"] for e in trips) == ["a1", "a2", "b1", "b2"]
        order = [e["trip_id"] for e in trips]
        after_a1[day] = order[order.index("a1") + 1]
    assert [*after_a1.values()] == ["a2"] * 5 + ["b2", "a2"]


@pytest.fixture
def mixed(cli, db):
    import_feed(db, MIXED)
    import_duties(cli, "N,n1 n2", "M,m1 m2", "E,e@1 e2")
    roster_a_week(db)
    return db


def test_runs_keep_to_their_trips_dates_times_and_ids(mixed):
    tods = Tods(mixed)
    assert {*tods.runs} == {(day, run) for day in WEEK[:5] for run in "NME"}
    assert {entry[:2] for entry in tods.staffed} == {*tods.runs}
    assert {e["trip_id"]: e["start_time"] for e in tods.events if e["trip_id"]} == {
        trip.split()[0]: f"{trip.split()[4]}:00" for trip in MIXED
    }
    ends = [(e["start_location"], e["end_location"]) for e in tods.events if e["run_id"] == "M"]
    assert ends == [("A", "A"), ("A", "B"), ("B", "B2"), ("B2", "A")]
    left_out, early = tods.warnings
    assert left_out.endswith("2027-01-09, 2027-01-10.") and early.endswith(": N.")
    assert tods.events[0]["start_time"] == "00:00:00" and not tods.stops


def test_importing_a_feed_again_brings_its_dates(mixed):
    with writing(mixed.path) as connection:  # as release 0.1.0 stored it
        connection.execute("DELETE FROM store.feed_calendars")
    assert "Import the feed again" in Tods(mixed).warnings[0]
    assert import_feed(mixed, MIXED, "WK,20270106,2", "WK,20270109,1").reused
    assert {day.day for day, _ in Tods(mixed).runs} == {4, 5, 7, 8, 9}


def test_a_duty_that_takes_the_next_days_trip_has_a_run_on_each(cli, db):
    import_feed(db, ("late WK b A 23:00 B 23:50", "early WK b B 00:10 A 01:00"))
    write("laps.csv", "Duty,Service,Laps", "N,late,0", "N,early,1")
    rules = write("rules.toml", RULES, "repeats = true")
    assert cli("import", "laps.csv", "--format", "duties", "--rules", rules).code == 0
    roster_a_week(db)
    tods = Tods(db)
    trips = [(e["run_id"], e["trip_id"], e["start_time"]) for e in tods.events if e["trip_id"]]
    assert trips == [("N", "late", "23:00:00"), ("N+1", "early", "00:10:00")]
    assert {day.day for day, run in tods.runs if run == "N+1"} == {5, 6, 7, 8, 11}


def test_a_plan_with_no_roster_runs_for_a_year_from_today(cli, db):
    db.import_timetable(write_timetable("1 A Alpha 00:05 Beta 01:00", "2 A Beta 01:10 Alpha 02:00"))
    import_duties(cli, "N,1 2")
    tods = Tods(db)
    [dates] = tods.dates.values()
    assert (min(dates), len(dates), tods.events[0]["start_time"]) == (
        *(date(2026, 12, 19), 366, "23:50:00"),
    )

import csv
import shutil
from datetime import date
from pathlib import Path

import pytest
from helpers import captured_warnings, one
from samples.feeds import FEED, feed

from crewdb import ImportOptions, InputError, load_rules
from crewdb.files.timetable import read_timetable


def day(path, **options):
    services = read_timetable(path, ImportOptions(**options)).services
    return [
        (s.service_id, s.rake, s.start_station, s.start, s.end_station, s.end) for s in services
    ]


def test_a_weekday_with_blocks_and_parent_stations_from_a_zip_or_a_folder():
    expected = [
        ("out", "b1", "Central", 84_600, "Harbour", 88_200),
        ("back", "b1", "Harbour", 88_800, "Central", 92_415),
    ]
    assert day(feed(), date=date(2027, 1, 5)) == expected
    assert (
        day(Path(shutil.make_archive("feed", "zip", ".", "feed")), service_ids=["wk"]) == expected
    )
    assert day(feed(), service_ids=["wk", "sun"], routes=["Red"]) == expected


def test_an_exception_day_with_frequencies_and_no_blocks():
    with captured_warnings() as warnings:
        found = day(feed(), date=date(2027, 1, 6))
    assert [row[:2] for row in found] == [
        ("loop@060000", "linked-1"),
        ("pool", "linked-1"),
        ("loop@063000", "linked-1"),
    ]
    assert "first in, first out" in warnings[0]


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({}, {}, "Choose one with --date.*2027-01-01 to 2027-12-31"),
        ({}, {"date": date(2027, 1, 9)}, "no trips run on 2027-01-09"),
        ({}, {"service_ids": ["wk"], "routes": ["Rad"]}, "Did you mean Red"),
        (
            {"stop_times": FEED["stop_times"].replace("2,M,,", "2,Q,,")},
            {"service_ids": ["wk"]},
            "stop_times.txt, row 4: stop_id Q",
        ),
        (
            {"stop_times": FEED["stop_times"].replace("25:40:15", "noon")},
            {"service_ids": ["wk"]},
            "row 6: arrival_time",
        ),
        (
            {"stop_times": FEED["stop_times"].replace("24:30:00,24:30:00", ",")},
            {"service_ids": ["wk"]},
            "no time at its first or last stop",
        ),
        (
            {"trips": "route_id,trip_id\nr,out"},
            {},
            "trips.txt: row 1: there is no column service_id",
        ),
    ],
)
def test_faults_are_named(changes, options, cause):
    with pytest.raises(InputError, match=cause):
        day(feed(**changes), **options)


def test_from_a_feed_to_a_plan_and_back_to_tods(cli, db):
    assert cli("import", feed(), "--date", "2027-01-05").code == 0
    assert cli("rules", "init").code == 0
    assert load_rules("rules.toml").bases == ("Central",)
    assert cli("generate", "--rules", "rules.toml", "--set", "relief_stations=Middle").code == 0
    assert one(db, "SELECT end_time FROM services WHERE service_id = 'out#1'") == "24:00"
    assert [cli(command).code for command in ("solve", "roster", "check")] == [0, 0, 0]
    db.export("tods", "tods")
    with Path("tods/run_events.txt").open() as file:
        driven = [row for row in csv.DictReader(file) if row["trip_id"]]
    fields = (
        "service_id",
        "trip_id",
        "start_location",
        "start_mid_trip",
        "end_location",
        "end_mid_trip",
    )
    assert [" ".join(row[f] for f in fields) for row in driven] == [
        "wk out X1 2 M 1",
        "wk out M 1 Y 2",
        "wk back Y 2 X2 2",
    ]


@pytest.mark.parametrize(
    ("name", "when", "trips", "rakes"),
    [
        ("hyderabad-metro", date(2026, 1, 7), 1062, 70),
        ("caltrain", date(2023, 9, 27), 104, None),
        ("cairo-metro", date(2016, 6, 1), None, None),
    ],
)
def test_real_feeds(db, shared, name, when, trips, rakes):
    summary = db.import_timetable(shared / "data/gtfs" / f"{name}.zip", ImportOptions(date=when))
    assert summary.services == (trips or summary.services) and summary.rakes == (
        rakes or summary.rakes
    )
    assert (
        one(db, "SELECT count(DISTINCT trip_id) FROM services") == (trips or 6) <= summary.services
    )

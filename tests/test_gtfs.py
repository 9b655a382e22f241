import csv
import shutil
from datetime import date
from pathlib import Path

import pytest
from helpers import captured_warnings, one

from crewdb import ImportOptions, InputError, SolveOptions, load_rules
from crewdb.files.timetables.reader import read_timetable

FEED = {
    "stops": "stop_id,stop_name,parent_station\nX,Central,\nX1,Platform 1,X\nX2,Platform 2,X\nM,Middle,\nY,Harbour,",
    "routes": "route_id,route_short_name\nr,Red\ns,Shuttle",
    "trips": "route_id,service_id,trip_id,block_id\nr,wk,out,b1\nr,wk,back,b1\ns,sun,loop,\ns,sun,pool,",
    "stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
    "out,10,Y,24:30:00,24:30:00\nout,1,X1,23:29:00,23:30:00\nout,2,M,,\nback,1,Y,24:40:00,24:40:00\nback,2,X2,25:40:15,25:41:00\n"
    "loop,1,X1,0:00:00,0:00:00\nloop,2,M,0:10:00,0:10:00\npool,1,M,6:15:00,6:15:00\npool,2,X2,6:25:00,6:25:00",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "wk,1,1,1,1,1,0,0,20270101,20271231\nsun,0,0,0,0,0,0,1,20270101,20271231",
    "calendar_dates": "service_id,date,exception_type\nwk,20270106,2\nsun,20270106,1",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nloop,06:00:00,07:00:00,1800",
}


def feed(**changes):
    Path("feed").mkdir(exist_ok=True)
    for name, text in (FEED | changes).items():
        Path("feed", f"{name}.txt").write_text(text, encoding="utf-8-sig")
    return Path("feed")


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
    assert load_rules("rules.toml").jurisdiction_buckets == {"Central": ("Central", "Harbour")}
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


@pytest.mark.parametrize("example", ["metro", "roha"])
def test_proposed_rules_cover_the_timetable(cli, db, metro, example):
    cli("example", "roha")
    db.import_timetable(metro[0] if example == "metro" else "mumbai-roha.csv")
    Path("rules.toml").write_text(db.propose_rules())
    assert db.generate("rules.toml").uncoverable == 0
    assert db.solve(SolveOptions(iterations=20, method="constructive")).uncovered == 0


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


def test_proposed_rules_do_not_cut_a_line_at_another_lines_terminus(db):
    stops = FEED["stops"] + "\nP,Park,"
    times = FEED["stop_times"].replace("loop,1,X1", "loop,1,P").replace("pool,2,X2", "pool,2,P")
    db.import_timetable(
        feed(stops=stops, stop_times=times), ImportOptions(service_ids=["wk", "sun"])
    )
    Path("rules.toml").write_text(db.propose_rules())
    rules = load_rules("rules.toml")
    assert "Middle" in rules.break_stations
    assert "Middle" not in rules.relief_stations
    assert sorted(map(sorted, rules.homes.values())) == [["Central", "Harbour"], ["Middle", "Park"]]

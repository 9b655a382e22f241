import random

import pytest
from helpers import write
from samples.files import journeys, read_warned, services

from crewdb import InputError


def test_a_table_of_stops_is_cut_at_the_relief_stations(db):
    stops = ("9,X,,23:00", ",M,23:28,23:30", ",N,,", ",Y,00:10,", "10,Y,,06:00", ",X,07:00,")
    db.import_timetable(write("t.csv", "Train,Station,Arrival,Departure", *stops))
    sql = "SELECT service_id, start_station, start_time, end_time FROM services WHERE rake = '9' ORDER BY start_seconds"
    assert db.sql(sql).rows == [("9", "X", "23:00", "24:10")]
    db.generate(write("r.toml", 'relief_stations = ["M", "N"]'))
    assert db.sql(sql).rows == [
        ("9#1", "X", "23:00", "23:28"),
        ("9#2", "M", "23:30", "23:50"),
        ("9#3", "N", "23:50", "24:10"),
    ]
    db.generate(overrides={"relief_stations": "N"})
    assert len(db.sql(sql).rows) == 2
    with pytest.raises(InputError, match="row 3: trip 1 goes back in time"):
        services(write("t.csv", "Train,Station,Arrival,Departure", "1,X,,10:00", "1,Y,09:00,"))


PLAIN = "Train,Station,Arrival,Departure"
NUMBERED = "Train,Seq,Station,Arrival,Departure"


def read(*lines, **options):
    timetable, warnings = read_warned(write("t.csv", *lines), **options)
    return journeys(timetable), warnings


@pytest.mark.parametrize(
    "columns", [{"station": "Platform", "rake": "Run"}, {"station": "Platform"}]
)
def test_trip_numbers_that_repeat_in_each_run(columns):
    rows = ("7,1,Alder,06:00,06:00", "7,1,Birch,06:30,06:30", "8,1,Alder,06:40,06:40")
    rows += ("8,1,Birch,07:10,07:10", "7,2,Birch,06:40,06:40", "7,2,Alder,07:10,07:10")
    found = services(write("t.csv", "Run,Trip,Platform,Arrival,Departure", *rows), columns=columns)
    assert [(s.service_id, s.end - s.start) for s in found] == [
        ("7-1", 1800),
        ("2", 1800),
        ("8-1", 1800),
    ]
    assert "rake" not in columns or [s.rake for s in found] == ["7", "7", "8"]


def test_a_rake_that_changes_on_the_way_leaves_one_trip():
    trips, warnings = read(
        f"{NUMBERED},Rake", "1,1,A,,06:00,x", "1,2,B,06:10,06:12,x", "1,3,C,06:30,,y"
    )
    assert trips == {"1": "A 06:00, B 06:10-06:12, C 06:30"} and "changes on the way: 1" in warnings


@pytest.mark.parametrize(
    "lines",
    [
        (NUMBERED, "1,1,A,,06:00", "1,2,B,06:30,", "1,1,A,,08:00", "1,2,B,08:30,"),
        (NUMBERED, "1,2,B,08:30,", "1,1,A,,06:00", "1,1,A,,08:00", "1,2,B,06:30,"),
        (PLAIN, "1,A,06:00,06:00", "1,B,06:30,06:30", "1,A,08:00,08:00", "1,B,08:30,08:30"),
    ],
)
def test_a_number_that_is_used_again(lines):
    trips, warnings = read(*lines)
    assert trips == {"1-0600": "A 06:00, B 06:30", "1-0800": "A 08:00, B 08:30"}
    assert "more than once" in warnings


def test_origin_and_destination_beside_the_stops():
    header = (
        "Train No,SEQ,Station Name,Arrival time,Departure Time,Source Station,Destination Station"
    )
    stops = ("11,1,Alder,06:00,06:00", "11,2,Birch,06:14,06:15", "11,3,Cedar,06:30,06:30")
    expected = {"11": "Alder 06:00, Birch 06:14-06:15, Cedar 06:30"}
    assert read(header, *(f"{stop},Alder,Cedar" for stop in stops)) == (expected, "")
    assert "do not begin or end" in read(header, *(f"{stop},Alder,Birch" for stop in stops))[1]
    serial = [f"{n},{stop},Alder,Cedar" for n, stop in enumerate(stops, start=1)]
    assert read(f"Sr No,{header}", *serial) == (expected, "")
    rows = ("1,A,06:00,B,07:00,Shed", "2,B,08:00,A,09:00,Yard")
    assert len(services(write("s.csv", "Train,From,Dep,To,Arr,Location", *rows))) == 2


def test_rows_in_any_order():
    rows = ["11,Birch,06:05,06:06", "11,Alder Shed,06:00,06:00", "11,Cedar,06:30,06:30"]
    rows += ["12,Cedar,23:40,23:40", "12,Birch,23:59,00:01", "12,Alder Shed,00:20,00:20"]
    rng = random.Random(0)
    for _ in range(4):
        trips, warnings = read(PLAIN, *rows)
        assert trips == {
            "11": "Alder Shed 06:00, Birch 06:05-06:06, Cedar 06:30",
            "12": "Cedar 23:40, Birch 23:59-24:01, Alder Shed 24:20",
        }
        assert "put in order of time" in warnings
        rng.shuffle(rows)


def test_a_mistyped_time_is_not_taken_for_another_order():
    rows = ("1,A,06:00,06:00", "1,B,06:10,06:10", "1,C,06:20,06:20")
    rows += ("2,A,07:00,07:00", "2,B,07:40,07:40", "2,C,07:20,07:20")
    with pytest.raises(InputError, match="row 7: trip 2 goes back in time"):
        read(PLAIN, *rows)


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("--", "--"),
        ("00:00:00", "'00:00:00'"),
        ("None", "N/A"),
        ("Source", "Destination"),
        ("Ex shed", "Stabled"),
    ],
)
def test_placeholders_at_the_two_ends(first, last):
    rows = [f"1,A,{first},14:00", "1,B,14:10,14:12", f"1,C,14:30,{last}"]
    for order in (rows, rows[::-1]):
        assert read(PLAIN, *order)[0] == {"1": "A 14:00, B 14:10-14:12, C 14:30"}


def test_midnight_on_the_way_is_a_time_only_where_it_fits():
    rows = (
        "1,A,,14:00",
        "1,B,00:00,00:00",
        "1,C,15:00,",
        "2,A,,23:30",
        "2,B,00:00,00:00",
        "2,C,00:40,",
    )
    assert read(PLAIN, *rows)[0] == {
        "1": "A 14:00, B 14:30, C 15:00",
        "2": "A 23:30, B 24:00, C 24:40",
    }


def test_trips_over_several_days():
    stops = (
        "A,,20:00",
        "B,23:55,00:05",
        "C,07:00,07:10",
        "D,15:00,15:05",
        "E,22:00,22:05",
        "F,04:00,",
    )
    expected = "A 20:00, B 23:55-24:05, C 31:00-31:10, D 39:00-39:05, E 46:00-46:05, F 52:00"
    assert read(PLAIN, *(f"1,{stop}" for stop in stops)) == ({"1": expected}, "")
    for days in ("112223", "122223", "011112"):
        rows = [f"1,{stop},{day}" for stop, day in zip(stops, days, strict=True)]
        assert read(f"{PLAIN},Day", *rows)[0] == {"1": expected}
    assert read(
        f"{PLAIN},Day", *(f"1,{s},{d}" for s, d in zip(stops[::-1], "322211", strict=True))
    )[0] == {"1": expected}
    rows = ('1,A,,20:00,1,"Mon,Sun"', "1,B,09:00,09:10,2,", "1,C,10:00,,3,")
    trips, _ = read(f"{PLAIN},Day,Running Days", *rows)
    assert trips["1-Sun"] == "A Sun 20:00, B Mon 09:00-Mon 09:10, C Tue 10:00" and len(trips) == 2
    with pytest.raises(InputError, match="row 3, column 'Day': trip 1 has passed midnight"):
        read(f"{PLAIN},Day", "1,A,,20:00,1", "1,B,02:00,,1")
    assert "may be a slip: 1 (14:00 to 25:10)" in read(PLAIN, "1,A,,14:00", "1,B,01:10,")[1]


@pytest.mark.parametrize(
    "lines",
    [
        (PLAIN, "1,A,,2027-01-04 23:00", "1,B,2027-01-05 01:00,", "1,A,,2027-01-05 23:00", "1,B,2027-01-06 01:00,"),
        (f"{PLAIN},Date", "1,A,,23:00,04/01/2027", "1,B,01:00,,04/01/2027", "1,A,,23:00,05/01/2027", "1,B,01:00,,05/01/2027"),
        (f"{PLAIN},Day", "1,A,,23:00,Mon", "1,B,01:00,,Tue", "1,A,,23:00,Tue", "1,B,01:00,,Wed"),
    ],
)  # fmt: skip
def test_one_number_on_several_days_of_a_week(lines):
    assert read(*lines)[0] == {
        "1-Mon": "A Mon 23:00, B Tue 01:00",
        "1-Tue": "A Tue 23:00, B Wed 01:00",
    }


def test_faulty_trips_are_skipped_whole():
    rows = ("1,1,A,,360", "1,2,B,390,", "2,1,A,,400", "2,2,,410,411", "2,3,B,420,", "3,1,A,,500")
    rows += ("4,1,A,,500", "4,2,B,soon,510", "4,3,C,520,", "5,1,A,,600", "5,2,B,590,")
    path = write("t.csv", NUMBERED, *rows)
    with pytest.raises(InputError, match="--skip-faulty to leave out 4 faulty trips"):
        services(path, times="minutes")
    timetable, _ = read_warned(path, times="minutes", skip_faulty=True)
    assert journeys(timetable) == {"1": "A 06:00, B 06:30"}
    assert {fault.trip: fault.cause for fault in timetable.skipped} == {
        "2": "no station",
        "3": "has only one stop",
        "4": "unreadable time",
        "5": "goes back in time",
    }


def test_runs_on_different_lines_share_their_numbers_too():
    trips, _ = read(
        "Run,Trip,Station,Time", "7,1,A,06:00", "7,1,B,06:30", "8,1,C,08:00", "8,1,D,08:30"
    )
    assert trips == {"7-1": "A 06:00, B 06:30", "8-1": "C 08:00, D 08:30"}


def test_no_leg_is_lost_or_turned_round():
    shuttle = ("1,A,,06:00", "1,B,06:30,06:40", "1,A,07:10,07:20", "1,B,07:50,")
    down = ("2,A,,06:00", "2,B,06:10,", "2,B,,06:12", "2,C,06:30,")
    up = ("3,A,08:00,", "3,B,07:52,07:52", "3,B,07:50,07:50", "3,C,,07:30")
    long = ("4,C,36:00,36:00", "4,A,14:00,14:00", "4,B,21:00,21:00", "4,D,28:00,28:00")
    assert read("Train,Station,STA,STD", *shuttle, *down, *up, *long)[0] == {
        "1": "A 06:00, B 06:30-06:40, A 07:10-07:20, B 07:50",
        "2": "A 06:00, B 06:10-06:12, C 06:30",
        "3": "C 07:30, B 07:50-07:52, A 08:00",
        "4": "A 14:00, B 21:00, D 28:00, C 36:00",
    }


def test_a_fault_costs_one_trip_and_a_calendar_joins_none():
    rows = ("W,a,1,A,06:00,x", "W,a,2,B,06:30,x", "W,a,1,A,20:00,x", "W,a,2,B,09:00,x")
    rows += ("W,b,1,b,06:10,x", "W,b,2,C,07:30,x")
    path = write("t.csv", "service_id,trip_id,seq,stop,time,rake", *rows)
    timetable, warnings = read_warned(path, skip_faulty=True)
    assert journeys(timetable) == {"a-0600": "A 06:00, B 06:30", "b": "b 06:10, C 07:30"}
    assert timetable.skipped_trips() == {"a in row 4"}
    for expected in ("write it as 33:00", "same time: a-0600 and b on x", "'B' and 'b'"):
        assert expected in warnings

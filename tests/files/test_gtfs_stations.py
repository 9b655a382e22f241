import pytest
from helpers import one, write
from samples.feeds import STOP_TIMES, feed_of, read

from crewdb import load_rules
from crewdb.model.clock import format_clock
from crewdb.rules.stations import map_stations

STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station"


def stations(*stops, **files):
    """Of one trip that calls at each stop whose id is in lower case."""
    ids = [stop.split(",")[0] for stop in stops if stop[0].islower()]
    trip = "t R - " + " ".join(f"{stop} 6:{n:02}" for n, stop in enumerate(ids))
    timetable, _ = read(feed_of(trip, stops="\n".join([STOPS, *stops]), **files))
    calls = timetable.calls.table.sort_by("position")
    return calls["station"].to_pylist(), timetable.exact_names


def test_a_crew_does_not_cross_between_stations_whose_names_begin_alike(cli, db):
    stops = (
        f"{STOPS}\nA,Alpha,28.7,77.3\nD,Dwarka,28.615,77.022\nD21,Dwarka Sector 21,28.552,77.058"
    )
    db.import_timetable(feed_of("t1 R b1 A 6:00 D21 7:00", "t2 R b2 D 7:05 A 8:00", stops=stops))
    rules = write(
        "plain.toml",
        "min_rake_gap_minutes = 5",
        'allowed_rake_change_stations = ["Alpha", "Dwarka"]',
    )
    assert not db.check_duty(["t1", "t2"], rules).legal
    joined = {"station_aliases.Dwarka": "Dwarka Sector 21"}
    assert db.check_duty(["t1", "t2"], rules, joined).legal


def test_a_short_name_still_stands_for_one_station_or_its_loose_platforms():
    places, exact = stations(
        "q1,Quay Platform 1,50,8",
        "q2,Quay Platform 2,50.0003,8",
        "e,Elm Road Station,51,8",
        "m1,Mill North,52,8",
        "m2,Mill South,52.01,8",
    )
    rules = load_rules(write("r.toml", 'break_stations = ["Quay", "Elm Road", "Mill"]'))
    found = [station.name for station in map_stations(places, rules, exact).values()]
    assert found == ["Quay", "Quay", "Elm Road", "Mill North", "Mill South"]


def test_namesakes_are_one_station_only_if_the_feed_bears_it_out():
    places, _ = stations(
        *("m1,Mill Road,50.1,8", "m2,Mill Road,50.1005,8", "m3,Mill Road,50.107,8"),
        *("P1,Park,,", "p1,1,,,P1", "P2,Park,,", "p2,1,,,P2"),
        *("X1,Cross,51,8", "x1,1,,,X1", "X2,Cross,51.002,8", "x2,1,,,X2"),
        *("Y1,Yard,52,8", "y1,1,,,Y1", "Y2,Yard,52.002,8", "y2,1,,,Y2"),
        *("e,Elm,53,8", "UNUSED,Elm,54,8"),
        transfers="from_stop_id,to_stop_id,transfer_type\ny1,Y2,2",
    )
    assert places == [
        *("Mill Road (m1)", "Mill Road (m1)", "Mill Road (m3)", "Park (P1)", "Park (P2)"),
        *("Cross (X1)", "Cross (X2)", "Yard", "Yard", "Elm"),
    ]


def passing(first, middle, last, stops="A,Alpha,51,0\nM,Mid,51.01,0\nB,Beta,52,0"):
    return feed_of(
        "t1 R b1",
        stops=f"{STOPS}\n{stops}",
        stop_times=f"{STOP_TIMES},shape_dist_traveled,pickup_type,drop_off_type,timepoint\n"
        f"t1,6:00,6:00,A,1,{first}\nt1,{middle}\nt1,9:00,9:00,B,3,{last},1",
    )


@pytest.mark.parametrize(
    ("rows", "time"),
    [
        (("", ",,M,2", ""), "06:01:48"),
        (("0", ",,M,2,20", "60"), "07:00"),
        (("0", ",,M,2,90", "60"), "06:01:48"),
        (("", ",,M,2", "", "A,Alpha\nM,Mid,0,0\nB,Beta"), "07:30"),
    ],
)
def test_a_blank_time_is_guessed_by_distance_where_there_is_one(rows, time):
    calls = read(passing(*rows))[0].calls.table.sort_by("position")
    assert format_clock(calls["arrival_seconds"][1].as_py()) == time


@pytest.mark.parametrize(
    ("middle", "doubt"),
    [
        (",,M,2,,1,1", "a guessed time and no pickup or drop-off"),
        ("7:00,7:00,M,2,,1,0,0", "an approximate time and no pickup"),
        ("7:00,7:00,M,2,,0,0,1", None),
    ],
)
def test_relief_at_a_doubtful_stop_gets_a_warning(cli, db, middle, doubt):
    db.import_timetable(passing("", middle, ""))
    run = cli("generate", "--rules", write("r.toml", 'relief_stations = ["Mid", "Beta"]'))
    assert one(db, "SELECT count(*) FROM services") == 2
    assert f": Mid has {doubt} on 1 trip. " in run.err if doubt else "Warning" not in run.err

from datetime import date

import pytest
from helpers import captured_warnings
from samples.feeds import FEED, THERE_AND_BACK, feed_of, rakes, read

from crewdb import ImportOptions, InputError
from crewdb.files.gtfs.days import feed_days
from crewdb.files.gtfs.routes import Route

BUSES = (
    "b1 B - Cedar 6:00 Birch 6:20",
    "b2 B - Birch 6:35 Cedar 6:55",
    "b3 B - Alder 7:20 Cedar 7:40",
)


@pytest.mark.parametrize("routes", [[], ["1"]])
def test_buses_beside_trains_are_left_out_with_a_note(routes):
    timetable, said = read(feed_of(*THERE_AND_BACK, *BUSES), date=date(2027, 1, 5), routes=routes)
    assert rakes(timetable) == {"t1 t2"}
    assert "left out 3 bus trips (route 1)" in said and "--mode" in said
    assert ("matches 2 routes: B (bus), R (rail). Taken: R" in said) == bool(routes)


def test_chosen_modes_keep_to_their_own_rakes(cli, db):
    path = feed_of(*THERE_AND_BACK, *BUSES, "f F - Alder 8:00 Birch 9:00")
    assert cli("import", path, "--mode", "Train,714").code == 0
    sql = "SELECT mode, list_sort(list(service_id)) FROM services GROUP BY rake, mode ORDER BY 2"
    assert db.sql(sql).rows == [
        ("bus", ["b1", "b2"]),
        ("bus", ["b3"]),
        ("rail", ["t1", "t2"]),
    ]


@pytest.mark.parametrize(("trips", "routes"), [(BUSES, []), ((*THERE_AND_BACK, *BUSES), ["B"])])
def test_buses_alone_or_by_name_are_read_with_a_warning(trips, routes):
    timetable, said = read(feed_of(*trips), routes=routes)
    assert len(timetable) == 3 and "not on rails" in said and "left out" not in said


def test_a_route_of_no_known_type_is_kept():
    timetable, said = read(feed_of(THERE_AND_BACK[0], "x X - Birch 6:40 Alder 7:10"))
    assert rakes(timetable) == {"t1", "x"} and "no known route_type for route X" in said


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"modes": ["tram"]}, "no route has the mode 'tram'.*Its modes: bus, rail"),
        ({"modes": ["rail"], "routes": ["B"]}, "--mode leaves out route 'B'"),
    ],
)
def test_a_choice_that_fits_nothing_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        read(feed_of(*THERE_AND_BACK, *BUSES), **options)


def test_basic_and_extended_route_types():
    types = (0, 900, 1, 401, 2, 109, 12, 405, 7, 1400, 3, 714, 200, 4, 1000, 99)
    assert " ".join(Route("r", None, None, None, n).mode for n in types) == (
        "tram tram metro metro rail rail monorail monorail funicular funicular "
        "bus bus bus ferry ferry unknown"
    )


def test_the_calendars_of_buses_make_no_kind_of_day():
    path = feed_of(
        THERE_AND_BACK[0],
        BUSES[0],
        trips="route_id,service_id,trip_id\nR,wk,t1\nB,sun,b1",
        calendar=FEED["calendar"],
    )
    assert len(read(path)[0]) == 1
    sunday, monday = date(2027, 1, 10), date(2027, 1, 11)
    with captured_warnings() as said:
        days = feed_days(path, [sunday, monday], [sunday, monday], ImportOptions())
    assert days.calendars == {sunday: set(), monday: {"wk"}} and "left out 1 bus trip" in said[0]

import shutil
import zipfile
from datetime import date
from pathlib import Path

import pytest
from samples.feeds import STOP_TIMES, THERE_AND_BACK, feed_of, rakes, read

from crewdb import InputError
from crewdb.model.clock import format_clock

ROWS = "t1,6:00,6:00,Alder,1,\nt1,6:30,6:30,Birch,2,,,\nt2,6:40,6:40,Birch,1\nt2,7:10,7:10,Alder,2"


def test_missing_cells_at_the_end_of_a_row_are_empty():
    path = feed_of(*THERE_AND_BACK, stop_times=f"{STOP_TIMES},pickup_type\n{ROWS}")
    assert rakes(read(path)[0]) == {"t1 t2"}


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"stops": "stop_id,stop_name\nAlder,Alder, East\nBirch"}, "row 2: there are 3 cells"),
        ({"trips": 'route_id,service_id,trip_id\nR,"D,t1\nR,D,t2'}, "row 2: a quote is not closed"),
        ({"trips": "trip_id,route_id,service_id\nt1,R,D\nt2,R"}, "row 3: trip t2 has no service"),
    ],
)
def test_a_broken_row_loses_no_trip_unseen(files, cause):
    with pytest.raises(InputError, match=cause):
        read(feed_of(*THERE_AND_BACK, **files))


def test_trips_that_no_day_can_have_are_named():
    trips = "route_id,service_id,trip_id\nR,D,t1\nR,typo,t2"
    path = feed_of(*THERE_AND_BACK, "t3 R - Alder 8:00 Birch 9:00", trips=trips)
    _, said = read(path, date=date(2027, 1, 5))
    assert "trips.txt does not have: t3" in said and "no calendar has the service id typo" in said


def test_a_clock_that_starts_again_at_midnight_runs_on():
    path = feed_of(
        "t1 R - Alder 23:40 Birch 23:55 Elm - Cedar 00:10",
        "t2 R - Alder 6:00 Birch 6:30",
        "f R - Alder 0:00 Birch 0:10",
        frequencies="trip_id,start_time,end_time,headway_secs\nf,23:30,00:30,1800",
    )
    timetable, said = read(path)
    ends = [format_clock(service.end) for service in timetable.services]
    assert ends == ["06:30", "23:40", "24:10", "24:10"] and "row 5 (00:10 as 24:10)" in said


def test_a_slip_is_not_taken_for_midnight():
    path = feed_of("t1 R - A 18:00 B 01:10 C 18:20", "t2 R - A 9:00 B 8:30")
    with pytest.raises(InputError, match=r"(?s)row 4: trip t1 goes back.*row 6: trip t2 goes back"):
        read(path)


def test_a_trip_of_one_stop_is_left_out_with_a_warning(cli):
    run = cli("import", feed_of("t1 R b1 A 6:00 B 7:00", "stub R b2 A 9:00"))
    assert run.code == 0 and "1 service " in run.out
    assert "Warning" in run.err and "only one stop, with nothing to drive: stub" in run.err


def test_a_zip_in_a_zip_is_read_and_several_are_named(cli):
    shutil.make_archive("outer/rail", "zip", feed_of(*THERE_AND_BACK))
    assert len(read(shutil.make_archive("one", "zip", "outer"))[0]) == 2
    shutil.make_archive("outer/2/tram", "zip", feed_of("t T - A 6:00 B 7:00"))
    feed_of(*THERE_AND_BACK, folder="outer/old")
    several = shutil.make_archive("several", "zip", "outer")
    assert "feeds: old, 2/tram.zip, rail.zip. Choose one with --feed" in cli("import", several).err
    assert cli("import", several, "--feed", "tram", "--json").json["services"] == 1
    assert "Did you mean rail.zip" in cli("import", several, "--feed", "rale.zip").err
    Path("outer/rail.zip").write_text("cut short")
    assert "outer, rail.zip: the archive is damaged" in cli("import", "outer", "--feed", "rail").err


def test_slips_that_leave_nothing_in_doubt():
    stops = '\nstop_id, stop_name\n"A", "Ash"\n"B", "Bay"\n"B", "Bay"'
    calls = f"{STOP_TIMES}\nt1,6:02:00,6:00:00,A,1\nt1,6:30:00,0:00:00,B,2"
    feed_of("t1 R -", folder="all/gtfs", stops=stops, stop_times=calls)
    zipfile.ZipFile("all/maps.zip", "w").close()
    [trip] = read("all")[0].services
    assert (trip.start_station, trip.start, trip.end_station, trip.end) == (
        "Ash",
        21600,
        "Bay",
        23400,
    )

from pathlib import Path

import pytest
from helpers import HEADER, captured_warnings, write, write_timetable
from samples.files import read_warned, services
from samples.long_distance import LEGS, WEEKLY

from crewdb import InputError
from crewdb.files.timetable import read_timetable

HOUR = 3600


def test_running_days_next_day_arrivals_and_the_wrap():
    rows = ("1,Daily,H,23:00,A,01:00", '2,"Mon,Thu",A,10:00,H,12:00', "3,1010100,H,06:00,A,06:00+1")
    timetable = read_timetable(write("t.csv", WEEKLY, *rows))
    assert len(timetable) == 7 + 2 + 3
    assert (timetable["1-Sun"].start, timetable["1-Sun"].end) == (167 * HOUR, 169 * HOUR)
    assert (timetable["2-Thu"].start, timetable["3-Fri"].end) == (82 * HOUR, 126 * HOUR)
    [leg] = read_timetable(write("t.csv", LEGS, "9,H,Sun 23:25,A,Mon 0:40")).services
    assert (leg.end - leg.start, leg.rake) == (75 * 60, "9")
    with pytest.raises(InputError, match="row 3, column 'Days': 'Funday' names no days"):
        read_timetable(write("t.csv", WEEKLY, rows[0], "2,Funday,A,10:00,H,12:00"))


def read(path):
    with captured_warnings() as warnings:
        return read_timetable(Path(path)), warnings


def test_usual_headers_late_times_and_step_back():
    timetable, _ = read(
        write(
            "t.csv",
            "Serial,Rake Num,Origin,Departure,Destination,Arrival,Step Back Rake",
            "007,701.0,KKDA UP,24:21:00,MUPR ,25:07,702",
            "8,702,MUPR,5:30,KKDA,5:46:30,No StepBack",
        )
    )
    late, early = timetable["007"], timetable["8"]
    assert (late.rake, late.end_rake, late.end_station) == ("701", "702", "MUPR")
    assert (late.start, late.end) == (24 * 3600 + 21 * 60, 25 * 3600 + 7 * 60)
    assert (early.end_rake, early.end - early.start) == ("702", 990)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_how_a_file_was_saved_changes_nothing(encoding, separator):
    clean = write_timetable("1 A Süd 06:00 Nord 06:30", "2 A Nord 06:35 Süd 07:05")
    text = "Winter timetable\n\n" + clean.read_text("utf-8").replace(",", separator)
    Path("saved.csv").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read("saved.csv")[0].content_hash() == read(clean)[0].content_hash()


def test_all_faults_are_named_with_row_and_column():
    path = write(
        "t.csv",
        HEADER,
        "1,A,X,06:00,Y,07:00",
        "1,A,X,6h,Y,07:00",
        "3,A,,09:00,Y,10:00",
        "4,A,X,09:00,Y,08:00",
    )
    with pytest.raises(InputError) as error:
        read(path)
    for expected in (
        "t.csv has 4 faults",
        "row 3, column 'Service': service 1 is already in row 2",
        "row 3, column 'Start Time': '6h' is not a time",
        "row 4, column 'Start Station': the cell is empty",
        "row 5, column 'End Time': the service ends at 08:00, before",
    ):
        assert expected in str(error.value)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([""], "empty"),
        ([HEADER], "no services"),
        (["Service,Start Station,Start Time,End Station", "1,X,06:00,Y"], "no column for end time"),
        ([HEADER, '1,A,"X,06:00,Y,07:00', "2,A,X,08:00,Y,09:00"], "quote"),
        ([HEADER, "1,A,X,06:00,Y,07:00,surplus"], "row 2 has 7 cells"),
    ],
)
def test_unusable_files_are_refused(lines, cause):
    with pytest.raises(InputError, match=cause):
        read(write("t.csv", *lines))


def test_small_hours_belong_to_the_day_before():
    timetable, warnings = read(
        write_timetable("1 A X 05:30 Y 06:00", "2 A Y 23:50 X 00:15", "3 A X 00:20 Y 00:50")
    )
    assert [s.service_id for s in timetable.services] == ["1", "2", "3"]
    assert (timetable["2"].end, timetable["3"].start) == (87_300, 87_600)
    assert "just after midnight (3)" in warnings[0]


def test_minutes_after_midnight_are_never_guessed_in_silence():
    header, rows = (
        "Train,From,To,Start Time,End Time",
        ("11,Alder,Birch,615,650", "12,Birch,Alder,730,810"),
    )
    path = write("t.csv", header, *rows)
    for times, start, warns in (("minutes", 615, False), ("clock", 375, False), (None, 375, True)):
        timetable, warnings = read_warned(path, times=times)
        assert (timetable["11"].start, "--times minutes" in warnings) == (start * 60, warns)
    with pytest.raises(InputError, match="use --times minutes"):
        read_warned(write("t.csv", header, *rows, "13,Alder,Birch,875,890"), skip_faulty=True)
    assert read_warned(write("t.csv", header, "11,Alder,Birch,0615,0650"))[1] == ""


def test_faulty_rows_are_skipped_with_their_causes():
    rows = (
        "1,A,X,06:00,Y,07:00",
        "1,B,X,06:00,Y,07:00",
        "3,A,Y,06:50,X,08:00",
        "4,C,X,soon,Y,10:00",
    )
    rows += ("5,D,X,09:00,Y,10:00,surplus", "6,A,Y,09:00,X,10:00")
    timetable, _ = read_warned(write("t.csv", HEADER, *rows), skip_faulty=True)
    assert [s.service_id for s in timetable.services] == ["1", "6"]
    assert [(fault.trip, fault.cause) for fault in timetable.skipped] == [
        ("1 in row 3", "repeated id"),
        ("3", "rake in two places"),
        ("4", "unreadable start time"),
        ("5", "too many cells"),
    ]


def test_a_service_that_needs_two_crews():
    path = write("t.csv", "Service,Rake,From,Dep,To,Arr,Crews", "1,1,Alder,06:00,Birch,07:00,2")
    assert read(path)[0]["1"].crews == 2


def test_trip_numbers_that_begin_again_in_each_run():
    rows = ("7,1,A,06:00,B,06:30", "7,2,B,06:40,A,07:10", "8,1,A,08:00,B,08:30")
    found = services(write("t.csv", "Rake,Trip,From,Dep,To,Arr", *rows))
    assert [service.service_id for service in found] == ["7-1", "7-2", "8-1"]

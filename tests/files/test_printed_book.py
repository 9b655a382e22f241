import datetime as dt

import openpyxl
import pytest
from helpers import write
from samples.files import journeys, read_csv, read_warned

from crewdb import InputError
from crewdb.files.books.blocks import find_book
from crewdb.files.books.trains import read_runs
from crewdb.files.services.running_days import running_days
from crewdb.files.tables.cells import Sheet, numbered
from crewdb.model.clock import format_clock

TWO = {
    "T11": "Alder 06:00, Birch 06:15, Cedar 06:30",
    "T12": "Alder 06:20, Birch 06:35, Cedar 06:50",
}
PLAIN = "Station,T11,T12 / Alder,06:00,06:20 / Birch,06:15,06:35 / Cedar,06:30,06:50"
HALTING = {"101": "Alder 06:00, Birch 06:14-06:16, Cedar 06:30", "103": "Alder 07:00, Cedar 07:25"}


def page(text):
    return write("t.csv", *text.split(" / "))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.split(" / "):
            sheet.append([cell or None for cell in line.split(",")])
    book.save("t.xlsx")
    return "t.xlsx"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "Winter 2027 / ,T11,T12 / Alder,6.00,6.20 / Birch,6.15,6.35 / Cedar,6.30,6.50",
        "Train No,T11,T12 / Alder,0600,0620 / Birch,0615,0635 / Cedar,0630,0650",
        "Station,T11,T12 / Alder,06 00,06 20 / Birch,06a15,06 35 / Cedar,06 30,06 50",
        "Station,T11,T12 / Alder,6:00a,6:20 AM / Birch,6:15a,6:35 AM / Cedar,6:30a,6:50 AM",
        "Km,Station,Code,T11,T12 / 0.00,Alder,ALD,06:00,06:20 / 12.35,Birch,BIR,06:15,06:35 / 20.10,Cedar,CED,06:30,06:50",
        ",,T11,T12 / 0.00,Alder,06:00,06:20 / 12.35,Birch,06:15,06:35 / 20.10,Cedar,06:30,06:50",
        "S.No,Station,Km,T11,T12 / 1,Alder,0,0600,0620 / 2,Birch,112,0615,0635 / 3,Cedar,220,0630,0650",
        "Station,T11,,Station,T12 / Alder,06:00,,Alder,06:20 / Birch,06:15,,Birch,06:35 / Cedar,06:30,,Cedar,06:50",
        "Station,T11 / Alder,06:00 / Birch,06:15 / Cedar,06:30 /  / Station,T12 / Alder,06:20 / Birch,06:35 / Cedar,06:50",
        "Stations,ALD,ALD / Up trains,T11,T12 / ,12 CAR,15 CAR / Alder,06:00,06:20 / Birch,06:15,06:35 / Cedar,06:30,06:50",
        "Station,T11,,T12, / Alder,,06:00,,06:20 / Birch,,06:15,,06:35 / Cedar,,06:30,,06:50",
        "Train,T11,T12 / Alder,06:00,06:20 / Platform,1,2 / Birch,06:15,06:35 / Cedar,06:30,06:50 / Forms,T14,T16 / Running time,0:30,0:30",
        "Train,T11,T12 / From,Alder,Alder / To,Cedar,Cedar / Departure,, / Alder,06:00,06:20 / Birch,06:15,06:35 / Cedar,06:30,06:50",
    ],
)
def test_the_same_trains_however_they_are_printed(text):
    assert journeys(read_warned(page(text))[0]) == TWO


@pytest.mark.parametrize(
    "text",
    [
        "Station,,101,103 / Alder,d,06:00,07:00 / Birch,a,06:14,| / ,d,06:16,| / Cedar,a,06:30,07:25",
        "Station,,101,103 / Alder,Dep.,06:00,07:00 / ,Arr.,06:14,... / Birch,Dep.,06:16,... / Cedar,Arr.,06:30,07:25",
        "Station,,101,103 / Alder,a,, / ,d,06:00,07:00 / Birch,a,06:14, / ,d,06:16, / Cedar,a,06:30,07:25 / ,d,,",
        "Station,,101,103 / ,a,, / Alder,d,06:00,07:00 / ,a,06:14, / Birch,d,06:16, / ,a,06:30,07:25 / Cedar,d,,",
        "Station,101,103 / Alder dep,06:00,07:00 / Birch arr,06:14, / Birch dep,06:16,07/12 / Cedar (a),06:30,07:25",
        "Station,101,103 / Alder,06:00,07:00 / Birch A,06:14,-- / Birch D,06:16,Passing / Cedar,06:30,07:25",
        "Station,101,103 / Alder,06:00,07:00 / Birch,06:14/06:16,(07:12) / Cedar,06:30,07:25",
        "Station,101,103 / Alder,d 06:00,d 07:00 / Birch,a 06:14 d 06:16,pass 07:12 / Cedar,06:30a,07:25a",
        "Train No,101,,103, / Station,Arr,Dep,Arr,Dep / Alder,,06:00,,07:00 / Birch,06:14,06:16,, / Cedar,06:30,,07:25,",
        "Station,,101,103 / Alder,d,0600,0700 / Birch,a,0614, / ,d,0616, / ,pass,,0712 / Cedar,a,0630,0725",
    ],
)
def test_arrivals_departures_and_passes(text):
    assert journeys(read_warned(page(text))[0]) == HALTING


def test_a_workbook_with_typed_times_and_merged_stations():
    book = openpyxl.Workbook()
    for row in (
        ["Station", None, 101, 103],
        ["Alder", "d", dt.time(6), dt.time(7)],
        ["Birch", "a", dt.time(6, 14)],
        [None, "d", dt.time(6, 16)],
        ["Cedar", "a", dt.time(6, 30), dt.time(7, 25)],
    ):
        book.active.append(row)
    book.active.merge_cells("A3:A4")
    book.save("t.xlsx")
    assert journeys(read_warned("t.xlsx")[0]) == HALTING
    assert journeys(read_warned(workbook(Cover="Working timetable", Up=PLAIN))[0]) == TWO


def test_up_and_down_halves_and_midnight():
    text = "2,4,Station,1,3 / 07:30,00:20,Alder,06:00,00:30 / 07:15,00:05,Birch,06:15,00:45 / 07:00,23:50,Cedar,06:30,01:00"
    timetable, warnings = read_warned(page(text))
    assert journeys(timetable) == {
        "1": "Alder 06:00, Birch 06:15, Cedar 06:30",
        "2": "Cedar 07:00, Birch 07:15, Alder 07:30",
        "3": "Alder 24:30, Birch 24:45, Cedar 25:00",
        "4": "Cedar 23:50, Birch 24:05, Alder 24:20",
    }
    assert "read upward, as their times run that way: 2, 4" in warnings


def test_a_twelve_hour_clock():
    text = "Station,1,3 / ,AM,PM / Alder,11:50,1:00 / Birch,12:10,1:20"
    assert journeys(read_warned(page(text))[0]) == {
        "1": "Alder 11:50, Birch 12:10",
        "3": "Alder 13:00, Birch 13:20",
    }
    assert "add PM" in read_warned(page(text.replace(" / ,AM,PM", "")))[1]


def test_trains_continued_on_another_sheet_or_under_another():
    first = "Station,101,103,105 / Alder,23:30,07:00,08:00 / Birch,23:58,07:30,08:30"
    second = "Station,101,103,105 / Birch,00:03,,10:00 / Cedar,00:30,07:50,10:20 / Dale,00:50,08:10,10:40"
    back = "Station,105,107 / Dale,11:00,12:00 / Cedar,11:20,12:20 / Birch,,109 / Alder,,13:00 / Shed,,13:10"
    timetable, warnings = read_warned(workbook(South=second, North=first, Back=back))
    assert journeys(timetable) == {
        "101": "Alder 23:30, Birch 23:58-24:03, Cedar 24:30, Dale 24:50",
        "103": "Alder 07:00, Birch 07:30, Cedar 07:50, Dale 08:10",
        "105-0800": "Alder 08:00, Birch 08:30-10:00, Cedar 10:20, Dale 10:40",
        "105-1100": "Dale 11:00, Cedar 11:20",
        "107": "Dale 12:00, Cedar 12:20",
        "109": "Alder 13:00, Shed 13:10",
    }
    assert (
        "no station in common: 103" in warnings
        and "do not join, each read as a trip: 105" in warnings
    )
    assert journeys(read_warned(workbook(One=PLAIN, Again=PLAIN))[0]) == TWO
    with pytest.raises(InputError, match="train T11 is also in sheet 'One', row 1, column B"):
        read_warned(workbook(One=PLAIN, Other=PLAIN.replace("06:15", "06:17")))


def test_notes_are_kept_and_those_on_days_are_named():
    text = (
        "Station,101 #,103,105 / Rake,A,B,A / Alder,06:00,NOT ON,08:00 Goods / Birch,06:15,SUN,08:15 / "
        "Cedar,06:30,07:30,08:30 / Dale,,07:45, / # Saturdays only / No trains on holidays"
    )
    timetable, warnings = read_warned(page(text))
    assert [(s.rake, s.extra["Notes"]) for s in timetable.services] == [
        ("A", "(# Saturdays only)"),
        ("B", "NOT ON SUN"),
        ("A", "Goods"),
    ]
    for expected in ("'NOT ON SUN': 103", "'Saturdays only': 101", "'No trains on holidays'"):
        assert expected in warnings


NOTED = (
    "Station,1,3 #,5,7,9,11,13,15 / ,,,X / Alder,06:00,07:00,08:00,NOT ON,ON SUN,11:00,00:20,Ladies / "
    "Birch,06:15,07:15,08:15,SUN &,NON AC,11:15*,00:30,not on Sun / Cedar,,,,HOLIDAY,,11:30,Sat only,12:00 / "
    "Dale,,,,09:00,10:00,,,12:10 / Elm,,,,09:10,10:10 / # Saturdays only / * Mondays only / X - Not on Sundays"
)


def test_a_date_leaves_out_only_the_trains_that_surely_do_not_run():
    timetable, warnings = read_warned(page(NOTED), date=dt.date(2027, 1, 10))
    assert {*timetable.number_of} == {"1", "9", "11", "13", "15"}
    assert "left out 3 trains for not running on a Sunday" in warnings
    assert "not applied, so 4 trains" in warnings


def test_half_of_a_note_is_not_applied():
    text = "Train,1,3 / A,05:00,NOT ON / B,05:10,06:10 / C,05:20,SUN ONLY / D,05:30,06:30"
    timetable, warnings = read_warned(page(text), date=dt.date(2027, 1, 11))
    assert len(timetable) == 2 and "'NOT ON SUN ONLY': 3" in warnings


def test_notes_narrow_the_days_of_a_week():
    text = "Train,1,3 / Days,Fri-Sat,Mon / Remarks,Not on Sat, / A,06:00,07:00 / B,06:30,07:30"
    assert {*read_warned(page(text))[0].number_of} == {"1-Fri", "3-Mon"}


def columns(text):
    """Each column's calls, before the trains are joined and stored."""
    rows = numbered("t", [line.split(",") for line in text.split(" / ")])
    return {
        run.name: ", ".join(
            f"{c.station} {'-'.join(map(format_clock, c.clocks))}" for c in run.calls
        )
        for run in read_runs("t", find_book([Sheet(None, rows, "")]), None)
    }


@pytest.mark.parametrize(
    "text",
    [
        "Stations,101,,,103,, / ,NRT,Arr,Dep,NRT,Arr,Dep / Alder,,,06:00,,,07:00 / Birch,00:14,06:14,06:16 / Cedar,00:14,06:30,,00:25,07:25",
        "Station,101 Arr,101 Dep,103 Arr,103 Dep / Alder,,06:00,,07:00 / Birch,06:14,06:16 / Cedar,06:30,,07:25",
        "Train Number,,,101,103 / From Table No.,,,2,3 / Km.,Alder,d,06.00,07.00 / 263,Birch,a,06.14 / ,,d,06.16 / 919,Cedar,a,06.30,07.25",
        "Km,,Code,101,103 / 0.00,Alder,ALD,0600,0700 / 7.35,arr Birch,BIR,0614 / ,dep Birch,,0616 / 14.70,Cedar,CED,0630,0725",
        "Name of Station,A 1,TL 3 / ,101,103 / Sign on,05:45,06:45 / Alder,06:00,07:00 / Birch,06:14 06:16 / Cedar,06:30,07:25 / Reversed as,102,104 / ,06:40,07:40 / Departs at,06:40,07:40",
        "Train,,,101,103 / Alder,0,Dp,600A,700A / Birch,10,Ar,614A / ,,Dp,616A / Cedar,30,Ar,630A,725A",
        "Station,,101,103 / Shed,d,00:00,00:00 / Alder,d,06:00,07:00 / Birch,a,06:14,00:00 / ,d,06:16,00:00 / Cedar,a,06:30,07:25",
        "Station,,101,103 / Cedar,a,06:30,07:25 / Birch,d,06:16 / ,a,06:14 / Alder,d,06:00,07:00",
        "Station,101 / Alder,06:00 / Birch,06:14 06:16 / Cedar,06:30 / Station,103 / ALDER,07:00 / Cedar.,07:25",
    ],
)
def test_what_stands_around_the_times_is_no_stop(text):
    assert columns(text) == HALTING


def test_stations_and_long_runs_are_not_taken_for_something_else():
    assert columns("Train,1 / AN,06:00 / DP,06:10 / Connecticut Av,06:20") == {
        "1": "AN 06:00, DP 06:10, Connecticut Av 06:20"
    }
    assert columns("Train,1,3 / A,06:00,07:00 / B,20:00,21:00")["1"] == "A 06:00, B 20:00"


def test_what_stands_under_a_train_is_no_part_of_it():
    text = "Train,901,903,907 / A,04:15,04:30,05:00 / B,04:25,04:40 / C,BV 905 12 CAR,902,05:20 / D,07:35,04:55 / E,07:45"
    assert columns(text) == {
        "901": "A 04:15, B 04:25",
        "905": "D 07:35, E 07:45",
        "903": "A 04:30, B 04:40",
        "907": "A 05:00, C 05:20",
    }
    with pytest.raises(InputError, match="901, 903 share this column"):
        read_warned(page("Train,901 903 / A,04:15 04:18 / B,04:25 04:28"))


def test_a_faulty_column_takes_no_other_trip_of_its_number_with_it():
    text = "Train,1,1,1 / A,05:00,05:45,07:00 / B,05:20,06:05,07:2O / A,05:40,06:25,07:40"
    timetable, _ = read_warned(page(text), skip_faulty=True)
    assert {*timetable.number_of} == {"1-0500", "1-0545"}
    assert timetable.skipped_trips() == {"1 in row 1, column D"}


def test_days_from_a_row_or_from_the_sheets_make_a_week():
    timetable, _ = read_warned(page(PLAIN.replace("T12 /", "T12 / Days,Except Sun,SO /")))
    assert len(timetable) == 7 and journeys(timetable)["T12-Sat"].startswith("Alder Sat 06:20")
    timetable, _ = read_warned(workbook(Weekdays=PLAIN, Sundays=PLAIN.replace("06:15", "06:17")))
    assert len(timetable) == 12 and "Birch Sun 06:17" in journeys(timetable)["T11-Sun"]
    timetable, warnings = read_warned(page(PLAIN.replace("T12 /", "T12 / Days,Daily,Market /")))
    assert not timetable.is_weekly and "'Days: Market': T12" in warnings


@pytest.mark.parametrize(
    ("text", "days"),
    [("SX", "01234"), ("MWFO", "024"), ("Daily (except Sat & Sun)", "01234"), ("Sundays only", "6"),
     ("M, Th", "03"), ("Mondays to Fridays", "01234"), ("T", None), ("Not on Sun & holidays", None),
     ("Will not run on Sat", "012346"), ("-MTWTF-", "01234"), ("M-W-F--", "024"), ("------S", None)],
)  # fmt: skip
def test_days_of_running(text, days):
    assert running_days(text) == (days and [*map(int, days)])


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("06:50", "06:75", "row 4, column C: train T12: '06:75' is not a time"),
        ("06:50", "06:5O", "'06:5O' is not a time"),
        ("06:50", "#REF!", "'#REF!' is not a time"),
        ("06:50", "06:25", "row 4, column C: train T12 goes back in time"),
        (",T12", ",", "no train number"),
        (
            "06:20 / Birch,06:15,06:35 / Cedar,06:30,06:50",
            " / Birch,06:15,06:35 / Cedar,06:30,",
            "only one station",
        ),
        (
            "06:20 / Birch,06:15,06:35 / Cedar,06:30,06:50",
            "then / Birch,06:15,every 20 / Cedar,06:30,minutes",
            "not printed",
        ),
    ],
)
def test_a_faulty_train_is_named_and_may_be_skipped(right, wrong, message):
    path = page(PLAIN.replace(right, wrong))
    with pytest.raises(InputError, match=message):
        read_warned(path)
    timetable, _ = read_warned(path, skip_faulty=True)
    assert journeys(timetable) == {"T11": TWO["T11"]} and len(timetable.skipped_trips()) == 1


def test_what_is_left_out_is_named():
    text = "Station,1,3,5 / A,06:00,07:00, / B,06:26,, / C,06:23,, / D,06:40,,"
    timetable, warnings = read_warned(page(text))
    assert journeys(timetable) == {"1": "A 06:00, D 06:40"}
    for expected in (
        "1 at B 06:26 and C 06:23 (row 3, column B)",
        "page ends: 3",
        "no time under them: 5",
    ):
        assert expected in warnings


@pytest.mark.parametrize(
    "text",
    [
        "Zug,Bahnhof,An,Ab / 1,Alder,06:00,06:01 / 1,Birch,06:10,06:11",
        "Zug,Von,Zeit 1,Nach,Zeit 2 / 1,Alder,06:00,Birch,06:30 / 2,Birch,07:00,Alder,07:30",
        "Trip,Alder,Birch / T1,06:00,06:30 / T2,07:00,07:30",
        "1,Alder,06:00,Birch,06:30 / 2,Birch,07:00,Alder,07:30",
    ],
)
def test_other_tables_are_not_taken_for_books(text):
    with pytest.raises(InputError, match="no column for"):
        read_warned(page(text))


@pytest.mark.thorough
def test_the_western_railway_book_agrees_with_its_flat_table(shared):
    timetable, warnings = read_warned(shared / "data/timetables/mumbai-western-up.xlsx")
    flat = [
        r for r in read_csv(shared / "data/timetables/mumbai-western.csv") if r["Direction"] == "UP"
    ]
    for row in flat:
        service = timetable[row["Train"]]
        clocks = [
            f"{time // 3600 % 24:02}:{time // 60 % 60:02}" for time in (service.start, service.end)
        ]
        assert clocks == [
            f"{int(row[h][:2]) % 24:02}{row[h][2:]}" for h in ("Departure", "Arrival")
        ]
    assert (len(flat), len(timetable)) == (615, 623) and "'NOT ON SUN ONLY'" in warnings


def test_titles_give_days_and_nothing_else_is_passed_over():
    text = f"Mondays to Fridays / {PLAIN} / Saturdays / {PLAIN.replace('T1', 'T2')}"
    assert {*journeys(read_warned(page(text))[0])} >= {"T11-Fri", "T21-Sat"}
    _, warnings = read_warned(
        page(f"Not on Sundays,Page 3 / {PLAIN.replace('06:20', 'ex shed 06:20')}")
    )
    assert (
        "not applied: 'Not on Sundays'" in warnings and "Notes of T12 ('ex shed 06:20')" in warnings
    )
    _, warnings = read_warned(workbook(Up=PLAIN, Extra="Train,From,Dep,To,Arr / 1,A,06:00,B,07:00"))
    assert "not the printed timetable on 'Up'" in warnings


@pytest.mark.parametrize(
    "text",
    [
        ",1,3 / A,06:00,07:00 / B,06:15,07:15 / ,5,7 / A,08:00,09:00 / B,08:15,09:15",
        "DOWN,1,3 / A,06:00,07:00 / B,06:15,07:15 / UP,2,4 / B,08:00,09:00 / A,08:15,09:15",
        ",1001,1003 / A,0600,0700 / B,0615,0715 / ,1005,1007 / A,0800,0900 / B,0815,0915",
        "Station,S 1,RE 1 / A,06:00,07:00 / B,06:15,07:15 / Station,S 2,RE 2 / A,08:00,09:00 / B,08:15,09:15",
    ],
)
def test_a_second_block_is_never_read_as_more_of_the_first(text):
    services = read_warned(page(text))[0].services
    assert [(s.start / 3600, s.end - s.start) for s in services] == [(h, 900) for h in (6, 7, 8, 9)]


def test_missing_numbers_and_colons_are_named():
    with pytest.raises(InputError, match="row 5, column B: there are times under this cell"):
        read_warned(page(f"{PLAIN} / Alder,08:00,09:00 / Birch,08:15,09:15"))
    with pytest.raises(InputError, match="put a train number over each column"):
        read_warned(page(PLAIN.replace("T11,T12", "Mail,Express")))
    with pytest.raises(InputError, match="'1030' is not a time"):
        read_warned(page("Station,1011 / A,10:00 / B,10:15 / C,1030"))


def test_rows_about_a_train_are_not_stations():
    text = (
        "Signal ID,,2A05 / Orig. Dep. Time,,05.50 Shed / Dates Of Operation,,14/12/2026 to 15/05/2027 / "
        "Alder,plat,1 / ,dep,06 00½ / ,dep-line,FL / Birch Jn,pass,06/05 / Works Halt,arr,06 14"
    )
    assert journeys(read_warned(page(text))[0]) == {"2A05": "Alder 06:00:30, Works Halt 06:14"}

import pytest
from helpers import write
from samples.files import read_warned

from crewdb import InputError

HEADER = "Service,From,Dep,To,Arr"
ROWS = (
    "1,Alder,{4} 08:00,Birch,{4} 11:00",
    "2,Birch,{5} 09:00,Alder,{5} 12:00",
    "3,Alder,{6} 22:00,Birch,{7} 01:00",
)
HOURS = [(8, 11), (33, 36), (70, 73)]


def hours(timetable):
    return [(s.start / 3600, s.end / 3600) for s in timetable.services]


@pytest.mark.parametrize("date", ["2027-01-0{}", "0{}/01/2027", "1/{}/2027", "{} Jan 2027"])
def test_a_week_of_dated_times(date):
    rows = [row.format(*map(date.format, range(8))) for row in ROWS]
    timetable, warnings = read_warned(write("t.csv", HEADER, *rows))
    assert timetable.is_weekly and hours(timetable) == HOURS
    assert "no departure on Thu, Fri, Sat, Sun" in warnings


def test_dates_in_a_column():
    rows = [
        "1,A,08:00,B,11:00,2027-01-04",
        "2,B,09:00,A,12:00,2027-01-05",
        "3,A,22:00,B,01:00,2027-01-06",
    ]
    assert hours(read_warned(write("t.csv", f"{HEADER},Date", *rows))[0]) == HOURS
    timetable, warnings = read_warned(
        write("t.csv", f"{HEADER},Date", *rows, "4,A,08:00,B,09:00,2027-02-01")
    )
    assert not timetable.is_weekly and "not hold the dates of one week" in warnings


def test_one_working_day_stays_a_day_and_a_longer_span_is_refused():
    first = "1,A,2027-01-04 08:00,B,2027-01-04 09:00"
    timetable, _ = read_warned(
        write("t.csv", HEADER, first, "2,B,2027-01-05 00:30,A,2027-01-05 01:00")
    )
    assert not timetable.is_weekly and hours(timetable) == [(8, 9), (24.5, 25)]
    with pytest.raises(InputError, match="more than a week"):
        read_warned(write("t.csv", HEADER, first, "2,B,2027-01-11 10:00,A,2027-01-11 11:00"))


@pytest.mark.parametrize(
    ("headers", "first", "second", "expected"),
    [
        ("Departure Date,Arrival Date", "2027-01-04,2027-01-05", "2027-01-06,2027-01-06", [(6, 33), (56, 58)]),
        ("Dep Day,Arr Day", "Mon,Tue", "Wed,Wed", [(6, 33), (56, 58)]),
        ("Arrival Day", "2", "1", [(6, 33), (8, 10)]),
        ("Start Date,End Date", "2027-01-01,2027-12-31", "2027-01-01,2027-12-31", [(6, 9), (8, 10)]),
        ("Mon,Tue,Wed,Thu,Fri,Sat,Sun", "N,Y,N,N,N,N,N", "Y,N,Y,N,N,N,N", [(8, 10), (30, 33), (56, 58)]),
        ("Days", "Tue only", "M W", [(8, 10), (30, 33), (56, 58)]),
    ],
)  # fmt: skip
def test_days_in_columns_of_their_own(headers, first, second, expected):
    rows = (f"1,A,06:00,B,09:00,{first}", f"2,B,08:00,C,10:00,{second}")
    assert hours(read_warned(write("t.csv", f"{HEADER},{headers}", *rows))[0]) == expected


def test_days_under_another_header_are_pointed_out():
    path = write("t.csv", f"{HEADER},Kind", "1,A,06:00,B,09:00,Weekday", "2,A,06:00,B,09:00,Sunday")
    assert '--column "days=Kind"' in read_warned(path)[1]

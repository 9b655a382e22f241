import logging
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
from helpers import write

from crewdb.errors import InputError
from crewdb.files.staff.leave import read_leave
from crewdb.files.staff.staff_list import read_staff
from crewdb.model.staff import Person

PEOPLE = [
    Person("001", "Asha Rao", "A"),
    Person("002", "Ben Ode", "A"),
    Person("003", "Ben Ode", "A"),
]


def january(*days):
    return {date(2027, 1, day) for day in days}


def staff(*lines, bases=("A",)):
    return read_staff(Path(write("s.csv", *lines)), bases)


def absences(*lines):
    return read_leave(Path(write("l.csv", *lines)), PEOPLE)


@pytest.fixture
def warnings(monkeypatch):
    said = []
    monkeypatch.setattr(logging.getLogger("crewdb"), "warning", lambda _, text: said.append(text))
    return said


@pytest.fixture(params=["staff", "leave"])
def leave_of(request):
    """The leave of 001, from either kind of file."""
    if request.param == "staff":
        return lambda *lines: staff(*lines)[0].leave
    return lambda *lines: absences(*lines)["001"]


@pytest.mark.parametrize(
    "lines",
    [
        ("ID,Annual Leave Dates", "001,2027-01-04..2027-01-05; 2027-01-13"),
        ("ID,Vacation,Sick leave,Absence", "001,4 Jan 2027,Jan 5 2027,13.01.2027"),
        ("ID,Leave,Leave", "001,4-5 Jan 2027,13 Jan 2027"),
        ("ID,Leave From,Leave To", "001,04/01/2027,05/01/2027", "001,13/01/2027,"),
        ("ID,LeaveEnd,LeaveStart", "001,1/5/27,1/4/27", "001,1/13/27,1/13/27"),
        ("ID,Leave from,To,Sick from,To", "001,4/1/27,5/1/27,13/1/27,-"),
        ("ID,Leave From 1,Leave From 2,Leave To 1,Leave To 2", "001,4/1/27,13/1/27,5/1/27,"),
        ("ID,First day of leave,Last day of leave", "001,4/1/27,5/1/27", "001,13/1/27"),
        ("ID,Leave (dd/mm/yyyy),Days off", "001,04/01/2027 05/01/2027,2027-01-13"),
        ("ID,04/01/2027,05/01/2027,06/01/2027,13/01/2027", "001,x,AL,,Sick", "002,,,x,"),
    ],
)
def test_layouts_of_leave(leave_of, warnings, lines):
    assert leave_of(*lines) == january(4, 5, 13)
    assert warnings == []


def test_columns_that_are_not_dates_of_leave_are_named_in_one_warning(leave_of, warnings):
    others = "Leave days,Leave balance,Leave type,Leave approved on,Leave approver,Phone"
    assert leave_of(f"ID,Leave,{others},", "001,2027-01-04,25,3.5,Sick,2027-01-01,Kim,1,x") == (
        january(4)
    )
    [warning] = warnings
    assert all(repr(header) in warning for header in others.split(","))
    assert "column 9 (no header)" in warning


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        (("ID,Leave", "001,05/01/2027"), "row 2, column 'Leave': .* write it as 2027-01-05 or"),
        (("ID,Leave", "001,13/01/2027", "002,01/14/2027"), "row 3, .* month first, .* row 2"),
        (("ID,Leave,Sick,Away", "001,13/1/27,1/13/27,1/2/27"), "column 'Away': .* could be"),
        (("ID,Leave", "001,2027-01-04", "002,25"), "row 3, column 'Leave': '25' is not a date"),
        (("ID,Leave", "001,next week"), "'next week' is not a date"),
        (("ID,Leave From,Leave To", "001,2027-01-08,2027-01-04"), "cannot run from 2027-01-08"),
        (("ID,Leave From,Leave To", "001,,2027-01-04"), "'Leave From': .* no first day"),
        (("ID,Leave From,Days", "001,2027-01-04,5"), "none for the last day"),
        (("ID,2027-01-04", "001,E01"), "'E01' is not a mark of leave"),
    ],
)
def test_leave_that_is_not_certain_is_refused(leave_of, lines, fault):
    with pytest.raises(InputError, match=fault):
        leave_of(*lines)


def test_dates_of_employment_are_not_leave(warnings):
    lines = "ID,Start Date,End Date", "001,2027-01-04,2027-01-05"
    assert staff(*lines)[0].leave == set()
    assert "not used: 'Start Date', 'End Date'. If there is leave" in warnings.pop()
    assert absences(*lines) == {"001": january(4, 5)}
    assert warnings == []


@pytest.mark.parametrize(
    "lines",
    [
        ("ID,From,To", "001,2027-01-04,2027-01-05"),
        ("ID,Start,End,Leave Type", "001,2027-01-04,2027-01-05,Annual"),
        ("ID,Start,End", "001,2027-01-04,", "001,2027-01-05,"),
    ],
)
def test_a_staff_list_says_when_it_takes_bare_dates_for_leave(warnings, lines):
    assert staff(*lines)[0].leave == january(4, 5)
    assert "read as leave" in warnings[0]


def test_date_cells_of_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["ID", "Leave From", "Leave To", date(2027, 1, 9)])
    book.active.append([1, date(2027, 1, 4), datetime(2027, 1, 5, 17), "x"])
    book.save("s.xlsx")
    assert read_staff(Path("s.xlsx"), ["A"])[0].leave == january(4, 5, 9)
    assert read_leave(Path("s.xlsx"), PEOPLE) == {"001": january(4, 5, 9)}


@pytest.mark.parametrize("again", ["1,Asha,A,", "1,Ben,A,2027-01-05", "1,Asha,B,2027-01-05"])
def test_an_id_repeats_only_for_more_leave_of_the_same_person(again):
    with pytest.raises(InputError, match=r"row 3, .* listed twice, here and in row 2"):
        staff("ID,Name,Base,Leave", "1,Asha,A,2027-01-04", again, bases="AB")


def test_no_base_means_any_base():
    assert [p.base for p in staff("ID,Base", "1,", "2,b", bases="AB")] == [None, "B"]
    assert [staff("ID", "1", bases=bases)[0].base for bases in ("AB", "A")] == [None, "A"]
    with pytest.raises(InputError, match="'C' is not a base"):
        staff("ID,Base", "1,C", bases="AB")


@pytest.mark.parametrize("header", ["ID,Leave", "ID,Leave,Name,Base"])
def test_totals_are_left_out(leave_of, warnings, header):
    total = ",".join(["Total", *"1" * header.count(",")])
    assert leave_of(header, "001,2027-01-04", total) == january(4)
    assert "left out: row 3 ('Total')" in warnings[0]


def test_a_footer_is_no_person_and_a_person_is_no_total():
    assert [p.name for p in staff("Name,ID,Base,Leave", "Sum Li,1,,", ",Page 1,,")] == ["Sum Li"]
    assert [p.staff_id for p in staff("ID,Name,Base", "1,Li,A", "```")] == ["1"]


def test_absences_by_name():
    found = absences("Employee,Date", "asha rao,2027-01-04", '"Rao, Asha",2027-01-06')
    assert found == {"001": january(4, 6)}
    assert absences("ID,From,To") == {}


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        (("Name,Date", "Asha Roa,2027-01-04"), "row 2, column 'Name': .* Did you mean Asha Rao"),
        (("Name,Date", "Ben Ode,2027-01-04"), "any of 002, 003"),
        (("ID,Name,Date", "77,Asha Rao,2027-01-04"), "the id '77'. Did you mean 001"),
        (("ID,Name,Date", "002,Asha Rao,2027-01-04"), "002 is Ben Ode, and Asha Rao is 001"),
        (("ID,Date", ",2027-01-04"), "column 'ID': the cell is empty"),
        (("Who,Date", "001,2027-01-04"), "no column for the person"),
        (("ID,When", "001,2027-01-04"), "no column for the dates"),
    ],
)
def test_absences_of_nobody_certain_are_refused(lines, fault):
    with pytest.raises(InputError, match=fault):
        absences(*lines)

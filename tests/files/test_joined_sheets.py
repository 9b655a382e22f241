import openpyxl
import pytest
from samples.files import read_warned, services

from crewdb import InputError


def test_up_and_down_sheets_are_joined_or_named():
    book = openpyxl.Workbook()
    for title, rows in {
        "Up": ["Train,From,Dep,To,Arr,Km", "1,A,06:00,B,07:00,9", "3,A,,B,08:00,9"],
        "Down": ["Train,From,Dep,To,Arr", "2,B,08:00,A,09:00"],
        "Sunday": ["Train,From,Dep,To,Arr", "2,B,08:30,A,09:30"],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row.split(","))
    book.save("t.xlsx")
    assert "left out: 'Down', 'Sunday'" in read_warned("t.xlsx", skip_faulty=True)[1]
    timetable, _ = read_warned("t.xlsx", sheet="up, down", skip_faulty=True)
    assert [*timetable.number_of] == ["1", "2"] and timetable.skipped_trips() == {"3 on Up"}
    with pytest.raises(InputError, match="service 2 is on sheet 'Down' and on 'Sunday'"):
        services("t.xlsx", sheet="Down,Sunday")

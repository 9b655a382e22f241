import pytest
from helpers import HEADER, captured_warnings, write, write_timetable
from samples.files import services

from crewdb import InputError


def test_a_rake_in_two_places_is_a_fault():
    with pytest.raises(
        InputError, match=r"row 3, column 'Rake': rake A is in two places.*service 1, in row 2"
    ):
        services(write_timetable("1 A X 06:00 Y 07:00", "2 A Y 06:50 X 08:00"))


def test_doubts_are_warnings():
    path = write(
        "t.csv",
        f"{HEADER},Running Time",
        "1,A,Kkda,06:00,Y,07:00,60",
        "2,A,Y,08:00,KKDA,09:00,0:45",
    )
    with captured_warnings() as warnings:
        services(path)
    assert "row 3 (0:45, not 60 min)" in warnings[0] and "'KKDA' and 'Kkda'" in warnings[1]

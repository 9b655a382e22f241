import pytest
from helpers import write
from samples.files import read_warned

LEGS = "Train,From,Dep,To,Arr"
OTHER = "9,B,Thu 10:00,C,Thu 11:05"


@pytest.mark.parametrize(
    ("rows", "likely"),
    [
        (("1,A,Mon 22:00,B,Mon 23:50", "1,B,Mon 00:05,C,Tue 01:00"), "leaves on Tue"),
        (("1,B,Mon 08:00,C,Tue 09:00", "1,C,Mon 09:05,D,Mon 10:00"), "arrives on Mon"),
        (("1,B,Sun 08:00,C,Mon 09:00", OTHER), "leaves on Mon, or arrives on Sun"),
        (("1,A,Sun 22:00,B,Sun 23:50", "1,B,Sun 00:05,C,Sun 01:00"), "leaves on Mon"),
        (
            ("1,A,Mon 08:00,B,Mon 09:00", "1,B,Wed 09:05,C,Wed 10:00", "1,C,Mon 10:05,D,Mon 11:00"),
            "leaves on Mon",
        ),
    ],
)
def test_a_mistyped_weekday_is_pointed_out(rows, likely):
    warnings = read_warned(write("t.csv", LEGS, *rows))[1]
    assert "mistyped in 1 leg" in warnings and f"probably {likely}." in warnings


def test_honest_long_runs_and_layovers_raise_no_alarm():
    rows = ("1,A,Mon 08:00,Z,Tue 10:00", "2,Z,Wed 08:00,A,Thu 10:30", "3,A,Fri 06:00,Z,Sat 04:00")
    rows += ("4,A,Mon 08:00,B,Mon 10:00", "4,B,Tue 10:30,A,Tue 12:30")
    assert read_warned(write("t.csv", LEGS, *rows))[1] == ""


def test_real_weeks(shared):
    assert "mistyped in 13 legs" in read_warned(shared / "data/timetables/southern-legs.csv")[1]
    assert "mistyped" not in read_warned(shared / "data/timetables/mumbai-roha.csv")[1]

import datetime as dt
import random
from pathlib import Path

import pytest
from helpers import HEADER, write
from samples.files import services

from crewdb.files.staff.staff_list import read_staff
from crewdb.files.tables.times import TimeReader

STYLES = [
    lambda h, m: f"{h}:{m:02d}",
    lambda h, m: f"{h:02d}:{m:02d}:00",
    lambda h, m: f"{h:02d}{m:02d}",
    lambda h, m: f"{h}.{m:02d}",
    lambda h, m: f"{h + m / 100:g}",
    lambda h, m: f"{h}h{m:02d}",
    lambda h, m: (
        f"{(h - 1) % 12 + 1}:{m:02d} {'PM' if h % 24 >= 12 else 'a.m.'}" + "+1" * (h >= 24)
    ),
    lambda h, m: repr((h * 60 + m) / 1440),
    lambda h, m: f"{(h * 60 + m) / 1440:.5f}".replace(".", ","),
    lambda h, m: f"{'1900-01-01' if h >= 24 else '1899-12-30'} {h % 24:02d}:{m:02d}:00",
    lambda h, m: f"2027-01-0{4 + h // 24}T{h % 24:02d}:{m:02d}",
    lambda h, m: f"{h // 24} days {h % 24:02d}:{m:02d}:00",
    lambda h, m: f"{h}:{m:02d}".translate({n: n + 0xFEE0 for n in range(48, 59)}),
]


@pytest.mark.parametrize("style", STYLES)
def test_any_time_in_any_style_reads_back(style):
    rng = random.Random(0)
    for _ in range(50):
        times = [(5, 35), *((rng.randrange(27), rng.randrange(60)) for _ in range(8))]
        texts = [style(*time) for time in times]
        assert [TimeReader(texts).read(text).seconds for text in texts] == [
            3600 * h + 60 * m for h, m in times
        ]


@pytest.mark.parametrize(
    "texts",
    [
        ["5.5", "6.75"],
        ["5.5"],
        ["6", "7"],
        ["375"],
        ["5:75"],
        ["13:00 PM"],
        ["-5:30"],
        ["2027-01-09 05:00", "2027-01-04 05:00"],
    ],
)
def test_an_ambiguous_or_impossible_time_is_refused(texts):
    with pytest.raises(ValueError, match=r"time|hours"):
        TimeReader(texts).read(texts[0])


def test_any_text_gives_a_time_or_a_plain_refusal():
    rng = random.Random(1)
    for _ in range(20_000):
        text = "".join(rng.choices("0123456789::..,- +hTapm/", k=rng.randint(1, 12)))
        try:
            assert 0 <= TimeReader([text]).read(text).seconds < 4 * 86400
        except ValueError as error:
            assert str(error)


def test_wide_digits_missing_distances_and_named_months():
    write(
        "t.csv", f"{HEADER},Km", "\uff11\uff12,A,X,06:00,Y,07:00,n/a", "13,A,Y,08:00,X,09:00,1.5e1"
    )
    assert [(s.service_id, s.distance) for s in services("t.csv")] == [("12", None), ("13", 15)]
    write("s.csv", "ID,Leave", "1,31 Jan 2027 to 1-February-2027")
    assert read_staff(Path("s.csv"), ["B"])[0].leave == {dt.date(2027, 1, 31), dt.date(2027, 2, 1)}

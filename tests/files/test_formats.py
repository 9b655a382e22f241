"""Files as people really save them."""

import datetime as dt
import zipfile
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import HEADER, captured_warnings, write_timetable
from samples.files import services

from crewdb import InputError, load_rules
from crewdb.files.staff.staff_list import read_staff
from crewdb.files.timetable import read_and_describe

ROWS = (
    "007 701 Süd 05:30 Nord 06:15",
    "008 701 Nord 23:50 Süd 24:21",
    "009 701 Süd 24:35 Nord 25:10",
)
TYPED = [
    [7, 701.0, "Süd", dt.time(5, 30), "Nord", dt.timedelta(hours=6, minutes=15)],
    [8, None, "Nord", dt.time(23, 50), "Süd", dt.datetime(1900, 1, 1, 0, 21)],
    [9, None, "Süd", dt.time(0, 35), "Nord", dt.time(1, 10)],
]


def save_workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("t.xlsx")
    return book


def test_a_workbook_with_notes_titles_merged_cells_typed_times_and_totals():
    book = save_workbook(
        {
            "Notes": [["Read me"]],
            "Winter": [["Winter timetable"], [], HEADER.split(","), *TYPED, [], ["Total", 3]],
        }
    )
    book["Winter"].merge_cells("B4:B6")
    for row in (4, 5, 6):
        book["Winter"].cell(row, 1).number_format = "000"
    book.save("t.xlsx")
    with captured_warnings() as warnings:
        assert services("t.xlsx") == services(write_timetable(*ROWS))
    assert "left out: row 8 ('Total')" in warnings[0]


def test_two_sheets_that_fit_need_a_choice():
    save_workbook({"Mon": [HEADER.split(","), TYPED[0]], "Sun": [HEADER.split(","), *TYPED[:2]]})
    with pytest.raises(InputError, match="'Mon', 'Sun' could each be the table"):
        services("t.xlsx")
    assert len(services("t.xlsx", sheet="sun")) == 2


def test_parquet_with_typed_columns():
    columns = [["007"], [701.0], ["Süd"], [dt.time(5, 30)], ["Nord"], [dt.timedelta(minutes=375)]]
    pq.write_table(pa.table(columns, names=HEADER.split(",")), "t.parquet")
    assert services("t.parquet") == services(write_timetable(ROWS[0]))


def test_limits_are_refused_before_reading(monkeypatch):
    clean = write_timetable(*ROWS)
    with zipfile.ZipFile("feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stop_times.txt", "0" * 5000)
    for limit, value, path in [
        ("files.text.MOST_FILE_BYTES", 50, clean),
        ("files.tables.cells.MOST_ROWS", 2, clean),
        ("files.tables.formats.MOST_UNPACKED_BYTES", 4000, "feed.zip"),
    ]:
        with monkeypatch.context() as patch, pytest.raises(InputError, match="limit"):
            patch.setattr(f"crewdb.{limit}", value)
            services(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04cut", "damaged"),
        (b"PAR1cut", "damaged"),
        (b"\xd0\xcf\x11\xe0old", "Save it as"),
        (b"a,b\n\0\0\0\0,\1", "not a text file"),
    ],
)
def test_damaged_files(content, cause):
    Path("t.xlsx").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        services("t.xlsx")


def test_staff_and_rules_come_in_the_same_ways():
    save_workbook(
        {
            "Staff": [
                ["Drivers, 2027"],
                ["Staff No.", "NAME", "Depot", "Leave"],
                [12.0, "Zoë", "B", dt.datetime(2027, 1, 4)],
            ]
        }
    )
    [person] = read_staff(Path("t.xlsx"), ["B"])
    assert (person.staff_id, person.name, person.leave) == ("12", "Zoë", {dt.date(2027, 1, 4)})
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        Path("r.toml").write_bytes('# Zürich\r\nbases = ["Zürich"]\r\n'.encode(encoding))
        assert load_rules("r.toml").bases == ("Zürich",)


def test_the_pink_line_however_it_is_saved(shared):
    original = shared / "data/timetables/pink-line.csv"
    text = original.read_text("utf-8-sig")
    Path("wide.csv").write_bytes(text.encode("utf-16"))
    Path("titled.csv").write_text("Pink Line;;;\n" + text.replace(",", ";"))
    save_workbook(
        {
            "Line 7": [
                [int(c) if c.isdigit() else c for c in line.split(",")]
                for line in text.splitlines()
            ]
        }
    )
    hashes = {
        read_and_describe(Path(path)).timetable.content_hash()
        for path in (original, "wide.csv", "titled.csv", "t.xlsx")
    }
    assert len(hashes) == 1

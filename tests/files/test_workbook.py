import datetime as dt
import zipfile

import openpyxl
import pytest
from helpers import HEADER, write
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from openpyxl.worksheet.worksheet import Worksheet
from samples.files import services


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in (HEADER.split(","), *rows):
        book.active.append(row)
    return book


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_times_past_midnight_in_both_date_systems(epoch):
    book = book_of([1, 1, "A", 5 / 24, "B", 6 / 24], [4, 4, "B", 28.5 / 24, "A", 29.5 / 24])
    book.epoch = epoch
    for cell in ("D2", "F2", "D3", "F3"):
        book.active[cell].number_format = "h:mm"
    book.save("t.xlsx")
    assert [s.start / 3600 for s in services("t.xlsx")] == [5, 28.5]


def test_the_1904_system_saved_as_text():
    path = write("t.csv", HEADER, "1,1,A,1904-01-01 23:00:00,B,02/01/1904 04:30")
    assert [(s.start / 3600, s.end / 3600) for s in services(path)] == [(23, 28.5)]


def test_merged_cells_are_read_without_building_them(monkeypatch):
    book_of([1, "R", "A", dt.time(6), "B", dt.time(7)], [2, None, "B", "08:00", "A", "09:00"]).save(
        "plain.xlsx"
    )
    areas = ["B2:B3", "H1:XFD1048576", *(f"A{row}:C{row}" for row in range(10, 10_010))]
    merges = "".join(f'<mergeCell ref="{area}"/>' for area in areas)
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("t.xlsx", "w") as merged:
        for name in plain.namelist():
            end = f"</sheetData><mergeCells>{merges}</mergeCells>".encode()
            merged.writestr(name, plain.read(name).replace(b"</sheetData>", end))
    monkeypatch.delattr(Worksheet, "_clean_merge_range")  # where openpyxl spends the time
    assert [s.rake for s in services("t.xlsx")] == ["R", "R"]

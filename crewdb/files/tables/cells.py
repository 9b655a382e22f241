"""A row of text, and how typed and untidy values become its cells."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from crewdb.errors import InputError
from crewdb.model.clock import format_clock

MOST_ROWS = 5_000_000
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_NARROW_DIGITS = {0xFF10 + digit: str(digit) for digit in range(10)}
# Three ways in which spreadsheets are told that a cell is text: '=1+1, ="007" and '05:30'.
_MARKED_AS_TEXT = re.compile(r"""'([=+\-@].*|\d+)|="(.*)"|'([\d:]+)\'""")
# A spreadsheet shows a time of 24:00 or later as a day early in 1900, or in 1904.
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_DAY_ZERO_OF_1904 = datetime.datetime(1904, 1, 1)


class Row(NamedTuple):
    number: int  # as a spreadsheet numbers it
    cells: list[str]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


class Sheet(NamedTuple):
    name: str | None
    rows: list[Row]
    read_as: str


@lru_cache(maxsize=1 << 16)
def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).translate(_NARROW_DIGITS)
    text = " ".join(text.split())
    marked = _MARKED_AS_TEXT.fullmatch(text)
    return (marked[1] or marked[3] or marked[2]) if marked else text


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, float | Decimal):
        return (
            ""
            if math.isnan(value)
            else f"{value:.15g}"
            if math.isinf(value) or value != int(value)
            else str(int(value))
        )
    if isinstance(value, datetime.datetime) and (value.year, value.month) == (1904, 1):
        value = value.replace(tzinfo=None) - _DAY_ZERO_OF_1904
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        value = max(
            value.replace(tzinfo=None) - _DAY_ZERO,
            (value.replace(tzinfo=None) - _DAY_ZERO) % datetime.timedelta(1),
        )
    if isinstance(value, datetime.time):
        value = datetime.timedelta(
            0, value.hour * 3600 + value.minute * 60 + value.second, value.microsecond
        )
    if isinstance(value, datetime.timedelta):
        return format_clock(round(value.total_seconds()))
    if isinstance(value, datetime.datetime):
        return f"{value + datetime.timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
    if isinstance(value, list):
        return " ".join(map(cell_text, value))
    return "" if value is None else tidy(str(value))


def numbered(source: str, rows: Iterable[list[str]]) -> list[Row]:
    """The rows that hold anything."""
    kept = []
    for number, cells in enumerate(rows, start=1):
        if number > MOST_ROWS:
            raise too_many_rows(source)
        if any(cells):
            kept.append(Row(number, cells))
    return kept


def too_many_rows(source: str) -> InputError:
    return InputError(f"{source}: there are more than {MOST_ROWS:,} rows, which is the limit.")

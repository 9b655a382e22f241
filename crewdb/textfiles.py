"""Reads users' text files and delimited tables: the one place that deals with encodings."""

import codecs
import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from crewdb.errors import InputError
from crewdb.timetable.model import column_key

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = ",;\t|"
_HEADER_SEARCH_ROWS = 30


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """Rows under a header. `columns` gives the position of each field that was recognised."""

    header: list[str]
    columns: dict[str, int]
    rows: list[Row]

    def cell(self, row: Row, field: str) -> str:
        position = self.columns.get(field, len(row.cells))
        return row.cells[position] if position < len(row.cells) else ""

    def place(self, row: Row, field: str) -> str:
        return f"row {row.number}, column {self.header[self.columns[field]]!r}"


def read_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook or an archive. Save it as 'CSV UTF-8'.")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: row {line} is not UTF-8 text. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not UTF-8 text. Save the file as UTF-8.")
    return text


def write_new_file(path: Path, text: str) -> None:
    """Never overwrite: the file may hold a planner's edits."""
    try:
        if path.is_file() and path.read_bytes() == text.encode():
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8", newline="") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} already exists. Remove it, or choose another name.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def read_rows(path: Path) -> list[Row]:
    """The rows that hold anything, with trimmed cells, numbered as a spreadsheet numbers them."""
    text = read_text(path)
    sample = "\n".join(text[:100_000].splitlines()[:_HEADER_SEARCH_ROWS])
    delimiter = max(_DELIMITERS, key=re.sub(r'"[^"]*"', "", sample).count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    # Without this, a quote that is never closed would swallow the rest of the file as one cell.
    if text.count('"') % 2:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
    rows = []
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            trimmed = [" ".join(cell.split()) for cell in cells]
            if any(trimmed):
                rows.append(Row(number, trimmed))
    except csv.Error as error:
        raise InputError(f"{path}: row {number + 1}: a quote is left open ({error}).") from None
    if not rows:
        raise InputError(f"{path}: the file is empty.")
    return rows


def read_table(path: Path, fields: Mapping[str, Sequence[str]], required: Sequence[str]) -> Table:
    """Read a table whose header may lie under a title.

    `fields` lists the headers under which each field may appear, the most telling first.
    """
    rows = read_rows(path)
    top = max(rows[:_HEADER_SEARCH_ROWS], key=lambda row: len(_match(row.cells, fields)))
    columns = _match(top.cells, fields)
    if missing := [field for field in required if field not in columns]:
        wanted = "; ".join(
            f"{field.replace('_', ' ')} (head it {' or '.join(map(repr, fields[field][:2]))})"
            for field in missing
        )
        raise InputError(
            f"{path}: row {top.number}: no column for {wanted}. Found: {', '.join(top.cells)}."
        )
    keys = [column_key(cell) for cell in top.cells]
    for position in columns.values():
        if keys.count(keys[position]) > 1:
            raise InputError(
                f"{path}: row {top.number}: two columns are headed {top.cells[position]!r}."
            )
    body = [row for row in rows if row.number > top.number and row.cells != top.cells]
    for row in body:
        if any(row.cells[len(top.cells) :]):
            raise InputError(
                f"{path}: row {row.number} has {len(row.cells)} cells but the header has "
                f"{len(top.cells)}. Put quotes around a cell that holds the separator."
            )
    return Table(top.cells, columns, body)


def _match(cells: list[str], fields: Mapping[str, Sequence[str]]) -> dict[str, int]:
    free = {column_key(cell): position for position, cell in enumerate(cells)}
    columns = {}
    for field, headers in fields.items():
        if key := next((key for key in map(column_key, headers) if key in free), None):
            columns[field] = free.pop(key)
    return columns

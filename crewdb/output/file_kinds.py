"""Tells crewdb's own outputs, of this release or an earlier one, from all other files.

They are known by their content: a name proves nothing, and release 0.1.0 left no mark in them.
"""

import csv
import json
import re
import zipfile
import zlib
from collections.abc import Collection
from itertools import islice
from pathlib import Path

from crewdb.support.overwrite_guard import HEAD_BYTES, FileKind, beginning_with, read_head

_GRAPH_KEYS = {
    *("rake", "start_station", "start_time", "end_station", "end_time"),
    *("gap_minutes", "station", "is_rest", "changes_rake"),
}
_SHEETS = {"Summary", "Duty cards", "Trip chart", "Roster", "Uncovered", "Schedule book", "Plan"}
_DATED_SHEETS = {"Dates", "People", "Changes", "Open duties"}


def first_rows(path: Path, count: int) -> list[list[str]]:
    """Of a CSV file. A file of another kind gives rows that match nothing, or none."""
    try:
        return list(islice(csv.reader(read_head(path).splitlines()), count))
    except csv.Error:
        return []


def csv_columns(path: Path) -> list[str]:
    return next(iter(first_rows(path, 1)), [])


def parquet_columns(path: Path) -> list[str]:
    import pyarrow.parquet

    with path.open("rb") as file:
        try:
            return list(pyarrow.parquet.read_schema(file).names)
        except (pyarrow.ArrowException, OSError):
            return []


def json_export(views: Collection[str]) -> FileKind:
    def recognises(path: Path) -> bool:
        if not re.match(r'\{\s*"services":', read_head(path)):
            return False
        try:
            found = set(json.loads(path.read_bytes()))
        except (ValueError, RecursionError):
            return False
        return {"plan_summary", "plan_duties", "plan_services"} <= found <= set(views)

    return FileKind("a JSON export", recognises)


def _is_graph(path: Path) -> bool:
    head = read_head(path)
    keys = set(re.findall(r'<key [^>]*attr\.name="([^"]*)"', head))
    return "<graphml " in head and {"start_time", "end_time"} <= keys <= _GRAPH_KEYS


def _is_workbook(path: Path) -> bool:
    """An export to which someone has added a sheet has become their own."""
    try:
        with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as part:
            index = part.read(HEAD_BYTES).decode("utf-8", "replace")
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError):
        return False
    names = set(re.findall(r'<sheet [^>]*?name="([^"]*?)(?:, part \d+)?"', index))
    return names in (_SHEETS, _SHEETS | _DATED_SHEETS)


CALENDAR = beginning_with("a calendar", r"BEGIN:VCALENDAR.{0,200}\nPRODID:-//crewdb//")
CHART = beginning_with("a chart", r'<svg [^>]*aria-label="Scenarios side by side"')
GRAPH = FileKind("a graph", _is_graph)
REPORT = beginning_with(
    "a report", r"<!doctype html>.{0,500}script-src 'sha256-.{0,500}<title>Crew plan</title>"
)
WORKBOOK = FileKind("a workbook", _is_workbook)

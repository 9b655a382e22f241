"""Writes the main views as files."""

import csv
from contextlib import ExitStack
from pathlib import Path

from crewdb.replacing import replacing
from crewdb.store.connection import reading

VIEWS = (
    "services",
    "plan_summary",
    "plan_duties",
    "plan_services",
    "uncovered_services",
    "roster_summary",
    "roster_days",
    "dated_roster",
    "open_duties",
    "timetable_changes",
    "plan_changes",
)


def export_views(database: Path, folder: Path) -> list[Path]:
    """A CSV file for each view, all of one state. None is replaced until all are written."""
    tables = {}
    with reading(database) as connection:
        for view in VIEWS:
            result = connection.execute(f"FROM {view}")
            header = [column[0] for column in result.description]
            tables[folder / f"{view}.csv"] = [header, *result.fetchall()]
    with ExitStack() as drafts:
        for path, rows in tables.items():
            draft = drafts.enter_context(replacing(path))
            # Without the byte order mark, Excel reads the file in a local code page.
            with draft.open("w", encoding="utf-8-sig", newline="") as file:
                csv.writer(file).writerows(map(_cell, row) for row in rows)
    return list(tables)


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = " ".join(map(str, value))
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # else a spreadsheet would run it as a formula
    return int(value) if isinstance(value, float) and value.is_integer() else value

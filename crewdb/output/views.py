"""Writes the main views as CSV, Parquet or JSON."""

import csv
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.output.file_kinds import csv_columns, json_export, parquet_columns
from crewdb.output.values import plain
from crewdb.store.rows import records
from crewdb.support.atomic_write import atomic_write
from crewdb.support.overwrite_guard import FileKind
from crewdb.support.resources import pipeline_sql

# The columns that each table had in release 0.1.0. A file with fewer is somebody's own selection.
_FEWEST_COLUMNS = {
    "plan": 12,
    "services": 14,
    "plan_summary": 17,
    "plan_duties": 24,
    "plan_shifts": 24,
    "plan_services": 17,
    "uncovered_services": 8,
    "roster_summary": 15,
    "roster_days": 13,
    "crew_requirement": 7,
    "dated_roster": 11,
    "open_duties": 9,
    "timetable_changes": 14,
    "plan_changes": 12,
}
VIEWS = tuple(name for name in _FEWEST_COLUMNS if name != "plan")
# The view `services` also has the extra columns of whichever timetable was in force.
_SERVICE_MARKS = {"step_back_rake", "start_seconds", "end_seconds", "timetable_id"}


def write_csv(connection: Connection, target: Path) -> Iterator[Path]:
    """No file is replaced until all are written."""
    with ExitStack() as drafts:
        for path, name in _files(target, ".csv").items():
            result = connection.execute(_sql(name))
            header = [column[0] for column in result.description]
            rows = [header, *result.fetchall()]
            # Without the byte-order mark, Excel reads the file in a local code page.
            write_rows(
                drafts.enter_context(atomic_write(path, _table_kind(name, header, csv_columns))),
                ([*map(_cell, row)] for row in rows),
                "utf-8-sig",
            )
            yield path


def write_parquet(connection: Connection, target: Path) -> Iterator[Path]:
    import pyarrow.parquet

    with ExitStack() as drafts:
        for path, name in _files(target, ".parquet").items():
            table = connection.sql(_sql(name)).to_arrow_table()
            kind = _table_kind(name, table.column_names, parquet_columns)
            pyarrow.parquet.write_table(table, drafts.enter_context(atomic_write(path, kind)))
            yield path


def write_json(connection: Connection, target: Path) -> Iterator[Path]:
    views = {view: plain(records(connection, f"FROM {view}")) for view in VIEWS}
    with atomic_write(target, json_export(VIEWS)) as draft:
        draft.write_text(json.dumps(views, indent=1, ensure_ascii=False), encoding="utf-8")
    yield target


def write_rows(path: Path, rows: Iterable[Sequence[object]], encoding: str = "utf-8") -> None:
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file).writerows(rows)


def _files(target: Path, suffix: str) -> dict[Path, str]:
    """A file gets the plan alone, and a folder every view as well."""
    if target.suffix.lower() == suffix:
        return {target: "plan"}
    return {target / f"{name}{suffix}": name for name in ("plan", *VIEWS)}


def _sql(name: str) -> str:
    return pipeline_sql("editable_plan") if name == "plan" else f"FROM {name}"


def _table_kind(name: str, columns: list[str], columns_of: Callable[[Path], list[str]]) -> FileKind:
    def recognises(path: Path) -> bool:
        found = set(columns_of(path))
        has_own_columns = found >= _SERVICE_MARKS if name == "services" else found <= set(columns)
        return has_own_columns and len(found) >= _FEWEST_COLUMNS[name]

    return FileKind(f"an export of `{name}`", recognises)


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = " ".join(map(str, value))
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # else a spreadsheet would run it as a formula
    return plain(value)

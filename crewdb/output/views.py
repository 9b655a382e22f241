"""Writes the main views as CSV, Parquet or JSON."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.output.values import plain
from crewdb.store.rows import records
from crewdb.support.atomic_write import atomic_write
from crewdb.support.resources import pipeline_sql

VIEWS = (
    *("services", "plan_summary", "plan_duties", "plan_shifts", "plan_services"),
    *("uncovered_services", "roster_summary", "roster_days", "crew_requirement"),
    *("dated_roster", "open_duties", "timetable_changes", "plan_changes"),
)


def write_csv(connection: Connection, target: Path) -> Iterator[Path]:
    """No file is replaced until all are written."""
    with ExitStack() as drafts:
        for path, sql in _files(target, ".csv").items():
            result = connection.execute(sql)
            rows = [[column[0] for column in result.description], *result.fetchall()]
            # Without the byte-order mark, Excel reads the file in a local code page.
            write_rows(
                drafts.enter_context(atomic_write(path)),
                ([*map(_cell, row)] for row in rows),
                "utf-8-sig",
            )
            yield path


def write_parquet(connection: Connection, target: Path) -> Iterator[Path]:
    import pyarrow.parquet

    with ExitStack() as drafts:
        for path, sql in _files(target, ".parquet").items():
            pyarrow.parquet.write_table(
                connection.sql(sql).to_arrow_table(), drafts.enter_context(atomic_write(path))
            )
            yield path


def write_json(connection: Connection, target: Path) -> Iterator[Path]:
    views = {view: plain(records(connection, f"FROM {view}")) for view in VIEWS}
    with atomic_write(target) as draft:
        draft.write_text(json.dumps(views, indent=1, ensure_ascii=False), encoding="utf-8")
    yield target


def write_rows(path: Path, rows: Iterable[Sequence[object]], encoding: str = "utf-8") -> None:
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file).writerows(rows)


def _files(target: Path, suffix: str) -> dict[Path, str]:
    """A file gets the plan alone, and a folder every view as well."""
    plan = pipeline_sql("editable_plan")
    if target.suffix.lower() == suffix:
        return {target: plan}
    return {target / f"plan{suffix}": plan} | {
        target / f"{view}{suffix}": f"FROM {view}" for view in VIEWS
    }


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = " ".join(map(str, value))
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # else a spreadsheet would run it as a formula
    return plain(value)

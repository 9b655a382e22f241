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

# The columns that each table had when it was first released.
# A file with fewer is somebody's own selection.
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
    "calendar": 6,
    "day_types": 6,
    "roster_changes": 8,
    "day_type_duties": 26,
    "day_type_services": 19,
}
VIEWS = tuple(name for name in _FEWEST_COLUMNS if name != "plan")
# The view `services` also has the extra columns of whichever timetable was in force.
_SERVICE_MARKS = {"step_back_rake", "start_seconds", "end_seconds", "timetable_id"}
_ORDER_OF_DATED = {
    "dated_roster": "date, staff_id, duty_id",
    "open_duties": "date, duty_id",
    "calendar": "date",
    "roster_changes": "amendment_id, date, staff_id",
}
# These keep to the day that the connection shows, as the views of the current plan do.
_IS_SHOWN_DATE = """
    getvariable('crewdb_day_type') IS NULL OR date IN (
        SELECT date FROM calendar WHERE day_type = getvariable('crewdb_day_type')::VARCHAR
            AND date = coalesce(getvariable('crewdb_date')::DATE, date)
    )
"""
_DAY_TYPES = """
    FROM day_types
    WHERE day_type = coalesce(getvariable('crewdb_day_type')::VARCHAR, day_type) AND coalesce(
        getvariable('crewdb_date')::DATE
        BETWEEN coalesce(holds_from, '-infinity') AND coalesce(holds_until, 'infinity'), true
    )
"""
_IN_FORCE = f"(SELECT DISTINCT day_type, plan_id {_DAY_TYPES})"
_QUERIES = {
    name: f"FROM {name} WHERE {_IS_SHOWN_DATE} ORDER BY {order}"
    for name, order in _ORDER_OF_DATED.items()
} | {
    "day_types": _DAY_TYPES,
    "day_type_duties": f"FROM {_IN_FORCE} JOIN all_plan_duties USING (plan_id) "
    "ORDER BY day_type, plan_id, duty_id",
    "day_type_services": f"FROM {_IN_FORCE} JOIN store.duty_names USING (plan_id) "
    "JOIN all_plan_services USING (plan_id, duty_id) ORDER BY day_type, plan_id, duty_id, position",
}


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
                ([*map(as_text, row)] for row in rows),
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
    views = {view: plain(records(connection, _sql(view))) for view in VIEWS}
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
    return pipeline_sql("editable_plan") if name == "plan" else _QUERIES.get(name, f"FROM {name}")


def _table_kind(name: str, columns: list[str], columns_of: Callable[[Path], list[str]]) -> FileKind:
    def recognises(path: Path) -> bool:
        found = set(columns_of(path))
        has_own_columns = found >= _SERVICE_MARKS if name == "services" else found <= set(columns)
        return has_own_columns and len(found) >= _FEWEST_COLUMNS[name]

    return FileKind(f"an export of `{name}`", recognises)


def as_text(value: object) -> object:
    if isinstance(value, list):
        value = " ".join(map(str, value))
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # else a spreadsheet would run it as a formula
    return plain(value)

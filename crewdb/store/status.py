"""The current result of each stage."""

from duckdb import DuckDBPyConnection as Connection

from crewdb.store.local_date import local_today
from crewdb.store.rows import Record, record, records

_DATES = """
    SELECT min(date) AS first_date, max(date) AS last_date, (SELECT count(*) FROM staff) AS people,
        (SELECT count(*) FROM open_duties WHERE covered_by IS NULL AND date >= ?) AS open_duties
    FROM store.dates HAVING count(*) > 0
"""
_SKIPPED = "SELECT count(DISTINCT trip) AS trips FROM skipped_trips HAVING count(*) > 0"


def read_status(connection: Connection) -> dict[str, Record | None]:
    return {
        "timetable": record(connection, "FROM timetables WHERE is_current"),
        "pool": record(connection, "SELECT * EXCLUDE (rules) FROM pools WHERE is_current"),
        "plan": record(connection, "FROM plan_summary"),
        "roster": record(connection, "FROM roster_summary"),
        "shape": record(connection, "FROM roster_shape"),
        "dates": record(connection, _DATES, local_today(connection)),
        "skipped": record(connection, _SKIPPED),
    }


def read_day_types(connection: Connection) -> list[Record]:
    """The versions that hold after today."""
    sql = "FROM day_types WHERE holds_until IS NULL OR holds_until > ?"
    return records(connection, sql, local_today(connection))

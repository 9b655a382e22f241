"""The current result of each stage."""

from duckdb import DuckDBPyConnection as Connection

from crewdb.store.rows import Record, record


def read_status(connection: Connection) -> dict[str, Record | None]:
    return {
        "timetable": record(connection, "FROM timetables WHERE is_current"),
        "pool": record(connection, "SELECT * EXCLUDE (rules) FROM pools WHERE is_current"),
        "plan": record(connection, "FROM plan_summary"),
        "roster": record(connection, "FROM roster_summary"),
    }

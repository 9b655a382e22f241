"""Today's date at the depot, which may not be that of the computer."""

from datetime import date
from zoneinfo import ZoneInfo

from duckdb import DuckDBPyConnection as Connection

from crewdb.store.rows import scalar
from crewdb.support.today import today


def local_today(connection: Connection) -> date:
    """In the calendar's time zone, if it has one."""
    zone = scalar(connection, "SELECT timezone FROM store.calendar_settings")
    return today(ZoneInfo(zone) if zone else None)

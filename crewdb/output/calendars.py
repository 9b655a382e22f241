"""Writes an iCalendar file of the dated roster for each driver."""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, timedelta
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection
from icalendar import Calendar, Event

from crewdb.errors import InputError
from crewdb.output.file_kinds import CALENDAR
from crewdb.store.rows import Record, records
from crewdb.support.atomic_write import atomic_write
from crewdb.support.overwrite_guard import require_replaceable
from crewdb.version import __version__

_DAYS = """
    SELECT staff_id, date, activity, duty_id, signs_on_at, signs_off_at,
        start_station, work, created_at
    FROM dated_roster
    LEFT JOIN (
        SELECT plan_id, duty_id, arg_min(start_station, position) AS start_station,
            string_agg(concat_ws(
                ' ', start_time, start_station, '-', end_time, end_station, role, service_id
            ), chr(10) ORDER BY position) AS work
        FROM all_plan_services GROUP BY ALL
    ) USING (plan_id, duty_id),
    (SELECT created_at FROM store.staffings JOIN store.current USING (staffing_id))
    WHERE duty_id IS NOT NULL OR activity = 'leave'
    ORDER BY date
"""


def write_calendars(connection: Connection, folder: Path) -> Iterator[Path]:
    if not (people := records(connection, "SELECT staff_id, name FROM staff")):
        raise InputError(
            "There is no dated roster. Run `crewdb roster --staff FILE --start DATE` first."
        )
    days = defaultdict(list)
    for row in records(connection, _DAYS):
        days[row["staff_id"]].append(row)
    taken: set[str] = set()
    paths = [folder / f"{_file_name(person['staff_id'], taken)}.ics" for person in people]
    for path in paths:
        require_replaceable(path, CALENDAR)
    for person, path in zip(people, paths, strict=True):
        calendar = Calendar(version="2.0", prodid=f"-//crewdb//crewdb {__version__}//EN")
        calendar.add("x-wr-calname", f"Duties of {person['name']}")
        for row in days[person["staff_id"]]:
            calendar.add_component(_event(row))
        with atomic_write(path, CALENDAR) as draft:
            draft.write_bytes(calendar.to_ical())
        yield path


def _event(row: Record) -> Event:
    """Times have no zone, so a calendar shows them as the timetable has them."""
    event = Event()
    # One id for each person and date, so that importing a new file updates the old entries.
    event.add("uid", f"{row['date']:%Y%m%d}-{row['staff_id'].encode().hex()}@crewdb")
    event.add("dtstamp", row["created_at"].replace(tzinfo=UTC))
    if row["duty_id"] is None:
        fields = {"summary": "Leave", "dtstart": row["date"], "dtend": row["date"] + timedelta(1)}
    else:
        fields = {"summary": f"Duty {row['duty_id']}" + " (cover)" * (row["activity"] == "cover")}
        fields |= {"dtstart": row["signs_on_at"], "dtend": row["signs_off_at"]}
        fields |= {"location": row["start_station"], "description": row["work"]}
    for name, value in fields.items():
        if value:
            event.add(name, value)
    return event


def _file_name(staff_id: str, taken: set[str]) -> str:
    """An id may hold slashes, or differ from another only in case."""
    name = re.sub(r"[^\w-]", "_", staff_id)[:60]
    if name != staff_id or name.casefold() in taken:
        name += f"-{zlib.crc32(staff_id.encode()):08x}"
    taken.add(name.casefold())
    return name

"""Writes an iCalendar file of the dated roster for each driver."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, date, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from duckdb import DuckDBPyConnection as Connection
from icalendar import Calendar, Event

from crewdb.errors import InputError
from crewdb.output.file_kinds import CALENDAR
from crewdb.output.ics.files import file_names, is_own_file, remove_stale_files, uid
from crewdb.output.ics.zones import zone_definition
from crewdb.store.local_date import local_today
from crewdb.store.rows import Record, records
from crewdb.store.tables.shown import load_shown
from crewdb.store.viewpoints import shown_day
from crewdb.support.atomic_write import atomic_write
from crewdb.support.feedback import warn
from crewdb.support.overwrite_guard import require_replaceable
from crewdb.version import __version__

# Everyone who has ever been listed, with those on the latest list first.
_PEOPLE = """
    SELECT DISTINCT ON (staff_id) staff_id, name,
        staffing_id = (SELECT staffing_id FROM store.current) AND leaves IS NULL AS is_listed
    FROM store.staff ORDER BY is_listed DESC, staffing_id DESC, position
"""
_EVER_LISTED = "SELECT staff_id FROM store.staff UNION SELECT staff_id FROM store.diary"
_ENTRIES = "SELECT * EXCLUDE (entry), entry.* FROM store.revised_diaries(?) ORDER BY date"


def write_calendars(connection: Connection, folder: Path) -> Iterator[Path]:
    people, current = records(connection, _PEOPLE), load_shown(connection)
    if not any(person["is_listed"] for person in people):
        raise InputError(
            "There is no dated roster. Run `crewdb roster --staff FILE --start DATE` first."
        )
    if not current.roster_id:
        warn(current.draft_notice, "not_in_force")
    if any(shown_day(connection)):
        warn(
            "A driver's calendar always holds all their dates, so --for does not apply.",
            "export_limit",
        )
    ever_listed = connection.execute(_EVER_LISTED).fetchall()
    entries, own = records(connection, _ENTRIES, [i for (i,) in ever_listed]), defaultdict(list)
    for entry in entries:
        own[entry["staff_id"]].append(entry)
    names = file_names([person["staff_id"] for person in people])
    paths, today = {folder / names[p["staff_id"]]: p for p in people}, local_today(connection)
    files = {path: p for path, p in paths.items() if _is_wanted(path, p, own[p["staff_id"]], today)}
    for path in files:
        require_replaceable(path, CALENDAR)
    for path, person in files.items():
        with atomic_write(path, CALENDAR) as draft:
            draft.write_bytes(_calendar(person["name"], own[person["staff_id"]]).to_ical())
        yield path
    held = {(e["starts"], e["ends"]) for e in entries if e["starts"] and not e["is_cancelled"]}
    remove_stale_files(folder, files.keys(), names, held)


def _is_wanted(path: Path, person: Record, entries: list[Record], today: date) -> bool:
    """Someone who has left gets a file while duties remain, or to cancel those of an older one."""
    has_work = any(e["starts"] and not e["is_cancelled"] and e["date"] >= today for e in entries)
    return bool(entries) and (person["is_listed"] or has_work or is_own_file(path))


def _calendar(name: str, entries: list[Record]) -> Calendar:
    calendar = Calendar(version="2.0", prodid=f"-//crewdb//crewdb {__version__}//EN")
    calendar.add("x-wr-calname", f"Duties of {name}")
    years = entries[0]["date"].year, entries[-1]["date"].year
    for zone in sorted({entry["timezone"] for entry in entries} - {None}):
        calendar.add_component(zone_definition(zone, *years))
    for entry in entries:
        calendar.add_component(_event(entry))
    return calendar


def _event(entry: Record) -> Event:
    """With no time zone set, a calendar shows the times as the timetable has them."""
    if entry["starts"]:
        zone = entry["timezone"] and ZoneInfo(entry["timezone"])
        starts, ends = (entry[time].replace(tzinfo=zone) for time in ("starts", "ends"))
    else:
        starts, ends = entry["date"], entry["date"] + timedelta(1)
    fields = {
        "uid": uid(entry["date"], entry["staff_id"]),
        "dtstamp": entry["revised_at"].replace(tzinfo=UTC),
        "sequence": entry["revision"],
        "dtstart": starts,
        "dtend": ends,
    }
    if entry["is_cancelled"]:  # the title says so too, as some programs do not show a status
        fields |= {"summary": f"Cancelled: {entry['title']}", "status": "CANCELLED"}
        fields |= {"transp": "TRANSPARENT"}
    else:
        fields |= {"summary": entry["title"], "status": "CONFIRMED"}
        fields |= {"location": entry["place"], "description": entry["work"]}
    event = Event()
    for name, value in fields.items():
        if value is not None:
            event.add(name, value)
    return event

"""Reads a timetable from a table with one service a row."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from crewdb.clock import DAY, HOUR, format_clock, parse_clock
from crewdb.errors import InputError, faults_error
from crewdb.textfiles import Row, Table, header_key, read_table
from crewdb.timetable.model import Service, Timetable
from crewdb.wording import counted, listed

HEADERS = {
    "service_id": (
        *("Service", "Service ID", "Service No", "Service Number", "Trip ID", "Trip", "Task"),
        *("ID", "Serial", "Serial No", "Train", "Train No", "Train Number", "Train ID"),
    ),
    "rake": ("Rake", "Rake Num", "Rake No", "Rake Number", "Rake ID", "Block", "Block ID", "Unit"),
    "start_station": ("Start Station", "Origin", "From", "From Station", "Departure Station"),
    "start_time": ("Start Time", "Departure", "Departure Time", "Dep", "Dep Time", "Start"),
    "end_station": ("End Station", "Destination", "To", "To Station", "Arrival Station"),
    "end_time": ("End Time", "Arrival", "Arrival Time", "Arr", "Arr Time", "End"),
    "step_back_rake": ("Step Back Rake", "Step Back"),
}
_REQUIRED = ("service_id", "start_station", "start_time", "end_station", "end_time")
_NO_RAKE = {"", "nostepback", "no", "none", "null", "nan", "na"}
_DAY_HEADERS = {"day", "days", "weekday", "runningdays"}
_LATEST_TIME = 48 * HOUR
_LONGEST_RUN_OVER_MIDNIGHT = 6 * HOUR
_NIGHT_ENDS_BY = 4 * HOUR
_NIGHT_PAUSE = HOUR


def read_timetable(path: Path, warn: Callable[[str], None]) -> Timetable:
    """Read every service, or raise one error that lists all the faults."""
    table = read_table(path, HEADERS, _REQUIRED)
    if not table.rows:
        raise InputError(f"{path}: there are no services under the header.")
    _refuse_weekly(path, table)
    extra_columns = _extra_columns(table)
    faults: list[str] = []
    first_row: dict[str, int] = {}
    services = []
    for row in table.rows:
        service_id = table.cell(row, "service_id")
        if service_id and first_row.setdefault(service_id, row.number) != row.number:
            faults.append(
                f"{table.place(row, 'service_id')}: service {service_id} is already in row "
                f"{first_row[service_id]}."
            )
        if service := _read_service(table, row, extra_columns, faults):
            services.append(service)
    if faults:
        raise faults_error(str(path), faults)
    if "rake" not in table.columns:
        warn(f"{path} has no rake column, so every connection counts as a change of rake.")
    return Timetable(_move_small_hours(services, warn))


def _refuse_weekly(path: Path, table: Table) -> None:
    """Read as one day, a weekly table would give a plan that looks right and is not."""
    for position, header in enumerate(table.header):
        if header_key(header) in _DAY_HEADERS:
            days = {row.cells[position] for row in table.rows if position < len(row.cells)}
            if len(days - {""}) > 1:
                raise InputError(
                    f"{path}: column {header!r} names several days ({listed(sorted(days), 7)}). "
                    "A timetable holds one day: import each kind of day from its own file."
                )


def _extra_columns(table: Table) -> dict[str, int]:
    extras: dict[str, int] = {}
    for position, header in enumerate(table.header):
        filled = any(any(row.cells[position : position + 1]) for row in table.rows)
        if position not in table.columns.values() and (header or filled):
            unusable = not header or header in extras
            extras[f"{header or 'column'} {position + 1}" if unusable else header] = position
    return extras


def _read_service(
    table: Table, row: Row, extra_columns: dict[str, int], faults: list[str]
) -> Service | None:
    known_faults = len(faults)
    times = []
    for field in _REQUIRED:
        text = table.cell(row, field)
        if not text:
            faults.append(f"{table.place(row, field)}: the cell is empty.")
        elif field.endswith("_time"):
            try:
                times.append(_read_time(text))
            except ValueError as error:
                faults.append(f"{table.place(row, field)}: {error}.")
    if len(faults) > known_faults:
        return None
    start, end = times
    if end < start and 0 <= end + DAY - start <= _LONGEST_RUN_OVER_MIDNIGHT:
        end += DAY
    if end < start:
        faults.append(
            f"{table.place(row, 'end_time')}: the service ends at {format_clock(end)}, before it "
            f"starts at {format_clock(start)}. Write a time on the next day like 25:10."
        )
        return None
    cells = row.cells + [""] * len(table.header)
    step_back = table.cell(row, "step_back_rake")
    return Service(
        service_id=table.cell(row, "service_id"),
        rake=_read_rake(table.cell(row, "rake")),
        start_station=table.cell(row, "start_station"),
        start=start,
        end_station=table.cell(row, "end_station"),
        end=end,
        step_back_rake=_read_rake(step_back),
        extra={header: cells[position] for header, position in extra_columns.items()},
    )


def _read_time(text: str) -> int:
    seconds = parse_clock(text)
    if seconds >= _LATEST_TIME:
        raise ValueError(f"{text} is later than the end of the next day")
    return seconds


def _read_rake(text: str) -> str | None:
    # A rake may well be called NO or NA, so those spellings in capitals are kept.
    if header_key(text) in _NO_RAKE and text not in ("NO", "NA"):
        return None
    # Spreadsheets turn 701 into 701.0 in a column that has blanks.
    return re.sub(r"^(\d+)\.0+$", r"\1", text)


def _move_small_hours(services: list[Service], warn: Callable[[str], None]) -> list[Service]:
    """Put services written as 00:20 at the end of the day, where the trains stop for the night."""
    ordered = sorted(services, key=lambda service: service.start)
    last_end = max(service.end for service in ordered)
    longest_pause = max(ordered[0].start + DAY - last_end, _NIGHT_PAUSE)
    moved = running_until = 0
    for position, service in enumerate(ordered):
        if position and service.start - running_until > longest_pause:
            longest_pause, moved = service.start - running_until, position
        if service.start >= _NIGHT_ENDS_BY:
            break
        running_until = max(running_until, service.end)
    if moved:
        warn(
            f"{counted(moved, 'service')} starting just after midnight "
            f"({listed(s.service_id for s in ordered[:moved])}) read as the end of the day, "
            f"from {format_clock(ordered[0].start + DAY)}."
        )
    late = [replace(s, start=s.start + DAY, end=s.end + DAY) for s in ordered[:moved]]
    return ordered[moved:] + late

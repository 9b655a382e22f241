"""Reads a timetable from a table with one service a row."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from crewdb.clock import DAY, HOUR, WEEKDAYS, format_clock, parse_weekdays
from crewdb.errors import InputError, faults_error
from crewdb.textfiles import Row, Table, read_table
from crewdb.timetable.model import Service, Timetable, column_key
from crewdb.timetable.moments import has_weekday, parse_moment, weekly_span
from crewdb.wording import counted, listed

HEADERS = {
    "service_id": (
        *("Service", "Service ID", "Service No", "Service Number", "Trip ID", "Trip", "Task"),
        *("ID", "Serial", "Serial No"),
    ),
    "train": ("Train", "Train No", "Train Number", "Train ID"),
    "days": ("Day", "Days", "Running Days", "Days of Run", "Runs On", "Weekday", "Day of Week"),
    "crews": ("Crews", "Crews Needed", "Crews Required"),
    "distance": ("Distance", "Km", "Distance Km", "Kms", "Miles"),
    "rake": ("Rake", "Rake Num", "Rake No", "Rake Number", "Rake ID", "Block", "Block ID", "Unit"),
    "start_station": (
        "Start Station",
        "Origin",
        "From",
        "From Station",
        "Departure Station",
        "Starting Station Code",
        "Starting Station",
    ),
    "start_time": ("Start Time", "Departure", "Departure Time", "Dep", "Dep Time", "Start"),
    "end_station": (
        "End Station",
        "Destination",
        "To",
        "To Station",
        "Arrival Station",
        "Arriving Station Code",
        "Arriving Station",
    ),
    "end_time": ("End Time", "Arrival", "Arrival Time", "Arr", "Arr Time", "End"),
    "step_back_rake": ("Step Back Rake", "Step Back"),
}
_REQUIRED = ("start_station", "start_time", "end_station", "end_time")
_NO_RAKE = {"", "nostepback", "no", "none", "null", "nan", "na"}
_LONGEST_RUN_OVER_MIDNIGHT = 6 * HOUR
_NIGHT_ENDS_BY = 4 * HOUR
_NIGHT_PAUSE = HOUR


def read_timetable(path: Path, warn: Callable[[str], None]) -> Timetable:
    """Read every service, or raise one error that lists all the faults."""
    table = read_table(path, HEADERS, _REQUIRED)
    if not table.rows:
        raise InputError(f"{path}: there are no services under the header.")
    id_field = "service_id" if "service_id" in table.columns else "train"
    if id_field not in table.columns:
        raise InputError(f"{path}: no column for the service id (head it 'Service' or 'Train').")
    is_weekly, extra_columns = _is_weekly(table), _extra_columns(table)
    faults: list[str] = []
    read = [
        (row, _read_services(table, row, id_field, is_weekly, extra_columns, faults))
        for row in table.rows
    ]
    services = _with_distinct_ids(table, id_field, is_weekly, read, faults)
    if faults:
        raise faults_error(
            str(path), sorted(faults, key=lambda fault: int(fault.split()[1].strip(",")))
        )
    if not {"rake", "train"} & table.columns.keys():
        warn(f"{path} has no rake column, so every connection counts as a change of rake.")
    if is_weekly:
        return Timetable(services, "weekly")
    return Timetable(_move_small_hours(services, warn))


def _is_weekly(table: Table) -> bool:
    """One label on every row, such as Mon-Fri, only says which kind of day this is."""
    if any(has_weekday(table.cell(row, "start_time")) for row in table.rows):
        return True
    labels = {table.cell(row, "days").casefold() for row in table.rows}
    return len(labels) > 1 or labels <= {"daily", "1111111"}


def _with_distinct_ids(
    table: Table,
    id_field: str,
    is_weekly: bool,
    read: list[tuple[Row, list[Service]]],
    faults: list[str],
) -> list[Service]:
    """A service that runs on several days, or a train with several legs, gets its time added."""
    uses = Counter(service.service_id for _, services in read for service in services)
    days = Counter((s.service_id, s.start // DAY) for _, services in read for s in services)
    has_legs = id_field == "train" and max(days.values(), default=0) > 1
    first_row: dict[str, int] = {}
    distinct = []
    for row, services in read:
        for service in services or [Service(table.cell(row, id_field), None, "", 0, "", 0)]:
            name = service.service_id
            if services and has_legs:
                name += "-" + format_clock(service.start, is_weekly).replace(" ", "-").replace(
                    ":", ""
                )
            elif services and is_weekly and (uses[name] > 1 or id_field == "train"):
                name += f"-{WEEKDAYS[service.start // DAY]}"
            if name and first_row.setdefault(name, row.number) != row.number:
                faults.append(
                    f"{table.place(row, id_field)}: service {name} is already in row {first_row[name]}."
                )
            distinct.append(replace(service, service_id=name))
    return distinct


def _extra_columns(table: Table) -> dict[str, int]:
    extras: dict[str, int] = {}
    for position, header in enumerate(table.header):
        filled = any(any(row.cells[position : position + 1]) for row in table.rows)
        if position not in table.columns.values() and (header or filled):
            unusable = not header or header in extras
            extras[f"{header or 'column'} {position + 1}" if unusable else header] = position
    return extras


def _read_services(
    table: Table,
    row: Row,
    id_field: str,
    is_weekly: bool,
    extra_columns: dict[str, int],
    faults: list[str],
) -> list[Service]:
    """One service for each day on which the row runs; none if it has a fault."""
    known_faults = len(faults)

    def read(field: str, parse: Callable[[str], Any], otherwise: Any = None) -> Any:
        try:
            if text := table.cell(row, field):
                return parse(text)
            if otherwise is None:
                raise ValueError("the cell is empty")
        except ValueError as error:
            faults.append(f"{table.place(row, field)}: {error}.")
        return otherwise

    service_id, origin, destination = (
        read(f, str) for f in (id_field, "start_station", "end_station")
    )
    departure, arrival = read("start_time", parse_moment), read("end_time", parse_moment)
    crews, distance = read("crews", _read_crews, 1), read("distance", _read_distance, "")
    days = [0]
    if departure and departure.weekday is not None:
        days = [departure.weekday]
    elif is_weekly:
        days = (
            read("days", parse_weekdays)
            if "days" in table.columns
            else read("start_time", _needs_a_day)
        )
    if len(faults) > known_faults:
        return []
    if is_weekly:
        spans = [weekly_span(day, departure, arrival) for day in days]
    else:
        start, end = departure.seconds, arrival.seconds
        spans = [
            (
                start,
                end + DAY * (end < start and 0 <= end + DAY - start <= _LONGEST_RUN_OVER_MIDNIGHT),
            )
        ]
    if spans[0][1] < spans[0][0]:
        faults.append(
            f"{table.place(row, 'end_time')}: the service ends at {table.cell(row, 'end_time')}, before it "
            f"starts at {table.cell(row, 'start_time')}. Write a time on the next day like 25:10."
        )
        return []
    cells, train = row.cells + [""] * len(table.header), table.cell(row, "train") or None
    return [
        Service(
            service_id,
            _read_rake(table.cell(row, "rake" if "rake" in table.columns else "train")),
            origin,
            start,
            destination,
            end,
            step_back_rake=_read_rake(table.cell(row, "step_back_rake")),
            train=train,
            crews=crews,
            distance=None if distance == "" else distance,
            extra={header: cells[position] for header, position in extra_columns.items()},
        )
        for start, end in spans
    ]


def _needs_a_day(text: str) -> None:
    raise ValueError(f"{text!r} names no day, though other rows do")


def _read_crews(text: str) -> int:
    if not re.fullmatch(r"[1-9](\.0+)?", text):
        raise ValueError(f"{text!r} is not a number of crews from 1 to 9")
    return int(text[0])


def _read_distance(text: str) -> float:
    if not re.fullmatch(r"\d+(\.\d+|,\d\d?)?", text):
        raise ValueError(f"{text!r} is not a distance, like 12.5")
    return float(text.replace(",", "."))


def _read_rake(text: str) -> str | None:
    # A rake may well be called NO or NA, so those spellings in capitals are kept.
    if column_key(text) in _NO_RAKE and text not in ("NO", "NA"):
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

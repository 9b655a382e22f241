"""Reads duties that are given by their times alone, with no timetable behind them."""

import math
from dataclasses import replace
from itertools import starmap
from pathlib import Path

from crewdb.errors import InputError, faults_error
from crewdb.files.tables.cells import Row
from crewdb.files.tables.table import Table, chosen_sheets, read_table
from crewdb.files.tables.times import TimeReader
from crewdb.model.clock import DAY, parse_weekdays, to_seconds
from crewdb.model.knowledge import TOPICS, skills
from crewdb.model.plan import Duty, ShiftFigures, numbered
from crewdb.options import FileOptions
from crewdb.support.wording import column_key

HEADERS = {
    "duty": ("Duty", "Duty ID", "Duty No", "Duty Number", "ID"),
    "base": ("Base", "Depot", "Lobby"),
    "sign_on": ("Sign On", "Start", "Start Time", "Sign On Time"),
    "rest_from": ("Rest From", "Rest Start"),
    "rest_to": ("Rest To", "Rest End"),
    "sign_off": ("Sign Off", "End", "End Time", "Sign Off Time"),
    "paid_minutes": ("Paid Minutes",),
    "days": ("Days", "Running Days"),
    **TOPICS,
}


_TIMES = ("sign_on", "rest_from", "rest_to", "sign_off")


def has_times_alone(path: Path, options: FileOptions) -> bool:
    keys = {
        column_key(cell)
        for s in chosen_sheets(path, options)
        for row in s.rows[:30]
        for cell in row.cells
    }
    has_services = "service" in options.columns or any(key.startswith("service") for key in keys)
    return not has_services and (
        "sign_on" in options.columns or bool(keys & {*map(column_key, HEADERS["sign_on"])})
    )


def read_timed_duties(path: Path, options: FileOptions) -> list[Duty]:
    table = read_table(path, HEADERS, ("duty", "sign_on", "sign_off"), options)
    clock = TimeReader(table.cell(row, field) for row in table.rows for field in _TIMES)
    table.warn_of_unused()
    faults = []
    duties: dict[str, Duty] = {}
    for row in table.rows:
        try:
            duty = _read_duty(table, row, clock)
        except _CellError as error:
            faults.append(f"{table.place(row, error.args[0])}: {error.args[1]}.")
            continue
        if duties.setdefault((duty.name or "").lstrip("0").casefold(), duty) is not duty:
            faults.append(f"{table.place(row, 'duty')}: duty {duty.name} is listed twice.")
    if faults:
        raise faults_error(str(path), faults)
    if not duties:
        raise InputError(f"{path}: there are no duties under the header.")
    given = list(duties.values())
    return [
        replace(duty, duty_id=number, name=name)
        for duty, (number, name) in zip(given, numbered(given), strict=True)
    ]


class _CellError(Exception):
    """Its arguments are the field and the cause."""


def _read_duty(table: Table, row: Row, clock: TimeReader) -> Duty:
    cell = {field: table.cell(row, field) for field in HEADERS}
    field = "duty"
    try:
        if not (name := table.identifier(row, "duty")):
            raise ValueError("the duty has no number or name")
        has_rest = bool(cell["rest_from"] or cell["rest_to"])
        times: list[int] = []
        for field in ("sign_on", *(("rest_from", "rest_to") if has_rest else ()), "sign_off"):
            time = clock.read(cell[field]).seconds
            while times and time < times[-1]:  # a time before the last one is on the next day
                time += DAY
            times.append(time)
        if times[-1] == times[0]:
            raise ValueError("the duty ends as it begins")
        shifts = tuple(zip(times[::2], times[1::2], strict=True))
        field = "paid_minutes"
        paid = _minutes(cell[field]) if cell[field] else sum(end - start for start, end in shifts)
        field = "days"
        weekdays = tuple(parse_weekdays(cell[field])) if cell[field] else None
    except ValueError as error:
        raise _CellError(field if field in table.columns else "duty", error) from None
    return Duty(
        0,
        (),
        cell["base"] or None,
        tuple(starmap(ShiftFigures, shifts)),
        paid=paid,
        weekdays=weekdays,
        name=name,
        needs=frozenset(need for topic in TOPICS for need in skills(topic, cell[topic])),
    )


def _minutes(text: str) -> int:
    try:
        minutes = float(text.replace(",", "."))
    except ValueError:
        minutes = math.nan
    if not 0 <= minutes <= 10_000:
        raise ValueError(f"{text!r} is not a number of minutes")
    return to_seconds(minutes)

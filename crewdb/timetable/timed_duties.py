"""Reads duties that are given by their times alone, with no timetable behind them."""

import math
from itertools import starmap
from pathlib import Path

from crewdb.clock import DAY, parse_clock, parse_weekdays, to_seconds
from crewdb.errors import InputError, faults_error
from crewdb.plan import FIRST_CANDIDATE_ID, Duty, ShiftFigures
from crewdb.textfiles import Row, Table, read_rows, read_table
from crewdb.timetable.model import column_key

HEADERS = {
    "duty": ("Duty", "Duty ID", "Duty No", "Duty Number", "ID"),
    "base": ("Base", "Depot", "Lobby"),
    "sign_on": ("Sign On", "Start", "Start Time", "Sign On Time"),
    "rest_from": ("Rest From", "Rest Start"),
    "rest_to": ("Rest To", "Rest End"),
    "sign_off": ("Sign Off", "End", "End Time", "Sign Off Time"),
    "paid_minutes": ("Paid Minutes",),
    "days": ("Days", "Running Days"),
}


def has_times_alone(path: Path) -> bool:
    for row in read_rows(path)[:30]:
        keys = {column_key(cell) for cell in row.cells}
        if any(key.startswith("service") for key in keys):
            return False
        if keys & {column_key(header) for header in HEADERS["sign_on"]}:
            return True
    return False


def read_timed_duties(path: Path) -> list[Duty]:
    table = read_table(path, HEADERS, ("duty", "sign_on", "sign_off"))
    faults = []
    duties: dict[int, Duty] = {}
    for row in table.rows:
        try:
            duty = _read_duty(table, row)
        except _CellError as error:
            faults.append(f"{table.place(row, error.args[0])}: {error.args[1]}.")
            continue
        if duties.setdefault(duty.duty_id, duty) is not duty:
            faults.append(f"{table.place(row, 'duty')}: duty {duty.duty_id} is listed twice.")
    if faults:
        raise faults_error(str(path), faults)
    if not duties:
        raise InputError(f"{path}: there are no duties under the header.")
    return list(duties.values())


class _CellError(Exception):
    """Its arguments are the field and the cause."""


def _read_duty(table: Table, row: Row) -> Duty:
    cell = {field: table.cell(row, field) for field in HEADERS}
    field = "duty"
    try:
        number = cell["duty"].removesuffix(".0")
        if not number.isdecimal() or not 0 < int(number) < FIRST_CANDIDATE_ID:
            raise ValueError(f"{cell['duty']!r} is not a duty number from 1 to 999999")
        has_rest = bool(cell["rest_from"] or cell["rest_to"])
        times: list[int] = []
        for field in ("sign_on", *(("rest_from", "rest_to") if has_rest else ()), "sign_off"):
            time = parse_clock(cell[field])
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
        int(number),
        (),
        cell["base"] or None,
        tuple(starmap(ShiftFigures, shifts)),
        paid=paid,
        weekdays=weekdays,
    )


def _minutes(text: str) -> int:
    try:
        minutes = float(text)
    except ValueError:
        minutes = math.nan
    if not 0 <= minutes <= 10_000:
        raise ValueError(f"{text!r} is not a number of minutes")
    return to_seconds(minutes)

"""Reads duties from a file: one a row, or one service a row under a duty column."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sized
from pathlib import Path
from typing import NamedTuple

from crewdb.errors import InputError, faults_error
from crewdb.files.duty_hours import OF_WORK, OWN_TIMES, DutyHours, GivenDuty, Task
from crewdb.files.tables.cells import Row
from crewdb.files.tables.table import HEADER_SEARCH_ROWS, Table, chosen_sheets, read_table
from crewdb.model.plan import Duty, Leg
from crewdb.model.timetable import Service, Timetable
from crewdb.options import FileOptions
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key, listed

HEADERS = {
    "duty": ("Duty", "Duty ID", "Duty No", "Duty Number", "Duty Name", "Name", "Set", "Run", "ID"),
    "service": ("Service", "Service ID", "Service No", "Service Number"),
    "position": ("Position",),
    "role": ("Role",),
    "base": ("Base",),
    "laps": ("Laps",),
    "standby": ("Standby",),
    "name": ("Duty Name",),
    **OWN_TIMES,
    **OF_WORK,
}
_DUTY_KEYS, _SERVICE_KEYS = ({*map(column_key, HEADERS[field])} for field in ("duty", "service"))
_LIST_KEYS = {"services", "serviceids", "servicelist", "path"}
_PADDING = {"", "nan", "none", "-"}


class DutyFile(NamedTuple):
    duties: list[Duty]
    other_work: list[Service]  # that its duties hold, and the timetable lacks


def read_duties(path: Path, timetable: Timetable, options: FileOptions | None = None) -> DutyFile:
    """Each duty is named as in the file, or else by its row."""
    options = options or FileOptions()
    sheets = chosen_sheets(path, options)
    keys = [
        [*map(column_key, row.cells)] for sheet in sheets for row in sheet.rows[:HEADER_SEARCH_ROWS]
    ]
    faults: list[str] = []
    if options.columns or any(
        sum(k in _SERVICE_KEYS for k in row) == 1 and _DUTY_KEYS.intersection(row) for row in keys
    ):
        table = read_table(path, HEADERS, ("duty", "service"), options)
        hours = DutyHours(table, timetable, faults)
        duties = _one_service_a_row(table, timetable, hours, faults)
    else:
        rows = max(
            (sheet.rows for sheet in sheets),
            key=lambda rows: sum(c in timetable for r in rows for c in r.cells),
        )
        table = _under_heading(path, rows, timetable)
        hours = DutyHours(table, timetable, faults)
        duties = _one_duty_a_row(table, timetable, hours, faults)
    if faults:
        raise faults_error(str(path), faults)
    if not any(leg.service_id in timetable for duty in duties for leg in duty.legs):
        raise InputError(f"{path}: no row names a service of the current timetable.")
    hours.warn()
    return DutyFile(duties, [*hours.other_work.values()])


def split_service_ids(text: str, timetable: Timetable) -> list[str]:
    """Read '18', '18.0', '18 583', '18,583', '18->583' or "['18', '583']"."""
    if text in timetable:
        return [text]
    words = (word.strip("'\"") for word in re.split(r"(?:->|[\s,;>\[\]()])+", text))
    return [
        _known_as(word, timetable)
        for word in words
        if word in timetable or word.lower() not in _PADDING
    ]


def _known_as(word: str, timetable: Timetable) -> str:
    """A spreadsheet may have turned 007 into 7, or 7 into 7.0."""
    if word in timetable or not (number := re.fullmatch(r"(\d+)(\.0+)?", word)):
        return word
    padded = [
        text for width in range(len(number[1]), 13) if (text := number[1].zfill(width)) in timetable
    ]
    return padded[0] if len(padded) == 1 or number[1] in padded else number[1]


def _is_heading(row: Row, timetable: Timetable) -> bool:
    """A row of words with no service in it, or the 0, 1, 2... that pandas writes on top."""
    if row.number == 1 and row.cells == ["", *map(str, range(len(row.cells) - 1))]:
        return True
    if {column_key(cell) for cell in row.cells} & (_DUTY_KEYS | _LIST_KEYS):
        return True
    if all(re.fullmatch(r"(service|trip|leg)\d*|", column_key(cell)) for cell in row.cells):
        return not any(cell in timetable for cell in row.cells)
    ids = [i for cell in row.cells for i in split_service_ids(cell, timetable)]
    return 2 * sum(i in timetable or i.isdigit() for i in ids) < len(ids) and not any(
        c in timetable for c in row.cells
    )


def _under_heading(path: Path, rows: list[Row], timetable: Timetable) -> Table:
    rows, header = list(rows), Row(0, [])
    while rows and _is_heading(rows[0], timetable):
        header = rows.pop(0)
    columns = {
        field: position
        for position, cell in enumerate(header.cells)
        for field, headers in OWN_TIMES.items()
        if column_key(cell) in map(column_key, headers)
    }
    return Table(str(path), "", header, columns, rows)


def _one_duty_a_row(
    table: Table, timetable: Timetable, hours: DutyHours, faults: list[str]
) -> list[Duty]:
    rows, header = table.rows, [*map(column_key, table.header.cells)]
    is_named = (header and header[0] in {"", *_DUTY_KEYS}) or all(
        _is_name(row, timetable) for row in rows
    )
    first = next((n for n, key in enumerate(header) if key in _LIST_KEYS), None)
    last = first + 1 if first is not None and any(header[first + 1 :]) else None
    duties: dict[str, Duty] = {}
    for row in rows:
        name = row.cells[0] if is_named and row.cells[0] else f"row {row.number}"
        cells = ["" if n in table.columns.values() else cell for n, cell in enumerate(row.cells)]
        cells = cells[int(bool(is_named)) if first is None else first : last]
        is_spare = hours.has_own_times(row) and not any(cells)
        ids = [] if is_spare else _known_ids(cells, row, timetable, faults)
        if name in duties:
            faults.append(f"row {row.number}: there is already a duty named {name}.")
        duties[name] = hours.duty(name, GivenDuty([row], [*map(Leg, ids)]))
    return list(duties.values())


def _is_name(row: Row, timetable: Timetable) -> bool:
    words = split_service_ids(row.cells[0], timetable)
    return len(row.cells) > 1 and not all(word in timetable or word.isdigit() for word in words)


def _one_service_a_row(
    table: Table, timetable: Timetable, hours: DutyHours, faults: list[str]
) -> list[Duty]:
    legs: dict[str, list[tuple[float, Leg | Task]]] = defaultdict(list)
    rows: dict[str, list[Row]] = defaultdict(list)
    bases: dict[str, set[str]] = defaultdict(set)
    own_names: dict[str, Counter[str]] = defaultdict(Counter)
    name = ""
    for row in table.rows:
        name = table.identifier(row, "duty") or name  # often written on a duty's first row only
        role, lap = table.cell(row, "role").lower() or "drive", table.identifier(row, "laps")
        position = table.identifier(row, "position") or "0"
        checks = {
            "duty": (name, "the duty has no name"),
            "role": (role in ("drive", "ride"), f"{role!r} is not drive or ride"),
            "position": (re.fullmatch(r"\d+(\.\d+)?", position), f"{position!r} is not a number"),
            "laps": (re.fullmatch(r"\d?\d?", lap), f"{lap!r} is not a whole number"),
        }
        if wrong := [
            f"{table.place(row, field)}: {cause}."
            for field, (ok, cause) in checks.items()
            if not ok
        ]:
            faults += wrong
        elif not table.cell(row, "standby"):  # standby duties come from the rules
            cell, own = table.cell(row, "service"), legs[name]
            is_known = any(i in timetable for i in split_service_ids(cell, timetable))
            work = None if is_known else hours.name_of_work(row)
            if work:
                when = own[-1][0] if own and "laps" in table.columns else float(position)
                own.append((when, Task(row, work)))
            for service_id in _known_ids([cell], row, timetable, faults) if work is None else ():
                # Where laps are given, time decides the order: a row can be moved to another duty
                # without renumbering any positions.
                when = (
                    int(lap) * timetable.period + timetable[service_id].start
                    if lap
                    else float(position)
                )
                own.append((when, Leg(service_id, role, int(lap) if lap else None)))
            rows[name].append(row)
            bases[name].add(table.cell(row, "base"))
            if own_name := table.identifier(row, "name"):
                own_names[name][own_name] += 1
    named, duties = _own_names(table, own_names, rows), []
    for name, placed in legs.items():
        given = GivenDuty(rows[name], [work for _, work in sorted(placed, key=lambda p: p[0])])
        duty = hours.duty(named.get(name, name), given, _only(bases[name]))
        if duty.legs or duty.figures:
            duties.append(duty)
        elif not faults:
            faults.append(f"row {rows[name][0].number}: duty {name} has no service.")
    return duties


def _own_names(
    table: Table, rows: Mapping[str, Counter[str]], duties: Mapping[str, Sized]
) -> dict[str, str]:
    """An export has names beside its numbers. A moved row may still bear its old duty's name."""
    if column_key(table.header.cells[table.columns["duty"]]) != "dutyid":
        return {}
    pairs = Counter({(duty, name): n for duty, own in rows.items() for name, n in own.items()})
    named: dict[str, str] = {}
    for (duty, name), count in pairs.most_common():
        is_free = name not in named.values() and (name == duty or name not in duties)
        if duty not in named and is_free and 2 * count >= len(duties[duty]):
            named[duty] = name
    if odd := [f"{name} in duty {duty}" for duty, name in pairs if named.get(duty) != name]:
        warn(
            f"{table.source}: duty_id decides where duty_name differs: {listed(odd)}.",
            "input_suspect",
        )
    return named


def _only(names: set[str]) -> str | None:
    return (min(names) or None) if len(names) == 1 else None


def _known_ids(cells: list[str], row: Row, timetable: Timetable, faults: list[str]) -> list[str]:
    ids = [i for cell in cells for i in split_service_ids(cell, timetable)]
    if not ids:
        faults.append(f"row {row.number}: there is no service in it.")
    if unknown := [service_id for service_id in ids if service_id not in timetable]:
        faults.append(f"row {row.number}: the timetable has no service {', '.join(unknown)}.")
    return [service_id for service_id in ids if service_id in timetable]

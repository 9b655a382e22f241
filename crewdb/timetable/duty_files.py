"""Reads duties from a file: one a row, or one service a row under a duty column."""

import re
from pathlib import Path

from crewdb.errors import InputError, faults_error
from crewdb.plan import Duty, Leg
from crewdb.textfiles import Row, read_rows
from crewdb.timetable.model import Timetable, column_key

_DUTY_HEADERS = {"duty", "dutyid", "dutyno", "dutynumber", "dutyname", "name", "id", "set", "run"}
_SERVICE_HEADERS = {"service", "serviceid", "serviceno"}
_LIST_HEADERS = {"services", "serviceids", "servicelist", "path"}
_PADDING = {"", "nan", "none", "-"}


def read_duties(path: Path, timetable: Timetable) -> list[Duty]:
    """Each duty is named as in the file, or else by its row."""
    rows = read_rows(path)
    header: list[str] = []
    while rows and _is_heading(rows[0], timetable):
        header = [column_key(cell) for cell in rows.pop(0).cells]
    if not rows:
        raise InputError(f"{path}: no row names a service of the current timetable.")
    faults: list[str] = []
    if sum(key in _SERVICE_HEADERS for key in header) == 1 and _DUTY_HEADERS.intersection(header):
        duties = _one_service_a_row(rows, header, timetable, faults)
    else:
        duties = _one_duty_a_row(rows, header, timetable, faults)
    if faults:
        raise faults_error(str(path), faults)
    return [Duty(0, tuple(legs), name=name) for name, legs in duties.items()]


def split_service_ids(text: str, timetable: Timetable) -> list[str]:
    """Read '18', '18.0', '18 583', '18,583', '18->583' or "['18', '583']"."""
    if text in timetable:
        return [text]
    words = (word.strip("'\"") for word in re.split(r"(?:->|[\s,;>\[\]()])+", text))
    return [
        word if word in timetable else re.sub(r"^(\d+)\.0+$", r"\1", word)
        for word in words
        if word in timetable or word.lower() not in _PADDING
    ]


def _is_heading(row: Row, timetable: Timetable) -> bool:
    """A row of words with no service in it, or the 0, 1, 2... that pandas writes on top."""
    if row.number == 1 and row.cells == ["", *map(str, range(len(row.cells) - 1))]:
        return True
    if {column_key(cell) for cell in row.cells} & (_DUTY_HEADERS | _LIST_HEADERS):
        return True
    if all(re.fullmatch(r"(service|trip|leg)\d*|", column_key(cell)) for cell in row.cells):
        return not any(cell in timetable for cell in row.cells)
    ids = [i for cell in row.cells for i in split_service_ids(cell, timetable)]
    return not any(i in timetable or i.isdigit() for i in ids)


def _one_duty_a_row(
    rows: list[Row], header: list[str], timetable: Timetable, faults: list[str]
) -> dict[str, list[Leg]]:
    is_named = (header and header[0] in {"", *_DUTY_HEADERS}) or all(
        row.cells[0] not in timetable and _is_name(row, timetable) for row in rows
    )
    listed = [position for position, key in enumerate(header) if key in _LIST_HEADERS]
    duties: dict[str, list[Leg]] = {}
    for row in rows:
        name = row.cells[0] if is_named and row.cells[0] else f"row {row.number}"
        cells = row.cells[1:] if is_named else row.cells
        if listed and listed[0] < len(header) - 1 and any(header[listed[0] + 1 :]):
            cells = row.cells[listed[0] : listed[0] + 1]
        elif listed:
            cells = row.cells[listed[0] :]
        ids = [i for cell in cells for i in split_service_ids(cell, timetable)]
        _note_unknown(ids, row, timetable, faults)
        if name in duties:
            faults.append(f"row {row.number}: there is already a duty named {name}.")
        duties[name] = [Leg(service_id) for service_id in ids]
    return duties


def _is_name(row: Row, timetable: Timetable) -> bool:
    first = row.cells[0]
    words = split_service_ids(first, timetable)
    looks_like_ids = all(word in timetable or word.isdigit() for word in words)
    return len(row.cells) > 1 and not looks_like_ids


def _one_service_a_row(
    rows: list[Row], header: list[str], timetable: Timetable, faults: list[str]
) -> dict[str, list[Leg]]:
    placed: dict[str, list[tuple[float, Leg]]] = {}
    for row in rows:
        cell = dict(zip(header, row.cells, strict=False))
        name = next((cell[key] for key in cell if key in _DUTY_HEADERS), "")
        text = next((cell[key] for key in cell if key in _SERVICE_HEADERS), "")
        ids = split_service_ids(text, timetable)
        _note_unknown(ids, row, timetable, faults)
        role, position = cell.get("role", "").lower() or "drive", cell.get("position") or "0"
        if not name:
            faults.append(f"row {row.number}: the duty has no name.")
        if role not in ("drive", "ride"):
            faults.append(f"row {row.number}: the role is {role!r}, not drive or ride.")
        if not re.fullmatch(r"\d+(\.\d+)?", position):
            faults.append(f"row {row.number}: the position {position!r} is not a number.")
            continue
        placed.setdefault(name, []).extend((float(position), Leg(i, role)) for i in ids)
    return {
        name: [leg for _, leg in sorted(legs, key=lambda entry: entry[0])]
        for name, legs in placed.items()
    }


def _note_unknown(ids: list[str], row: Row, timetable: Timetable, faults: list[str]) -> None:
    if not ids:
        faults.append(f"row {row.number}: there is no service in it.")
    if unknown := [service_id for service_id in ids if service_id not in timetable]:
        faults.append(f"row {row.number}: the timetable has no service {', '.join(unknown)}.")

"""Reads the staff file: id, name, base, days of leave, knowledge and hours."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from crewdb.errors import InputError, faults_error, suggestion
from crewdb.files.staff.leave_columns import find_leave_columns
from crewdb.files.staff.leave_rows import LeaveRows
from crewdb.files.tables.cells import Row
from crewdb.files.tables.table import Table, read_table
from crewdb.model.knowledge import NO_OTHER_SKILL, OTHER_SKILLS, TOPICS, Skill, skills
from crewdb.model.staff import Person
from crewdb.support.feedback import warn
from crewdb.support.wording import listed

HEADERS = {
    "staff_id": (
        "ID",
        "Staff ID",
        "Employee ID",
        "Staff No",
        "Employee No",
        "Crew ID",
        "Driver ID",
        "Staff Number",
        "Employee Number",
        "Driver No",
        "Emp ID",
        "Emp No",
    ),
    "name": (
        "Name",
        "Full Name",
        "Staff Name",
        "Employee Name",
        "Driver Name",
        "Driver",
        "Employee",
        "Person",
    ),
    "base": ("Base", "Depot", "Lobby", "Jurisdiction", "Home Base", "Home"),
    "route": ("Routes", "Route", "Route Knowledge", "Routes Known", "Lines", "Sections"),
    "traction": ("Traction", "Traction Knowledge", "Traction Types", "Rolling Stock"),
    OTHER_SKILLS: ("Skills", "Skill", "Other Skills"),
    "max_hours": (
        "Max Hours",
        "Weekly Hours",
        "Hours Per Week",
        "Contract Hours",
        "Contracted Hours",
        "Max Weekly Hours",
    ),
}
HOURS_IN_A_WEEK = 168


def read_staff(path: Path, bases: Collection[str | None]) -> list[Person]:
    """Where there are several bases, a person who is given none has the base None: any."""
    table = read_table(path, HEADERS, ("staff_id",), full_totals=True)
    table = replace(table, rows=_without_notes(table))
    columns = find_leave_columns(table, is_staff_list=True)
    table.warn_of_unused(columns.used, columns.advice)
    faults: list[str] = []
    leave = LeaveRows(table, columns, faults)
    people: dict[str, Person] = {}
    first_rows: dict[str, Row] = {}
    for row in table.rows:
        staff_id, days = table.identifier(row, "staff_id"), leave.days(row)
        if not staff_id:
            faults.append(f"{table.place(row, 'staff_id')}: the cell is empty.")
        elif (first := first_rows.setdefault(staff_id, row)) is row:
            name, base = table.cell(row, "name") or staff_id, _base(table, row, bases, faults)
            knows, hours = _knowledge(table, row), _hours(table, row, faults)
            people[staff_id] = Person(staff_id, name, base, days, knows=knows, max_hours=hours)
        elif (other := _differing(table, first, row)) or leave.is_empty(row):
            faults.append(
                f"{table.place(row, 'staff_id')}: {staff_id} is listed twice, here and in row "
                f"{first.number}{f', with another {other}' if other else ''}."
            )
        else:
            people[staff_id] = replace(people[staff_id], leave=people[staff_id].leave | days)
    if faults:
        raise faults_error(table.source, faults)
    if not people:
        raise InputError(f"{path}: there are no people under the header.")
    return list(people.values())


def _without_notes(table: Table) -> list[Row]:
    """An id is all that a person needs, so a footer such as 'Page 1' would be given duties."""
    spaced = [row for row in table.rows if " " in table.cell(row, "staff_id")]
    notes = [row for row in spaced if sum(map(bool, row.cells)) == 1]
    if not notes or len(notes) < len(spaced) or len(notes) == len(table.rows):
        return table.rows
    shown = listed((f"{row.number} ({table.cell(row, 'staff_id')[:30]!r})" for row in notes), 6)
    warn(f"{table.source}: read as notes, and left out: row {shown}.", "input_unused")
    return [row for row in table.rows if row not in notes]


def _base(table: Table, row: Row, bases: Collection[str | None], faults: list[str]) -> str | None:
    named, text = {base.casefold(): base for base in bases if base}, table.cell(row, "base")
    if not (text and named):
        return next(iter(bases)) if len(bases) == 1 else None
    if text.casefold() not in named:
        faults.append(
            f"{table.place(row, 'base')}: {text!r} is not a base of the roster."
            f"{suggestion(text, named.values())} Its bases: {', '.join(sorted(named.values()))}."
        )
    return named.get(text.casefold())


def _knowledge(table: Table, row: Row) -> frozenset[Skill]:
    """An empty cell means every route and traction, but no other skill."""
    known = {s for topic in (*TOPICS, OTHER_SKILLS) for s in _known(topic, table.cell(row, topic))}
    if OTHER_SKILLS in table.columns and not skills(OTHER_SKILLS, table.cell(row, OTHER_SKILLS)):
        known.add(NO_OTHER_SKILL)
    return frozenset(known)


def _known(topic: str, cell: str) -> frozenset[Skill]:
    return frozenset() if cell.casefold() in ("all", "any", "*") else skills(topic, cell)


def _hours(table: Table, row: Row, faults: list[str]) -> float | None:
    if (text := table.cell(row, "max_hours")).casefold() in (
        "",
        "-",
        "full",
        "full time",
        "full-time",
    ):
        return None
    if found := re.fullmatch(
        r"(\d+(?:[.,]\d+)?)(?::([0-5]\d)(?::00)?)? ?(?:h|hrs?|hours)?", text, re.IGNORECASE
    ):
        hours = float(found[1].replace(",", ".")) + int(found[2] or 0) / 60
        if 1 < hours <= HOURS_IN_A_WEEK:  # 0.5 or 1 would be a share of full time
            return hours
    faults.append(f"{table.place(row, 'max_hours')}: {text!r} is not a number of hours a week.")
    return None


def _differing(table: Table, first: Row, later: Row) -> str | None:
    """A later row of one person need not repeat the other cells."""
    for field in (field for field in HEADERS if field != "staff_id"):
        if table.cell(later, field).casefold() not in ("", table.cell(first, field).casefold()):
            return field
    return None

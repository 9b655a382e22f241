"""Reads the staff file: id, name, base and days of leave."""

import re
from collections.abc import Collection
from datetime import date, timedelta
from pathlib import Path

from crewdb.errors import InputError, faults_error, suggestion
from crewdb.files.tables.table import read_table
from crewdb.model.staff import Person

HEADERS = {
    "staff_id": (
        "ID",
        "Staff ID",
        "Employee ID",
        "Staff No",
        "Employee No",
        "Crew ID",
        "Driver ID",
    ),
    "name": ("Name", "Full Name", "Staff Name", "Employee Name", "Driver Name", "Driver"),
    "base": ("Base", "Depot", "Lobby", "Jurisdiction", "Home Base", "Home"),
    "leave": ("Leave", "Days of Leave", "Leave Days", "Leave Dates", "Days Off", "Holidays"),
}
_DATE = r"(\d{4}-\d\d-\d\d)(?:[ T]00:00(?::00)?)?"
_DATE_OR_RANGE = re.compile(rf"{_DATE}(?:\s*(?:\.\.|/|to|-|\u2013)\s*{_DATE})?")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NAMED_MONTH = re.compile(
    rf"\b(\d\d?)[ -]({'|'.join(_MONTHS)})[a-z]*[ -](\d{{4}})\b", re.IGNORECASE
)
_LONGEST_LEAVE_DAYS = 3660


def read_staff(path: Path, bases: Collection[str | None]) -> list[Person]:
    table = read_table(path, HEADERS, ("staff_id", "base") if len(bases) > 1 else ("staff_id",))
    named = {base.casefold(): base for base in bases if base}
    faults: list[str] = []
    people: dict[str, Person] = {}
    for row in table.rows:
        staff_id, base_text = table.identifier(row, "staff_id"), table.cell(row, "base")
        base = named.get(base_text.casefold()) if base_text and named else next(iter(bases), None)
        if not staff_id or staff_id in people:
            cause = f"{staff_id} is listed twice" if staff_id else "the cell is empty"
            faults.append(f"{table.place(row, 'staff_id')}: {cause}.")
        if named and base_text.casefold() not in named and (base_text or len(bases) > 1):
            faults.append(
                f"{table.place(row, 'base')}: {base_text!r} is not a base of the roster."
                f"{suggestion(base_text, named.values())} Its bases: {', '.join(named.values())}."
            )
        try:
            leave = parse_leave(table.cell(row, "leave"))
        except ValueError as error:
            faults.append(f"{table.place(row, 'leave')}: {error}.")
            continue
        people[staff_id] = Person(staff_id, table.cell(row, "name") or staff_id, base, leave)
    if faults:
        raise faults_error(table.source, faults)
    if not people:
        raise InputError(f"{path}: there are no people under the header.")
    return list(people.values())


def parse_leave(text: str) -> frozenset[date]:
    """In figures, only year-month-day is taken, because 01/02/2027 has two readings."""
    text = re.sub(r"\b(\d{4})[/.](\d\d)[/.](\d\d)\b", r"\1-\2-\3", text)
    text = _NAMED_MONTH.sub(_in_figures, text)
    if rest := _DATE_OR_RANGE.sub("", text).strip(" ,;|-"):
        raise ValueError(f"{rest!r} is not a date; write 2027-01-04, or 2027-01-04..2027-01-08")
    days: set[date] = set()
    for first_text, last_text in _DATE_OR_RANGE.findall(text):
        try:
            first, last = (
                date.fromisoformat(first_text),
                date.fromisoformat(last_text or first_text),
            )
        except ValueError:
            raise ValueError(f"{text!r} holds a date that does not exist") from None
        if not 0 <= (last - first).days <= _LONGEST_LEAVE_DAYS:
            raise ValueError(f"leave cannot run from {first} to {last}")
        days.update(first + timedelta(n) for n in range((last - first).days + 1))
    return frozenset(days)


def _in_figures(match: re.Match[str]) -> str:
    return f"{match[3]}-{_MONTHS.index(match[2].lower()) + 1:02}-{int(match[1]):02}"

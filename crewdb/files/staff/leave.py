"""Reads a file of absences, and finds whose they are."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from crewdb.errors import InputError, faults_error, suggestion
from crewdb.files.staff import staff_list
from crewdb.files.staff.leave_columns import find_leave_columns
from crewdb.files.staff.leave_rows import LeaveRows
from crewdb.files.tables.table import read_table
from crewdb.model.staff import Person
from crewdb.support.wording import listed

HEADERS = {field: staff_list.HEADERS[field] for field in ("staff_id", "name")}


def read_leave(path: Path, people: Sequence[Person]) -> dict[str, frozenset[date]]:
    """The days of leave of everyone whom the file names, by staff id."""
    table = read_table(path, HEADERS, (), full_totals=True)
    columns = find_leave_columns(table, is_staff_list=False)
    if not (table.columns and columns.used):
        wanted = "the person (head it 'ID' or 'Name')"
        if table.columns:
            wanted = "the dates (head it 'Leave', or two of them 'From' and 'To')"
        raise InputError(
            f"{table.source}: row {table.header.number}: no column for {wanted}. "
            f"Found: {listed(filter(None, table.header.cells), 30)}."
        )
    table.warn_of_unused(columns.used)
    faults: list[str] = []
    leave, directory = LeaveRows(table, columns, faults), _Directory(people)
    found: dict[str, frozenset[date]] = {}
    for row in table.rows:
        staff_id, name = table.identifier(row, "staff_id"), table.cell(row, "name")
        days = leave.days(row)
        try:
            person = directory.by_id(staff_id, name) if staff_id else directory.by_name(name)
        except ValueError as error:
            field = "staff_id" if staff_id else "name" if name else next(iter(table.columns))
            faults.append(f"{table.place(row, field)}: {error}")
            continue
        found[person.staff_id] = found.get(person.staff_id, frozenset()) | days
    if faults:
        raise faults_error(table.source, faults)
    return found


class _Directory:
    """Finds one person, or raises ValueError with the cause."""

    def __init__(self, people: Sequence[Person]) -> None:
        self._people = {person.staff_id: person for person in people}
        self._by_id: dict[str, list[Person]] = defaultdict(list)
        self._by_name: dict[str, list[Person]] = defaultdict(list)
        for person in people:
            self._by_id[_id_key(person.staff_id)].append(person)
            self._by_name[_name_key(person.name)].append(person)

    def by_id(self, staff_id: str, name: str) -> Person:
        alike, named = self._by_id[_id_key(staff_id)], self._by_name[_name_key(name)]
        person = self._people.get(staff_id) or (alike[0] if len(alike) == 1 else None)
        if person is None:
            hint = suggestion(staff_id, [p.staff_id for p in named or alike] or self._people)
            if named and not hint:
                hint = f" Did you mean {named[0].staff_id}?"
            raise ValueError(f"nobody on the staff has the id {staff_id!r}.{hint}")
        if named and person not in named:
            raise ValueError(f"{staff_id} is {person.name}, and {name} is {named[0].staff_id}.")
        return person

    def by_name(self, name: str) -> Person:
        if not name:
            raise ValueError("the cell is empty.")
        named = self._by_name[_name_key(name)]
        if len(named) > 1:
            ids = listed(person.staff_id for person in named)
            raise ValueError(f"{name!r} could be any of {ids}. Give the id in a column 'ID'.")
        # A column headed Driver or Employee may hold ids.
        if person := named[0] if named else self._people.get(name):
            return person
        hint = suggestion(name, (person.name for person in self._people.values()))
        raise ValueError(f"nobody on the staff is called {name!r}.{hint}")


def _id_key(staff_id: str) -> str:
    """A spreadsheet turns 007 into 7."""
    return staff_id.casefold().lstrip("0")


def _name_key(name: str) -> str:
    """'Rao, Asha' is Asha Rao."""
    return " ".join(part.strip() for part in reversed(name.casefold().split(",")))

"""Finds a person on the staff."""

from crewdb.errors import InputError, suggestion
from crewdb.model.staff import Person, Staffing
from crewdb.operations.state import State


def require_staffing(state: State) -> Staffing:
    if not state.staffing:
        raise InputError(
            "There are no people yet. Run `crewdb roster --staff FILE --start DATE` first."
        )
    return state.staffing


def find_person(staffing: Staffing, who: str) -> Person:
    """By id, or by a name that only one person has."""
    people = staffing.people
    found = [p for p in people if p.staff_id == who] or [
        p
        for p in people
        if who.casefold() in (p.name.casefold(), p.staff_id.casefold().lstrip("0"))
    ]
    if len(found) > 1:
        raise InputError(f"{who} could be {' or '.join(map(str, found))}. Give the id.")
    if not found:
        known = [text for person in people for text in (person.name, person.staff_id)]
        raise InputError(f"Nobody on the staff has the id or name {who}.{suggestion(who, known)}")
    return found[0]

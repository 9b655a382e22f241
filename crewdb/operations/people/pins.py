"""Puts a person on a line of the roster, and keeps them there."""

from dataclasses import replace
from datetime import date

from crewdb.errors import InputError
from crewdb.model.calendar import Period
from crewdb.model.roster import Line
from crewdb.model.staff import Person
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.gate import put_in_force
from crewdb.operations.change import Change
from crewdb.operations.people.directory import find_person, require_staffing
from crewdb.operations.state import State
from crewdb.options import ChangeOptions
from crewdb.results import StaffChangeSummary


def pin(change: Change, who: str, line: int | None, options: ChangeOptions) -> StaffChangeSummary:
    """The line's holder takes the person's old line, or is spare. No `line` lifts the pin."""
    staffing, amendment = require_staffing(change), Amendment(change, options)
    person = find_person(staffing, who)
    amendment.since = max(amendment.since, person.joins)
    people = [replace(p, is_pinned=line is not None) if p is person else p for p in staffing.people]
    amendment.staffing = replace(staffing, people=people)
    if line is not None:
        chosen, latest = _line(change, person, line), amendment.calendar.latest
        amendment.alter(lambda period: _with_line(latest, period, person, chosen))
    return StaffChangeSummary(dates=put_in_force(amendment).dates, faults=[])


def _line(state: State, person: Person, number: int) -> Line:
    latest = state.require_calendar().latest
    roster_id = latest.roster_id or 0
    lines = [*state.rosters[roster_id].lines(state.roster_facts[roster_id].week_days).items()]
    if not 1 <= number <= len(lines):
        raise InputError(f"There is no line {number}. `crewdb query lines` lists the {len(lines)}.")
    line, base = lines[number - 1]
    if base and person.base not in (None, base):
        raise InputError(f"Line {number} belongs to {base}, and {person} to {person.base}.")
    if person.leaves != date.max:
        raise InputError(f"{person} is no longer on the staff list.")
    for other in require_staffing(state).people:
        if (
            other.is_pinned
            and other.staff_id != person.staff_id
            and latest.lines.get(other.staff_id) == line
        ):
            raise InputError(
                f"{other} is pinned to line {number}. "
                f"`crewdb staff unpin {other.staff_id}` frees it."
            )
    return line


def _with_line(latest: Period, period: Period, person: Person, line: Line) -> Period:
    """In a period with an earlier roster, the person changes places with the same colleague."""
    holder = next((staff_id for staff_id, held in latest.lines.items() if held == line), None)
    if period.roster_id != latest.roster_id:
        if holder not in period.lines:
            return period
        line = period.lines[holder or ""]
    old = period.lines.get(person.staff_id)
    lines = {staff_id: old if held == line else held for staff_id, held in period.lines.items()}
    return replace(
        period, lines={i: held for i, held in lines.items() if held} | {person.staff_id: line}
    )

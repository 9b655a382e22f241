"""The planner's own choices for people: a line, a duty on a date, an exchange of days."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from crewdb.check.dated_days import unfit
from crewdb.errors import InputError, suggestion
from crewdb.model.calendar import Period
from crewdb.model.plan import find_duty
from crewdb.model.roster import Line, Turn
from crewdb.model.staff import Assignment, Person
from crewdb.options import ChangeOptions, require_usable_dates
from crewdb.results import QueryResult, StaffChangeSummary
from crewdb.stages.calendar.amendment import amend
from crewdb.stages.calendar.dating import load_dated_days, turns_on, work_checker
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.shelf import Shelf
from crewdb.store.staffings import Staffing

Choices = dict[date, Turn | None]


class _IllegalChoiceError(Exception):
    """Its arguments are the faults."""


class _Dates:
    """People's days around some dates, on which choices are tried."""

    def __init__(self, draft: Draft, days: Sequence[date]) -> None:
        self.draft, self.staffing = draft, _staffing(draft)
        calendar = draft.calendar
        require_usable_dates(*days)
        for day in days:
            if day not in draft.staffed:
                raise InputError(
                    f"{day} is not among the dates, which run from {calendar.dates[0]} to "
                    f"{calendar.dates[-1]}. `crewdb roster --to DATE` adds more."
                )
        self._entries: dict[str | None, dict[date, Assignment]] = {}
        for entry in load_dated_days(draft, min(days)):
            self._entries.setdefault(entry.staff_id, {})[entry.date] = entry
        self._checker = work_checker(calendar, self.staffing)

    def entry(self, person: Person, day: date) -> Assignment:
        if not (found := self._entries.get(person.staff_id, {}).get(day)):
            raise InputError(f"{person} is not on the staff on {day}.")
        return found

    def turn(self, duty: int | str, day: date) -> Turn:
        if not (plan_id := self.draft.calendar.plan_on(day)):
            raise InputError(f"No trains run on {day}.")
        duty_id = find_duty(self.draft.shelf.duties(plan_id), duty, plan_id).duty_id
        for turn in turns_on(self.draft.shelf, self.draft.calendar, day):
            if turn.duty_id == duty_id:
                return turn
        raise InputError(f"Duty {duty} does not run on {day}.")

    def faults(self, person: Person, choices: Choices) -> list[str]:
        """Those that the choices bring. Nobody's other days are given up to make room for one."""
        own = {day: entry.turn for day, entry in self._entries.get(person.staff_id, {}).items()}
        before, after = (
            self._checker.faults(person, [(day, t) for day in sorted(work) if (t := work[day])])
            for work in (own, own | choices)
        )
        found = [
            fault for day, turn in choices.items() if turn for fault in unfit(person, day, turn)
        ]
        found += {fault.rule: fault for fault in reversed(after) if fault not in before}.values()
        return [*map(str, found)]

    def choose(self, choices: dict[Person, Choices]) -> None:
        if faults := [
            fault for person, own in choices.items() for fault in self.faults(person, own)
        ]:
            raise _IllegalChoiceError(*faults)
        for person, own in choices.items():
            for day, turn in own.items():
                self.draft.require_open(day)
                self.draft.by_hand[day, person.staff_id] = turn


def give(
    database: Path, who: str, duty: int | str, day: date, rewrite_past: bool
) -> StaffChangeSummary:
    def change(dates: _Dates) -> None:
        dates.choose({_person(dates.staffing, who): {day: dates.turn(duty, day)}})

    return _choose(database, f"staff give {who} {duty} {day}", [day], rewrite_past, change)


def take(
    database: Path, who: str, day: date, cover: str | None, rewrite_past: bool
) -> StaffChangeSummary:
    def change(dates: _Dates) -> None:
        person = _person(dates.staffing, who)
        entry = dates.entry(person, day)
        if not entry.turn and (cover or entry.activity != "spare"):
            raise InputError(f"{person} has no duty on {day}: the day is {entry.activity}.")
        choices: dict[Person, Choices] = {person: {day: None}}
        if cover:
            choices[_person(dates.staffing, cover)] = {day: entry.turn}
        dates.choose(choices)

    return _choose(database, f"staff take {who} {day}", [day], rewrite_past, change)


def exchange(
    database: Path, one: str, other: str, days: Sequence[date], rewrite_past: bool
) -> StaffChangeSummary:
    def change(dates: _Dates) -> None:
        a, b = (_person(dates.staffing, who) for who in (one, other))
        of_a, of_b = ({day: dates.entry(person, day).turn for day in days} for person in (a, b))
        if not (differ := [day for day in days if of_a[day] != of_b[day]]):
            raise InputError(f"{a} and {b} have nothing to swap: their days are alike.")
        dates.choose({a: {day: of_b[day] for day in differ}, b: {day: of_a[day] for day in differ}})

    if not days:
        raise InputError("Name at least one date to swap.")
    return _choose(database, f"staff swap {one} {other}", days, rewrite_past, change)


def who_can_cover(database: Path, duty: int | str, day: date) -> QueryResult:
    shelf = Shelf(database)
    with shelf.opened():
        dates = _Dates(Draft(shelf, read_ahead=True), [day])
    turn, rows = dates.turn(duty, day), []
    for person in dates.staffing.people:
        if person.is_employed(day) and (not turn.base or person.base in (None, turn.base)):
            entry = dates.entry(person, day)
            if entry.activity != "leave" and entry.turn in (None, turn):
                why_not = next(iter(dates.faults(person, {day: turn})), None)
                rows.append((person.staff_id, person.name, entry.promise, not why_not, why_not))
    rows.sort(key=lambda row: (not row[3], row[2] == "rest"))
    return QueryResult(["staff_id", "name", "has_now", "may_take_it", "why_not"], rows)


def pin(database: Path, who: str, line: int | None, options: ChangeOptions) -> StaffChangeSummary:
    """The line's holder takes the person's old line, or is spare. No `line` lifts the pin."""

    def change(draft: Draft) -> None:
        staffing = _staffing(draft)
        person = _person(staffing, who)
        draft.begin(options)
        draft.since = max(draft.since, person.joins)
        people = [
            replace(p, is_pinned=line is not None) if p is person else p for p in staffing.people
        ]
        draft.staffing = replace(staffing, people=people)
        if line is not None:
            chosen = _line(draft, person, line)
            draft.change(lambda period: _with_line(draft, period, person, chosen))

    cause = f"staff pin {who} {line}" if line is not None else f"staff unpin {who}"
    return StaffChangeSummary(dates=amend(Shelf(database), cause, change).dates, faults=[])


def _line(draft: Draft, person: Person, number: int) -> Line:
    latest = draft.calendar.latest
    stored = draft.shelf.roster(latest.roster_id or 0)
    lines = [*stored.roster.lines(stored.facts.week_days).items()]
    if not 1 <= number <= len(lines):
        raise InputError(f"There is no line {number}. `crewdb query lines` lists the {len(lines)}.")
    line, base = lines[number - 1]
    if base and person.base not in (None, base):
        raise InputError(f"Line {number} belongs to {base}, and {person} to {person.base}.")
    if person.leaves != date.max:
        raise InputError(f"{person} is no longer on the staff list.")
    for other in _staffing(draft).people:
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


def _with_line(draft: Draft, period: Period, person: Person, line: Line) -> Period:
    """In a period with an earlier roster, the person changes places with the same colleague."""
    latest = (draft.in_force or draft.calendar).latest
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


def _choose(
    database: Path,
    cause: str,
    days: Sequence[date],
    rewrite_past: bool,
    choose: Callable[[_Dates], None],
) -> StaffChangeSummary:
    def change(draft: Draft) -> None:
        draft.begin(
            ChangeOptions(since=min(days) if rewrite_past else None, rewrite_past=rewrite_past)
        )
        choose(_Dates(draft, days))

    try:
        return StaffChangeSummary(dates=amend(Shelf(database), cause, change).dates, faults=[])
    except _IllegalChoiceError as error:
        return StaffChangeSummary(dates=None, faults=[*error.args])


def _staffing(draft: Draft) -> Staffing:
    if not draft.staffing:
        raise InputError(
            "There are no people yet. Run `crewdb roster --staff FILE --start DATE` first."
        )
    return draft.staffing


def _person(staffing: Staffing, who: str) -> Person:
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

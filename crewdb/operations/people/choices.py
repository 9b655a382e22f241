"""The planner's own choices of who works what on a date."""

from collections.abc import Sequence
from datetime import date

from crewdb.check.dated_days import DatedFault, unfit, work_and_idle_days
from crewdb.errors import InputError
from crewdb.model.plan import find_duty
from crewdb.model.roster import Turn
from crewdb.model.staff import Assignment, Person
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.dated_days import days_around, turns_on, work_checker
from crewdb.operations.calendar.gate import put_in_force
from crewdb.operations.change import Change
from crewdb.operations.people.directory import find_person, require_staffing
from crewdb.operations.state import State
from crewdb.options import ChangeOptions, require_usable_dates
from crewdb.results import QueryResult, StaffChangeSummary

Choices = dict[date, Turn | None]


class _Dates:
    """People's days around some dates, on which choices are tried."""

    def __init__(self, state: State, days: Sequence[date]) -> None:
        self._state, self.staffing = state, require_staffing(state)
        self._calendar = calendar = state.require_calendar()
        require_usable_dates(*days)
        for day in days:
            if day not in state.open_duties:
                raise InputError(
                    f"{day} is not among the dates, which run from {calendar.dates[0]} to "
                    f"{calendar.dates[-1]}. `crewdb roster --to DATE` adds more."
                )
        self._entries: dict[str | None, dict[date, Assignment]] = {}
        for entry in days_around(state, calendar, min(days), max(days)):
            self._entries.setdefault(entry.staff_id, {})[entry.date] = entry
        self._checker = work_checker(calendar, self.staffing)

    def entry(self, person: Person, day: date) -> Assignment:
        if not (found := self._entries.get(person.staff_id, {}).get(day)):
            raise InputError(f"{person} is not on the staff on {day}.")
        return found

    def turn(self, duty: int | str, day: date) -> Turn:
        if not (plan_id := self._calendar.plan_on(day)):
            raise InputError(f"No trains run on {day}.")
        duty_id = find_duty(self._state.plans[plan_id].plan.duties, duty, plan_id).duty_id
        for turn in turns_on(self._state, self._calendar, day):
            if turn.duty_id == duty_id:
                return turn
        raise InputError(f"Duty {duty} does not run on {day}.")

    def faults(self, person: Person, choices: Choices) -> list[str]:
        """Those that the choices bring. Nobody's other days are given up to make room for one."""
        own = self._entries.get(person.staff_id, {})
        chosen = {
            day: Assignment(day, person.staff_id, "cover" if turn else "rest", turn)
            for day, turn in choices.items()
        }
        before, after = (self._faults_of(person, entries) for entries in (own, own | chosen))
        found = [
            fault for day, turn in choices.items() if turn for fault in unfit(person, day, turn)
        ]
        found += {fault.rule: fault for fault in reversed(after) if fault not in before}.values()
        return [*map(str, found)]

    def _faults_of(self, person: Person, entries: dict[date, Assignment]) -> list[DatedFault]:
        """A spare turn gives way to any duty, so it counts only as a day in a run."""
        work, idle = work_and_idle_days([entries[day] for day in sorted(entries)])
        duties = [(day, turn) for day, turn in work if not turn.is_spare]
        spare_days = {day: turn for day, turn in work if turn.is_spare}
        return self._checker.faults(person, duties, {**idle, **spare_days})


def give(
    change: Change, who: str, duty: int | str, day: date, rewrite_past: bool
) -> StaffChangeSummary:
    dates = _Dates(change, [day])
    choices: Choices = {day: dates.turn(duty, day)}
    return _choose(change, dates, {find_person(dates.staffing, who): choices}, rewrite_past)


def take(
    change: Change, who: str, day: date, cover: str | None, rewrite_past: bool
) -> StaffChangeSummary:
    dates = _Dates(change, [day])
    person = find_person(dates.staffing, who)
    entry = dates.entry(person, day)
    if not entry.turn and (cover or entry.activity != "spare"):
        raise InputError(f"{person} has no duty on {day}: the day is {entry.activity}.")
    choices: dict[Person, Choices] = {person: {day: None}}
    if cover:
        if (other := find_person(dates.staffing, cover)) is person:
            raise InputError(f"{person} cannot cover their own duty. Name someone else, or nobody.")
        choices[other] = {day: entry.turn}
    return _choose(change, dates, choices, rewrite_past)


def exchange(
    change: Change, one: str, other: str, days: Sequence[date], rewrite_past: bool
) -> StaffChangeSummary:
    if not days:
        raise InputError("Name at least one date to swap.")
    dates = _Dates(change, days)
    a, b = (find_person(dates.staffing, who) for who in (one, other))
    of_a, of_b = ({day: dates.entry(person, day).turn for day in days} for person in (a, b))
    if not (differ := [day for day in days if of_a[day] != of_b[day]]):
        raise InputError(f"{a} and {b} have nothing to swap: their days are alike.")
    choices = {a: {day: of_b[day] for day in differ}, b: {day: of_a[day] for day in differ}}
    return _choose(change, dates, choices, rewrite_past)


def who_can_cover(state: State, duty: int | str, day: date) -> QueryResult:
    dates = _Dates(state, [day])
    turn, rows = dates.turn(duty, day), []
    for person in dates.staffing.people:
        if person.is_employed(day) and (not turn.base or person.base in (None, turn.base)):
            entry = dates.entry(person, day)
            if entry.activity != "leave" and entry.turn in (None, turn):
                why_not = next(iter(dates.faults(person, {day: turn})), None)
                rows.append((person.staff_id, person.name, entry.promise, not why_not, why_not))
    rows.sort(key=lambda row: (not row[3], row[2] == "rest"))
    return QueryResult(["staff_id", "name", "has_now", "may_take_it", "why_not"], rows)


def _choose(
    change: Change, dates: _Dates, choices: dict[Person, Choices], rewrite_past: bool
) -> StaffChangeSummary:
    if faults := [fault for person, own in choices.items() for fault in dates.faults(person, own)]:
        return StaffChangeSummary(dates=None, faults=faults)
    first = min(day for own in choices.values() for day in own)
    options = ChangeOptions(since=first if rewrite_past else None, rewrite_past=rewrite_past)
    amendment = Amendment(change, options)
    for person, own in choices.items():
        for day, turn in own.items():
            amendment.require_open(day)
            amendment.by_hand[day, person.staff_id] = turn
    return StaffChangeSummary(dates=put_in_force(amendment).dates, faults=[])

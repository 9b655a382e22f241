"""Checks people's dated work: each person's rests and limits, and that each duty is held once."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import NamedTuple
from zoneinfo import ZoneInfo

from crewdb.check.rosters.cycles import check_person
from crewdb.check.rosters.placed import PlacedTurn
from crewdb.check.verdicts import Fault
from crewdb.model.calendar import Calendar, date_range
from crewdb.model.roster import Turn
from crewdb.model.staff import Assignment, Person
from crewdb.rules.roster_settings import Limit, RosterRules
from crewdb.rules.rule_book import Rules

Work = Sequence[tuple[date, Turn]]  # in order of date
# What each day with no turn counts as: None for a rest day, or the turn of the line in leave.
Idle = Mapping[date, Turn | None]
MAX_HOURS = "max_hours"  # the rule of a person's own limit


@dataclass(frozen=True, kw_only=True)
class DatedFault(Fault):
    first: date
    last: date

    @property
    def dates(self) -> list[date]:
        return date_range(self.first, self.last)

    @property
    def is_about_idle_days(self) -> bool:
        """Whether a day off can be its cause, and not only its cure."""
        return self.rule.startswith(("roster.runs", "roster.forbidden_sequences"))


class _Stretch(NamedTuple):
    """The rules that one person works under, and a date on which their week starts."""

    starts: date
    ends: date
    book: str  # the whole rule book, which says what the kinds are
    rules: RosterRules
    origin: date


class WorkChecker:
    def __init__(self, calendar: Calendar, rules: Mapping[str, Rules], anchor: date) -> None:
        """`rules` holds the rule book of each period, by its text."""
        self._calendar, self._rules, self._anchor = calendar, rules, anchor
        self._stretches: dict[str, list[_Stretch]] = {}
        self._kinds: dict[tuple[object, ...], tuple[str, ...]] = {}
        self.reads_idle_days = any(book.roster.counts_rest_days for book in rules.values())

    def faults(self, person: Person, work: Work, idle: Idle | None = None) -> list[DatedFault]:
        """Each is judged by the rules that hold on its last date, with their kinds of duty."""
        faults = []
        for starts, ends, book, rules, origin in self._stretches_of(person):
            placed = [
                PlacedTurn((day - origin).days, self._under(book, turn))
                for day, turn in work
                if day <= ends
            ]
            other_days = {
                (day - origin).days: turn and self._under(book, turn)
                for day, turn in (idle.items() if idle and rules.counts_rest_days else ())
                if day <= ends
            }
            known = [*other_days, *(entry.day + entry.turn.working_days for entry in placed[-1:])]
            if not known or origin + timedelta(max(known)) < starts:
                continue
            skipped = partial(_skipped, origin, zone) if (zone := self._calendar.zone) else None
            for breach in check_person(placed, rules, skipped, other_days):
                first, last = (origin + timedelta(breach.days[end]) for end in (0, -1))
                if last >= starts:
                    text = f"{person}, {first}: {breach.text}"
                    is_own = (
                        person.max_hours and breach.rule == f"roster.limits.{len(rules.limits)}"
                    )
                    rule = MAX_HOURS if is_own else breach.rule
                    faults.append(DatedFault(rule, text, first=first, last=last))
        return faults

    def _under(self, book: str, turn: Turn) -> Turn:
        if (key := (book, turn.shifts, turn.unpaid_breaks, turn.kinds)) not in self._kinds:
            self._kinds[key] = self._rules[book].kinds_of(*key[1:])
        return turn if turn.kinds == self._kinds[key] else replace(turn, kinds=self._kinds[key])

    def _stretches_of(self, person: Person) -> list[_Stretch]:
        if person.staff_id in self._stretches:
            return self._stretches[person.staff_id]
        stretches = self._stretches[person.staff_id] = []
        for period, ends in self._calendar.spans():
            rules, line = self._rules[period.rules].roster, period.line_of(person.staff_id)
            if person.max_hours:
                own = Limit(measure="working_hours", days=7, most=person.max_hours)
                rules = rules.model_copy(update={"limits": (*rules.limits, own)})
            early = line.offset if line else person.stagger * rules.rest_ends_week
            origin = self._anchor - timedelta(early % rules.week_days)
            terms = self._rules[period.rules].kinds, rules, origin
            if stretches and (self._rules[stretches[-1].book].kinds, *stretches[-1][3:]) == terms:
                stretches[-1] = stretches[-1]._replace(ends=ends)
            else:
                stretches.append(_Stretch(period.starts, ends, period.rules, rules, origin))
        return stretches


def check_dated_days(
    entries: Sequence[Assignment],
    wanted: Mapping[date, Sequence[Turn]],
    people: Sequence[Person],
    checker: WorkChecker,
    unchanged: Container[str] = (),
) -> list[Fault]:
    """`wanted` has the duties of each date to check. Entries of other dates lie around them.

    The rests and limits of the `unchanged` people were checked when their days were stored.
    """
    by_date: dict[date, list[Assignment]] = {day: [] for day in wanted}
    by_person: dict[str | None, list[Assignment]] = {person.staff_id: [] for person in people}
    for entry in sorted(entries, key=lambda entry: entry.date):
        by_date.get(entry.date, []).append(entry)
        by_person.get(entry.staff_id, []).append(entry)
    faults = [f for day in wanted for f in _date_faults(day, by_date[day], wanted[day], people)]
    for person in people:
        own = by_person[person.staff_id]
        faults += [
            fault
            for entry in own
            if entry.turn and entry.date in wanted
            for fault in unfit(person, entry.date, entry.turn)
        ]
        if person.staff_id not in unchanged:
            faults += [
                fault
                for fault in checker.faults(person, *work_and_idle_days(own))
                if fault.last in wanted
                or any(
                    fault.first <= entry.date <= fault.last and entry.date in wanted
                    for entry in own
                    if entry.worked or fault.is_about_idle_days
                )
            ]
    return faults


def work_and_idle_days(entries: Sequence[Assignment]) -> tuple[Work, Idle]:
    """Of one person's entries, which are in order of date."""
    work = [(entry.date, turn) for entry in entries if (turn := entry.turn or entry.spare)]
    return work, {e.date: e.stands_for for e in entries if e.activity in ("rest", "leave")}


def unfit(person: Person, day: date, turn: Turn) -> Iterator[Fault]:
    """What keeps a person from a duty, whatever else they work."""
    if not person.is_employed(day):
        yield Fault("staff", f"{person} is not on the staff on {day}")
    if person.is_on_leave(day, turn):
        yield Fault("leave", f"{person} is on leave during {turn} of {day}")
    if turn.base and person.base not in (None, turn.base):
        yield Fault("base", f"{person} belongs to {person.base}, and {turn} to {turn.base}")
    for skill in person.lacks(turn):
        yield Fault("knowledge", f"{person} does not know {skill}, which {turn} needs")


def _date_faults(
    day: date, entries: Sequence[Assignment], turns: Sequence[Turn], people: Sequence[Person]
) -> Iterator[Fault]:
    held = Counter((e.turn.plan_id, e.turn.duty_id) for e in entries if e.turn)
    running = Counter((turn.plan_id, turn.duty_id) for turn in turns)
    for plan_id, duty_id in running - held:
        yield Fault("calendar", f"{day}: duty {duty_id} of plan {plan_id} runs, but is not listed")
    for plan_id, duty_id in held - running:
        yield Fault("calendar", f"{day}: duty {duty_id} of plan {plan_id} is listed once too often")
    days = Counter(entry.staff_id for entry in entries)
    for person in people:
        if days[person.staff_id] != person.is_employed(day):
            yield Fault("calendar", f"{day}: {person} has {days[person.staff_id]} entries")


def _skipped(origin: date, zone: ZoneInfo, earlier: int, later: int) -> int:
    """The hour that the clocks give back in autumn is not counted as rest."""
    midnight = datetime.combine(origin, time(), zone)
    before, after = ((midnight + timedelta(seconds=s)).utcoffset() for s in (earlier, later))
    return max(0, int(((after or timedelta()) - (before or timedelta())).total_seconds()))

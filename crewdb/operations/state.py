"""What a database holds at one revision, as the operations read it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from crewdb.errors import InputError
from crewdb.model.calendar import Calendar
from crewdb.model.disruption import Disruption
from crewdb.model.facts import PlanFacts, PoolFacts, RosterFacts, TimetableFacts
from crewdb.model.instructions import Instruction
from crewdb.model.revisions import Replaced, Revision
from crewdb.model.roster import Roster, Turn
from crewdb.model.shown import Shown
from crewdb.model.staff import DayRow, Staffing
from crewdb.model.timetable import Timetable
from crewdb.planning.stored_plan import StoredPlan
from crewdb.roster.week import make_turn
from crewdb.rules.rule_book import rules_of

if TYPE_CHECKING:
    from crewdb.planning.pool_matrix import PoolMatrix
    from crewdb.support.arrays import Ints

# Gives the candidate numbers of those rows of an Arrow table of duties that meet a SQL condition.
DutyCondition = Callable[[Any], "Ints"]


class StaleStateError(Exception):
    """Another command has changed the database since this state was loaded."""


class RuleText(NamedTuple):
    rules: str | None  # the whole rule book, as JSON
    rules_name: str | None


class DatedDays(Protocol):
    """People's days are too many to load whole, so an operation asks for the dates it can reach."""

    def between(self, first: date, last: date) -> Sequence[DayRow]:
        """With each person's nearest duty on either side, as a rule may reach over any rest."""

    def of_people(self, staff_ids: Iterable[str], first: date, last: date) -> Sequence[DayRow]: ...

    def covers(self, first: date, last: date, but: Iterable[date]) -> dict[str, Counter[str]]:
        """How much of each sort each person has covered, `but` for some of these dates."""

    def replaced_by(self, revision: int) -> Sequence[DayRow]:
        """All that stood before a revision, on the dates that it changed."""


class StoredPools(Protocol):
    """A pool can have millions of duties. It is a cache, and no part of any revision."""

    def matrix(self, pool_id: int) -> PoolMatrix: ...

    def duty(self, pool_id: int, candidate: int) -> tuple[str | None, list[int]] | None:
        """Its base and its legs."""

    def candidates_where(self, pool_id: int, condition: str) -> Ints: ...


@dataclass(kw_only=True)
class State:
    """Stored versions never change, so a store may fill their mappings as they are asked for."""

    today: date
    sql_condition: Callable[[Timetable, str], DutyCondition]
    revisions: Sequence[Revision] = ()
    shown: Shown = field(default_factory=Shown)

    calendar: Calendar | None = None  # what is in force; None until there is a roster
    served: Mapping[int, str] = field(default_factory=dict)  # each plan's last day type in force
    instructions: Mapping[int, Sequence[Instruction]] = field(default_factory=dict)  # by plan
    staffing: Staffing | None = None
    open_duties: Mapping[date, int] = field(default_factory=dict)  # for each date that has people
    withdrawn: frozenset[date] = frozenset()  # dates that people were given, and then were not
    days: DatedDays | None = None

    timetable_facts: Mapping[int, TimetableFacts] = field(default_factory=dict)
    pool_facts: Mapping[int, PoolFacts] = field(default_factory=dict)
    plan_facts: Mapping[int, PlanFacts] = field(default_factory=dict)
    roster_facts: Mapping[int, RosterFacts] = field(default_factory=dict)
    last_comparison_id: int = 0
    last_sweep_id: int = 0

    timetables: Mapping[int, Timetable] = field(default_factory=dict)
    with_stops: Mapping[int, Timetable] = field(default_factory=dict)  # the same, with every call
    plans: Mapping[int, StoredPlan] = field(default_factory=dict)
    rosters: Mapping[int, Roster] = field(default_factory=dict)
    disruptions: Mapping[int, Disruption] = field(default_factory=dict)  # by each of their plans
    replaced: Mapping[int, Replaced] = field(default_factory=dict)  # by revision
    pools: StoredPools | None = None

    def __post_init__(self) -> None:
        self._turns: dict[tuple[int, str], dict[int, Turn]] = {}

    @property
    def has_kept_calendar(self) -> bool:
        return bool(self.calendar and self.calendar.is_kept)

    @property
    def has_kept_roster(self) -> bool:
        """One that people are on, or a depot's own link, is repaired. Any other is made anew."""
        roster_id = self.calendar and self.calendar.latest.roster_id
        return bool(self.staffing or (roster_id and self.roster_facts[roster_id].settings.link))

    @property
    def last_rules(self) -> RuleText:
        """Those in force, unless others have been given since."""
        if self.calendar and not self.shown.has_trial_rules:
            return RuleText(self.calendar.latest.rules, self.calendar.latest.rules_name)
        return RuleText(self.shown.rules, self.shown.rules_name)

    @property
    def has_waiting_draft(self) -> bool:
        """Whether the plan that is shown is one that people's dates do not follow yet."""
        has_dates = self.calendar and self.calendar.dates
        return bool(has_dates and self.shown.plan_id and not self.shown.roster_id)

    def require_calendar(self) -> Calendar:
        if self.calendar is None:
            self.shown.require("roster_id")
        assert self.calendar, "a roster is always in a calendar"
        return self.calendar

    def find_plan(self, name: int | str) -> int:
        """The plan of this number, or the latest of this name."""
        found = (n for n, facts in self.plan_facts.items() if str(name) in (facts.name, str(n)))
        if not (plan_id := max(found, default=None)):
            raise InputError(f"There is no plan {name}. `crewdb history` lists them.")
        return plan_id

    def standing_instructions(self, plan_id: int | None) -> list[Instruction]:
        return [each for each in self.instructions.get(plan_id or 0, ()) if not each.is_lifted]

    def unpruned(self, pool_id: int | None) -> int | None:
        return pool_id if pool_id and not self.pool_facts[pool_id].is_pruned else None

    def trips_id(self, timetable_id: int) -> int:
        """The version that holds this timetable's whole trips."""
        return self.timetable_facts[timetable_id].cut_from or timetable_id

    def trips(self, timetable_id: int | None) -> Timetable:
        return self.with_stops[self.trips_id(timetable_id)] if timetable_id else Timetable([])

    def have_same_trips(self, plan_id: int, other_id: int) -> bool:
        one, other = (self.plan_facts[each].timetable_id for each in (plan_id, other_id))
        return bool(one and other and self.trips_id(one) == self.trips_id(other))

    def turns(self, plan_id: int, rules: str) -> dict[int, Turn]:
        """A plan's duties by number, with their kinds under a rule book."""
        if (plan_id, rules) not in self._turns:
            self._turns[plan_id, rules] = {
                duty.duty_id: make_turn(plan_id, duty, None, rules_of(rules))
                for duty in self.plans[plan_id].duties_under(rules_of(rules))
            }
        return self._turns[plan_id, rules]


def next_number(taken: Iterable[int]) -> int:
    return max(taken, default=0) + 1

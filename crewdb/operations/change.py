"""A change: the state as an operation would leave it, and all that is new in it."""

from __future__ import annotations

import json
from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from itertools import count
from typing import Any, NamedTuple

from crewdb.model.comparison import Comparison
from crewdb.model.disruption import Disruption
from crewdb.model.facts import PlanFacts, PoolFacts, RosterFacts, TimetableFacts
from crewdb.model.instructions import Instruction
from crewdb.model.knowledge import needs_of
from crewdb.model.plan import FIRST_CANDIDATE_ID, Duty, Plan
from crewdb.model.revisions import RevisionKind
from crewdb.model.roster import Roster, Turn
from crewdb.model.staff import DayChange, DayRow
from crewdb.model.timetable import Timetable
from crewdb.operations.memory import Memory
from crewdb.operations.state import RuleText, State, next_number
from crewdb.planning.stored_plan import StoredPlan

Record = dict[str, Any]
OldAndNewIds = tuple[int | None, int | None]
_VERSIONS = (
    *("timetable_facts", "pool_facts", "plan_facts", "roster_facts"),
    *("timetables", "with_stops", "plans", "rosters", "disruptions"),
)


class PoolRows(NamedTuple):
    """Arrow tables with the columns that are stored. The duties lie in a scratch file."""

    duties: Any
    edges: Any = None
    places: Any = None


class NewComparison(NamedTuple):
    comparison: Comparison
    timetables: OldAndNewIds
    plans: OldAndNewIds


@dataclass
class Additions:
    """What a commit must write, beside the new versions."""

    pools: dict[int, PoolRows] = field(default_factory=dict)
    priced_duties: list[tuple[int, Sequence[Record]]] = field(default_factory=list)  # by pool
    feed_dates: dict[int, Timetable] = field(default_factory=dict)  # of timetables already stored
    comparisons: dict[int, NewComparison] = field(default_factory=dict)
    scenarios: list[Record] = field(default_factory=list)
    days: dict[date, list[DayRow]] = field(default_factory=dict)  # all that each date now holds
    day_changes: list[DayChange] = field(default_factory=list)
    diaries: set[str] = field(default_factory=set)  # the people whose own calendars may differ


class Change(State):
    """It starts as a copy of `before`. Numbers are given here, so a dry run shows the real ones."""

    def __init__(self, before: State, command: str, memory: Memory) -> None:
        values = {each.name: getattr(before, each.name) for each in fields(State)}
        self._added: dict[str, dict[int, Any]] = {name: {} for name in _VERSIONS}
        values |= {name: ChainMap(own, values[name]) for name, own in self._added.items()}
        super().__init__(**values)
        self.before, self.command, self.memory, self.watch = before, command, memory, memory.watch
        self.new = Additions()
        self.kind: RevisionKind = "change"
        self.was_interrupted = False  # by a Ctrl-C, which takes effect once this is stored
        self.is_refused = False  # so nothing of it is stored

    def added(self, versions: str) -> Mapping[int, Any]:
        """The new entries of one of the state's mappings, like "plans"."""
        return self._added[versions]

    @property
    def amends_calendar(self) -> bool:
        was = self.before
        return bool(self.new.days) or (self.calendar, self.staffing) != (was.calendar, was.staffing)

    @property
    def is_revision(self) -> bool:
        """To compare two plans changes nothing that a planner would want to undo."""
        was = self.before
        return (
            self.kind != "change"
            or any((*self._added.values(), self.new.feed_dates, self.amends_calendar))
            or bool(self.new.scenarios or self.plans_with_other_instructions)
            or replace(self.shown, comparison_id=was.shown.comparison_id) != was.shown
        )

    @property
    def must_be_stored(self) -> bool:
        return not self.is_refused and (self.is_revision or bool(self.new.comparisons))

    @property
    def holds_a_search(self) -> bool:
        """Whether it would be dear to make again, so that it is worth any wait to store it."""
        origins = {facts.origin for facts in self._added["plan_facts"].values()}
        return bool(self.new.pools or self._added["rosters"] or origins - {"edit", "import"})

    @property
    def plans_with_other_instructions(self) -> list[int]:
        was = self.before.instructions
        return [n for n, own in self.instructions.items() if [*own] != [*was.get(n, ())]]

    def turns(self, plan_id: int, rules: str) -> dict[int, Turn]:
        is_stored = plan_id in self.before.plan_facts
        return self.before.turns(plan_id, rules) if is_stored else super().turns(plan_id, rules)

    def add_timetable(self, timetable: Timetable, source: str, cut_from: int | None = None) -> int:
        """One that is stored already keeps its number."""
        digest = timetable.content_hash()
        same = (n for n, facts in self.timetable_facts.items() if facts.content_hash == digest)
        if known := max(same, default=None):
            dates = timetable.feed_calendars
            if dates and dates != self.timetables[known].feed_calendars:
                self.new.feed_dates[known] = timetable
            return known
        number = next_number(self.timetable_facts)
        self._added["timetable_facts"][number] = TimetableFacts(
            source=source, kind=timetable.kind, content_hash=digest, cut_from=cut_from
        )
        self._added["timetables"][number] = self._added["with_stops"][number] = timetable
        return number

    def add_pool(self, facts: PoolFacts, rows: PoolRows) -> int:
        number = next_number(self.pool_facts)
        self._added["pool_facts"][number], self.new.pools[number] = facts, rows
        return number

    def add_plan(self, plan: Plan, timetable: Timetable, facts: PlanFacts) -> int:
        """It is put as it will read once it is stored."""
        number = next_number(self.plan_facts)
        facts = replace(
            facts,
            claim=facts.claim.held_to(plan.size, plan.cost),
            settings=as_stored(facts.settings),
        )
        duties = sorted(plan.duties, key=lambda duty: duty.duty_id)
        left_out = sorted(plan.uncovered, key=timetable.number_of.__getitem__)
        plan = replace(
            plan,
            duties=[_stored_duty(duty, number, timetable) for duty in duties],
            uncovered={service_id: plan.uncovered[service_id] for service_id in left_out},
        )
        self._added["plan_facts"][number] = facts
        self._added["plans"][number] = StoredPlan(number, facts, plan, timetable)
        return number

    def add_roster(self, roster: Roster, facts: RosterFacts) -> int:
        number = next_number(self.roster_facts)
        self._added["roster_facts"][number], self._added["rosters"][number] = facts, roster
        return number

    def add_comparison(self, new: NewComparison) -> None:
        self.last_comparison_id += 1
        self.new.comparisons[self.last_comparison_id] = new
        self.show(comparison_id=self.last_comparison_id)

    def add_disruption(self, disruption: Disruption) -> None:
        self._added["disruptions"][disruption.parts[-1].plan_id] = disruption
        self.show(disruption_id=disruption.parts[-1].plan_id)

    def put_instructions(self, plan_id: int, standing: Sequence[Instruction]) -> None:
        """In place of those that the plan had. New ones get their numbers."""
        known = (each.number or 0 for own in self.instructions.values() for each in own)
        numbers = count(next_number(known))
        own = [each for each in self.instructions.get(plan_id, ()) if each.is_lifted]
        own += [
            each if each.number else replace(each, number=next(numbers))
            for each in standing
            if each.given_to != "finish"
        ]
        if own or plan_id in self.instructions:
            own.sort(key=lambda each: each.number or 0)
            self.instructions = {**self.instructions, plan_id: own}

    def show(self, **changes: Any) -> None:
        """A new timetable sets the pool aside, and a new plan the roster."""
        if changes.get("timetable_id", self.shown.timetable_id) != self.shown.timetable_id:
            changes.setdefault("pool_id", None)
        if changes.get("plan_id", self.shown.plan_id) != self.shown.plan_id:
            changes.setdefault("roster_id", None)
        self.shown = replace(self.shown, **changes)

    def show_rules(self, given: RuleText) -> None:
        """Rules that the planner has given are on trial until they come into force."""
        is_trial = bool(self.calendar and given.rules != self.calendar.latest.rules)
        self.show(**given._asdict(), has_trial_rules=is_trial)

    def show_plan(self, plan_id: int) -> None:
        """With its timetable, rules and pool."""
        facts = self.plan_facts[plan_id]
        self.show(
            plan_id=plan_id, rules=facts.rules, rules_name=facts.rules_name, has_trial_rules=False
        )
        if facts.timetable_id:  # duties with times alone leave the timetable as it is
            self.show(timetable_id=facts.timetable_id, pool_id=self.unpruned(facts.pool_id))


def as_stored(settings: Mapping[str, object]) -> dict[str, Any]:
    stored: dict[str, Any] = json.loads(json.dumps(dict(settings), default=str))
    return stored


def _stored_duty(duty: Duty, plan_id: int, timetable: Timetable) -> Duty:
    driven = (timetable[leg.service_id] for leg in duty.legs if leg.role == "drive")
    return replace(
        duty,
        legs=tuple(leg._replace(lap=0) if leg.lap is None else leg for leg in duty.legs),
        needs=needs_of(driven) if duty.legs else duty.needs,
        key=duty.key or plan_id * FIRST_CANDIDATE_ID + duty.duty_id,
    )

"""Stored plans and rosters, each read once. They never change, so the file need not stay open."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.calendar import Period
from crewdb.model.facts import PlanFacts, RosterFacts
from crewdb.model.plan import Duty
from crewdb.model.roster import Turn
from crewdb.roster.week import make_turn
from crewdb.rules.rule_book import Rules, duty_rules_hash
from crewdb.store.connection import reading
from crewdb.store.plans import StoredPlan, load_duties_by_plan, load_plan, plan_facts
from crewdb.store.rosters import StoredRoster, load_roster

Stored = TypeVar("Stored")


@cache
def rules_of(text: str) -> Rules:
    return Rules.model_validate_json(text)


def have_same_duty_rules(one: str | None, other: str | None) -> bool:
    return duty_rules_hash(rules_of(one or "{}")) == duty_rules_hash(rules_of(other or "{}"))


class Shelf:
    """One serves all the steps of a command."""

    def __init__(self, database: Path) -> None:
        self.database = database
        self._read: dict[tuple[object, ...], Any] = {}
        self._duties: dict[int, list[Duty]] = {}
        self._turns: dict[tuple[int, str], dict[int, Turn]] = {}
        self._parents: dict[int, int | None] = {}
        self._connection: Connection | None = None

    @contextmanager
    def opened(self) -> Iterator[Connection]:
        """Opening the file takes longer than reading a plan, so all in the block share one."""
        if self._connection:
            yield self._connection
            return
        with reading(self.database, patient=True) as self._connection:
            try:
                yield self._connection
            finally:
                self._connection = None

    def duties(self, plan_id: int) -> list[Duty]:
        self._read_duties({plan_id})
        return self._duties[plan_id]

    def facts(self, plan_id: int) -> PlanFacts:
        return self._once(plan_facts, plan_id)

    def plan(self, plan_id: int) -> StoredPlan:
        return self._once(load_plan, plan_id, self.duties)

    def roster_facts(self, roster_id: int) -> RosterFacts:
        return self.roster(roster_id).facts

    def roster(self, roster_id: int) -> StoredRoster:
        return self._once(load_roster, roster_id, None, self.duties)

    def read_ahead(self, periods: Sequence[Period]) -> None:
        """All that it takes to amend or check these periods."""
        plans = {plan_id for period in periods for plan_id in period.plans.values()}
        with self.opened():
            self._read_duties(plans)
            for plan_id in plans:
                self.facts(plan_id)
                self._parent(plan_id)
            for roster_id in filter(None, (period.roster_id for period in periods)):
                self.roster(roster_id)

    def turns(self, plan_id: int, rules: str) -> dict[int, Turn]:
        """A plan's duties by number, with their kinds under a rule book."""
        if (plan_id, rules) not in self._turns:
            self._turns[plan_id, rules] = {
                duty.duty_id: make_turn(plan_id, duty, None, rules_of(rules))
                for duty in self.duties(plan_id)
            }
        return self._turns[plan_id, rules]

    def ancestry(self, plan_id: int) -> Iterator[int]:
        """The plan, the one that it was made from, and so on."""
        yield plan_id
        while parent := self._parent(plan_id):
            yield (plan_id := parent)

    def are_related(self, one: int, other: int) -> bool:
        """Whether a duty's number means the same in both plans."""
        return one == other or not {*self.ancestry(one)}.isdisjoint(self.ancestry(other))

    def _read_duties(self, plan_ids: set[int]) -> None:
        if missing := plan_ids.difference(self._duties):
            with self.opened() as connection:
                self._duties |= load_duties_by_plan(connection, missing)

    def _parent(self, plan_id: int) -> int | None:
        if plan_id not in self._parents:
            with self.opened() as connection:
                sql = "SELECT plan_id, parent_plan_id FROM store.plans"
                self._parents = dict(connection.execute(sql).fetchall())
        return self._parents.get(plan_id)

    def _once(self, load: Callable[..., Stored], *arguments: object) -> Stored:
        if (key := (load, *arguments)) not in self._read:
            with self.opened() as connection:
                self._read[key] = load(connection, *arguments)
        found: Stored = self._read[key]
        return found

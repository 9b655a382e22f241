"""Stored plans and rosters, each read once. They never change, so the file need not stay open."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.calendar import Period
from crewdb.model.facts import PlanFacts, RosterFacts
from crewdb.model.plan import Duty
from crewdb.model.roster import Turn
from crewdb.roster.week import make_turn
from crewdb.rules.rule_book import Rules
from crewdb.store.connection import reading
from crewdb.store.plans import StoredPlan, load_duties, load_plan, plan_facts
from crewdb.store.rosters import StoredRoster, load_roster, roster_facts

Stored = TypeVar("Stored")


@cache
def rules_of(text: str) -> Rules:
    return Rules.model_validate_json(text)


class Shelf:
    def __init__(self, database: Path) -> None:
        self.database = database
        self._read: dict[tuple[object, ...], Any] = {}
        self._connection: Connection | None = None

    def duties(self, plan_id: int) -> list[Duty]:
        return self._once(load_duties, plan_id)

    def facts(self, plan_id: int) -> PlanFacts:
        return self._once(plan_facts, plan_id)

    def plan(self, plan_id: int) -> StoredPlan:
        return self._once(load_plan, plan_id)

    def roster_facts(self, roster_id: int) -> RosterFacts:
        return self._once(roster_facts, roster_id)

    def roster(self, roster_id: int) -> StoredRoster:
        return self._once(load_roster, roster_id, None, self.duties)

    def read_ahead(self, connection: Connection, periods: Iterable[Period]) -> None:
        """Opening the file takes longer than reading a plan, so all are read at one opening."""
        self._connection = connection
        try:
            for period in periods:
                for plan_id in period.plans.values():
                    self.facts(plan_id)
                    self.duties(plan_id)
                if period.roster_id:
                    self.roster_facts(period.roster_id)
                    self.roster(period.roster_id)
        finally:
            self._connection = None

    def turns(self, rules: Rules) -> Callable[[int, int], Turn]:
        """Looks a duty up by its plan and number."""

        @cache
        def of_plan(plan_id: int) -> dict[int, Turn]:
            return {d.duty_id: make_turn(plan_id, d, None, rules) for d in self.duties(plan_id)}

        return lambda plan_id, duty_id: of_plan(plan_id)[duty_id]

    def ancestry(self, plan_id: int) -> Iterator[int]:
        """The plan, the one that it was made from, and so on."""
        yield plan_id
        while parent := self._parents.get(plan_id):
            yield (plan_id := parent)

    def are_related(self, one: int, other: int) -> bool:
        """Whether a duty's number means the same in both plans."""
        return one == other or not {*self.ancestry(one)}.isdisjoint(self.ancestry(other))

    @cached_property
    def _parents(self) -> dict[int, int | None]:
        with reading(self.database, patient=True) as connection:
            sql = "SELECT plan_id, parent_plan_id FROM store.plans"
            return dict(connection.execute(sql).fetchall())

    def _once(self, load: Callable[..., Stored], *arguments: object) -> Stored:
        if (key := (load, *arguments)) not in self._read:
            lent = self._connection
            with nullcontext(lent) if lent else reading(self.database, patient=True) as connection:
                self._read[key] = load(connection, *arguments)
        found: Stored = self._read[key]
        return found

"""A plan with all that it was made from."""

from dataclasses import dataclass

from crewdb.model.facts import PlanFacts
from crewdb.model.plan import Plan
from crewdb.model.timetable import Timetable
from crewdb.rules.rule_book import Rules, rules_of


@dataclass(frozen=True)
class StoredPlan:
    plan_id: int
    facts: PlanFacts
    plan: Plan
    timetable: Timetable

    @property
    def rules(self) -> Rules:
        return rules_of(self.facts.rules)

    @property
    def cover(self) -> bool:
        return self.facts.cover

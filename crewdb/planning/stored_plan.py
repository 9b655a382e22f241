"""A plan with all that it was made from."""

from dataclasses import dataclass, replace

from crewdb.check.checker import Checker
from crewdb.model.facts import PlanFacts
from crewdb.model.plan import Duty, Plan
from crewdb.model.timetable import Timetable
from crewdb.rules.other_work import with_other_work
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

    def checker_under(self, rules: Rules) -> Checker:
        """Other work that these rules add is then found to be left out."""
        return Checker(with_other_work(self.timetable, rules), rules, self.cover)

    def duties_under(self, rules: Rules) -> list[Duty]:
        """A kind's formula may need a duty's services, so other formulas need the checker again."""
        duties, formulas = self.plan.duties, rules.formulas()
        is_known = formulas is self.rules.formulas() and rules.kinds == self.rules.kinds
        if is_known or not formulas.kinds or not any(duty.legs for duty in duties):
            return duties
        checker = self.checker_under(rules)
        return [
            replace(d, kinds=checker.check_stored(d).formula_kinds if d.legs else ())
            for d in duties
        ]

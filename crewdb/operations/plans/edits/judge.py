"""Judges several edits together, by the duties that they leave in the end."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from crewdb.check.checker import Checker
from crewdb.check.fault_wording import duty_faults, plan_wide_faults
from crewdb.check.verdicts import DutyCheck
from crewdb.model.edits import Edit
from crewdb.model.instructions import NOT_APPLIED, Instruction
from crewdb.model.plan import EDITED, Duty, Leg
from crewdb.model.timetable import Timetable
from crewdb.operations.plans.edits.rearrangement import Rearrangement
from crewdb.planning.stored_plan import StoredPlan
from crewdb.rules.rule_book import rules_of

MOST_CHECKS_KEPT = 4096


@dataclass(frozen=True)
class Judgement:
    duties: dict[int, Duty]  # all that the plan would have
    touched: Sequence[int]  # with those that would go
    checks: list[DutyCheck]  # of the touched duties that would stay
    faults: list[str]  # beyond those of the touched duties
    uncovered: Sequence[str]
    standing: list[Instruction]
    ended: list[Instruction]  # they held until now

    @property
    def is_legal(self) -> bool:
        return not self.faults and all(check.legal for check in self.checks)


class Judge:
    def __init__(self, stored: StoredPlan, instructions: Sequence[Instruction]) -> None:
        self.stored, self._instructions = stored, instructions
        self.checker = _checker_for(stored.timetable, stored.facts.rules, stored.cover)
        self.before = {duty.duty_id: duty for duty in stored.plan.duties}

    def of(self, edits: Iterable[Edit]) -> Judgement:
        work, after = Rearrangement(self.stored, self.checker, edits), dict(self.before)
        checks = []
        for number, legs in work.changed.items():
            old, check = after.pop(number, Duty(number, ())), self.check(number, legs)
            if check and (check.legal or number not in work.releasable):
                checks.append(check)
                new = self.checker.duty_of(check, number)
                after[number] = replace(new, note=EDITED, name=old.name, key=old.key)
        after = dict(sorted(after.items()))
        report = self.checker.check_plan([*after.values()])
        touched = {check.name for check in checks}
        others = (
            f for each in report.duties if each.name not in touched for f in duty_faults(each)
        )
        faults = [*map(str, (*others, *plan_wide_faults(report)))]
        standing, ended = self._instructions_after([*after.values()])
        faults += [f"instruction {i}: lift it first" for i in ended if i.given_to == "instruct"]
        return Judgement(after, [*work.changed], checks, faults, report.uncovered, standing, ended)

    def check(self, number: int, legs: Sequence[Leg]) -> DutyCheck | None:
        """A duty with other legs. It keeps its base if it can, and is gone if it has no work."""
        old = self.before.get(number) or Duty(number, ())
        if not (legs or old.standby):
            return None
        first_lap = legs[0].lap or 0 if legs else 0
        legs = tuple(leg._replace(lap=leg.lap and leg.lap - first_lap) for leg in legs)
        at_home = self.checker.check_stored(replace(old, legs=legs))
        if at_home.legal or old.standby or not old.base:
            return at_home
        return self.checker.check_stored(replace(old, legs=legs, base=None))

    def _instructions_after(
        self, duties: Sequence[Duty]
    ) -> tuple[list[Instruction], list[Instruction]]:
        ended = [
            each
            for each in self._instructions
            if not each.broken
            and each.is_kept_by(self.stored.plan.duties)
            and not each.is_kept_by(duties)
        ]
        standing = [
            replace(each, broken=None)
            if each.broken == NOT_APPLIED and each.is_kept_by(duties)
            else each
            for each in self._instructions
            if each not in ended
        ]
        return standing, ended


@lru_cache(maxsize=2)
def _checker_for(timetable: Timetable, rules: str, cover: bool) -> Checker:
    """One edit after another checks the whole plan again, so it remembers the duties."""
    checker = Checker(timetable, rules_of(rules), cover)
    checker.check_stored = lru_cache(MOST_CHECKS_KEPT)(checker.check_stored)  # type: ignore[method-assign]
    return checker

"""Puts the solutions of a timetable's subproblems together as a checked plan."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crewdb.check.checker import Checker
from crewdb.check.gate import require_legal
from crewdb.check.plan_costs import idle_crew_minutes
from crewdb.check.uncovered_reasons import Reasons
from crewdb.check.verdicts import DutyCheck
from crewdb.duties.batch import decode
from crewdb.duties.network import Networks
from crewdb.model.plan import Leg, Plan, times_driven
from crewdb.planning.phases import SubproblemResult
from crewdb.planning.subproblem import Subproblem
from crewdb.rules.plan_limits import Tally
from crewdb.support.arrays import Flags

_LEFT_OUT = "It is in legal duties, but no plan was found that fits it in"
_RESTRICTED = "It is in legal duties, but in none that --where and the other restrictions allow."


@dataclass(frozen=True)
class Planner:
    checker: Checker
    networks: Networks
    fixed: list[DutyCheck]  # locked and standby duties
    coverable: Flags  # by service number, before any restriction
    allowed: Flags  # the same, after them
    cover: bool

    def plan(self, parts: Sequence[Subproblem], results: Sequence[SubproblemResult]) -> Plan:
        """Number the duties in order of time. Raises if one is illegal, so none is stored."""
        checker, timetable = self.checker, self.checker.timetable
        driven, checks = times_driven(c.legs for c in self.fixed), list(self.fixed)
        values: dict[str, float] = {}
        for part, result in zip(parts, results, strict=True):
            chosen = result.outcome.solution.columns
            ids = [timetable.services[number].service_id for number in part.services]
            values |= dict(zip(ids, result.outcome.duals.tolist(), strict=False))
            for column in sorted(range(len(chosen)), key=lambda c: chosen.label(c).tolist()):
                legs = self._with_roles(decode(chosen.label(column), timetable), driven, part.cover)
                # Only under --cover is a crew that drives nothing a duty.
                if self.cover or any(leg.role == "drive" for leg in legs):
                    found_as = self.networks.classes[chosen.groups[column]]
                    checks.append(checker.check_found(legs, found_as))
        checks.sort(key=lambda check: (check.sign_on, check.sign_off, check.service_ids))
        duties = [checker.duty_of(check, number) for number, check in enumerate(checks, start=1)]
        binding = self._binding_limits(parts, results)
        uncovered = require_legal(checker, duties, binding)
        return checker.plan_of(duties, self._reasons(uncovered, binding), values)

    def coverable_with_more_time(
        self, parts: Sequence[Subproblem], results: Sequence[SubproblemResult]
    ) -> list[str]:
        """The ids of the services that are left out only because the search ended.

        The plan's other uncovered services are in no allowed duty, or in a part of the work of
        which it is proved that no more can be covered.
        """
        services, numbers = self.checker.timetable.services, []
        for part, result in zip(parts, results, strict=True):
            if result.outcome.may_cover_more:
                covered = result.outcome.solution.columns.coverage(len(part.demand))
                numbers += part.services[covered < part.demand].tolist()
        return [services[number].service_id for number in sorted(numbers)]

    def fixed_figures(self) -> tuple[int, float]:
        """The fixed duties' number and cost, less their crews' time where the optimiser buys it."""
        checker, cost = self.checker, sum(check.cost for check in self.fixed)
        if checker.rules.objective == "crews":
            duties = [checker.duty_of(check, 0) for check in self.fixed]
            cost += idle_crew_minutes(duties, 0, checker.rules, checker.timetable.period)
        return sum(check.size for check in self.fixed), cost

    def _with_roles(self, legs: list[Leg], driven: Counter[str], cover: bool) -> list[Leg]:
        """In a cover, a crew rides where others already drive. Counts those that it drives."""
        for position, leg in enumerate(legs):
            if cover and driven[leg.service_id] >= self.checker.timetable[leg.service_id].crews:
                legs[position] = leg._replace(role="ride")
            driven[leg.service_id] += legs[position].role == "drive"
        return legs

    def _binding_limits(
        self, parts: Sequence[Subproblem], results: Sequence[SubproblemResult]
    ) -> list[Tally]:
        """The limits whose duals show that they keep services from being covered, or each other."""
        tallies = self.checker.limits
        if not tallies or not parts:
            return []
        part, outcome = parts[0], results[0].outcome
        if part.counts_first:
            tallies = [tally for tally in tallies if np.isinf(tally.price)]
        solution = outcome.solution
        pulls = np.abs(outcome.duals[len(part.demand) :][: len(tallies)])
        typical = solution.cost / len(solution.columns) if len(solution.columns) else 1.0
        return [
            t
            for t, pull in zip(tallies, pulls, strict=True)
            if pull > 2 * typical and np.isinf(t.price)
        ]

    def _reasons(self, uncovered: Sequence[str], binding: list[Tally]) -> dict[str, str]:
        numbers = [self.checker.timetable.number_of[service_id] for service_id in uncovered]
        hopeless = [number for number in numbers if not self.coverable[number]]
        edges = [network.edges for network in self.networks.parts] if hopeless else []
        links = (
            link for e in edges for link in zip(e.from_no.tolist(), e.to_no.tolist(), strict=True)
        )
        strict = self.checker.for_planning()
        causes = Reasons(strict, links).explain(hopeless)
        if strict is not self.checker:
            causes = {n: f"{cause} Limits are less margin_minutes." for n, cause in causes.items()}
        if binding:
            left_out = f"{_LEFT_OUT}: covering it conflicts with {' and '.join(map(str, binding))}."
        else:
            rides = self.cover or all(group.rules.riding for group in self.checker.groups)
            others = "" if rides else ", --cover, or --set riding=true"
            left_out = f"{_LEFT_OUT}. Try a longer --time-limit{others}."
        return {
            service_id: causes.get(number, left_out if self.allowed[number] else _RESTRICTED)
            for service_id, number in zip(uncovered, numbers, strict=True)
        }

"""Assembles the parts of a timetable's problem, and puts their solutions together as a plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crewdb.check.checker import Checker
from crewdb.check.gate import require_legal
from crewdb.check.uncovered_reasons import Reasons
from crewdb.check.verdicts import DutyCheck
from crewdb.duties.batch import batch_of, decode
from crewdb.duties.network import Network, Networks
from crewdb.model.plan import Plan, times_driven
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.problem import SideLimits
from crewdb.planning.duty_columns import DutyFilter, as_columns, batch_columns
from crewdb.planning.subproblem import Subproblem, SubproblemResult
from crewdb.rules.plan_limits import DutyClass, Tally
from crewdb.store.pools import StoredMatrix
from crewdb.support.arrays import Flags, Ints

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

    def parts(
        self,
        listed: StoredMatrix | None,
        duty_filter: DutyFilter | None,
        start: Sequence[DutyCheck],
        change_price: float,
    ) -> list[Subproblem]:
        """Plan-wide limits tie the networks together; without any, each is a part of its own."""
        timetable, networks = self.checker.timetable, self.networks.parts
        demand = np.array([service.crews for service in timetable.services]) * self.allowed
        for service_id, times in times_driven(c.legs for c in self.fixed).items():
            demand[timetable.number_of[service_id]] -= times
        limits = self._side_limits()
        sets = (
            [list(range(len(networks)))]
            if len(limits.lower)
            else [[n] for n in range(len(networks))]
        )
        has_costs = any(not n.has_whole_costs for n in networks) or len(limits.hard().lower) < len(
            limits.lower
        )
        has_costs |= len({network.least_cost for network in networks}) > 1 and len(sets) == 1
        parts = []
        for members in filter(None, sets):
            own = [networks[n] for n in members]
            services = np.sort(np.concatenate([network.services for network in own]))
            row_of = np.zeros(len(timetable), np.int32)
            row_of[services] = np.arange(len(services))
            columns = None
            if listed:
                chosen = listed.of_parts(members)
                columns = as_columns(
                    chosen.offsets,
                    chosen.legs,
                    chosen.costs,
                    chosen.classes,
                    row_of,
                    chosen.candidates,
                )
            parts.append(
                Subproblem(
                    networks=own,
                    services=services,
                    row_of=row_of,
                    demand=np.maximum(demand[services], 0),
                    listed=columns,
                    class_sizes=np.array([float(c.size) for c in self.networks.classes]),
                    limits=limits,
                    cover=self.cover,
                    counts_first=self.checker.rules.objective == "duties",
                    has_costs=has_costs,
                    duty_filter=duty_filter,
                    start=self._columns(start, own, row_of, duty_filter),
                    change_price=change_price,
                )
            )
        return parts

    def plan(self, parts: Sequence[Subproblem], results: Sequence[SubproblemResult]) -> Plan:
        """Number the duties in order of time. Raises if one is illegal, so none is stored."""
        checker, timetable = self.checker, self.checker.timetable
        driven, checks = times_driven(c.legs for c in self.fixed), list(self.fixed)
        values: dict[str, float] = {}
        for part, result in zip(parts, results, strict=True):
            chosen = result.outcome.solution.columns
            ids = [timetable.services[number].service_id for number in part.services]
            values |= dict(zip(ids, result.outcome.duals.tolist(), strict=False))
            for column in sorted(
                range(len(chosen)), key=lambda column: chosen.label(column).tolist()
            ):
                legs = []
                for leg in decode(chosen.label(column), timetable):
                    is_spare = (
                        self.cover and driven[leg.service_id] >= timetable[leg.service_id].crews
                    )
                    legs.append(leg._replace(role="ride") if is_spare else leg)
                    driven[leg.service_id] += legs[-1].role == "drive"
                checks.append(
                    checker.check_duty(legs, base=self.networks.classes[chosen.groups[column]].base)
                )
        checks.sort(key=lambda check: (check.sign_on, check.sign_off, check.service_ids))
        duties = [checker.duty_of(check, number) for number, check in enumerate(checks, start=1)]
        binding = self._binding_limits(parts, results)
        uncovered = require_legal(checker, duties, binding)
        return Plan(duties, self._reasons(uncovered, binding), values)

    def _side_limits(self) -> SideLimits:
        tallies, classes = self.checker.limits, self.networks.classes
        fixed = [self.checker.class_of(check) for check in self.fixed]
        taken = np.array([sum(map(tally.weight, fixed)) for tally in tallies], float)
        weights = [[tally.weight(duty) for tally in tallies] for duty in classes]
        return SideLimits(
            weights=np.array(weights, float).reshape(len(classes), len(tallies)),
            lower=np.array([tally.least for tally in tallies], float) - taken,
            upper=np.array([tally.most for tally in tallies], float) - taken,
            prices=np.array([tally.price for tally in tallies], float),
        )

    def _columns(
        self,
        checks: Sequence[DutyCheck],
        networks: list[Network],
        row_of: Ints,
        duty_filter: DutyFilter | None,
    ) -> Columns:
        """Those of these duties that belong to the networks, and pass the filter."""
        timetable, columns = self.checker.timetable, NO_COLUMNS
        for network in networks:
            own = {timetable.services[number].service_id for number in network.services}
            classes = {
                self.networks.classes[number]: n for n, number in enumerate(network.class_numbers)
            }
            usable = [
                c
                for c in checks
                if own.issuperset(times_driven([c.legs])) and self._class_of(c) in classes
            ]
            batch = batch_of(
                usable, [classes[self._class_of(check)] for check in usable], timetable
            )
            columns += batch_columns(network, batch, row_of, duty_filter)
        return columns

    def _class_of(self, check: DutyCheck) -> DutyClass:
        """As the networks class it: by the kinds and the beds that are limited, and no others."""
        full, rules = self.checker.class_of(check), self.checker.rules
        has_beds = rules.away_rest and full.rest_station in rules.away_rest.beds
        kinds = tuple(kind for kind in rules.limited_kinds if kind in full.kinds)
        return full._replace(kinds=kinds, rest_station=full.rest_station if has_beds else None)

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
        costs = outcome.solution.columns.costs
        pulls = np.abs(outcome.duals[len(part.demand) :])
        typical = costs.mean() if len(costs) else 1.0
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
        causes = Reasons(self.checker, links).explain(hopeless)
        if binding:
            left_out = f"{_LEFT_OUT}: covering it conflicts with {' and '.join(map(str, binding))}."
        else:
            left_out = f"{_LEFT_OUT}. Try a longer --time-limit, --cover, or --set riding=true."
        return {
            service_id: causes.get(number, left_out if self.allowed[number] else _RESTRICTED)
            for service_id, number in zip(uncovered, numbers, strict=True)
        }

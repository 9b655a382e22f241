"""Splits the work into subproblems that share no connection, limit or crew."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from crewdb.check.checker import Checker
from crewdb.check.verdicts import DutyCheck
from crewdb.duties import graph_layout as t
from crewdb.duties.batch import batch_of
from crewdb.duties.network import Network
from crewdb.model.clock import MINUTE
from crewdb.model.plan import times_driven
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.problem import SideLimits
from crewdb.planning.crews import Crews
from crewdb.planning.duty_columns import ColumnMaker, DutyFilter
from crewdb.planning.planner import Planner
from crewdb.planning.pool_matrix import PoolMatrix
from crewdb.planning.subproblem import Subproblem
from crewdb.support.arrays import Floats, Ints

# A service takes a crew for about this long beyond its running time.
_TURNAROUND = 5 * MINUTE


def subproblems(
    planner: Planner,
    listed: PoolMatrix | None,
    duty_filter: DutyFilter | None,
    start: Sequence[DutyCheck],
    change_price: float,
) -> list[Subproblem]:
    """Without `listed`, duties are priced."""
    checker, networks = planner.checker, planner.networks.parts
    demand, limits, crews = _demand(planner), _side_limits(planner), _crews(planner)
    places = list(range(len(networks)))
    sets = [places] if len(limits.lower) or crews else [[place] for place in places]
    has_costs = any(not n.has_whole_costs for n in networks) or bool(
        np.isfinite(limits.prices).any()
    )
    has_costs |= len({network.least_cost for network in networks}) > 1 and len(sets) == 1
    # Where any crew may ride, a cover is the same problem, and a far easier one to price.
    rides_freely = all(n.graph.nodes[0, t.MAY_RIDE] for n in networks) and limits.are_maxima
    rides_freely &= not any(network.roles_matter for network in networks)
    is_cover = planner.cover or (rides_freely and not (listed or duty_filter or change_price))
    running = np.array([service.end - service.start for service in checker.timetable.services])
    parts = []
    for members in filter(None, sets):
        own = [networks[place] for place in members]
        services = np.sort(np.concatenate([network.services for network in own]))
        row_of = np.zeros(len(checker.timetable), np.int32)
        row_of[services] = np.arange(len(services))
        maker = ColumnMaker(row_of, duty_filter, crews)
        parts.append(
            Subproblem(
                networks=own,
                services=services,
                maker=maker,
                demand=demand[services],
                listed=listed and _listed_columns(maker, listed.of_parts(members)),
                class_sizes=np.array([float(c.size) for c in planner.networks.classes]),
                limits=limits,
                cover=is_cover,
                counts_first=checker.rules.objective == "duties",
                has_costs=has_costs,
                riding_costs=_riding_costs(checker)[services],
                running_times=running[services] + float(_TURNAROUND),
                start=_start_columns(planner, start, own, maker),
                change_price=change_price,
            )
        )
    return parts


def knowing(parts: Sequence[Subproblem], found: PoolMatrix) -> list[Subproblem]:
    """The same, with the duties that earlier solves have `found` by pricing."""

    def known(part: Subproblem) -> Columns:
        if not len(found.costs):
            return NO_COLUMNS
        is_foreign = ~np.isin(found.legs % t.RIDE, part.services) & (found.legs & t.RIDE == 0)
        own = found.where(~np.logical_or.reduceat(is_foreign, found.offsets[:-1]))
        return part.maker.of_list(own.offsets, own.legs, own.costs, own.classes, None)

    return [replace(part, known=known(part)) for part in parts]


def _demand(planner: Planner) -> Ints:
    timetable = planner.checker.timetable
    demand = np.array([service.crews for service in timetable.services]) * planner.allowed
    for service_id, times in times_driven(check.legs for check in planner.fixed).items():
        demand[timetable.number_of[service_id]] -= times
    return np.asarray(np.maximum(demand, 0))


def _riding_costs(checker: Checker) -> Floats:
    rates = (
        checker.group_of[s.service_id].rules.costs.riding_minute for s in checker.timetable.services
    )
    return np.array(
        [
            r * (s.end - s.start) / MINUTE
            for r, s in zip(rates, checker.timetable.services, strict=True)
        ]
    )


def _side_limits(planner: Planner) -> SideLimits:
    tallies, classes = planner.checker.limits, planner.networks.classes
    fixed = [planner.checker.class_of(check) for check in planner.fixed]
    taken = np.array([sum(map(tally.weight, fixed)) for tally in tallies], float)
    weights = [[tally.weight(duty) for tally in tallies] for duty in classes]
    return SideLimits(
        weights=np.array(weights, float).reshape(len(classes), len(tallies)),
        lower=np.array([tally.least for tally in tallies], float) - taken,
        upper=np.array([tally.most for tally in tallies], float) - taken,
        prices=np.array([tally.price for tally in tallies], float),
    )


def _crews(planner: Planner) -> Crews | None:
    checker = planner.checker
    if checker.rules.objective != "crews" or not planner.networks.parts:
        return None
    return Crews.of(checker.rules, checker.timetable.period, planner.networks, planner.fixed)


def _listed_columns(maker: ColumnMaker, listed: PoolMatrix) -> Columns:
    return maker.of_list(
        listed.offsets, listed.legs, listed.costs, listed.classes, listed.candidates
    )


def _start_columns(
    planner: Planner, checks: Sequence[DutyCheck], networks: list[Network], maker: ColumnMaker
) -> Columns:
    """Those of these duties that belong to the networks, and pass the filter."""
    timetable, columns = planner.checker.timetable, NO_COLUMNS
    classed = [(check, planner.checker.limited_class(check)) for check in checks]
    for network in networks:
        own = {timetable.services[number].service_id for number in network.services}
        places = {
            planner.networks.classes[number]: n for n, number in enumerate(network.class_numbers)
        }
        usable = [
            (c, kind)
            for c, kind in classed
            if kind in places and own.issuperset(times_driven([c.legs]))
        ]
        batch = batch_of([c for c, _ in usable], [places[kind] for _, kind in usable], timetable)
        columns += maker.of_batch(network, batch)
    return columns

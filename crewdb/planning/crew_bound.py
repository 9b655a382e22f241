"""The fewest crews that any plan could need, where duties are trips from home and back.

A roster's own bound takes the duties as given. This one holds for every plan that covers the same
services with no more riding.
"""

import math

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from crewdb.check.checker import Checker
from crewdb.duties.graph_layout import upper
from crewdb.duties.network import Networks
from crewdb.model.clock import HOUR, MINUTE, to_seconds
from crewdb.model.plan import Plan
from crewdb.rules.rule_book import Rules
from crewdb.rules.stations import Station


def crew_bounds(
    checker: Checker, networks: Networks, plan: Plan, cost_bound: float | None
) -> tuple[int, float]:
    """The fewest crews, and a bound on cost that may be better than the optimiser's."""
    rules, period = checker.rules, checker.timetable.period
    home_rest = rules.roster.min_rest_hours * HOUR
    crew_time = sum(duty.shifts[-1][1] - duty.shifts[0][0] + home_rest for duty in plan.duties)
    seconds, cost = [0.0], 0.0
    # The bound on cost, less what this plan pays for riding. Other costs could buy less crew time.
    if cost_bound and all(_only_riding_costs(group.rules) for group in checker.groups):
        seconds.append(crew_time - (plan.cost - cost_bound) * MINUTE)
    returns_to_one_station = rules.bases and not (rules.travel_minutes or rules.standby)
    if returns_to_one_station and all(group.rules == rules for group in checker.groups):
        seconds.append(_circulation(checker, networks, plan))
        if cost_bound is not None and cost_bound < 0.99 * plan.cost:
            cost = _circulation(checker, networks, plan, as_cost=True) / MINUTE
    return math.ceil(max(seconds) / period - 1e-6), cost


def _only_riding_costs(rules: Rules) -> bool:
    others = rules.costs.model_copy(update={"objective": "cost", "riding_minute": 0})
    return others.is_flat and not others.fixed


def _circulation(checker: Checker, networks: Networks, plan: Plan, as_cost: bool = False) -> float:
    """The least crew time in a flow that rests after each train, unless it goes on within a shift.

    With no riding, this is the assignment of each task to its successor. `as_cost` gives the least
    cost of the duties instead: riding has its price, and waiting at a base after a rest is free.
    """
    timetable, period = checker.timetable, checker.timetable.period
    services, count = timetable.services, len(timetable)
    # Node n is a crew ready for service n, node count + n one that has worked it, and node
    # 2 * count + n one that has rested and waits at the station as service n leaves.
    arcs = [(n, count + n, service.end - service.start) for n, service in enumerate(services)]
    for edges in (network.edges for network in networks.parts):
        links = edges.where(~edges.is_rest)
        for a, b, laps in zip(
            links.from_no.tolist(), links.to_no.tolist(), links.laps.tolist(), strict=True
        ):
            arcs.append((count + a, b, services[b].start + laps * period - services[a].end))
    leaving: dict[str, list[int]] = {}
    for n in sorted(range(count), key=lambda n: services[n].start % period):
        leaving.setdefault(checker.stations[services[n].start_station].name, []).append(n)
    times = {
        name: np.array([services[n].start % period for n in row]) for name, row in leaving.items()
    }
    is_charged = {s.name: not (as_cost and s.homes) for s in checker.stations.values()}
    for name, row in leaving.items():
        waits = np.diff(times[name], append=times[name][0] + period).tolist()
        for n, following, wait in zip(row, [*row[1:], row[0]], waits, strict=True):
            arcs += [
                (2 * count + n, 2 * count + following, wait * is_charged[name]),
                (2 * count + n, n, 0),
            ]
    for n, service in enumerate(services):
        here, there = checker.stations[service.start_station], checker.stations[service.end_station]
        if there.name in leaving:
            shift = here.sign_on + service.end - service.start + there.sign_off
            ready = (
                service.end
                + there.sign_off
                + _least_rest(checker.rules, there, shift)
                + there.sign_on
            )
            at = int(np.searchsorted(times[there.name], ready % period)) % len(leaving[there.name])
            wait = (
                ready
                - service.end
                + (times[there.name][at] - ready) % period * is_charged[there.name]
            )
            arcs.append((count + n, 2 * count + leaving[there.name][at], int(wait)))

    tails, heads, lengths = np.array(arcs).T
    numbers = np.arange(len(arcs))
    balance = coo_array(
        (np.repeat([1, -1], len(arcs)), (np.r_[heads, tails], np.r_[numbers, numbers])),
        (3 * count, len(arcs)),
    )
    driven = np.zeros(len(arcs))
    for leg in (leg for duty in plan.duties for leg in duty.legs if leg.role == "drive"):
        driven[timetable.number_of[leg.service_id]] += 1
    on_trains = np.where(numbers < count, lengths, 0)
    riding = sum(shift.riding_seconds for duty in plan.duties for shift in duty.figures)
    price = checker.rules.costs.riding_minute * as_cost
    flow = linprog(
        (lengths + price * on_trains) / HOUR,
        A_ub=[on_trains / HOUR * (not as_cost)],
        b_ub=[(on_trains @ driven + riding) / HOUR + 1e-9],
        A_eq=balance,
        b_eq=np.zeros(3 * count),
        bounds=np.column_stack((driven, np.full(len(arcs), np.inf))),
    )
    return float(flow.fun * HOUR - price * (on_trains @ driven)) if flow.success else 0.0


def _least_rest(rules: Rules, station: Station, shift: int) -> int:
    """At a station that is home to some crews only, the shorter of the two rests."""
    rests = [round(rules.roster.min_rest_hours * HOUR)] if station.homes else []
    if (away := rules.away_rest) and len(station.homes) < len(rules.homes):
        earned = min(int(away.share_of_shift * shift), upper(away.share_up_to_minutes))
        rests.append(max(to_seconds(away.min_minutes), earned))
    return min(rests, default=0)

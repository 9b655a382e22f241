"""Says why a service is in no legal duty, by finding the duty through it that comes nearest."""

import random
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from crewdb.check.checker import Checker
from crewdb.check.fault_wording import broken_rules
from crewdb.check.meals import meal_ruled_out
from crewdb.check.verdicts import DutyCheck
from crewdb.model.clock import DAY, to_seconds
from crewdb.model.plan import Leg
from crewdb.rules.base_knowledge import why_no_base_knows

CHECKS_IN_ALL = 8_000


class Reasons:
    def __init__(self, checker: Checker, edges: Iterable[tuple[int, int]]) -> None:
        self._checker, self._rules = checker, checker.rules
        self._services = checker.timetable.services
        self._later: dict[int, list[int]] = defaultdict(list)
        self._earlier: dict[int, list[int]] = defaultdict(list)
        for tail, head in edges:
            self._later[tail].append(head)
            self._earlier[head].append(tail)
        longest = self._rules.longest_shift
        self._longest = 9 * DAY if longest is None else to_seconds(longest)

    def explain(self, numbers: list[int]) -> dict[int, str]:
        checks_each = max(5, CHECKS_IN_ALL // max(1, len(numbers)))
        return {n: f"In no legal duty: {self._cause(n, checks_each)}." for n in numbers}

    def _cause(self, number: int, checks: int) -> str:
        service, alone = self._services[number], self._check([number])
        group = self._checker.group_of[service.service_id]
        rules = group.rules
        if lacks := why_no_base_knows([service], rules):
            return f"no base knows it. {lacks}"
        for verdict in alone.broken:
            if verdict.rule.endswith("_limit"):
                return f"it is too long by itself. {verdict}"
        if meal := meal_ruled_out(service, group):
            return (
                f"it leaves its crew no {meal.minutes:g} minutes for the meal from "
                f"{meal.between[0]} to {meal.between[1]}. See beside_long_services, in meal_breaks"
            )
        if rules == self._rules and (rules.long_break is not None or rules.needs_home_break):
            reached = [group.stations[place] for place in self._break_places_within_reach(number)]
            if not any(station.allows_break or station.allows_unpaid_break for station in reached):
                names = sorted({station.name for station in reached})
                return (
                    "its crew never reaches a station where it may take a break. Within a duty "
                    f"it can only get to {', '.join(names)}, and break_stations are "
                    f"{', '.join(self._rules.break_stations or ()) or 'none'}"
                )
        if not self._later[number] and not self._earlier[number]:
            return f"no service connects to it or from it, and alone it fails {broken_rules(alone)}"
        nearest = self._nearest_duty(number, checks)
        return f"the nearest found, {' '.join(nearest.service_ids)}, fails {broken_rules(nearest)}"

    def _break_places_within_reach(self, number: int) -> set[str]:
        """Where the crew can stand between two services of a duty that holds this one."""
        service, places = self._services[number], set()
        for neighbours in (self._later, self._earlier):
            seen, frontier = {number}, [number]
            while frontier:
                here = frontier.pop()
                for there in neighbours[here]:
                    other = self._services[there]
                    span = max(other.end, service.end) - min(other.start, service.start)
                    if span <= self._longest:
                        places.add(self._services[min(here, there)].end_station)
                        if there not in seen:
                            seen.add(there)
                            frontier.append(there)
        return places or {service.start_station, service.end_station}

    def _nearest_duty(self, number: int, checks: int) -> DutyCheck:
        """Grow random chains around the service, and keep the one that misses by least."""
        rng = random.Random(number)
        check = cache(lambda *chain: self._check([*chain]))  # few connections give few chains
        nearest, chain = check(number), [number]
        for _ in range(checks):
            grown = [[n, *chain] for n in self._earlier[chain[0]]]
            forward = [[*chain, n] for n in self._later[chain[-1]]]
            sides = [side for side in (grown, forward) if side]
            chain = rng.choice(rng.choice(sides)) if sides else [number]
            checked = check(*chain)
            nearest = min(nearest, checked, key=_distance_from_legal)
            if len(chain) > 40 or any(
                verdict.rule.endswith("_limit") for verdict in checked.broken
            ):
                chain = [number]
        return nearest

    def _check(self, chain: list[int]) -> DutyCheck:
        return self._checker.check_duty([Leg(self._services[n].service_id) for n in chain])


def _distance_from_legal(check: DutyCheck) -> tuple[int, bool, float]:
    """Any chain that is cut short ends away from home, so that says least of the cause."""
    ends_away = any(verdict.rule in ("bases", "jurisdiction_buckets") for verdict in check.broken)
    return len(check.broken), ends_away, sum(-(verdict.margin or 0) for verdict in check.broken)

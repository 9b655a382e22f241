"""Frees the crews nearest the trouble at first, and more if that is not enough."""

import math
from collections.abc import Callable

from crewdb.check.checker import Checker
from crewdb.model.clock import HOUR
from crewdb.model.timetable import Timetable
from crewdb.planning.first_run import LISTING, OPTIMISER, load_ahead
from crewdb.planning.recovery.crew import Crew, Recovery
from crewdb.planning.recovery.neighbourhood import Neighbourhood
from crewdb.planning.recovery.spares import Spares
from crewdb.support.budget import Budget

NEIGHBOURS = (12, 30, 60, 120)


def recover(
    checker: Checker, crews: list[Crew], at: int, spares: Spares, start_clock: Callable[[], Budget]
) -> Recovery:
    hit = [crew for crew in crews if _is_troubled(crew, checker)]
    hit += [crew for crew in _upsetting_limits(crews, checker) if crew not in hit]
    if not hit:
        return Recovery({}, [])
    others = [
        c
        for c in crews
        if c not in hit and not c.is_absent and not c.duty.standby and c.duty.shifts[-1][1] > at
    ]
    others = _nearest_first(others, hit, checker.timetable, at)
    load_ahead(LISTING, OPTIMISER)
    best, budget = None, start_clock()
    for size in NEIGHBOURS:
        is_last = size >= len(others) or size == NEIGHBOURS[-1]
        share = budget.part(1 if is_last else 0.4)
        found = Neighbourhood(checker, crews, hit + others[:size], at, spares).solve(share)
        best = min(best or found, found, key=lambda recovery: recovery.rank)
        if is_last or budget.is_spent or not (best.breach or best.shortfall or best.spares):
            break
    assert best is not None
    return best


def _is_troubled(crew: Crew, checker: Checker) -> bool:
    if crew.is_absent:
        return bool(crew.ahead)
    check = crew.check(crew.legs, checker)
    return bool(check and (check.broken or (crew.ahead and crew.roster_breaks(check, checker))))


def _upsetting_limits(crews: list[Crew], checker: Checker) -> list[Crew]:
    """If the day as it stands breaks a plan-wide limit, the crews whose hours have moved."""
    if not (limits := [tally for tally in checker.limits if math.isinf(tally.price)]):
        return []
    checks = {crew: crew.check(crew.legs, checker) for crew in crews}
    classes = [checker.class_of(check) for check in checks.values() if check]
    if not any(tally.excess(classes) for tally in limits):
        return []
    return [
        crew
        for crew, check in checks.items()
        if crew.duty.legs and not crew.is_absent and (not check or check.spans != crew.duty.shifts)
    ]


def _nearest_first(
    others: list[Crew], hit: list[Crew], timetable: Timetable, at: int
) -> list[Crew]:
    """Crews are near when they come free where and shortly before the troubled services leave."""
    open_work = [timetable[leg.service_id] for crew in hit for leg in crew.ahead]
    open_work += [timetable[crew.done[-1].service_id] for crew in hit if crew.done]

    def nearness(crew: Crew) -> float:
        own = [timetable[leg.service_id] for leg in (*crew.done[-1:], *crew.ahead)]
        idle = crew.latest_off - max([at, *(service.end for service in own)])
        alike = (
            1 / (1 + abs(a.start - b.start) / 900)
            for a in own
            for b in open_work
            if a.start_station == b.start_station
        )
        return sum(alike) / math.sqrt(1 + len(own)) + idle / HOUR / 10

    return sorted(others, key=nearness, reverse=True)

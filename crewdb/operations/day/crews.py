"""Where each crew of a round stands when the disruption strikes."""

import math
from collections.abc import Mapping
from itertools import pairwise

from crewdb.check.checker import Checker
from crewdb.model.clock import DAY, HOUR, MINUTE
from crewdb.model.plan import Duty
from crewdb.operations.day.rounds import ABSENT, NO_CREW, NO_WAY_ON, Round
from crewdb.operations.state import State
from crewdb.planning.recovery.crew import Crew
from crewdb.planning.recovery.workers import Worker
from crewdb.rules.roster_settings import RosterRules


def cycle_rests(state: State, each: Round) -> dict[int, float]:
    """The shortest rest, in hours, after each duty in the cycles of its date's roster."""
    on, plan_id, roster_id = (
        each.date_at(each.last_midnight),
        each.standing.plan_id,
        state.shown.roster_id,
    )
    if on and state.calendar and state.calendar.plan_on(on):
        roster_id = state.calendar.period_on(on).roster_id
    rests: dict[int, float] = {}
    for cycle in state.rosters[roster_id].cycles if roster_id else ():
        worked = [(day, turn) for day, turn in enumerate(cycle.days) if turn]
        again = [(day + len(cycle.days), turn) for day, turn in worked[:1]]
        for (day, turn), (later_day, later) in pairwise([*worked, *again]):
            hours = ((later_day - day) * DAY + later.sign_on - turn.sign_off) / HOUR
            if turn.plan_id == plan_id:
                rests[turn.duty_id] = min(hours, rests.get(turn.duty_id, math.inf))
    return rests


def crew_of(
    each: Round,
    duty: Duty,
    worker: Worker | None,
    checker: Checker,
    at: int,
    overrun: int,
    rests: Mapping[int, float],
) -> Crew:
    period = checker.timetable.period
    running = [leg for leg in duty.legs if leg.service_id in checker.timetable]
    begun = sum(each.timetable[i].start + (lap or 0) * period < at for i, _, lap in running)
    is_unheld = duty.duty_id in each.unheld or duty.state == NO_CREW
    sign_off, rest_from = each.planned(duty).shifts[-1][1], math.inf
    if not worker and (rest := rests.get(duty.duty_id)) is not None:
        rules = checker.rules.roster
        overrun = max(0, min(overrun, round((rest - _rest_needed(duty, rest, rules)) * HOUR)))
        rest_from = sign_off + round(max(0, rest - rules.min_rest_hours) * 60) * MINUTE
    return Crew(
        duty=duty,
        done=() if is_unheld else tuple(running[:begun]),
        ahead=tuple(running[begun:]),
        is_absent=is_unheld or duty.duty_id in each.absent or has_stopped(duty),
        latest_off=max(sign_off + overrun, duty.shifts[-1][1]),
        rest_from=rest_from,
        worker=worker,
    )


def has_stopped(duty: Duty) -> bool:
    """In an earlier disruption. A crew whose only fault is a short rest is still at work."""
    return duty.state in (ABSENT, NO_WAY_ON)


def _rest_needed(duty: Duty, rest: float, rules: RosterRules) -> float:
    by_kind = (rule.min_hours for rule in rules.rests if rule.after in (None, *duty.kinds))
    weekly = rules.weekly_rest_hours
    return max([rules.min_rest_hours, *by_kind, weekly * (rest >= weekly)])

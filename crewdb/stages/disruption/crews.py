"""Where each crew of a round stands when the disruption strikes."""

import math
from collections.abc import Mapping

from crewdb.check.checker import Checker
from crewdb.model.clock import HOUR, MINUTE
from crewdb.model.plan import Duty
from crewdb.planning.recovery.crew import Crew
from crewdb.planning.recovery.workers import Worker
from crewdb.rules.roster_settings import RosterRules
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.disruption.rounds import ABSENT, NO_CREW, NO_WAY_ON, Round
from crewdb.store.days import pointed_at


def cycle_rests(draft: Draft, each: Round) -> dict[int, float]:
    """The shortest rest, in hours, after each duty in the cycles of its date's roster."""
    sql = "SELECT duty_id, min(rest_after_hours) FROM roster_days WHERE plan_id = ? GROUP BY 1"
    on, plan_id, roster_id = each.date_at(each.last_midnight), each.standing.plan_id, None
    if on and draft.in_force and draft.in_force.plan_on(on):
        roster_id = draft.in_force.period_on(on).roster_id
    with draft.shelf.opened() as connection, pointed_at(connection, plan_id, roster_id):
        return dict(connection.execute(sql, [plan_id]).fetchall())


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
    is_unheld = duty.duty_id in each.unheld or duty.note == NO_CREW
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
    note = duty.note or ""
    is_stranded = note.startswith(NO_WAY_ON) and not note.startswith(f"{NO_WAY_ON}: roster.")
    return note == ABSENT or is_stranded


def _rest_needed(duty: Duty, rest: float, rules: RosterRules) -> float:
    by_kind = (rule.min_hours for rule in rules.rests if rule.after in (None, *duty.kinds))
    weekly = rules.weekly_rest_hours
    return max([rules.min_rest_hours, *by_kind, weekly * (rest >= weekly)])

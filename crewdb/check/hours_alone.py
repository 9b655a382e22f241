"""Checks a depot's duty that has its own hours and no service, such as a spare turn."""

from dataclasses import replace

from crewdb.check.costs import duty_cost
from crewdb.check.hours import check_hours
from crewdb.check.timeline import UNKNOWN_WORK, Shift
from crewdb.check.verdicts import DutyCheck, Step
from crewdb.model.clock import DAY
from crewdb.model.plan import Duty
from crewdb.model.timetable import Timetable
from crewdb.rules.kinds import seconds_within
from crewdb.rules.rule_book import Rules


def check_hours_alone(duty: Duty, timetable: Timetable, rules: Rules) -> DutyCheck:
    """Only the limits on its length apply."""
    on, off = duty.shifts[0][0], duty.shifts[-1][1]
    day = on // DAY * DAY if timetable.is_weekly else 0
    night = seconds_within([(on, off)], rules.night_hours)
    figures = (replace(duty.figures[0].hours_alone(), sign_off_seconds=off, night_seconds=night),)
    return DutyCheck(
        name=duty.name or str(duty.duty_id),
        legs=(),
        base=duty.base or (next(iter(rules.homes)) if len(rules.homes) == 1 else None),
        shifts=figures,
        size=1,
        paid_seconds=off - on,
        cost=duty_cost(figures, rules, day),
        longest_stretch_seconds=0,
        timeline=(Step(UNKNOWN_WORK, on, off, "", ""),),
        verdicts=tuple(check_hours(Shift([], [], on, off, (0, 0), False, (on, off)), rules, day)),
        is_weekly=timetable.is_weekly,
        own_times=duty.own_times,
    )

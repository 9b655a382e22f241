"""Reads people's dated days, and the work that a calendar has on a date."""

import math
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache

from crewdb.check.dated_days import WorkChecker
from crewdb.model.calendar import Calendar
from crewdb.model.clock import DAY, HOUR
from crewdb.model.roster import Turn, spare_turn
from crewdb.model.staff import Assignment, DayRow, Staffing
from crewdb.operations.state import State
from crewdb.roster.week import Week, running
from crewdb.rules.rule_book import rules_of

SHORTEST_REACH = 8  # that of a part-timer's hours


def work_checker(calendar: Calendar, staffing: Staffing) -> WorkChecker:
    rules = {period.rules: rules_of(period.rules) for period in calendar.periods}
    return WorkChecker(calendar, rules, staffing.anchor)


def reach(calendar: Calendar) -> int:
    """How many days apart two duties can be, and still break a limit together."""
    days = SHORTEST_REACH
    for rules in (rules_of(period.rules).roster for period in calendar.periods):
        # A run of working days goes on over days off that are too short for a weekly rest.
        days_apart = 1 + math.ceil(rules.weekly_rest_hours * HOUR / DAY)
        longest_run = (rules.max_working_days or 0) * days_apart
        days = max(days, longest_run, 1 + rules.longest_count)
    return days


def turns_on(state: State, calendar: Calendar, day: date) -> list[Turn]:
    if not (plan_id := calendar.plan_on(day)):
        return []
    period = calendar.period_on(day)
    week, main = Week([plan_id] * 7, period.duty_days), period.plans[calendar.main]
    duties = running(week, {plan_id: state.plans[plan_id].plan.duties}, main, day.weekday())
    turns = state.turns(plan_id, period.rules)
    return [turns[duty.duty_id] for _, duty in duties]


def days_around(state: State, calendar: Calendar, first: date, last: date) -> list[Assignment]:
    """What people have been given on these dates, and on all that the rules reach from them."""
    if not (state.days and state.staffing):
        return []
    margin = timedelta(reach(calendar))
    return as_assignments(state, calendar, state.days.between(first - margin, last + margin))


def as_assignments(state: State, calendar: Calendar, rows: Iterable[DayRow]) -> list[Assignment]:
    turns: dict[tuple[date, int], dict[int, Turn]] = {}
    entries = []
    for day, staff_id, activity, plan_id, duty_id, reason, is_by_hand, spare_times in rows:
        turn = spare = stands_for = None
        if plan_id and duty_id:
            if (day, plan_id) not in turns:
                turns[day, plan_id] = state.turns(plan_id, calendar.period_on(day).rules)
            turn = turns[day, plan_id][duty_id]
        elif spare_times:
            spare = _spare_turn(spare_times)
        elif activity == "leave" and staff_id:
            stands_for = _line_turn(state, calendar, staff_id, day)
        entries.append(
            Assignment(day, staff_id, activity, turn, reason, is_by_hand, spare, stands_for)
        )
    return entries


@lru_cache(maxsize=1 << 14)
def _spare_turn(times: tuple[int, ...]) -> Turn:
    return spare_turn(tuple(zip(times[::2], times[1::2], strict=True)))


def _line_turn(state: State, calendar: Calendar, staff_id: str, day: date) -> Turn | None:
    """What a day of leave counts as. Loading a roster takes time, so only where a rule asks."""
    period, staffing = calendar.period_on(day), state.staffing
    line = period.line_of(staff_id)
    is_asked = any(rules_of(each.rules).roster.counts_rest_days for each in calendar.periods)
    if not (is_asked and line and staffing and period.roster_id):
        return None
    return state.rosters[period.roster_id].turn_under_way(line, (day - staffing.anchor).days)

"""Checks all that is in force: each period's plans and roster, and people's dates."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from crewdb.check.dated_days import check_dated_days
from crewdb.check.rosters.cycles import check_roster
from crewdb.check.verdicts import Fault
from crewdb.model.calendar import Calendar
from crewdb.model.roster import Turn
from crewdb.operations.calendar.dated_days import days_around, turns_on, work_checker
from crewdb.operations.calendar.gate import reasons_not_to_run
from crewdb.operations.calendar.linking import carried_over, turns_of
from crewdb.operations.calendar.overnight_work import overnight_mismatches
from crewdb.operations.state import State
from crewdb.rules.rule_book import Rules, rules_json, rules_of


class CalendarCheck(NamedTuple):
    faults: list[Fault]
    uncovered: dict[str, tuple[str, ...]]  # by day type, or by date
    dates: int
    open_duties: int


def check_calendar(state: State, checked: int, changed: Callable[[Rules], Rules]) -> CalendarCheck:
    """From today on, unless all its dates are past. The plan `checked` has had its own check."""
    calendar = state.require_calendar()
    periods = (replace(p, rules=rules_json(changed(rules_of(p.rules)))) for p in calendar.periods)
    calendar = replace(calendar, periods=tuple(periods))
    dates = [day for day in calendar.dates if day >= state.today] or [*calendar.dates]
    since = min([state.today, *dates[:1]])
    faults = _roster_faults(state, calendar, since)
    uncovered: dict[str, tuple[str, ...]] = {}
    for period, day_type in calendar.plans_in_use(since):
        if (plan_id := period.plans[day_type]) != checked:
            stored = state.plans[plan_id]
            faults += reasons_not_to_run(stored, rules_of(period.rules))
            uncovered |= {day_type: tuple(stored.plan.uncovered)} if stored.plan.uncovered else {}
    for each in overnight_mismatches(state, calendar, dates):
        if each.is_unworked:
            uncovered[str(each.date)] = (*uncovered.get(str(each.date), ()), str(each.train))
    # Under rules that are only tried out, each fault of a cycle would come again on every date.
    if not (staffing := state.staffing) or calendar != state.calendar:
        return CalendarCheck([*dict.fromkeys(faults)], uncovered, 0, 0)
    entries = days_around(state, calendar, dates[0], dates[-1])
    wanted = {day: turns_on(state, calendar, day) for day in dates}
    faults += check_dated_days(entries, wanted, staffing.people, work_checker(calendar, staffing))
    open_duties = sum(entry.activity == "open" and entry.date in wanted for entry in entries)
    return CalendarCheck([*dict.fromkeys(faults)], uncovered, len(dates), open_duties)


def _kinds(state: State, turn: Turn, rules: str) -> tuple[str, ...]:
    if turn.is_spare:
        return rules_of(rules).kinds_of(turn.shifts)
    return state.turns(turn.plan_id, rules)[turn.duty_id].kinds


def _roster_faults(state: State, calendar: Calendar, since: date) -> list[Fault]:
    """The turns' kinds are those under the period's rules, which may be on trial."""
    faults = []
    for period in {(p.roster_id, p.rules): p for p in calendar.periods_from(since)}.values():
        rules, stored = rules_of(period.rules), state.rosters[period.roster_id or 0]
        held = [*(t for cycle in stored.cycles for t in cycle.days if t), *stored.out_of_rotation]
        now = {turn: replace(turn, kinds=_kinds(state, turn, period.rules)) for turn in held}
        left_out = {now[turn]: why for turn, why in stored.out_of_rotation.items()}
        roster = replace(carried_over(stored, now), out_of_rotation=left_out)
        faults += check_roster(roster, turns_of(state, period, calendar.main), rules.roster)
    return faults

"""Checks all that is in force: each period's plans and roster, and people's dates."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from crewdb.check.dated_days import check_dated_days
from crewdb.check.rosters import check_roster
from crewdb.check.verdicts import Fault
from crewdb.model.calendar import Calendar
from crewdb.rules.rule_book import Rules, rules_json
from crewdb.stages.calendar.dating import load_dated_days, turns_on, work_checker
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.fitness import reasons_not_to_roster
from crewdb.stages.calendar.overnight_work import overnight_mismatches
from crewdb.stages.calendar.shelf import rules_of
from crewdb.store.rosters import load_roster


class CalendarCheck(NamedTuple):
    faults: list[Fault]
    uncovered: dict[str, tuple[str, ...]]  # by day type, or by date
    dates: int
    open_duties: int


def check_calendar(draft: Draft, checked: int, changed: Callable[[Rules], Rules]) -> CalendarCheck:
    """From today on, unless all its dates are past. The plan `checked` has had its own check."""
    shelf, calendar = draft.shelf, draft.calendar
    periods = (replace(p, rules=rules_json(changed(rules_of(p.rules)))) for p in calendar.periods)
    calendar = replace(calendar, periods=tuple(periods))
    dates = [day for day in calendar.dates if day >= draft.today] or [*calendar.dates]
    since = min([draft.today, *dates[:1]])
    faults = _roster_faults(draft, calendar, since)
    uncovered: dict[str, tuple[str, ...]] = {}
    for period, day_type in calendar.plans_in_use(since):
        if (plan_id := period.plans[day_type]) != checked:
            stored = shelf.plan(plan_id)
            faults += reasons_not_to_roster(stored, rules_of(period.rules))
            uncovered |= {day_type: tuple(stored.plan.uncovered)} if stored.plan.uncovered else {}
    for each in overnight_mismatches(shelf, calendar, dates):
        if each.is_unworked:
            uncovered[str(each.date)] = (*uncovered.get(str(each.date), ()), str(each.train))
    # Under rules that are only tried out, each fault of a cycle would come again on every date.
    if not (staffing := draft.staffing) or calendar != draft.calendar:
        return CalendarCheck([*dict.fromkeys(faults)], uncovered, 0, 0)
    entries = load_dated_days(draft, since)
    wanted = {day: turns_on(shelf, calendar, day) for day in dates}
    faults += check_dated_days(entries, wanted, staffing.people, work_checker(calendar, staffing))
    open_duties = sum(entry.activity == "open" and entry.date in wanted for entry in entries)
    return CalendarCheck([*dict.fromkeys(faults)], uncovered, len(dates), open_duties)


def _roster_faults(draft: Draft, calendar: Calendar, since: date) -> list[Fault]:
    faults = []
    live = {(p.roster_id, p.rules) for p, ends in calendar.spans() if ends >= since and p.roster_id}
    for roster_id, rules in sorted(live):
        stored = draft.shelf.roster(roster_id)
        if rules_of(rules) != stored.rules:
            with draft.shelf.opened() as connection:
                stored = load_roster(connection, roster_id, rules_of(rules), draft.shelf.duties)
        faults += check_roster(stored.roster, stored.turns, stored.rules.roster)
    return faults

"""Settles who holds each line of each period's roster."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from crewdb.model.calendar import ONE_DAY, Calendar, Period
from crewdb.model.roster import Line, Roster
from crewdb.model.staff import Assignment, Staffing
from crewdb.operations.calendar.linking import carried_over, succession
from crewdb.operations.state import State
from crewdb.rules.rule_book import rules_of
from crewdb.staffing.lines import fill_lines, nearest_lines
from crewdb.staffing.relief import fill_relief_lines

# Lines are compared over the dates still to come, but over no fewer or more days than these.
FEWEST_DAYS_COMPARED, MOST_DAYS_COMPARED = 28, 112
RELIEF_DAYS_EVENED = 182


def comings_and_goings(staffing: Staffing, since: date) -> set[date]:
    """The dates on which lines may have to change hands."""
    dates = set()
    for person in staffing.people:
        dates |= {person.joins} | ({person.leaves + ONE_DAY} if person.leaves < date.max else set())
        away = person.not_employed
        dates |= {day for day in away if day - ONE_DAY not in away}
        dates |= {day + ONE_DAY for day in away if day + ONE_DAY not in away}
    return {day for day in dates if day >= since}


def unlined(state: State, day: date) -> set[str]:
    """Spare people who follow no relief line, as in a database from before there were any."""
    if not (state.calendar and state.staffing):
        return set()
    period, people = state.calendar.period_on(day), state.staffing.people
    return {p.staff_id for p in people if p.is_employed(day) and not period.line_of(p.staff_id)}


def with_lines(
    state: State,
    calendar: Calendar,
    rosters: Mapping[date, Roster],
    staffing: Staffing,
    first: date,
    before: Sequence[Assignment],
    is_afresh: bool,
) -> Calendar:
    """`rosters` has the roster of each period that can change, by its start.

    Someone who was given dates with no relief line keeps those, unless the roster `is_afresh`.
    """
    # A spare person who takes a line must hand on their covers, and have their own leave covered.
    bother = Counter(e.staff_id for e in before if e.activity in ("cover", "leave") or e.is_by_hand)
    last_given = max((entry.date for entry in before), default=first)
    given_until = max(state.open_duties, default=date.min)
    periods: list[Period] = []
    for period, ends in calendar.spans():
        if roster := rosters.get(period.starts):
            people = [person for person in staffing.people if person.is_employed(ends)]
            rules, held, relief = rules_of(period.rules).roster, period.lines, period.relief
            days = _compared(staffing, max(period.starts, first), min(ends, last_given))
            if held and period.roster_id and (old := state.rosters[period.roster_id]) is not roster:
                old = carried_over(old, succession(old, roster.turns))
                held, relief = (
                    nearest_lines(
                        old, some, roster, rules.week_days, people, days, rules.counts_rest_days
                    )
                    for some in (held, relief)
                )
            if periods and rosters.get(periods[-1].starts) is roster:
                held = _with_earlier_holders(held, periods[-1].lines, {p.staff_id for p in people})
                relief = {**periods[-1].relief, **relief}
            people.sort(key=lambda person: (not person.is_pinned, bother[person.staff_id]))
            lines = fill_lines(roster, rules.week_days, held, people)
            keeps_dates = state.open_duties and not is_afresh and period.starts <= given_until
            passed_over = unlined(state, min(ends, given_until)) if keeps_dates else set()
            spare = [p for p in people if p.staff_id not in lines and p.staff_id not in passed_over]
            ahead = range(days.start, days.start + RELIEF_DAYS_EVENED)
            relief = fill_relief_lines(roster, rules.week_days, relief, spare, ahead)
            period = replace(period, lines=lines, relief=relief)
        periods.append(period)
    return replace(calendar, periods=tuple(periods))


def _compared(staffing: Staffing, first: date, last: date) -> range:
    """In days from the anchor."""
    length = min(max(FEWEST_DAYS_COMPARED, (last - first).days + 1), MOST_DAYS_COMPARED)
    return range((first - staffing.anchor).days, (first - staffing.anchor).days + length)


def _with_earlier_holders(
    held: Mapping[str, Line], earlier: Mapping[str, Line], employed: set[str]
) -> dict[str, Line]:
    """Whoever took over a leaver's line keeps it in the periods that follow."""
    kept = {staff_id: line for staff_id, line in held.items() if staff_id in employed}
    taken = set(kept.values())
    return {staff_id: line for staff_id, line in earlier.items() if line not in taken} | kept

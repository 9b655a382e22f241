"""Brings people's lines and dates into line with an amended calendar."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta

from crewdb.check.dated_days import WorkChecker
from crewdb.model.calendar import Calendar, Period
from crewdb.model.clock import DAY, HOUR
from crewdb.model.roster import Line, Roster, Turn
from crewdb.model.staff import Assignment
from crewdb.roster.week import Week, running
from crewdb.staffing.days import Day, exceptional_day, usual_day
from crewdb.staffing.heirs import heirs, same_duties
from crewdb.staffing.lines import fill_lines, nearest_lines
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.rostering import carried_over, succession
from crewdb.stages.calendar.shelf import Shelf, rules_of
from crewdb.store.staffings import Staffing, load_assignments

# Lines are compared over the dates still to come, but over no fewer or more days than these.
FEWEST_DAYS_COMPARED, MOST_DAYS_COMPARED = 28, 112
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
        days = max(days, longest_run, rules.week_days, *(1 + (li.days or 0) for li in rules.limits))
    return days


def lines_for(
    shelf: Shelf,
    period: Period,
    roster: Roster,
    span: tuple[date, date],
    staffing: Staffing,
    before: Sequence[Assignment],
) -> dict[str, Line]:
    """Who holds the lines of `roster`, which may replace the period's own, over a span of dates."""
    first, last = span
    week_days = rules_of(period.rules).roster.week_days
    people = [person for person in staffing.people if person.is_employed(last)]
    held = period.lines
    if held and period.roster_id and (old := shelf.roster(period.roster_id).roster) is not roster:
        turns = [turn for cycle in roster.cycles for turn in cycle.days if turn]
        old = carried_over(old, succession(shelf, old, turns))
        latest = max((entry.date for entry in before), default=first)
        length = min(
            max(FEWEST_DAYS_COMPARED, (min(last, latest) - first).days + 1), MOST_DAYS_COMPARED
        )
        days = range((first - staffing.anchor).days, (first - staffing.anchor).days + length)
        held = nearest_lines(old, held, roster, week_days, people, days)
    # A spare person who takes a line must hand on their covers, and have their own leave covered.
    bother = Counter(e.staff_id for e in before if e.activity in ("cover", "leave") or e.is_by_hand)
    people.sort(key=lambda person: (not person.is_pinned, bother[person.staff_id]))
    return fill_lines(roster, week_days, held, people)


def turns_on(shelf: Shelf, calendar: Calendar, day: date) -> list[Turn]:
    if not (plan_id := calendar.plan_on(day)):
        return []
    period = calendar.period_on(day)
    week, main = Week([plan_id] * 7, period.duty_days), period.plans[calendar.main]
    duties = running(week, {plan_id: shelf.duties(plan_id)}, main, day.weekday())
    turns = shelf.turns(plan_id, period.rules)
    return [turns[duty.duty_id] for _, duty in duties]


def load_dated_days(draft: Draft, since: date) -> list[Assignment]:
    """What people have been given from a date on, and all before it that the rules reach."""
    shelf, calendar = draft.shelf, draft.calendar

    def turn_of(day: date, plan_id: int, duty_id: int) -> Turn:
        return shelf.turns(plan_id, calendar.period_on(day).rules)[duty_id]

    first = since - timedelta(reach(calendar))
    with shelf.opened() as connection:
        return load_assignments(connection, draft.current.staffing_id, first, turn_of)


def days_of(
    shelf: Shelf,
    calendar: Calendar,
    rosters: Mapping[date, Roster],
    anchor: date,
    dates: Iterable[date],
    before: Sequence[Assignment],
) -> tuple[dict[date, Day], list[Assignment]]:
    """The work of these dates, and what they held in terms of it. `rosters` go by their starts."""
    by_date = defaultdict(list)
    for entry in before:
        by_date[entry.date].append(entry)
    days, carried = {}, []
    for day in dates:
        period = calendar.period_on(day)
        week_days = rules_of(period.rules).roster.week_days
        work = usual_day(day, rosters[period.starts], period.lines, anchor, week_days)
        is_exception = calendar.day_type_on(day) != period.week[day.weekday()]
        turns = turns_on(shelf, calendar, day) if is_exception else work.turns
        entries = _in_terms_of(shelf, by_date[day], turns)
        days[day] = exceptional_day(work, turns, entries) if is_exception else work
        carried += entries
    return days, carried


def _in_terms_of(
    shelf: Shelf, entries: Sequence[Assignment], turns: Sequence[Turn]
) -> list[Assignment]:
    old = [entry.turn for entry in entries if entry.turn]
    is_related = old and turns and shelf.are_related(old[0].plan_id, turns[0].plan_id)
    heir = heirs(old, turns, True) if is_related else same_duties(old, turns, False)
    return [entry._replace(turn=entry.turn and heir.get(entry.turn)) for entry in entries]

"""Amends the calendar: rosters and dates follow a draft, and all come into force in one step."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from crewdb.check.dated_days import check_dated_days
from crewdb.errors import CrewdbError
from crewdb.model.calendar import ALWAYS, Calendar
from crewdb.model.staff import Assignment
from crewdb.results import RosterSummary
from crewdb.staffing.amending import amend_days, day_changes
from crewdb.staffing.rota import Rota
from crewdb.stages.calendar.dating import (
    days_of,
    lines_for,
    load_dated_days,
    reach,
    turns_on,
    work_checker,
)
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.fitness import require_fit_plans
from crewdb.stages.calendar.outcome import Settled, dates_summary, warn_of_consequences
from crewdb.stages.calendar.overnight_work import overnight_mismatches
from crewdb.stages.calendar.rostering import Rostered, Rostering, roster_period
from crewdb.stages.calendar.shelf import Shelf, have_same_duty_rules, rules_of
from crewdb.store.calendars import save_calendar
from crewdb.store.connection import writing
from crewdb.store.current import make_current, read_current
from crewdb.store.rosters import roster_summary, save_roster
from crewdb.store.staffings import (
    Staffing,
    replace_assignments,
    revise_diary,
    save_amendment,
    save_staffing,
)
from crewdb.support.feedback import progress

ATTEMPTS = 3  # another command may amend the calendar while this one works


class _RosterInputs(NamedTuple):
    main_plan: int
    week_plans: tuple[int | None, ...]
    duty_days: frozenset[tuple[int, ...]]
    rules: str
    starts_from: int | None


def amend(
    shelf: Shelf,
    cause: str,
    change: Callable[[Draft], object],
    accept: Callable[[Draft, Settled], None] = lambda *_: None,
) -> RosterSummary:
    """`change` edits a draft. Either it or `accept` may raise, and then nothing is stored.

    The file is open for reading during `change`, which must therefore be quick and not write.
    """
    for _ in range(ATTEMPTS):
        with shelf.opened():
            draft = Draft(shelf, read_ahead=True)
            change(draft)
        settled = settle(draft)
        accept(draft, settled)
        with writing(shelf.database, patient=True) as connection:
            if read_current(connection).amendment_id == draft.current.amendment_id:
                return _store(connection, draft, settled, cause)
    raise CrewdbError("Other commands kept changing the calendar, so nothing was put in force.")


def settle(draft: Draft) -> Settled:
    calendar, staffing = draft.calendar, draft.staffing
    dates = [
        day
        for day in calendar.dates
        if day >= draft.open_from or (staffing and day not in draft.staffed)
    ]
    first = min([draft.open_from, *dates[:1], *([draft.since] if draft.since != ALWAYS else [])])
    require_fit_plans(draft, first)
    settled = Settled(calendar, _rosters(draft, first))
    settled.mismatches = overnight_mismatches(draft.shelf, calendar, dates)
    if staffing:
        with progress("Amending people's dates", 0):
            _settle_dates(draft, staffing, settled, dates, first)
    return settled


def _rosters(draft: Draft, first: date) -> dict[date, Rostered]:
    """Periods with the same work that start from the same roster share the new one."""
    calendar = draft.calendar
    found: dict[_RosterInputs, Rostered] = {}
    rosters = {}
    for period, ends in calendar.spans():
        if ends >= first or period.roster_id is None:
            how = draft.rostering if draft.since <= period.starts <= draft.until else Rostering()
            key = _RosterInputs(
                main_plan=period.plans[calendar.main],
                week_plans=tuple(period.week_plans),
                duty_days=frozenset((duty, *days) for duty, days in period.duty_days.items()),
                rules=period.rules,
                starts_from=None if how.afresh else period.roster_id,
            )
            if key not in found:
                found[key] = roster_period(draft.shelf, period, calendar.main, how)
            rosters[period.starts] = found[key]
    return rosters


def _settle_dates(
    draft: Draft, staffing: Staffing, settled: Settled, dates: list[date], first: date
) -> None:
    shelf, calendar = draft.shelf, draft.calendar
    stored = load_dated_days(draft, first)
    settled.before = [entry for entry in stored if entry.date >= draft.open_from]
    history = [entry for entry in stored if entry.date < draft.open_from]

    rosters = {starts: rostered.roster for starts, rostered in settled.rosters.items()}
    periods = []
    for period, ends in calendar.spans():
        if period.starts in rosters:
            span = max(period.starts, dates[0] if dates else first), ends
            lines = lines_for(shelf, period, rosters[period.starts], span, staffing, settled.before)
            period = replace(period, lines=lines)
        periods.append(period)
    settled.calendar = calendar = replace(calendar, periods=tuple(periods))

    wanted = _with_choices_by_hand(draft, settled.before)
    days, carried = days_of(shelf, calendar, rosters, staffing.anchor, dates, wanted)
    checker = work_checker(calendar, staffing)
    rota = Rota(days, staffing.people, history, checker, reach(calendar))
    settled.after = amend_days(rota, carried, draft.today)
    settled.changes = day_changes(settled.before, settled.after)

    turns = {day: turns_on(shelf, calendar, day) for day in dates}
    if faults := check_dated_days([*history, *settled.after], turns, staffing.people, checker):
        raise CrewdbError(
            f"The dates break {faults[0]}, so nothing was stored. This is a fault in crewdb."
        )


def _with_choices_by_hand(draft: Draft, before: list[Assignment]) -> list[Assignment]:
    """A new choice overrides an older one, for that person and for that duty."""
    given = {(day, turn) for (day, _), turn in draft.by_hand.items() if turn}
    chosen = [
        Assignment(day, staff_id, "cover" if turn else "rest", turn, None, True)
        for (day, staff_id), turn in draft.by_hand.items()
    ]
    others = (
        entry._replace(turn=None, is_by_hand=False) if (entry.date, entry.turn) in given else entry
        for entry in before
        if (entry.date, entry.staff_id) not in draft.by_hand
    )
    return [*chosen, *others]


def _store(connection: Connection, draft: Draft, settled: Settled, cause: str) -> RosterSummary:
    new_ids: dict[Rostered, int] = {}
    periods = []
    for period in settled.calendar.periods:
        if rostered := settled.rosters.get(period.starts):
            if not rostered.roster_id and rostered not in new_ids:
                rules = rules_of(period.rules).roster
                new_ids[rostered] = save_roster(connection, rostered.roster, rules, rostered.facts)
            period = replace(period, roster_id=rostered.roster_id or new_ids[rostered])
        periods.append(period)
    calendar = replace(settled.calendar, periods=tuple(periods)).merged()
    was = draft.in_force, draft.staffing_in_force, set(settled.before)
    if (calendar, draft.staffing, set(settled.after)) != was:
        _store_calendar(connection, draft, settled, calendar, cause)
    _show(connection, draft, calendar)
    warn_of_consequences(draft, settled)
    roster_id = calendar.latest.roster_id or 0
    dates = dates_summary(draft.staffing, calendar, settled) if draft.staffing else None
    summary = roster_summary(connection, roster_id, roster_id not in new_ids.values(), dates)
    return replace(summary, unworked_trains=sum(each.is_unworked for each in settled.mismatches))


def _store_calendar(
    connection: Connection, draft: Draft, settled: Settled, calendar: Calendar, cause: str
) -> None:
    save_calendar(connection, calendar)
    make_current(connection, amendment_id=save_amendment(connection, cause, settled.changes))
    if draft.staffing:
        staffing_id = save_staffing(connection, draft.current.staffing_id, draft.staffing, calendar)
        make_current(connection, staffing_id=staffing_id)
        dates = {entry.date for entry in {*settled.before} ^ {*settled.after}}
        entries = [entry for entry in settled.after if entry.date in dates]
        replace_assignments(connection, staffing_id, dates, entries)
        revise_diary(connection)


def _show(connection: Connection, draft: Draft, calendar: Calendar) -> None:
    current, latest = replace(read_current(connection), **draft.shown), calendar.latest
    is_in_force = current.plan_id in latest.plans.values()
    shown = draft.shown | {"roster_id": latest.roster_id if is_in_force else None}
    # Later stages go on with these roster settings, unless they would not fit the current pool.
    if is_in_force and have_same_duty_rules(current.rules, latest.rules):
        shown |= {"rules_name": latest.rules_name, "rules": latest.rules}
    make_current(connection, **shown)

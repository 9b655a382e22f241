"""Undo and redo. Each puts back what a revision replaced, and is itself a new revision."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from crewdb.check.dated_days import check_dated_days
from crewdb.errors import InputError
from crewdb.model.calendar import ALWAYS
from crewdb.model.revisions import Replaced, Step, steps_back_and_forth
from crewdb.model.staff import DayRow, Staffing
from crewdb.operations.calendar.dated_days import (
    as_assignments,
    days_around,
    turns_on,
    work_checker,
)
from crewdb.operations.calendar.gate import show_what_is_in_force
from crewdb.operations.calendar.people_days import AmendedDays
from crewdb.operations.calendar.roster_summary import dates_summary
from crewdb.operations.change import Change
from crewdb.operations.revisions.effects import effect_of
from crewdb.operations.revisions.splices import spliced_calendar, spliced_staffing
from crewdb.operations.state import State
from crewdb.results import UndoSummary
from crewdb.support.feedback import warn

MOST_FAULTS = 10


def undo(change: Change, rewrite_past: bool) -> UndoSummary:
    change.kind = "undo"
    return _take(change, steps_back_and_forth(change.revisions)[0], rewrite_past)


def redo(change: Change, rewrite_past: bool) -> UndoSummary:
    change.kind = "redo"
    return _take(change, steps_back_and_forth(change.revisions)[1], rewrite_past)


def _take(change: Change, steps: Sequence[Step], rewrite_past: bool) -> UndoSummary:
    step = steps[-1] if steps else None
    if step != change.memory.once("step", lambda: step):
        raise InputError(
            f"Another command has just changed the database, so there was no {change.kind}. "
            "`crewdb query revisions` shows what it did."
        )
    if not step:
        raise InputError(_why_there_is_no_step(change))
    change.command = f"{change.kind} of revision {step.original.revision}: {step.original.command}"
    summary = UndoSummary(
        revision=step.original.revision, command=step.original.command, effect=None
    )
    since = ALWAYS if rewrite_past else change.today
    if faults := _put_back(change, step.latest, since):
        change.is_refused = True
        return replace(summary, faults=faults[:MOST_FAULTS])
    open_dates = [day for day in change.open_duties if day >= change.today]
    return replace(summary, effect=effect_of(change), dates=dates_summary(change, open_dates))


def _why_there_is_no_step(change: Change) -> str:
    barrier = next((each for each in reversed(change.revisions) if each.kind == "barrier"), None)
    if change.kind == "redo":
        return "There is nothing to redo. A redo follows an undo, with no other change between."
    if not barrier:
        return "There is nothing to undo."
    return (
        f"There is nothing more to undo: revision {barrier.revision}, {barrier.command}, kept "
        "nothing of what it replaced. `crewdb restore` puts an earlier plan in force."
    )


def _put_back(change: Change, revision: int, since: date) -> list[str]:
    """Gives the faults across the seam between the days that stay and those that come back."""
    earlier, was = change.replaced[revision], change.before
    rows = change.days.replaced_by(revision) if change.days else ()
    worked = sorted(day for day in was.open_duties if day < since)
    calendar = spliced_calendar(was.calendar, earlier.calendar, since)
    staffing = spliced_staffing(was.staffing, _earlier_staffing(was, earlier), worked, since)
    if staffing and not (calendar and calendar.dates):
        raise InputError(
            f"All the dates that would come back are before today, {since}. Add --rewrite-past."
        )
    change.calendar, change.staffing = calendar, staffing
    change.instructions = {**change.instructions, **earlier.instructions}
    in_force = (pair for p in (calendar.periods if calendar else ()) for pair in p.plans.items())
    change.served = {plan_id: day_type for day_type, plan_id in in_force} | {**earlier.served}
    change.shown = replace(
        earlier.shown,
        pool_id=change.unpruned(earlier.shown.pool_id),
        staffing_id=was.shown.staffing_id,
        amendment_id=was.shown.amendment_id,
    )
    if calendar != earlier.calendar and calendar:
        show_what_is_in_force(change)
    past = [[d for d in c.dates if d < since] if c else [] for c in (calendar, earlier.calendar)]
    if any(row.date < since for row in rows) or past[0] != past[1]:
        warn(
            f"The dates before today, {since}, stay as they are. "
            f"With --rewrite-past, the {change.kind} would change them too.",
            "past_kept",
        )
    return _put_days_back(change, [row for row in rows if row.date >= since])


def _earlier_staffing(state: State, earlier: Replaced) -> Staffing | None:
    if not earlier.staffing:
        return None
    present = {p.staff_id: p for p in (state.staffing.people if state.staffing else ())}
    known = present | {person.staff_id: person for person in earlier.staffing.people}
    staff_ids = present if earlier.staff_ids is None else earlier.staff_ids
    return replace(earlier.staffing, people=[known[staff_id] for staff_id in staff_ids])


def _put_days_back(change: Change, rows: Sequence[DayRow]) -> list[str]:
    was, calendar, staffing = change.before, change.calendar, change.staffing
    staffed = set(calendar.dates) if calendar and staffing else set()
    dates = {row.date for row in rows} | (was.open_duties.keys() - staffed)
    if not dates:
        return []
    stored = days_around(was, was.calendar, min(dates), max(dates)) if was.calendar else []
    before = [entry for entry in stored if entry.date in dates]
    after = as_assignments(change, calendar, rows) if calendar else []
    AmendedDays(before, after).record_in(change)
    if not (calendar and staffing and after):
        return []
    around = as_assignments(change, calendar, (e.row for e in stored if e.date not in dates))
    turns = {day: turns_on(change, calendar, day) for day in sorted(dates & staffed)}
    has_same_periods = was.calendar and was.calendar.periods == calendar.periods
    unchanged = {p.staff_id for p in staffing.people if has_same_periods} - change.new.diaries
    checker = work_checker(calendar, staffing)
    faults = check_dated_days([*around, *after], turns, staffing.people, checker, unchanged)
    return [*map(str, faults)]

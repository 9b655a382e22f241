"""Puts a plan in force in place of the one that it was made from by hand."""

from collections.abc import Sequence
from pathlib import Path

from crewdb.errors import InputError
from crewdb.options import ChangeOptions
from crewdb.results import RosterSummary
from crewdb.stages.calendar.adoption import show_plan
from crewdb.stages.calendar.amendment import amend
from crewdb.stages.calendar.day_types import named_day_type
from crewdb.stages.calendar.draft import Draft
from crewdb.store.connection import writing
from crewdb.store.current import make_current
from crewdb.support.feedback import warn


def plan_to_change(draft: Draft, options: ChangeOptions) -> int:
    """The current plan, or the version that the options point to."""
    draft.begin(options)
    plan_id = draft.current.require("plan_id")
    if not draft.in_force and not options.day_type:
        return plan_id
    latest = draft.calendar.latest
    shown = (day_type for day_type, plan in latest.plans.items() if plan == plan_id)
    day_type = named_day_type(draft, options.day_type) if options.day_type else next(shown, None)
    period = draft.calendar.period_on(options.since) if options.since else latest
    if not day_type:
        return plan_id
    if (sooner := draft.calendar.period_on(draft.since).plans[day_type]) != period.plans[day_type]:
        warn(
            f"This is for the latest version of {day_type}, plan {period.plans[day_type]}. "
            f"To change plan {sooner}, which holds before it, give a date with --from."
        )
    return period.plans[day_type]


def succeed(
    database: Path, plan_id: int, cause: str, options: ChangeOptions
) -> RosterSummary | None:
    """It is only made current, if it leaves out more than the plan in force or follows none."""

    def change(draft: Draft) -> None:
        draft.begin(options)
        if not (found := _forebear_in_force(draft, plan_id, options)):
            raise InputError("Another plan has come into force meanwhile.")
        day_type, replaced = found
        was_shown = draft.current.plan_id in {*draft.shelf.ancestry(plan_id)}
        draft.put_plan(day_type, plan_id, replaced)
        if was_shown:
            draft.shown["plan_id"] = draft.calendar.latest.plans[day_type]

    draft = Draft(database)
    draft.begin(options)
    if found := _forebear_in_force(draft, plan_id, options):
        left_out = (draft.shelf.plan(plan).plan.uncovered.keys() for plan in (plan_id, found[1]))
        if next(left_out) <= next(left_out):
            try:
                return amend(database, cause, change)
            except InputError as error:
                warn(f"Plan {plan_id} is stored, but is not in force. {error}")
    if draft.shelf.facts(plan_id).parent_plan_id != draft.current.plan_id:
        show_plan(draft, plan_id)
    with writing(database, patient=True) as connection:
        make_current(connection, **draft.shown | {"plan_id": plan_id})
    return None


def _forebear_in_force(
    draft: Draft, plan_id: int, options: ChangeOptions
) -> tuple[str, int] | None:
    """The nearest one that still holds on some date, with its day type."""
    if not draft.in_force:
        return None
    periods = [period for period, ends in draft.in_force.spans() if ends >= draft.since]
    # Two day types can share a plan. The one that was named comes last, and so counts.
    named = named_day_type(draft, options.day_type) if options.day_type else draft.in_force.main
    pairs = sorted((pair for p in periods for pair in p.plans.items()), key=lambda p: p[0] == named)
    holds = {plan: day_type for day_type, plan in pairs}
    forebears: Sequence[int] = [*draft.shelf.ancestry(plan_id)]
    nearest = next((plan for plan in forebears if plan in holds or plan in draft.served), None)
    return (holds[nearest], nearest) if nearest in holds and nearest else None

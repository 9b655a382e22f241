"""Puts a plan in force in place of the one that it was made from by hand."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import takewhile

from crewdb.errors import InputError
from crewdb.options import ChangeOptions
from crewdb.results import RosterSummary
from crewdb.stages.calendar.amendment import amend
from crewdb.stages.calendar.day_types import named_day_type
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.shelf import Shelf
from crewdb.store.connection import writing
from crewdb.store.current import make_current, read_current
from crewdb.store.days import plan_with_inputs
from crewdb.support.feedback import warn


class _MustWaitError(Exception):
    """The plan cannot come into force yet."""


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


def remembered(options: ChangeOptions) -> dict[str, object]:
    """To store with an edit, in case it has to wait for the plan that completes it."""
    given = {"for": options.day_type, "from": options.since, "rewrite_past": options.rewrite_past}
    return {name: value for name, value in given.items() if value}


def succeed(shelf: Shelf, plan_id: int, cause: str, given: ChangeOptions) -> RosterSummary | None:
    """It is only made current, if it leaves out more than the plan in force or follows none."""

    def change(draft: Draft) -> None:
        options = _with_those_of_waiting_edits(draft, plan_id, given)
        draft.begin(options)
        if not (found := _forebear_in_force(draft, plan_id, options)):
            raise _MustWaitError
        day_type, replaced = found
        new, old = (shelf.plan(plan).plan.uncovered.keys() for plan in (plan_id, replaced))
        if new - old:
            raise _MustWaitError
        draft.put_plan(day_type, plan_id, replaced)
        if draft.current.plan_id in {*shelf.ancestry(plan_id)}:
            draft.shown["plan_id"] = draft.calendar.latest.plans[day_type]

    try:
        return amend(shelf, cause, change)
    except InputError as error:
        warn(f"Plan {plan_id} is stored, but is not in force. {error}")
    except _MustWaitError:
        pass
    parent = shelf.facts(plan_id).parent_plan_id
    with writing(shelf.database, patient=True) as connection:
        if parent == read_current(connection).plan_id:
            make_current(connection, plan_id=plan_id)
        else:
            make_current(connection, **plan_with_inputs(connection, plan_id))
    return None


def _with_those_of_waiting_edits(draft: Draft, plan_id: int, given: ChangeOptions) -> ChangeOptions:
    """What is not given again is taken from the edits that have not come into force yet."""
    options = given
    for waiting in takewhile(lambda plan: plan not in draft.served, draft.shelf.ancestry(plan_id)):
        facts = draft.shelf.facts(waiting)
        asked = facts.settings if facts.origin == "edit" else {}
        if not options.day_type and "for" in asked:
            options = replace(options, day_type=str(asked["for"]))
        if not (options.since or options.rewrite_past):
            since = date.fromisoformat(str(asked["from"])) if "from" in asked else None
            options = replace(options, since=since, rewrite_past="rewrite_past" in asked)
    since = None if given.since or options.rewrite_past else options.since
    if since and since < draft.today:
        warn(f"The edit was to hold from {since}, which has passed, so it holds from tomorrow.")
        return replace(options, since=None)
    return options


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

"""Takes a plan into a draft of the calendar."""

from dataclasses import replace

from crewdb.model.calendar import Period
from crewdb.stages.calendar.day_types import day_type_of_plan
from crewdb.stages.calendar.draft import Draft
from crewdb.store.days import plan_with_inputs
from crewdb.store.rows import scalar


def adopt(draft: Draft, plan_id: int, asked: str | None, supersedes: bool = False) -> str:
    """Returns its day type. Unless it `supersedes` them, versions for later dates stay."""
    facts = draft.shelf.facts(plan_id)
    if not draft.is_kept and not (asked and draft.in_force):
        draft.start_calendar(plan_id, facts.rules, facts.rules_name)
        return draft.calendar.main
    day_type = day_type_of_plan(draft, plan_id, asked)
    in_force = draft.calendar.period_on(draft.since).plans.get(day_type)
    draft.put_plan(day_type, plan_id, None if supersedes else in_force)
    if day_type == draft.calendar.main and _is_weekly(draft, plan_id):
        draft.change(lambda period: _all_week(period, day_type))
    return day_type


def show_plan(draft: Draft, plan_id: int) -> None:
    """Have the views show a plan, with its timetable, rules and pool."""
    with draft.shelf.opened() as connection:
        shown = plan_with_inputs(connection, plan_id)
    if not shown["timetable_id"]:  # duties with times alone leave the timetable as it is
        del shown["timetable_id"], shown["pool_id"]
    draft.shown |= shown


def _is_weekly(draft: Draft, plan_id: int) -> bool:
    with draft.shelf.opened() as connection:
        sql = "SELECT kind FROM store.timetables WHERE timetable_id = ?"
        return bool(scalar(connection, sql, draft.shelf.facts(plan_id).timetable_id) == "weekly")


def _all_week(period: Period, day_type: str) -> Period:
    return replace(period, week=(day_type,) * 7)

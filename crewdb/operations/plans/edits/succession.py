"""Which plan a change by hand is made to, and how the new plan takes its place."""

from dataclasses import replace

from crewdb.model.facts import Intent
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.day_types import named_day_type
from crewdb.operations.calendar.gate import put_in_force
from crewdb.operations.change import Change
from crewdb.operations.state import State
from crewdb.operations.target import Target, shown_target
from crewdb.options import ChangeOptions
from crewdb.results import RosterSummary
from crewdb.support.feedback import warn


def target_of_edit(state: State, options: ChangeOptions) -> Target:
    """The plan that is shown, or the version that the options point to."""
    shown_id = state.shown.require("plan_id")
    if options.day_type:
        day_type = named_day_type(state, options.day_type)
    elif not state.calendar or shown_id not in state.calendar.latest.plans.values():
        return shown_target(state)
    else:
        day_type = shown_target(state).day_type or state.calendar.main
    calendar = state.require_calendar()
    period = calendar.period_on(options.since) if options.since else calendar.latest
    intent, in_force = state.plan_facts[shown_id].intent, period.plans[day_type]
    is_waiting = shown_id not in state.served and intent.replaces_plan_id == in_force
    return Target(
        shown_id if is_waiting and intent.day_type == day_type else in_force, day_type, period
    )


def warn_of_earlier_version(amendment: Amendment, target: Target) -> None:
    if not (amendment.in_force and target.period and target.day_type):
        return
    sooner, own = (
        p.plans[target.day_type]
        for p in (amendment.in_force.period_on(amendment.since), target.period)
    )
    if sooner != own:
        warn(
            f"This is for the latest version of {target.day_type}, plan {own}. "
            f"To change plan {sooner}, which holds before it, give a date with --from.",
            "later_version",
        )


def intent_of_successor(state: State, target: Target, options: ChangeOptions) -> Intent:
    """A draft hands on what it was meant for, but for what is asked anew."""
    intent = state.plan_facts[target.plan_id].intent
    if target.period and target.plan_id in target.period.plans.values():
        intent = Intent(day_type=target.day_type, replaces_plan_id=target.plan_id)
    if options.since or options.rewrite_past:
        return replace(intent, holds_from=options.since, rewrites_past=options.rewrite_past)
    if intent.holds_from and intent.holds_from < state.today and not intent.rewrites_past:
        warn(
            f"The edit was to hold from {intent.holds_from}, which has passed, "
            "so it holds from tomorrow.",
            "past_kept",
        )
        return replace(intent, holds_from=None)
    return intent


def take_over(change: Change, plan_id: int) -> RosterSummary | None:
    """The plan waits as a draft, if it leaves out more than the plan in force or follows none."""
    new = change.plans[plan_id]
    intent, parent = new.facts.intent, new.facts.parent_plan_id
    options = ChangeOptions(since=intent.holds_from, rewrite_past=intent.rewrites_past)
    amendment, day_type, old = Amendment(change, options), intent.day_type, intent.replaces_plan_id
    periods = change.calendar.periods_from(amendment.since) if change.calendar else ()
    still_holds = any(period.plans.get(day_type or "") == old for period in periods)
    if not (day_type and old and still_holds) or (
        new.plan.uncovered.keys() - change.plans[old].plan.uncovered.keys()
    ):
        _show(change, plan_id)
        return None
    amendment.put_plan(day_type, plan_id, old)
    if change.shown.plan_id in (parent, old):
        _show(change, amendment.calendar.latest.plans[day_type])
    return put_in_force(amendment)


def _show(change: Change, plan_id: int) -> None:
    """A timetable or rules that are being tried stay in view, if the plan's own are as before."""
    shown_id, facts = change.shown.plan_id, change.plan_facts[plan_id]
    was = change.plan_facts[shown_id] if shown_id else None
    if was and (was.timetable_id, was.rules) == (facts.timetable_id, facts.rules):
        change.show(plan_id=plan_id)
    else:
        change.show_plan(plan_id)

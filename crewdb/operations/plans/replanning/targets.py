"""What a re-plan starts from: its timetable and rules, its plan, and the other plans it reaches."""

from collections.abc import Iterator
from typing import NamedTuple

from crewdb.model.instructions import NOT_APPLIED
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.day_types import (
    day_type_of_timetable,
    known_day_type,
    named_day_type,
)
from crewdb.operations.calendar.gate import new_faults
from crewdb.operations.plans.pools.generate import PlanInputs
from crewdb.operations.state import RuleText, State
from crewdb.operations.target import Target
from crewdb.options import ReplanOptions
from crewdb.planning.stored_plan import StoredPlan


class OtherPlan(NamedTuple):
    """A plan of another day or a later date that must be repaired too."""

    day_type: str
    stored: StoredPlan
    takes_new_timetable: bool


def default_rules(amendment: Amendment) -> RuleText:
    """Those on trial, or else those in force on the first date of the change."""
    state = amendment.change
    if state.shown.has_trial_rules or not state.calendar:
        return state.last_rules
    period = state.calendar.period_on(amendment.since)
    return RuleText(period.rules, period.rules_name)


def default_timetable(amendment: Amendment, options: ReplanOptions) -> int:
    """That of the day type, unless a new one has been imported for the shown plan."""
    state, shown = amendment.change, amendment.change.shown
    if not amendment.is_kept and not options.day_type:
        return shown.require("timetable_id")
    calendar = amendment.calendar
    day_type = options.day_type and named_day_type(state, options.day_type)
    if not day_type and shown.plan_id and shown.plan_id in calendar.latest.plans.values():
        is_as_planned = state.plan_facts[shown.plan_id].timetable_id == shown.timetable_id
        day_type = known_day_type(state, calendar, shown.plan_id) if is_as_planned else None
    own = (
        day_type
        and state.plan_facts[calendar.period_on(amendment.since).plans[day_type]].timetable_id
    )
    return own or shown.require("timetable_id")


def plan_to_repair(
    amendment: Amendment, inputs: PlanInputs, options: ReplanOptions, subject: str
) -> Target | None:
    """Its day type is None while the calendar has just one plan."""
    state, shown = amendment.change, amendment.change.shown.plan_id
    if not amendment.is_kept and not options.day_type:
        return Target(shown) if shown else None
    if options.day_type:
        day_type = named_day_type(state, options.day_type)
    else:
        timetable = state.timetables[inputs.timetable_id]
        day_type = state.memory.once(
            "day type", lambda: day_type_of_timetable(state, timetable, subject)
        )
    period = amendment.calendar.period_on(amendment.since)
    # A plan of this day that has not been rostered yet is the planner's latest word.
    if (
        shown
        and not options.day_type
        and _is_draft_of(state, shown, day_type, period.plans[day_type])
    ):
        return Target(shown, day_type, period)
    return Target(period.plans[day_type], day_type, period)


def is_up_to_date(
    amendment: Amendment, plan: StoredPlan, inputs: PlanInputs, options: ReplanOptions
) -> bool:
    """Whether the plan is in force, and was made from these very inputs."""
    if options.fresh or not amendment.in_force or options.cover not in (None, plan.cover):
        return False
    period = amendment.in_force.period_on(amendment.since)
    standing = amendment.change.standing_instructions(plan.plan_id)
    return (
        plan.plan_id in period.plans.values()
        and (plan.facts.timetable_id, plan.facts.pool_id) == (inputs.timetable_id, inputs.pool_id)
        and (period.rules == inputs.rules or plan.rules.objective != "crews")
        and all(instruction.broken != NOT_APPLIED for instruction in standing)
    )


def other_plans(
    amendment: Amendment, day_type: str | None, inputs: PlanInputs, has_new_rules: bool
) -> Iterator[OtherPlan]:
    """Later versions that would bring the old timetable back, and plans that the rules forbid."""
    if not amendment.is_kept:
        return
    state, calendar, since = amendment.change, amendment.calendar, amendment.since
    first = calendar.period_on(since)
    replaced = first.plans.get(day_type or "")
    later = ((day_type, p.plans[day_type]) for p in calendar.periods_from(since) if day_type)
    in_use = ((kind, period.plans[kind]) for period, kind in calendar.plans_in_use(since))
    for kind, plan_id in dict.fromkeys((*later, *in_use)):
        own_trips = state.plan_facts[plan_id].timetable_id
        if not (kind and own_trips) or (kind, plan_id) == (day_type, replaced):
            continue
        is_outdated = (
            kind == day_type
            and state.have_same_trips(plan_id, replaced or 0)
            and state.trips_id(own_trips) != state.trips_id(inputs.timetable_id)
        )
        is_forbidden = has_new_rules and inputs.rules != first.rules
        if is_outdated or (is_forbidden and new_faults(state, plan_id, inputs.rules)):
            yield OtherPlan(kind, state.plans[plan_id], is_outdated)


def _is_draft_of(state: State, plan_id: int, day_type: str, in_force: int) -> bool:
    """One that was made from a plan that has been replaced since is not to be gone on from."""
    calendar, facts = state.require_calendar(), state.plan_facts[plan_id]
    if plan_id in state.served or facts.intent.replaces_plan_id not in (None, in_force):
        return False
    if known := known_day_type(state, calendar, plan_id):
        return known == day_type
    latest = state.plan_facts[calendar.latest.plans[day_type]]
    return len(calendar.latest.plans) == 1 or facts.timetable_id == latest.timetable_id

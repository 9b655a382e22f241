"""Puts an earlier plan in force again."""

from dataclasses import replace

from crewdb.errors import InputError
from crewdb.model.calendar import Period
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.day_types import take_in
from crewdb.operations.calendar.gate import put_in_force
from crewdb.operations.calendar.linking import Rostering
from crewdb.operations.change import Change
from crewdb.operations.state import RuleText
from crewdb.operations.summaries import plan_summary
from crewdb.options import ChangeOptions
from crewdb.results import PlanInForce

# People go back to an earlier roster only if at least this share of its days are as in today's.
LEAST_SHARE_ALIKE = 0.5


def restore(change: Change, plan: int | str, options: ChangeOptions) -> PlanInForce:
    """The views show the plan, with its timetable, rules and pool. The calendar follows it."""
    plan_id = change.find_plan(plan)
    facts, roster = change.plan_facts[plan_id], None
    if facts.origin == "disrupt":
        raise InputError(
            f"Plan {plan} is for one disrupted day, so it cannot be the standing plan."
        )
    if facts.claim.status == "illegal":
        raise InputError(f"Plan {plan} breaks the rules: see `crewdb check --plan {plan}`.")
    own_rosters = (n for n, made in change.roster_facts.items() if made.plan_id == plan_id)
    roster_id = max(own_rosters, default=None)
    change.show_plan(plan_id)
    if roster_id or change.has_kept_calendar or plan_id in change.served:
        amendment = Amendment(change, options)
        day_type = take_in(amendment, plan_id, options.day_type, supersedes=True)
        was = change.calendar and change.calendar.latest.plans.get(day_type)
        if was != plan_id and day_type == amendment.calendar.main:
            _go_back_to(amendment, plan_id, roster_id)
        roster = put_in_force(amendment)
    else:
        change.show_rules(RuleText(facts.rules, facts.rules_name))
    return PlanInForce(**vars(plan_summary(change, plan_id, reused=True)), roster=roster)


def _go_back_to(amendment: Amendment, plan_id: int, roster_id: int | None) -> None:
    """The rules of the plan's latest roster, and that roster where it fits."""
    facts = (
        amendment.change.roster_facts[roster_id]
        if roster_id
        else amendment.change.plan_facts[plan_id]
    )
    amendment.put_rules(facts.rules, facts.rules_name)
    if not roster_id:
        return
    settings = amendment.change.roster_facts[roster_id].settings
    if not amendment.is_kept:
        amendment.alter(lambda period: replace(period, duty_days=settings.duty_days))
    if not amendment.is_kept or amendment.change.plan_facts[plan_id].origin == "sweep":
        amendment.alter(lambda period: _with_week(amendment, period, [*settings.plan_ids]))
    if not amendment.staffing or _share_alike(amendment, roster_id) >= LEAST_SHARE_ALIKE:
        amendment.rostering = Rostering(restored=roster_id)


def _with_week(amendment: Amendment, period: Period, plan_ids: list[int | None]) -> Period:
    """The period with the plans that a stored roster had on each weekday."""
    plans, week = dict(period.plans), list(period.week)
    main = amendment.calendar.main
    for day, plan_id in enumerate(plan_ids):
        if plan_id is None or plan_id == plans[main]:
            week[day] = main if plan_id else None
        else:
            own = week[day] if week[day] != main else amendment.change.plan_facts[plan_id].name
            week[day] = day_type = own if own and own != main else f"plan-{plan_id}"
            plans[day_type] = plan_id
    return replace(period, plans=plans, week=tuple(week))


def _share_alike(amendment: Amendment, roster_id: int) -> float:
    earlier, present = (
        {
            (number, day, turn and turn.duty_id)
            for number, cycle in enumerate(amendment.change.rosters[each].cycles)
            for day, turn in enumerate(cycle.days)
        }
        for each in (roster_id, amendment.calendar.latest.roster_id or roster_id)
    )
    return len(earlier & present) / max(1, len(earlier))

"""A re-plan: imports, generates and repairs, and then amends the calendar."""

import os
from collections.abc import Mapping
from dataclasses import replace

from crewdb.errors import InputError
from crewdb.model.calendar import Period
from crewdb.model.facts import Intent
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.day_types import known_day_type, take_in
from crewdb.operations.calendar.gate import put_in_force, show_what_is_in_force
from crewdb.operations.calendar.linking import Rostered, Rostering
from crewdb.operations.change import Change
from crewdb.operations.plans.imports import read_once
from crewdb.operations.plans.pools.generate import PlanInputs, pool_for, prepare
from crewdb.operations.plans.replanning.limits import INTERRUPTED, exceeded, losses, objections
from crewdb.operations.plans.replanning.repair import Repair, repair_plan
from crewdb.operations.plans.replanning.targets import (
    OtherPlan,
    default_rules,
    default_timetable,
    is_up_to_date,
    other_plans,
    plan_to_repair,
)
from crewdb.operations.plans.solve import with_objections
from crewdb.options import (
    DEFAULT_REPAIR_SECONDS,
    DEFAULT_TIME_LIMIT,
    ImportOptions,
    Overrides,
    ReplanOptions,
    RosterOptions,
)
from crewdb.planning.stored_plan import StoredPlan
from crewdb.results import PlanSummary, ReplanSummary, RosterSummary
from crewdb.rules.loader import RulesSource, named_rules
from crewdb.rules.rule_book import rules_of
from crewdb.support.feedback import log, warn

Successors = Mapping[tuple[str, int], int]  # by day type and plan


def replan(
    change: Change,
    file: str | os.PathLike[str] | None,
    rules: RulesSource | None,
    overrides: Overrides,
    options: ReplanOptions,
    import_options: ImportOptions | None,
) -> ReplanSummary:
    amendment, is_trial = Amendment(change, options), change.shown.has_trial_rules
    named = named_rules(rules, overrides, default_rules(amendment))
    if file:
        trips = read_once(change, file, import_options)
    else:
        trips = change.trips(default_timetable(amendment, options))
    timetable, pool, inputs = prepare(change, trips, os.fspath(file or ""), named)
    target = plan_to_repair(amendment, inputs, options, os.fspath(file or "The timetable"))
    day_type, before = (target.day_type, change.plans[target.plan_id]) if target else (None, None)
    has_new_rules = bool(rules or overrides or is_trial or not change.calendar)

    is_unchanged = before and is_up_to_date(amendment, before, inputs, options)
    repair = None if is_unchanged else _repair(change, inputs, before, options)
    rejected = [*objections(repair, options)] if repair else []
    successors: dict[tuple[str, int], int] = {}
    day_plans: dict[str, PlanSummary] = {}
    for other in other_plans(amendment, day_type, inputs, has_new_rules):
        if not rejected:
            repaired = _repair_other(change, other, inputs, options)
            rejected += losses(repaired, options)
            intent = Intent(day_type=other.day_type, replaces_plan_id=other.stored.plan_id)
            new_id = successors[other.day_type, other.stored.plan_id] = repaired.add_to(
                change, intent
            )[0]
            label = other.day_type if other.day_type not in (day_type, *day_plans) else None
            label = label or f"{other.day_type}, for plan {other.stored.plan_id}"
            day_plans[label] = with_objections(change, new_id)
    # It is added last, so that the views show its comparison.
    replaced = target.period.plans[day_type] if target and target.period and day_type else None
    intent = Intent(day_type=day_type, replaces_plan_id=replaced, holds_from=options.since)
    plan_id, changes = (
        repair.add_to(change, intent) if repair else (before and before.plan_id, None)
    )
    assert plan_id, "with no plan before, one is made"

    roster = None
    try:
        if not rejected:
            day_type_taken = take_in(amendment, plan_id, day_type)
            amendment.alter(lambda period: _with_successors(period, successors))
            if overrides and not (rules or is_trial) and amendment.is_kept:
                amendment.put_settings(overrides)
            elif has_new_rules:
                if is_trial and amendment.is_kept and not (rules or overrides):
                    text = f"The rules last used, {named[1]}, replace those that were in force."
                    warn(text, "rules_replaced")
                amendment.put_rules(inputs.rules, inputs.rules_name)
            roster = _put_in_force(amendment, options)
            _show(change, day_type_taken, plan_id, inputs, options)
    except InputError as error:
        rejected = [str(error).rstrip(".")]
    except KeyboardInterrupt:
        rejected, change.was_interrupted = [INTERRUPTED], True
    return ReplanSummary(
        timetable=timetable,
        pool=pool,
        plan=with_objections(change, plan_id, reused=not repair),
        roster=roster,
        day_plans=day_plans,
        changes=changes,
        rejected=INTERRUPTED if INTERRUPTED in rejected else "; ".join(rejected) or None,
        day_type=day_type,
        was_interrupted=INTERRUPTED in rejected,
    )


def _repair(
    change: Change,
    inputs: PlanInputs,
    before: StoredPlan | None,
    options: ReplanOptions,
    purpose: str = "",
) -> Repair:
    """By default a repair gets less time than a plan made from nothing."""
    if options.time_limit is None and options.iterations is None:
        is_repair = before and not options.fresh
        options = replace(
            options, time_limit=DEFAULT_REPAIR_SECONDS if is_repair else DEFAULT_TIME_LIMIT
        )
    return repair_plan(change, inputs, before, options, purpose)


def _repair_other(
    change: Change, other: OtherPlan, inputs: PlanInputs, options: ReplanOptions
) -> Repair:
    plan_id, own_trips = other.stored.plan_id, other.stored.facts.timetable_id or 0
    why = (
        "would bring the old timetable back"
        if other.takes_new_timetable
        else "breaks the new rules"
    )
    log.info(f"Plan {plan_id} {why}, so it is repaired too.")
    if not other.takes_new_timetable:
        inputs = pool_for(change, own_trips, (rules_of(inputs.rules), inputs.rules_name))[1]
    return _repair(change, inputs, other.stored, options, f"plan {plan_id}")


def _with_successors(period: Period, successors: Successors) -> Period:
    return replace(period, plans={k: successors.get((k, n), n) for k, n in period.plans.items()})


def _put_in_force(amendment: Amendment, options: ReplanOptions) -> RosterSummary:
    def accept(rostered: Rostered) -> None:
        crews = len(rostered.roster.lines(rostered.facts.week_days))
        if why := next(exceeded({"max_crews": crews}, options), None):
            raise InputError(why)

    if options.fresh and not amendment.staffing:
        amendment.rostering = Rostering(RosterOptions(seed=options.seed), afresh=True)
    return put_in_force(amendment, accept)


def _show(
    change: Change, day_type: str, plan_id: int, inputs: PlanInputs, options: ReplanOptions
) -> None:
    """The views stay with their day type if another was named, and show its latest version."""
    calendar, shown = change.require_calendar(), change.shown.plan_id
    latest = calendar.latest.plans
    if options.day_type and shown:
        day_type = (known_day_type(change, calendar, shown) or "") if shown in change.served else ""
    if latest.get(day_type) == plan_id:
        change.show(plan_id=plan_id, **inputs._asdict())
    elif day_type and latest[day_type] != shown:
        change.show_plan(latest[day_type])
    if day_type:
        change.show(has_trial_rules=False)
    show_what_is_in_force(change)

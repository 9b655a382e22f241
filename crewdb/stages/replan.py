"""A re-plan: imports, generates and repairs, then amends the calendar in one step."""

import os
from dataclasses import replace
from pathlib import Path

from crewdb.errors import InputError
from crewdb.options import (
    DEFAULT_REPAIR_SECONDS,
    DEFAULT_TIME_LIMIT,
    GenerateOptions,
    ImportOptions,
    ReplanOptions,
)
from crewdb.results import ReplanSummary
from crewdb.rules.loader import RulesSource
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.replanned_days import (
    Replanned,
    is_up_to_date,
    made_illegal,
    plan_to_repair,
    put_in_force,
    starting_point,
)
from crewdb.stages.calendar.shelf import Shelf, rules_of
from crewdb.stages.in_force import Overrides
from crewdb.stages.pipeline import import_and_generate, prepare
from crewdb.stages.relief_cuts import load_trips
from crewdb.stages.repair import Repair, repair_plan
from crewdb.stages.replan_limits import INTERRUPTED, losses, objections
from crewdb.store.connection import writing
from crewdb.store.current import Current
from crewdb.store.plans import StoredPlan, plan_summary
from crewdb.support.budget import Budget
from crewdb.support.feedback import log


def replan(
    database: Path,
    file: str | os.PathLike[str] | None,
    rules: RulesSource | None,
    overrides: Overrides,
    options: ReplanOptions,
    import_options: ImportOptions | None,
) -> ReplanSummary:
    shelf = Shelf(database)
    ready = import_and_generate(
        database,
        file,
        rules,
        overrides,
        import_options,
        GenerateOptions(),
        force=False,
        activate=False,
        going_on_from=starting_point(shelf, options),
    )
    with shelf.opened():
        draft, inputs = Draft(shelf), ready.inputs
        draft.begin(options)
        subject = os.fspath(file or "The timetable")
        day_type, before = plan_to_repair(draft, inputs, options, subject)
        has_new_rules = bool(rules or overrides) or not draft.uses_rules_in_force
        is_unchanged = before and is_up_to_date(draft, before, inputs, options)
    repair = None if is_unchanged else _repair(database, inputs, before, options)
    rejected = [*objections(repair, options)] if repair else []
    others = {}
    for other in made_illegal(draft, day_type, inputs) if has_new_rules else ():
        if not rejected:
            others[other.plan_id] = _repair_for_new_rules(database, other, inputs, options)
            rejected += losses(others[other.plan_id], options)

    with writing(database, patient=True) as connection:
        heirs = {old: other.store(connection)[0] for old, other in others.items()}
        day_plans = {
            draft.served[old]: plan_summary(connection, heirs[old], False) for old in heirs
        }
        # Stored last, so that the views show its comparison.
        plan_id, changes = (
            repair.store(connection) if repair else (before.plan_id if before else 0, None)
        )
        plan = plan_summary(connection, plan_id, reused=not repair)
    roster = None
    if not rejected:
        cause = f"replan {Path(file).name}" if file else "replan"
        settings = overrides if draft.uses_rules_in_force and not rules else None
        replaces = before.plan_id if before else None
        replanned = Replanned(day_type, plan_id, inputs, heirs, replaces, has_new_rules, settings)
        try:
            roster = put_in_force(shelf, cause, replanned, options)
        except InputError as error:
            rejected = [str(error).rstrip(".")]
    return ReplanSummary(
        timetable=ready.timetable,
        pool=ready.pool,
        plan=plan,
        roster=roster,
        day_plans=day_plans,
        changes=changes,
        rejected=INTERRUPTED if INTERRUPTED in rejected else "; ".join(rejected) or None,
        day_type=day_type,
    )


def _repair(
    database: Path, inputs: Current, before: StoredPlan | None, options: ReplanOptions
) -> Repair:
    """By default a repair gets less time than a plan made from nothing."""
    if options.time_limit is None and options.iterations is None:
        is_repair = before and not options.fresh
        options = replace(
            options, time_limit=DEFAULT_REPAIR_SECONDS if is_repair else DEFAULT_TIME_LIMIT
        )
    return repair_plan(
        database, inputs, before, options, Budget.of(options.time_limit, options.iterations)
    )


def _repair_for_new_rules(
    database: Path, before: StoredPlan, new: Current, options: ReplanOptions
) -> Repair:
    log.info(f"Plan {before.plan_id} breaks the new rules, so it is repaired too.")
    trips = load_trips(database, before.facts.timetable_id or 0)[1]
    rules = rules_of(new.rules or "{}"), new.rules_name or ""
    return _repair(
        database, prepare(database, trips, "", rules, GenerateOptions()).inputs, before, options
    )

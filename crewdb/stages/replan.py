"""A re-plan: imports, generates and repairs, then puts plan and roster in force together."""

import os
from dataclasses import replace
from pathlib import Path

from crewdb.errors import InputError
from crewdb.model.comparison import Comparison
from crewdb.options import (
    DEFAULT_REPAIR_SECONDS,
    DEFAULT_TIME_LIMIT,
    GenerateOptions,
    ImportOptions,
    ReplanOptions,
)
from crewdb.results import DiffSummary, PlanSummary, ReplanSummary, RosterSummary
from crewdb.rules.loader import RulesSource
from crewdb.stages.in_force import Overrides, load_current
from crewdb.stages.pipeline import import_and_generate
from crewdb.stages.repair import Standing, repair_plan, repair_roster
from crewdb.stages.replan_limits import exceeded_limits
from crewdb.stages.roster import UNSTORED_PLAN_ID, LinkedRoster, store_roster
from crewdb.stages.solve import Solved, store_plan
from crewdb.store.comparisons import save_comparison
from crewdb.store.connection import writing
from crewdb.store.current import Current, make_current, read_current
from crewdb.store.plans import plan_summary
from crewdb.store.rosters import roster_summary
from crewdb.support.budget import Budget
from crewdb.support.feedback import warn

_INPUT_FIELDS = ("timetable_id", "pool_id", "rules", "rules_name")


def replan(
    database: Path,
    file: str | os.PathLike[str] | None,
    rules: RulesSource | None,
    overrides: Overrides,
    options: ReplanOptions,
    import_options: ImportOptions | None,
) -> ReplanSummary:
    timetable, pool, inputs = import_and_generate(
        database,
        file,
        rules,
        overrides,
        import_options,
        GenerateOptions(),
        force=False,
        activate=False,
    )
    standing = Standing.load(database, load_current(database))
    if not options.fresh and (same := _reuse_if_unchanged(database, inputs, standing, options)):
        return ReplanSummary(
            timetable=timetable,
            pool=pool,
            plan=same[0],
            roster=same[1],
            changes=None,
            rejected=None,
        )
    options = _with_a_limit(options, standing)
    budget = Budget.of(options.time_limit, options.iterations)
    solved, comparison = repair_plan(database, inputs, standing, options, budget)
    if budget.interrupted.is_set() or solved.facts.claim.stopped_by == "interrupted":
        linked, rejected = None, "the re-plan was interrupted"
    else:
        linked, rejected = _roster_or_rejection(database, solved, comparison, standing, options)
    plan, changes, roster = _store(database, inputs, solved, comparison, linked, standing)
    return ReplanSummary(
        timetable=timetable,
        pool=pool,
        plan=plan,
        roster=roster,
        changes=changes,
        rejected=rejected or None,
    )


def _with_a_limit(options: ReplanOptions, standing: Standing) -> ReplanOptions:
    """By default a repair gets less time than a plan made from nothing."""
    if options.time_limit is not None or options.iterations is not None:
        return options
    is_repair = standing.plan and not options.fresh
    return replace(options, time_limit=DEFAULT_REPAIR_SECONDS if is_repair else DEFAULT_TIME_LIMIT)


def _roster_or_rejection(
    database: Path,
    solved: Solved,
    comparison: Comparison | None,
    standing: Standing,
    options: ReplanOptions,
) -> tuple[LinkedRoster | None, str]:
    """The new plan's roster, or else why the plan is not to come into force."""
    if rejected := "; ".join(exceeded_limits(solved, comparison, None, options)):
        return None, rejected
    try:
        linked = repair_roster(database, solved, comparison, standing, options)
    except InputError as error:
        return None, str(error).rstrip(".")
    rejected = "; ".join(exceeded_limits(solved, comparison, linked, options))
    return None if rejected else linked, rejected


def _reuse_if_unchanged(
    database: Path, inputs: Current, standing: Standing, options: ReplanOptions
) -> tuple[PlanSummary, RosterSummary] | None:
    """The standing plan and roster, made current, if they were made from these very inputs."""
    plan, roster = standing.plan, standing.roster
    if not plan or not roster or roster.facts.rules != inputs.rules:
        return None
    if options.cover not in (None, plan.cover):
        return None
    if (plan.facts.timetable_id, plan.facts.pool_id) != (inputs.timetable_id, inputs.pool_id):
        return None
    with writing(database) as connection:
        make_current(connection, **{key: getattr(inputs, key) for key in _INPUT_FIELDS})
        return (
            plan_summary(connection, plan.plan_id, reused=True),
            roster_summary(connection, roster.roster_id, reused=True),
        )


def _store(
    database: Path,
    inputs: Current,
    solved: Solved,
    comparison: Comparison | None,
    linked: LinkedRoster | None,
    standing: Standing,
) -> tuple[PlanSummary, DiffSummary | None, RosterSummary | None]:
    """With its roster, the plan comes into force in one step. Without, it is only kept."""
    with writing(database, patient=True) as connection:
        plan_id = store_plan(connection, solved)
        if linked and (in_force := read_current(connection).plan_id) != (
            standing.plan and standing.plan.plan_id
        ):
            warn(
                f"Plan {in_force} came into force meanwhile, and is replaced. "
                f"`crewdb restore {in_force}` undoes that."
            )
        changes = roster = None
        if comparison and standing.plan:
            old = standing.plan
            timetables = old.facts.timetable_id, inputs.timetable_id
            changes = save_comparison(connection, comparison, timetables, (old.plan_id, plan_id))
        if linked:
            make_current(
                connection, plan_id=plan_id, **{k: getattr(inputs, k) for k in _INPUT_FIELDS}
            )
            roster = store_roster(connection, linked.renumbered(UNSTORED_PLAN_ID, plan_id))
        return plan_summary(connection, plan_id, reused=False), changes, roster

"""Repairs a plan for a new timetable or new rules. It stores nothing."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.comparison import Comparison, inherit_numbers
from crewdb.model.service_matching import match_services, successors
from crewdb.options import ReplanOptions, SolveOptions, is_restricted
from crewdb.results import DiffSummary
from crewdb.rules.rule_book import Rules
from crewdb.stages.instructions import handed_on
from crewdb.stages.solve import Solved, make_plan, store_plan
from crewdb.store.comparisons import save_comparison
from crewdb.store.connection import reading
from crewdb.store.current import Current
from crewdb.store.instructions import load_instructions
from crewdb.store.plans import StoredPlan
from crewdb.store.timetables import load_timetable
from crewdb.support.budget import Budget
from crewdb.support.feedback import warn


class Repair(NamedTuple):
    before: StoredPlan | None
    solved: Solved
    comparison: Comparison | None

    def store(self, connection: Connection) -> tuple[int, DiffSummary | None]:
        plan_id = store_plan(connection, self.solved)
        if not (self.before and self.comparison):
            return plan_id, None
        timetables = self.before.facts.timetable_id, self.solved.facts.timetable_id
        plans = self.before.plan_id, plan_id
        return plan_id, save_comparison(connection, self.comparison, timetables, plans)


def repair_plan(
    database: Path,
    inputs: Current,
    before: StoredPlan | None,
    options: ReplanOptions,
    budget: Budget,
) -> Repair:
    was_cover = bool(before and before.cover and before.timetable.kind != "matrix")
    cover = was_cover if options.cover is None else options.cover
    solving = SolveOptions(
        time_limit=options.time_limit, iterations=options.iterations, seed=options.seed, cover=cover
    )
    if before is None:
        return Repair(None, make_plan(database, inputs, solving, budget), None)
    with reading(database) as connection:
        timetable = load_timetable(connection, inputs.require("timetable_id"))
        standing = load_instructions(connection, before.plan_id)
        sql = "FROM store.instructions WHERE plan_id = ?"
        was_instructed = bool(connection.execute(sql, [before.plan_id]).fetchall())
    settings = {**before.facts.settings, "finish": False}
    if settings.get("where") or (is_restricted(settings) and not was_instructed):
        warn(f"The restrictions of plan {before.plan_id} held for its solve alone, and now lapse.")
    rules = Rules.model_validate_json(inputs.rules or "{}")
    standing = handed_on(standing, before.timetable, timetable, rules)

    services = match_services(before.timetable, timetable)
    new_id = successors(services)
    kept = [
        replace(
            duty, legs=tuple(leg._replace(service_id=new_id[leg.service_id]) for leg in duty.legs)
        )
        for duty in before.plan.duties
        if duty.legs and all(leg.service_id in new_id for leg in duty.legs) and not options.fresh
    ]
    price = 0.0 if options.fresh else options.change_price
    solved = make_plan(database, inputs, solving, budget, kept, price, standing)
    plan, comparison = inherit_numbers(before.plan, solved.plan, services)
    facts = replace(
        solved.facts,
        origin="replan",
        parent_plan_id=before.plan_id,
        name=before.facts.name,
        settings={**solved.facts.settings, **vars(options), "cover": cover},
    )
    return Repair(before, replace(solved, plan=plan, facts=facts), comparison)

"""A pool of duties to a plan."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np
from duckdb import DuckDBPyConnection as Connection

from crewdb.baselines.three_pass_trips import three_pass_plan
from crewdb.model.facts import PlanClaim, PlanFacts
from crewdb.model.instructions import Instruction
from crewdb.model.plan import Duty, Plan
from crewdb.model.timetable import Timetable
from crewdb.options import SolveOptions, is_restricted
from crewdb.planning.claims import claim_of, with_crew_bound
from crewdb.planning.imported_matrix import matrix_plan, matrix_subproblem
from crewdb.planning.phases import SubproblemResult
from crewdb.planning.planner import Planner
from crewdb.planning.subproblem import Subproblem
from crewdb.results import PlanSummary
from crewdb.stages.instructions import standing_for_solve
from crewdb.stages.model_export import export_model
from crewdb.stages.solve_inputs import found_duties, given_instructions, prepare_solve
from crewdb.stages.solver_runs import run_subproblems
from crewdb.store.connection import reading, writing
from crewdb.store.current import Current, make_current, read_current
from crewdb.store.instructions import save_instructions
from crewdb.store.plans import find_plan, link_plan_to_pool, plan_facts, plan_summary, save_plan
from crewdb.store.pools import add_duties, load_matrix, pool_facts
from crewdb.store.rows import Record
from crewdb.store.timetables import load_timetable
from crewdb.store.where_filter import candidates_where
from crewdb.support.budget import Budget
from crewdb.support.feedback import warn

# Kept back from the time limit, for starting the program and for checking and storing the plan.
_OVERHEAD_SECONDS, _OVERHEAD_PER_SERVICE = 0.8, 0.0003


@dataclass(frozen=True)
class Solved:
    """A finished plan that is not stored yet."""

    plan: Plan
    timetable: Timetable
    facts: PlanFacts
    found: list[Record] = field(default_factory=list)  # new duties for a priced pool
    instructions: Sequence[Instruction] = ()
    was_interrupted: bool = False


def solve(
    database: Path, inputs: Current, options: SolveOptions, budget: Budget, force: bool
) -> PlanSummary:
    standing = standing_for_solve(database, inputs)
    with reading(database) as connection:
        known = None if force or standing else _reusable_plan(connection, inputs, options)
    solved = None if known else make_plan(database, inputs, options, budget, standing=standing)
    with writing(database, patient=True) as connection:
        plan_id = store_plan(connection, solved) if solved else known or 0
        why = why_not_current(connection, solved) if solved else None
        if not why:
            make_current(connection, plan_id=plan_id)
        return replace(plan_summary(connection, plan_id, reused=not solved), set_aside=why)


def why_not_current(connection: Connection, solved: Solved) -> str | None:
    """An interrupted search must not replace a plan that is as good as its own."""
    if not solved.was_interrupted or not (shown := read_current(connection).plan_id):
        return None
    plan, standing = solved.plan, plan_summary(connection, shown, reused=True)
    made_from = plan_facts(connection, shown)
    is_same_problem = (made_from.timetable_id, made_from.pool_id) == (
        solved.facts.timetable_id,
        solved.facts.pool_id,
    )
    by_duties = solved.facts.claim.objective == "duties"
    old = standing.uncovered, standing.duties * by_duties, standing.cost
    new = len(plan.uncovered), plan.size * by_duties, plan.cost
    if new[0] > old[0] or (is_same_problem and new >= old):
        return f"it was interrupted, and is no better than plan {shown}, which stays"
    return None


def store_plan(connection: Connection, solved: Solved) -> int:
    plan_id = save_plan(connection, solved.plan, solved.timetable, solved.facts)
    save_instructions(connection, plan_id, solved.instructions)
    if pool_id := solved.facts.pool_id:
        if solved.found:
            add_duties(connection, pool_id, solved.found)
        link_plan_to_pool(connection, plan_id, pool_id)
    return plan_id


def make_plan(
    database: Path,
    inputs: Current,
    options: SolveOptions,
    budget: Budget,
    kept: Sequence[Duty] = (),
    change_price: float = 0.0,
    standing: Sequence[Instruction] = (),
) -> Solved:
    """The search starts from the `kept` duties, and pays `change_price` for each other duty."""
    began = time.monotonic()
    pool_id, timetable_id = inputs.require("pool_id"), inputs.require("timetable_id")
    with reading(database) as connection:
        timetable, pool = load_timetable(connection, timetable_id), pool_facts(connection, pool_id)
        stored = load_matrix(connection, pool_id)
        instructions = [*standing]
        if timetable.kind != "matrix":
            instructions += given_instructions(connection, inputs, timetable, options)
        if timetable.kind == "matrix" and options.where:
            stored = stored.where(
                np.isin(stored.candidates, candidates_where(connection, options.where))
            )
    planner = None
    if timetable.kind == "matrix":
        parts = [matrix_subproblem(timetable, stored, options)]
    else:
        planner, parts = prepare_solve(
            database,
            inputs,
            timetable,
            stored,
            pool.method,
            options,
            kept,
            change_price,
            instructions,
        )
    if standing and options.method == "three-pass":
        warn("The three-pass heuristic does not keep to standing instructions.")
    if options.export_model:
        export_model(parts, pool.method, Path(options.export_model))
    del stored

    budget = _less_overhead(budget, len(timetable), pool.method)
    if planner and options.method == "three-pass":
        parts, results, plan = [], [], three_pass_plan(planner.checker)
    else:
        results = run_subproblems(parts, options, budget)
        plan = (
            planner.plan(parts, results)
            if planner
            else matrix_plan(timetable, results[0], options.cover)
        )
    found = found_duties(planner, parts, results) if planner and pool.method == "price" else []
    settings = asdict(options) | ({"instructed": True} if standing else {})
    claim = _claim(plan, planner, parts, results, options, is_restricted(settings))
    facts = PlanFacts(
        origin="solve",
        name=options.name,
        timetable_id=timetable_id,
        pool_id=pool_id,
        rules_name=inputs.rules_name or "",
        rules=inputs.rules or "{}",
        settings=settings,
        claim=claim,
        seconds=round(time.monotonic() - began, 2),
    )
    was_interrupted = budget.interrupted.is_set() or claim.stopped_by == "interrupted"
    return Solved(plan, timetable, facts, found, instructions, was_interrupted)


def _less_overhead(budget: Budget, services: int, method: str) -> Budget:
    overhead = (_OVERHEAD_SECONDS + _OVERHEAD_PER_SERVICE * services) * (1 + (method == "price"))
    return replace(budget, deadline=budget.deadline - min(overhead, budget.seconds_left / 2))


def _claim(
    plan: Plan,
    planner: Planner | None,
    parts: Sequence[Subproblem],
    results: Sequence[SubproblemResult],
    options: SolveOptions,
    is_narrowed: bool,
) -> PlanClaim:
    objective = planner.checker.rules.objective if planner else "cost"
    claim = claim_of(plan, objective, results, planner.fixed_figures() if planner else (0, 0.0))
    if options.method != "optimise":
        stopped_by = claim.stopped_by if results else "finished"
        return PlanClaim(objective=objective, status="feasible", stopped_by=stopped_by)
    if planner and parts and not is_narrowed:
        return with_crew_bound(claim, plan, planner, parts[0], results[0])
    return claim


def _reusable_plan(connection: Connection, inputs: Current, options: SolveOptions) -> int | None:
    # These may refer to files and plans that have changed since.
    if options.lock or options.forbid or options.start or options.where or options.export_model:
        return None
    return find_plan(connection, inputs.require("pool_id"), inputs.rules, asdict(options))

"""A pool of duties to a plan."""

import math
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np
from duckdb import DuckDBPyConnection as Connection

from crewdb.baselines.three_pass_trips import three_pass_plan
from crewdb.errors import InputError
from crewdb.model.facts import PlanClaim, PlanFacts
from crewdb.model.plan import Duty, Plan
from crewdb.model.timetable import Timetable
from crewdb.optimize.exact import solver_name
from crewdb.optimize.problem import Solution
from crewdb.optimize.solver import Tuning
from crewdb.options import SolveOptions, is_restricted
from crewdb.planning.imported_matrix import matrix_plan, matrix_subproblem
from crewdb.planning.subproblem import Subproblem, SubproblemResult, solve_subproblem
from crewdb.results import PlanSummary
from crewdb.stages.solve_inputs import export_model, found_duties, prepare_solve
from crewdb.store.connection import reading, writing
from crewdb.store.current import Current, make_current
from crewdb.store.plans import find_plan, link_plan_to_pool, plan_summary, save_plan
from crewdb.store.pools import add_duties, load_matrix, pool_facts
from crewdb.store.rows import Record
from crewdb.store.timetables import load_timetable
from crewdb.store.where_filter import candidates_where
from crewdb.support.budget import Budget, share_out
from crewdb.support.feedback import progress
from crewdb.support.threads import core_count
from crewdb.support.workers import dask_client, run_tasks

# Kept back from the time limit, for starting the program and for checking and storing the plan.
_OVERHEAD_SECONDS, _OVERHEAD_PER_SERVICE = 0.8, 0.0003


@dataclass(frozen=True)
class Solved:
    """A finished plan that is not stored yet."""

    plan: Plan
    timetable: Timetable
    facts: PlanFacts
    found: list[Record] = field(default_factory=list)  # new duties for a priced pool


def solve(
    database: Path, inputs: Current, options: SolveOptions, budget: Budget, force: bool
) -> PlanSummary:
    with reading(database) as connection:
        known = None if force else _reusable_plan(connection, inputs.require("pool_id"), options)
    solved = None if known else make_plan(database, inputs, options, budget)
    with writing(database, patient=True) as connection:
        plan_id = store_plan(connection, solved) if solved else known or 0
        make_current(connection, plan_id=plan_id)
        return plan_summary(connection, plan_id, reused=not solved)


def store_plan(connection: Connection, solved: Solved) -> int:
    plan_id = save_plan(connection, solved.plan, solved.timetable, solved.facts)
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
) -> Solved:
    """The search starts from the `kept` duties, and pays `change_price` for each other duty."""
    began = time.monotonic()
    pool_id, timetable_id = inputs.require("pool_id"), inputs.require("timetable_id")
    with reading(database) as connection:
        timetable, pool = load_timetable(connection, timetable_id), pool_facts(connection, pool_id)
        stored = load_matrix(connection, pool_id)
        if timetable.kind == "matrix" and options.where:
            stored = stored.where(
                np.isin(stored.candidates, candidates_where(connection, options.where))
            )
    planner = None
    if timetable.kind == "matrix":
        parts = [matrix_subproblem(timetable, stored, options)]
    else:
        planner, parts = prepare_solve(
            database, inputs, timetable, stored, pool.method, options, kept, change_price
        )
    if options.export_model:
        export_model(parts, Path(options.export_model))
    del stored

    overhead = (_OVERHEAD_SECONDS + _OVERHEAD_PER_SERVICE * len(timetable)) * (
        1 + (pool.method == "price")
    )
    budget = replace(budget, deadline=budget.deadline - min(overhead, budget.seconds_left / 2))
    if planner and options.method == "three-pass":
        parts, results, plan = [], [], three_pass_plan(planner.checker)
    else:
        results = (_solve_on_cluster if options.cluster else _solve_parts)(parts, options, budget)
        plan = (
            planner.plan(parts, results)
            if planner
            else matrix_plan(timetable, results[0], options.cover)
        )
    fixed = planner.fixed if planner else []
    objective = planner.checker.rules.objective if planner else "cost"
    claim = _claim(
        objective, results, sum(d.size if objective == "duties" else d.cost for d in fixed)
    )
    if options.method != "optimise":
        stopped_by = claim.stopped_by if results else "finished"
        claim = PlanClaim(objective=objective, status="feasible", stopped_by=stopped_by)
    elif all(part.has_costs or not part.counts_first for part in parts) and not change_price:
        cost_bound = sum(r.cost_bound for r in results) + sum(d.cost for d in fixed)
        claim = replace(claim, cost_bound=round(cost_bound, 4))
    if planner and objective == "crews":
        from crewdb.planning.crew_bound import crew_bounds  # its scipy is slow to import

        bound = claim.lower_bound
        crew_bound, by_flow = crew_bounds(
            planner.checker, planner.networks, plan, None if is_restricted(vars(options)) else bound
        )
        lower_bound = bound and max(bound, round(by_flow, 4))
        claim = replace(claim, crew_bound=crew_bound, lower_bound=lower_bound)
    found = found_duties(planner, parts, results) if planner and pool.method == "price" else []
    facts = PlanFacts(
        origin="solve",
        name=options.name,
        timetable_id=timetable_id,
        pool_id=pool_id,
        rules_name=inputs.rules_name or "",
        rules=inputs.rules or "{}",
        settings=asdict(options),
        claim=claim,
        seconds=round(time.monotonic() - began, 2),
    )
    return Solved(plan, timetable, facts, found)


def _claim(objective: str, results: Sequence[SubproblemResult], fixed: float) -> PlanClaim:
    outcomes = [result.outcome for result in results]
    reasons = [outcome.stopped_by for outcome in outcomes if outcome.stopped_by != "proved optimal"]
    return PlanClaim(
        objective=objective,
        lower_bound=round(fixed + sum(outcome.lower_bound for outcome in outcomes), 6),
        relaxed_bound=round(fixed + sum(outcome.relaxed_bound for outcome in outcomes), 4),
        status="optimal" if all(outcome.proved for outcome in outcomes) else "feasible",
        stopped_by="interrupted"
        if "interrupted" in reasons
        else next(iter(reasons), "proved optimal"),
    )


def _reusable_plan(connection: Connection, pool_id: int, options: SolveOptions) -> int | None:
    # These may refer to files and plans that have changed since.
    if options.lock or options.forbid or options.start or options.where or options.export_model:
        return None
    return find_plan(connection, pool_id, asdict(options))


def tuning_for(options: SolveOptions, threads: int) -> Tuning:
    return Tuning(options.seed, threads, options.gap_percent / 100, solver_name(options.solver))


def _solve_parts(
    parts: Sequence[Subproblem], options: SolveOptions, budget: Budget
) -> list[SubproblemResult]:
    sizes = [int(part.demand.sum()) for part in parts]
    # Parts that are done at once should not keep a core from those that are not.
    busy = max(1, sum(10 * size > max(sizes) for size in sizes))
    tuning = tuning_for(options, math.ceil(core_count() / busy))
    standing: dict[int, tuple[Solution, float]] = {}
    with progress("Solving", budget.seconds_left, by_clock=True) as update:

        def solve_one(number: int, share: Budget) -> SubproblemResult:
            def show(best: Solution, bound: float) -> None:
                standing[number] = best, bound
                states = list(standing.values())
                left = sum(solution.shortfall for solution, _ in states)
                text = f"{sum(s.cost for s, _ in states):,.0f}" + (
                    f" with {left} services left" if left else ""
                )
                update(0, f"best {text}, bound {sum(bound for _, bound in states):,.0f}")

            return solve_subproblem(
                parts[number], tuning, share, show, options.method == "constructive"
            )

        return share_out(solve_one, sizes, budget)


def _solve_on_cluster(
    parts: Sequence[Subproblem], options: SolveOptions, budget: Budget
) -> list[SubproblemResult]:
    if options.where:
        raise InputError("--where needs the database, so it cannot go to a cluster.")
    with dask_client(options.cluster or "") as client:
        slots = max(1, sum(client.nthreads().values()))
    seconds = budget.seconds_left / math.ceil(max(1, len(parts)) / slots)
    tasks = [(part, options, seconds) for part in parts]
    results = dict(run_tasks(_solve_remotely, tasks, options.cluster))
    for result in results.values():
        if isinstance(result, BaseException):
            raise result
    return [result for _, result in sorted(results.items()) if isinstance(result, SubproblemResult)]


def _solve_remotely(task: tuple[Subproblem, SolveOptions, float]) -> SubproblemResult:
    part, options, seconds = task
    budget = Budget.of(seconds, options.iterations)
    return solve_subproblem(
        part,
        tuning_for(options, 1),
        budget,
        lambda best, bound: None,
        options.method == "constructive",
    )

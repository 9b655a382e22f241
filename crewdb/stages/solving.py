"""A pool of duties to a plan."""

import json
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import CrewdbError
from crewdb.feedback import progress
from crewdb.optimize.bound import round_up
from crewdb.optimize.budget import Budget
from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Matrix, Problem, Solution
from crewdb.optimize.solver import Outcome, bound_only, optimise
from crewdb.optimize.sources import Favouring
from crewdb.options import SolveOptions
from crewdb.plan import Duty, Leg, Plan
from crewdb.results import PlanSummary, summarise
from crewdb.rules.checker import Checker
from crewdb.rules.model import Rules
from crewdb.rules.reasons import Reasons
from crewdb.store.connection import reading, writing
from crewdb.store.current import Current, make_current
from crewdb.store.plans import plan_facts, save_plan
from crewdb.store.pools import link_plan_to_pool, load_edges, load_matrix
from crewdb.store.rows import Record, scalar
from crewdb.store.timetables import load_timetable
from crewdb.timetable.model import Timetable

# Kept back from the time limit, for starting the program and for checking and storing the plan.
_OVERHEAD_SECONDS = 0.8

_LEFT_OUT = (
    "It is in legal duties, but no plan was found that fits it in with each service worked once. "
    "Try --cover, or a longer --time-limit."
)


@dataclass(frozen=True)
class Solved:
    """A finished plan that is not stored yet."""

    plan: Plan
    timetable: Timetable
    facts: Record


def solve(
    database: Path, inputs: Current, options: SolveOptions, budget: Budget, force: bool
) -> PlanSummary:
    with reading(database) as connection:
        known = None if force else _find_plan(connection, inputs.require("pool_id"), options)
    solved = None if known else make_plan(database, inputs, options, budget)
    with writing(database, patient=True) as connection:
        plan_id = store_plan(connection, solved) if solved else known or 0
        make_current(connection, plan_id=plan_id)
        return summarise(PlanSummary, plan_facts(connection, plan_id), reused=not solved)


def store_plan(connection: Connection, solved: Solved) -> int:
    plan_id = save_plan(connection, solved.plan, solved.timetable, solved.facts)
    link_plan_to_pool(connection, plan_id, solved.facts["pool_id"])
    return plan_id


def make_plan(
    database: Path,
    inputs: Current,
    options: SolveOptions,
    budget: Budget,
    kept: Sequence[Sequence[Leg]] = (),
    change_price: float = 0.0,
) -> Solved:
    """The search starts from the `kept` duties, and pays `change_price` for each other duty."""
    began = time.monotonic()
    pool_id, timetable_id = inputs.require("pool_id"), inputs.require("timetable_id")
    with reading(database) as connection:
        timetable = load_timetable(connection, timetable_id)
        edges, stored = load_edges(connection, pool_id), load_matrix(connection, pool_id)
    checker = Checker(timetable, Rules.model_validate_json(inputs.rules or "{}"))
    columns = Columns.build(stored.starts, stored.service_nos, stored.costs, stored.candidates)
    coverable = np.zeros(len(timetable), np.int64)
    coverable[columns.rows] = 1
    reasons = Reasons(checker, edges).explain(np.flatnonzero(coverable == 0).tolist())
    overhead = min(_OVERHEAD_SECONDS, budget.seconds_left / 2)
    budget = replace(budget, deadline=budget.deadline - overhead)
    problem = Problem(Matrix(columns), coverable, options.cover)

    legal = [legs for legs in kept if checker.check_duty(legs).legal]
    numbers = [[timetable.number_of[leg.service_id] for leg in legs] for legs in legal]
    start = replace(Columns.of(numbers, [1.0] * len(legal)), keys=-1 - np.arange(len(legal)))
    if change_price and legal:
        plain, problem = (
            problem,
            replace(problem, source=Favouring(problem.source, start, change_price)),
        )
        outcome = _search(problem, budget.part(0.88), options.seed, start)
        relaxed = bound_only(plain, Budget.of(3), outcome.solution.shortfall)
        bound = min(round_up(relaxed, plain.source.cost_step), len(outcome.solution.columns))
        is_best = outcome.solution.is_whole and len(outcome.solution.columns) <= bound
        stopped_by = "best repair found" if outcome.proved else outcome.stopped_by
        outcome = Outcome(outcome.solution, bound, relaxed, outcome.duals, is_best, stopped_by)
    else:
        outcome = _search(problem, budget, options.seed, start)

    facts = {
        "name": options.name,
        "origin": "solve",
        "timetable_id": timetable_id,
        "pool_id": pool_id,
        "rules_name": inputs.rules_name,
        "rules": inputs.rules,
        "settings": json.dumps(asdict(options)),
        "lower_bound": outcome.lower_bound,
        "relaxed_bound": round(outcome.relaxed_bound, 4),
        "status": "optimal" if outcome.proved else "feasible",
        "stopped_by": outcome.stopped_by,
        "seconds": round(time.monotonic() - began, 2),
    }
    return Solved(checked_plan(checker, outcome.solution.columns, reasons), timetable, facts)


def checked_plan(checker: Checker, chosen: Columns, reasons: dict[int, str]) -> Plan:
    """Number the duties in order of time. Raises, so that nothing is stored, if one is illegal."""
    services = checker.timetable.services
    driven: set[int] = set()
    duties: dict[str, list[Leg]] = {}
    order = sorted(range(len(chosen)), key=lambda column: chosen[column].tolist())
    for name, column in enumerate(order, start=1):
        numbers = chosen[column].tolist()
        duties[str(name)] = [
            Leg(services[n].service_id, "ride" if n in driven else "drive") for n in numbers
        ]
        driven.update(numbers)
    report = checker.check_plan(duties)
    for duty in report.duties:
        if not duty.legal:
            raise CrewdbError(
                f"The checker refused the duty {' '.join(duty.service_ids)}: {duty.broken[0]}. "
                "Nothing was stored. If the pool was not edited by hand, this is a fault in crewdb."
            )
    return Plan(
        duties=[
            Duty(
                duty_id=int(duty.name),
                legs=tuple(duties[duty.name]),
                base=duty.base,
                shifts=((duty.sign_on, duty.sign_off),),
                paid=duty.sign_off - duty.sign_on,
                driving=duty.driving_seconds,
                breaks=duty.break_seconds,
            )
            for duty in report.duties
        ],
        uncovered={
            service_id: reasons.get(checker.timetable.number_of[service_id], _LEFT_OUT)
            for service_id in report.uncovered
        },
    )


def _find_plan(connection: Connection, pool_id: int, options: SolveOptions) -> int | None:
    found: int | None = scalar(
        connection,
        "SELECT max(plan_id) FROM store.plans "
        "WHERE pool_id = ? AND settings = ? AND stopped_by <> 'interrupted'",
        *(pool_id, json.dumps(asdict(options))),
    )
    return found


def _search(problem: Problem, budget: Budget, seed: int, start: Columns) -> Outcome:
    seconds = budget.seconds_left
    with progress("Solving", seconds, by_clock=True) as update:

        def show(best: Solution, bound: float) -> None:
            left_out = f", {best.shortfall} services left" if best.shortfall else ""
            update(
                0,
                f"{len(best.columns)} duties{left_out}"
                + (f", bound {bound:g}" if not len(start) else ""),
            )

        return optimise(problem, budget, seed, start, show)

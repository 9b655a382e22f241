"""A pool of duties to a plan."""

import json
import time
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import CrewdbError
from crewdb.feedback import progress
from crewdb.optimize.budget import Budget
from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Matrix, Problem, Solution
from crewdb.optimize.solver import Outcome, optimise
from crewdb.options import SolveOptions
from crewdb.plan import Duty, Leg, Plan
from crewdb.results import PlanSummary, summarise
from crewdb.rules.checker import Checker
from crewdb.rules.model import Rules
from crewdb.rules.reasons import Reasons
from crewdb.store.connection import reading, writing
from crewdb.store.current import Current, make_current
from crewdb.store.plans import plan_facts, save_plan
from crewdb.store.pools import load_edges, load_matrix
from crewdb.store.rows import scalar
from crewdb.store.timetables import load_timetable

# Kept back from the time limit, for starting the program and for checking and storing the plan.
_OVERHEAD_SECONDS = 0.8

_LEFT_OUT = (
    "It is in legal duties, but no plan was found that fits it in with each service worked once. "
    "Try --cover, or a longer --time-limit."
)


def solve(
    database: Path, inputs: Current, options: SolveOptions, budget: Budget, force: bool
) -> PlanSummary:
    began = time.monotonic()
    pool_id, timetable_id = inputs.require("pool_id"), inputs.require("timetable_id")
    settings = json.dumps(asdict(options))
    with reading(database) as connection:
        known = None if force else _find_plan(connection, pool_id, settings)
        if not known:
            timetable = load_timetable(connection, timetable_id)
            edges, stored = load_edges(connection, pool_id), load_matrix(connection, pool_id)
    if known:
        with writing(database) as connection:
            make_current(connection, plan_id=known)
            return summarise(PlanSummary, plan_facts(connection, known), reused=True)

    checker = Checker(timetable, Rules.model_validate_json(inputs.rules or "{}"))
    columns = Columns.build(stored.starts, stored.service_nos, stored.costs, stored.candidates)
    coverable = np.zeros(len(timetable), np.int64)
    coverable[columns.rows] = 1
    reasons = Reasons(checker, edges).explain(np.flatnonzero(coverable == 0).tolist())
    overhead = min(_OVERHEAD_SECONDS, budget.seconds_left / 2)
    budget = replace(budget, deadline=budget.deadline - overhead)
    outcome = _search(Problem(Matrix(columns), coverable, options.cover), budget, options.seed)
    plan = checked_plan(checker, outcome.solution.columns, reasons)

    facts = {
        "name": options.name,
        "origin": "solve",
        "timetable_id": timetable_id,
        "pool_id": pool_id,
        "rules_name": inputs.rules_name,
        "rules": inputs.rules,
        "settings": settings,
        "lower_bound": outcome.lower_bound,
        "relaxed_bound": round(outcome.relaxed_bound, 4),
        "status": "optimal" if outcome.proved else "feasible",
        "stopped_by": outcome.stopped_by,
        "seconds": round(time.monotonic() - began, 2),
    }
    with writing(database, patient=True) as connection:
        plan_id = save_plan(connection, plan, timetable, facts)
        make_current(connection, plan_id=plan_id)
        return summarise(PlanSummary, plan_facts(connection, plan_id), reused=False)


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
                cost=float(chosen.costs[column]),
                candidate=int(chosen.keys[column]),
            )
            for duty, column in zip(report.duties, order, strict=True)
        ],
        uncovered={
            service_id: reasons.get(checker.timetable.number_of[service_id], _LEFT_OUT)
            for service_id in report.uncovered
        },
    )


def _find_plan(connection: Connection, pool_id: int, settings: str) -> int | None:
    found: int | None = scalar(
        connection,
        "SELECT max(plan_id) FROM store.plans "
        "WHERE pool_id = ? AND settings = ? AND stopped_by <> 'interrupted'",
        *(pool_id, settings),
    )
    return found


def _search(problem: Problem, budget: Budget, seed: int) -> Outcome:
    seconds = budget.seconds_left
    with progress("Solving", seconds, by_clock=True) as update:

        def show(best: Solution, bound: float) -> None:
            left_out = f", {best.shortfall} services left" if best.shortfall else ""
            update(0, f"{len(best.columns)} duties{left_out}, bound {bound:g}")

        return optimise(problem, budget, seed, watch=show)

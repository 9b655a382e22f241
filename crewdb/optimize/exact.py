"""Hands the integer model to a solver, for problems small enough to be proved optimal."""

import inspect
import math
import time
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from crewdb.errors import CrewdbError, InputError
from crewdb.optimize import tuning
from crewdb.optimize.columns import Columns
from crewdb.optimize.integer_model import build_model
from crewdb.optimize.problem import Problem
from crewdb.support.budget import Budget


class Answer(NamedTuple):
    columns: Columns | None
    bound: float  # on the model's objective, over the columns it was given
    proved: bool


def write_model(problem: Problem, columns: Columns, path: Path, as_lp: bool) -> None:
    """In LP format, or else as MPS."""
    program = build_model(problem, columns, allow_shortfall=False).program
    (program.writeLP if as_lp else program.writeMPS)(str(path))


def solver_name(name: str) -> str:
    """PuLP's name for an installed solver, given in any case and with or without its suffix."""
    if name.casefold() == "highs":
        return "HiGHS"
    available: list[str] = pulp.listSolvers(onlyAvailable=True)
    wanted = name.casefold()
    for known in available:
        if wanted in (known.casefold(), *set(known.casefold().split("_")) - {"pulp", "cmd", "py"}):
            return known
    raise InputError(f"The solver {name} is not installed. PuLP finds: {', '.join(available)}.")


def solve_exactly(
    problem: Problem,
    columns: Columns,
    allow_shortfall: bool,
    budget: Budget,
    seed: int,
    solver: str,
) -> Answer:
    model = build_model(problem, columns, allow_shortfall)
    if budget.is_spent:
        return Answer(None, 0.0, False)
    if solver == "HiGHS":
        model.program.solve(_highs(budget, seed))
        # PuLP 3.3 calls a time-limited answer "Optimal", so the verdict is read from HiGHS itself.
        highs = model.program.solverModel
        info = highs.getInfo()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        bound, proved = (
            info.mip_dual_bound,
            highs.getModelStatus() == highspy.HighsModelStatus.kOptimal,
        )
    else:
        bound, (found, proved) = 0.0, _solve_with(solver, model.program, budget)
    if not found:
        return Answer(None, 0.0, False)
    times = np.rint([amount.varValue or 0 for amount in model.amounts]).astype(np.int64)
    chosen = columns.take(np.repeat(np.arange(len(columns)), times))
    return Answer(chosen, bound, proved and not problem.judge(chosen).breach)


def _solve_with(solver: str, program: pulp.LpProblem, budget: Budget) -> tuple[bool, bool]:
    """Whether another solver found a solution, and whether it proved it optimal."""
    seconds = max(1, int(budget.seconds_left)) if math.isfinite(budget.deadline) else None
    takes = inspect.signature(getattr(pulp, solver)).parameters
    options = {"timeLimit": seconds} | ({"gapRel": 0} if "gapRel" in takes else {})
    began = time.monotonic()
    try:
        stats = program.solve(pulp.getSolver(solver, msg=False, **options))
    except pulp.PulpSolverError as error:
        raise CrewdbError(f"The solver {solver} failed: {error}") from None
    is_in_time = seconds is None or time.monotonic() - began < tuning.TRUSTED_SHARE * seconds
    if hasattr(stats, "has_solution"):  # PuLP 4
        return stats.has_solution, stats.status.name == "Optimal" and is_in_time
    return program.sol_status in (1, 2), program.sol_status == 1 and is_in_time


def _highs(budget: Budget, seed: int) -> pulp.HiGHS:
    # PuLP 3.3 fails on the status that HiGHS's own node limit gives, so the callback counts nodes.
    most_nodes = tuning.NODES_PER_ITERATION * (budget.iterations or math.inf)

    def stop_when_spent(_kind: int, _message: str, state: Any, control: Any, _data: Any) -> None:
        control.user_interrupt = budget.is_spent or state.mip_node_count > most_nodes

    options: dict[str, Any] = {"random_seed": seed % 2**31}
    if math.isfinite(budget.deadline):
        options["timeLimit"] = budget.seconds_left
    return pulp.HiGHS(
        msg=False,
        threads=1,
        gapRel=0,
        callbackTuple=(stop_when_spent, None),
        callbacksToActivate=[highspy.cb.HighsCallbackType.kCallbackMipInterrupt],
        **options,
    )

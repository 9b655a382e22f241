"""The integer model, in PuLP, for problems small enough to be proved optimal."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from crewdb.optimize.budget import Budget
from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Problem

NODES_PER_ITERATION = 50


class Model(NamedTuple):
    program: pulp.LpProblem
    amounts: list[pulp.LpVariable]


class Answer(NamedTuple):
    columns: Columns | None
    bound: float  # on the model's objective, over the columns it was given
    proved: bool


def build_model(problem: Problem, columns: Columns, allow_shortfall: bool) -> Model:
    """With `allow_shortfall`, leaving a row uncovered costs more than any whole solution."""
    program = pulp.LpProblem("covering", pulp.LpMinimize)
    most = int(problem.demand.max(initial=1))
    amounts = [
        program.add_variable(f"duty_{key}" if key >= 0 else f"kept_{-key}", 0, most, "Integer")
        for key in columns.keys
    ]
    objective = [cost * x for cost, x in zip(columns.costs.tolist(), amounts, strict=True)]
    penalty = float(problem.demand.sum() * columns.costs.max(initial=0) + 1)

    order = np.argsort(columns.rows, kind="stable")
    holders = np.repeat(np.arange(len(columns)), columns.lengths)[order]
    row_starts = np.searchsorted(columns.rows[order], np.arange(problem.row_count + 1))
    for row, demand in enumerate(problem.demand.tolist()):
        terms = [amounts[j] for j in holders[row_starts[row] : row_starts[row + 1]].tolist()]
        if demand and allow_shortfall:
            terms.append(program.add_variable(f"uncovered_{row + 1}", 0, demand, "Integer"))
            objective.append(penalty * terms[-1])
        if terms or demand:
            total = pulp.lpSum(terms)
            program += (total >= demand if problem.cover else total == demand), f"row_{row + 1}"

    limits = problem.limits
    for limit, (lower, upper) in enumerate(zip(limits.lower, limits.upper, strict=True)):
        weights = limits.weights[columns.groups, limit].tolist()
        total = pulp.lpSum(w * x for w, x in zip(weights, amounts, strict=True) if w)
        if math.isfinite(lower):
            program += total >= float(lower), f"least_{limit + 1}"
        if math.isfinite(upper):
            program += total <= float(upper), f"most_{limit + 1}"
    program += pulp.lpSum(objective)
    return Model(program, amounts)


def solve_exactly(
    problem: Problem, columns: Columns, allow_shortfall: bool, budget: Budget, seed: int
) -> Answer:
    model = build_model(problem, columns, allow_shortfall)
    if budget.is_spent:
        return Answer(None, 0.0, False)
    model.program.solve(_highs(budget, seed))
    # PuLP 3.3 calls a time-limited answer "Optimal", so the verdict is read from HiGHS itself.
    highs = model.program.solverModel
    info = highs.getInfo()
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Answer(None, 0.0, False)
    times = np.rint([amount.varValue or 0 for amount in model.amounts]).astype(np.int64)
    chosen = columns.take(np.repeat(np.arange(len(columns)), times))
    proved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Answer(chosen, info.mip_dual_bound, proved)


def _highs(budget: Budget, seed: int) -> pulp.HiGHS:
    def stop_when_spent(_kind: int, _message: str, _out: Any, control: Any, _data: Any) -> None:
        control.user_interrupt = budget.is_spent

    options: dict[str, Any] = {"random_seed": seed % 2**31}
    if math.isfinite(budget.deadline):
        options["timeLimit"] = budget.seconds_left
    if budget.iterations is not None:
        options["mip_max_nodes"] = NODES_PER_ITERATION * max(1, budget.iterations)
    return pulp.HiGHS(
        msg=False,
        threads=1,
        gapRel=0,
        callbackTuple=(stop_when_spent, None),
        callbacksToActivate=[highspy.cb.HighsCallbackType.kCallbackMipInterrupt],
        **options,
    )

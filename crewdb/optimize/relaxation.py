"""Fractional amounts and duals for a problem, kept on a small core of its columns.

Columns are held at three levels: the source has all, the shortlist those that looked good at the
last pricing, and the core the few from the shortlist that the sweeps work on.
"""

import copy

import numpy as np

from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.problem import SHUT, Priced, Problem, Solution
from crewdb.optimize.sweeps import Constraints, Core, sweep, take_in_order
from crewdb.support.arrays import Floats, Ints

SHORTLIST_PER_ROW = 60
CORE_PER_ROW = 4
SWEEPS_PER_ROUND = 200
# Leaving a row uncovered costs as much as this many typical columns.
SHORTFALL_PENALTY = 20
# Side limits touch most columns, so at full weight they would drown the rows.
SIDE_SCALE = 0.3


class Relaxation:
    _constraints: Constraints

    def __init__(self, problem: Problem, scale: float) -> None:
        """`scale` is the cost of a typical column; stiffness and penalties are multiples of it."""
        self.scale = scale
        self.shortlist, self.shortlist_per_row = NO_COLUMNS, SHORTLIST_PER_ROW
        self.amounts: Floats = np.zeros(0)
        self._set_problem(problem)
        self._duals = np.zeros(len(problem.lower))
        self._duals[: problem.row_count] = scale / 8
        self._targets = np.clip(0, self._constraints.lower, self._constraints.upper)
        self._residuals = self._targets.copy()

    @property
    def duals(self) -> Floats:
        return self._duals * self._weights

    @property
    def penalty(self) -> float:
        return SHORTFALL_PENALTY * self.scale

    @property
    def infeasibility(self) -> float:
        return float(np.abs(self._residuals).sum() / max(1, self.problem.demand.sum()))

    @property
    def shortfall(self) -> float:
        targets = self._targets[: self.problem.row_count]
        return float(np.maximum(self.problem.demand - targets, 0).sum())

    @property
    def breach(self) -> float:
        """By how much the hard side limits are missed."""
        return float((self.missed * self._constraints.is_hard)[self.problem.row_count :].sum())

    @property
    def objective(self) -> float:
        return float(self.shortlist.costs @ self.amounts + self._constraints.penalty @ self.missed)

    def support(self) -> tuple[Columns, Floats]:
        used = np.flatnonzero(self.amounts)
        return self.shortlist.take(used), self.amounts[used]

    def branch(self, problem: Problem | None = None) -> "Relaxation":
        """An independent copy, for the same problem or for what `Problem.after` left of it."""
        twin = copy.copy(self)
        twin.amounts, twin._duals = self.amounts.copy(), self._duals.copy()
        twin._targets, twin._residuals = self._targets.copy(), self._residuals.copy()
        twin.box(SHORTFALL_PENALTY)
        if problem is not None:
            twin._set_problem(problem)
            open_rows = np.where(problem.demand > 0, 1.0, 0.0 if problem.cover else SHUT)
            no_prices = np.zeros(len(problem.limits.weights))
            helps = self.shortlist.costs - self.shortlist.reduced_costs(open_rows, no_prices) > 0.5
            twin.start_from(self.shortlist.take(np.flatnonzero(helps)), self.amounts[helps])
        return twin

    def box(self, width: float) -> bool:
        """Keep the row duals within this many typical costs. False if that is no restriction."""
        penalties = self._constraints.penalty.copy()
        penalties[: self.problem.row_count] = min(width, SHORTFALL_PENALTY) * self.scale
        self._constraints = self._constraints._replace(penalty=penalties)
        return width < SHORTFALL_PENALTY

    @property
    def missed(self) -> Floats:
        """By how much each constraint's target lies outside its bounds."""
        lower, upper = self._constraints[:2]
        return np.asarray(np.maximum(lower - self._targets, self._targets - upper).clip(0))

    def shake(self, rng: np.random.Generator, size: float) -> None:
        """Disturb the duals, so that each attempt takes another course."""
        self._duals += rng.normal(0, size * self.scale, len(self._duals))

    def start_from(self, columns: Columns, amounts: Floats) -> None:
        self.shortlist, self.amounts = columns, amounts.astype(np.float64)
        totals = self.problem.totals(columns, amounts) * self._weights
        self._targets = np.clip(totals, self._constraints.lower, self._constraints.upper)
        self._residuals = self._targets - totals

    def reprice(self, each: int = SHORTLIST_PER_ROW) -> Priced:
        """Refresh the shortlist from the source."""
        priced = self.problem.source.price(*self.problem.prices(self.duals), each)
        self.add(priced.columns)
        return priced

    def add(self, columns: Columns) -> None:
        merged = self.shortlist + columns.without(self.shortlist.keys)
        amounts = np.concatenate((self.amounts, np.zeros(len(merged) - len(self.amounts))))
        self.shortlist, self.amounts = merged, amounts
        if len(merged) > 1.3 * self.shortlist_per_row * self.problem.row_count:
            kept = self.best(self.shortlist_per_row)
            self.shortlist, self.amounts = merged.take(kept), amounts[kept]

    def best(self, each: int, below: float = np.inf) -> Ints:
        """Places in the shortlist of the columns in use, and of the best others for each row."""
        reduced = self.shortlist.reduced_costs(*self.problem.prices(self.duals))
        wanted = self.amounts > 0
        reduced[wanted] = np.inf
        below = min(below, -SHUT / 2)
        wanted[self.shortlist.best_for_each_row(reduced, below, each, self.problem.row_count)] = 1
        return np.flatnonzero(wanted)

    def advance(self, stiffness: float, dual_step: float, push: float = 0.0) -> "Rounding":
        """One round: choose a core and sweep it."""
        stiffness *= self.scale
        picks = self.best(CORE_PER_ROW, below=max(0.4 * stiffness, 0.1 * self.scale))
        core, amounts = self.shortlist.take(picks), self.amounts[picks]
        best_amounts = np.zeros(len(core))
        miss = sweep(
            Core(core.starts, core.rows, core.costs, core.groups, *self._sides),
            self._constraints,
            amounts,
            self._duals,
            self._targets,
            self._residuals,
            float(stiffness),
            float(dual_step),
            float(push),
            SWEEPS_PER_ROUND,
            best_amounts,
        )
        self.amounts[picks] = amounts
        return Rounding(self.problem, core, best_amounts if push else amounts, miss)

    def _set_problem(self, problem: Problem) -> None:
        self.problem = problem
        weights = problem.limits.weights
        side_scale = SIDE_SCALE / np.maximum(np.abs(weights).max(axis=0), 1e-9)
        self._weights = np.concatenate((np.ones(problem.row_count), side_scale))
        groups, sides = np.nonzero(weights)
        self._sides = (
            np.searchsorted(groups, np.arange(len(weights) + 1)).astype(np.int64),
            (sides + problem.row_count).astype(np.int64),
            weights[groups, sides] * side_scale[sides],
        )
        penalties = np.full(len(self._weights), self.penalty)
        is_hard = np.append(np.ones(problem.row_count, bool), np.isinf(problem.limits.prices))
        side_prices = np.minimum(problem.limits.prices / side_scale, 10 * self.penalty / SIDE_SCALE)
        penalties[problem.row_count :] = side_prices
        lower, upper = problem.lower * self._weights, problem.upper * self._weights
        self._constraints = Constraints(lower, upper, penalties, is_hard, problem.cover)


class Rounding:
    """Amounts that are nearly whole, and by how much they miss the constraints when rounded."""

    def __init__(self, problem: Problem, core: Columns, amounts: Floats, miss: float) -> None:
        self._problem, self._core, self._amounts, self.miss = problem, core, amounts, miss

    def solution(self) -> Solution:
        problem, core = self._problem, self._core
        times = np.rint(self._amounts).astype(np.int64)
        rounded = problem.judge(core.take(np.repeat(np.arange(len(core)), times)))
        order = np.lexsort((core.costs / core.lengths, -self._amounts))
        return min(rounded, greedy(problem, core, order))


def greedy(problem: Problem, columns: Columns, order: Ints) -> Solution:
    times = np.zeros(len(columns), np.int64)
    needed = problem.demand.astype(np.int64)
    take_in_order(
        columns.starts, columns.rows, order.astype(np.int64), needed, problem.cover, times
    )
    return problem.judge(columns.take(np.repeat(np.arange(len(columns)), times)))

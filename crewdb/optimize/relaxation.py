"""Fractional amounts and duals for a problem, kept on a small core of its columns.

Columns are held at three levels: the source has all, the shortlist those that looked good at the
last pricing, and the core the few from the shortlist that the sweeps work on.
"""

import copy

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.constraints import scaled_constraints
from crewdb.optimize.moves.greedy import greedy
from crewdb.optimize.problem import ANY, SHUT, Prices, Problem, Solution
from crewdb.optimize.sweeps import COLUMN_FIGURES, Core, Pace, Point, Scratch, sweep
from crewdb.support.arrays import Floats, Ints


class Relaxation:
    def __init__(self, problem: Problem, scale: float, row_duals: Floats | None = None) -> None:
        """`scale` is the cost of a typical column; stiffness and penalties are multiples of it."""
        self.scale = scale
        self.shortlist = NO_COLUMNS
        self.amounts: Floats = np.zeros(0)
        self.units: Floats = np.zeros(len(problem.capacity.bought) if problem.capacity else 0)
        self._set_problem(problem)
        self._duals = np.zeros(len(problem.lower))
        self._added_stiffness = np.zeros(len(problem.lower))
        first_guess = scale / tuning.FIRST_GUESS_LENGTH if row_duals is None else row_duals
        self._duals[: problem.row_count] = first_guess
        self.row_share = float(np.mean(first_guess)) / scale  # a typical dual, in typical costs
        self._targets = np.clip(0, self._constraints.lower, self._constraints.upper)
        self._residuals = self._targets.copy()

    @property
    def duals(self) -> Floats:
        return self._duals * self._weights

    @property
    def prices(self) -> Prices:
        return self.problem.prices(self.duals)

    @property
    def penalty(self) -> float:
        return tuning.SHORTFALL_PENALTY * self.scale

    @property
    def is_counting(self) -> bool:
        """Costs come in steps of about a column, so many solutions tie."""
        return self.problem.cost_step > tuning.COUNTING_STEP * self.scale

    @property
    def residual(self) -> float:
        return float(np.abs(self._residuals).sum())

    @property
    def infeasibility(self) -> float:
        return self.residual / max(1, int(self.problem.demand.sum()))

    @property
    def added_stiffness(self) -> float:
        """That of the average open row."""
        return float(self._added_stiffness[np.flatnonzero(self.problem.demand)].mean())

    @property
    def shortfall(self) -> float:
        targets = self._targets[: self.problem.row_count]
        return float(np.maximum(self.problem.demand - targets, 0).sum())

    @property
    def breach(self) -> float:
        """By how much the hard side limits are missed."""
        return float((self.missed * self._constraints.is_hard)[self.problem.limit_rows].sum())

    @property
    def missed(self) -> Floats:
        """By how much each constraint's target lies outside its bounds."""
        lower, upper = self._constraints[:2]
        return np.asarray(np.maximum(lower - self._targets, self._targets - upper).clip(0))

    @property
    def objective(self) -> float:
        constraints, capacity = self._constraints, self.problem.capacity
        penalties = np.where(self._targets < constraints.lower, constraints.under, constraints.over)
        units = capacity.unit_price * self.units.sum() if capacity else 0
        return float(self.shortlist.costs @ self.amounts + penalties @ self.missed + units)

    def support(self) -> tuple[Columns, Floats]:
        used = np.flatnonzero(self.amounts)
        return self.shortlist.take(used), self.amounts[used]

    def branch(self, problem: Problem | None = None) -> "Relaxation":
        """An independent copy, for the same problem or for what `Problem.after` left of it."""
        twin = copy.copy(self)
        twin.amounts, twin._duals = self.amounts.copy(), self._duals.copy()
        twin._targets, twin._residuals = self._targets.copy(), self._residuals.copy()
        twin.units = self.units.copy()
        twin._set_problem(problem or self.problem)
        if problem is not None:
            open_rows = np.where(problem.demand > 0, 1.0, SHUT * (problem.closed_duals == SHUT))
            no_prices = np.zeros(len(problem.limits.weights))
            helps = self.shortlist.costs - self.shortlist.reduced_costs(open_rows, no_prices) > 0.5
            twin.start_from(self.shortlist.take(np.flatnonzero(helps)), self.amounts[helps])
        return twin

    def box(self, width: float) -> bool:
        """Keep the row duals within this many typical costs. False if that is no restriction."""
        constraints, rows = self._constraints, slice(self.problem.row_count)
        constraints.under[rows] = min(width, tuning.SHORTFALL_PENALTY) * self.scale
        if not self.problem.cover:
            constraints.over[rows] = constraints.under[rows]
        return width < tuning.SHORTFALL_PENALTY

    def take_row_share(self) -> None:
        """From the cost, once that has settled. The scale may be that of a far worse solution."""
        used = self.shortlist.costs @ self.amounts
        if used > 0 and not self.problem.capacity:
            self.row_share = float(used / self.scale / self.problem.demand.sum())

    def stiffen(self, by_constraint: Floats) -> None:
        self._added_stiffness = self._added_stiffness + by_constraint

    def shake(self, rng: np.random.Generator, size: float) -> None:
        """Disturb the duals, so that each attempt takes another course."""
        count = self.problem.capacity_rows.start
        self._duals[:count] += rng.normal(0, size * self.scale, count)

    def start_from(self, columns: Columns, amounts: Floats) -> None:
        self.shortlist, self.amounts = columns, amounts.astype(np.float64)
        totals = self.problem.totals(columns, amounts) * self._weights
        self._targets = np.clip(totals, self._constraints.lower, self._constraints.upper)
        self._residuals = self._targets - totals

    def price(self, ceiling: float) -> Columns:
        """The best column of each row, up to this reduced cost in typical costs."""
        return self.problem.source.price(self.prices, 1, ceiling * self.scale).columns

    def add(self, columns: Columns) -> None:
        merged = self.shortlist + columns.without(self.shortlist.keys)
        amounts = np.concatenate((self.amounts, np.zeros(len(merged) - len(self.amounts))))
        self.shortlist, self.amounts = merged, amounts
        room = tuning.SHORTLIST_PER_ROW * self.problem.row_count
        if len(merged) > tuning.SHORTLIST_OVERFLOW * room:
            self._keep_only(self.best(tuning.SHORTLIST_PER_ROW))

    def keep_best(self, count: int) -> None:
        """Once the shortlist has outgrown it: those in use, and this many of least reduced cost."""
        in_use = np.count_nonzero(self.amounts)
        if len(self.shortlist) > in_use + tuning.SHORTLIST_OVERFLOW * count:
            reduced = np.where(self.amounts > 0, -np.inf, self.prices.reduced_costs(self.shortlist))
            self._keep_only(np.sort(np.argpartition(reduced, in_use + count)[: in_use + count]))

    def _keep_only(self, kept: Ints) -> None:
        self.shortlist, self.amounts = self.shortlist.take(kept), self.amounts[kept]

    def best(self, each: int, below: float = ANY) -> Ints:
        """Places in the shortlist of the columns in use, and of the best others for each row."""
        reduced = self.prices.reduced_costs(self.shortlist)
        wanted = self.amounts > 0
        reduced[wanted] = np.inf
        wanted[self.shortlist.best_for_each_row(reduced, below, each, self.problem.row_count)] = 1
        return np.flatnonzero(wanted)

    def advance(self, stiffness: float, dual_step: float, push: float = 0.0) -> "Rounding":
        """One round: choose a core and sweep it."""
        below = max(
            tuning.CORE_REACH * (stiffness * self.scale), tuning.LEAST_CORE_REACH * self.scale
        )
        picks = self.best(tuning.CORE_PER_ROW, below)
        core, amounts = self.shortlist.take(picks), self.amounts[picks]
        rounding = self._sweep(
            core, amounts, Pace(tuning.SWEEPS_PER_ROUND, stiffness, dual_step, push)
        )
        self.amounts[picks] = amounts
        return rounding

    def round_with(self, priced: Columns, kept_per_row: float, pace: Pace) -> "Rounding":
        """Take these columns in, drop the worst, and sweep all the rest."""
        self.add(priced)
        self.keep_best(
            round(kept_per_row * np.count_nonzero(self.problem.demand)) + tuning.LEAST_KEPT
        )
        return self._sweep(self.shortlist, self.amounts, pace)

    def _sweep(self, core: Columns, amounts: Floats, pace: Pace) -> "Rounding":
        count, (sweeps, stiffness, dual_step, push) = len(core), pace
        by_constraint = self.scale * (stiffness + self._added_stiffness)
        strain = np.zeros(len(self._duals))
        is_live = (self._residuals != 0) | (self._targets != 0) | (self._constraints.lower != 0)
        is_live[core.rows], is_live[self.problem.row_count :] = True, True
        scratch = Scratch(
            np.flatnonzero(is_live).astype(np.uint32),
            np.empty((count, COLUMN_FIGURES)),
            np.empty(count, np.uint32),
            np.empty(len(self._duals)),
            np.zeros(count),
        )
        miss = sweep(
            Core(core.starts, core.rows, core.costs, core.groups, core.usage),
            self._constraints,
            Point(
                amounts,
                self._duals,
                self._targets,
                self._residuals,
                self.units,
                by_constraint,
                strain,
            ),
            Pace(int(sweeps), float(stiffness * self.scale), float(dual_step), float(push)),
            scratch,
        )
        strain *= tuning.FULL_SWEEP_EVERY / sweeps
        return Rounding(self.problem, core, scratch.best_amounts if push else amounts, miss, strain)

    def _set_problem(self, problem: Problem) -> None:
        self.problem = problem
        self._constraints, self._weights = scaled_constraints(problem, self.penalty)


class Rounding:
    """Amounts that are nearly whole, and by how much they miss the constraints when rounded."""

    def __init__(
        self, problem: Problem, core: Columns, amounts: Floats, miss: float, strain: Floats
    ) -> None:
        self._problem, self._core, self._amounts = problem, core, amounts
        self.miss, self.strain = miss, strain  # the second by constraint, over the whole round

    def solution(self) -> Solution:
        problem, core = self._problem, self._core
        times = np.rint(self._amounts).astype(np.int64)
        rounded = problem.judge(core.take(np.repeat(np.arange(len(core)), times)))
        order = np.lexsort((core.costs / core.lengths, -self._amounts))
        return min(rounded, greedy(problem, core, order))

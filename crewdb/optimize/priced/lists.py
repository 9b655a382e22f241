"""Pushes on a list of a priced pool's columns: all if they fit, or else a neighbourhood's."""

import threading
from dataclasses import replace

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.columns import Columns
from crewdb.optimize.incumbent import Incumbent
from crewdb.optimize.listed.attempts import Attempts
from crewdb.optimize.neighbourhood import split_at_waste
from crewdb.optimize.priced.moves import Move
from crewdb.optimize.problem import Matrix, Problem
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.budget import Budget


class PricedLists:
    """Threads share it. Covers and capacities come out whole from dives, and get no lists."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._problem = incumbent, incumbent.problem
        self._is_wanted = not (self._problem.cover or self._problem.capacity)
        self._first_to_list = threading.Lock()
        self._whole: Relaxation | None = None
        self._is_too_long = False
        self._listable = np.inf  # columns in a neighbourhood that can be listed

    def list_whole(self, root: Relaxation, budget: Budget) -> bool:
        """Only the first call tries. Returns whether it made the list."""
        problem = self._problem
        if not self._is_wanted or budget.is_spent or not self._first_to_list.acquire(False):
            return False
        listed = problem.source.listed(problem.demand > 0, tuning.MOST_LISTED)
        self._is_too_long = listed is None
        if listed is not None:
            kernel = _cheapest(listed, root, tuning.KERNEL_COLUMNS) + self._incumbent.best.columns
            self._whole = _on_list(root, problem, kernel, tuning.WHOLE_LIST_PRICINGS, budget)
        return listed is not None

    def moves(self, root: Relaxation, rng: np.random.Generator) -> list[Move]:
        whole, near = Attempts(rng, tuning.KERNEL_PUSHES), Attempts(rng, tuning.NEAR_PUSHES)
        return [
            Move(
                lambda budget: self._push_whole(whole, budget),
                tuning.WHOLE_LIST_WEIGHT,
                lambda: self._whole is not None,
            ),
            Move(
                lambda budget: self._push_near(root, near, rng, budget),
                tuning.NEAR_LIST_WEIGHT,
                lambda: self._is_too_long,
            ),
        ]

    def _push_whole(self, attempts: Attempts, budget: Budget) -> None:
        assert self._whole
        landing = attempts.at_whole(self._whole, self._incumbent, budget)
        attempts.refine(self._whole, self._incumbent, landing, budget)

    def _push_near(
        self, root: Relaxation, attempts: Attempts, rng: np.random.Generator, budget: Budget
    ) -> None:
        best = self._incumbent.best.columns
        self._listable = min(self._listable, len(best) / 2)
        fixed, freed = split_at_waste(best, root, round(self._listable), rng)
        rest = self._problem.after(fixed)
        listed = rest.source.listed(rest.demand > 0, tuning.MOST_LISTED_NEAR)
        self._listable *= tuning.LIST_SHRINKING if listed is None else tuning.LIST_GROWTH
        if listed is None or not rest.demand.any():
            return
        near = _on_list(root, rest, listed + freed, tuning.NEAR_LIST_PRICINGS, budget)
        local = Incumbent(rest, budget)
        local.offer(rest.judge(freed))
        local.unavoidable = local.best.shortfall if self._incumbent.unavoidable else 0
        attempts.refine(near, local, attempts.at_whole(near, local, budget), budget)
        self._incumbent.offer(self._problem.judge(fixed + local.best.columns))


def _cheapest(columns: Columns, root: Relaxation, count: int) -> Columns:
    if len(columns) <= count:
        return columns
    return columns.take(np.sort(np.argpartition(root.prices.reduced_costs(columns), count)[:count]))


def _on_list(
    root: Relaxation, problem: Problem, columns: Columns, pricings: int, budget: Budget
) -> Relaxation:
    """Pushes need sharper duals than dives do."""
    listed = root.branch(replace(problem, source=Matrix(columns)))
    for _ in range(pricings):
        listed.reprice()
        for _ in range(tuning.ROUNDS_PER_LIST_PRICING):
            listed.advance(tuning.BOUND_STIFFNESS, tuning.BOUND_DUAL_STEP)
        if budget.is_spent:
            break
    return listed

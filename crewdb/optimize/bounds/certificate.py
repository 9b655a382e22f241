"""Lower bounds from duals. They hold for any duals, converged or not."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crewdb.optimize.problem import TOLERANCE, Problem
from crewdb.support.arrays import Floats


@dataclass(frozen=True)
class Certificate:
    """Duals that `admissible` has passed, with the least reduced cost of any column under them."""

    problem: Problem
    duals: Floats
    least: float

    @classmethod
    def plain(cls, problem: Problem) -> "Certificate":
        """From the duals that are known to hold without any pricing."""
        duals = np.zeros(len(problem.lower))
        if problem.plain_duals is not None:
            rows, capacity = np.split(problem.plain_duals, [problem.row_count])
            duals[: problem.row_count], duals[problem.capacity_rows] = rows, capacity
        return cls(problem, duals, 0.0)

    def value(self, shortfall: int = 0) -> float:
        """The duals' worth, when the `shortfall` dearest units of demand may be left out."""
        if not shortfall:
            return self._whole_value
        rows = np.maximum(self.duals[: self.problem.row_count], 0)
        dearest = np.sort(np.repeat(rows, self.problem.demand))[::-1][:shortfall]
        return float(self._whole_value - dearest.sum())

    def bound(self, shortfall: int = 0) -> float:
        """No solution that leaves at most `shortfall` uncovered costs less."""
        value, deficit = float(self.value(shortfall)), max(0.0, -self.least)
        least_cost = self.problem.source.least_cost
        # Each column of a solution undercuts the duals by `deficit` at most. There are no more
        # columns than units of demand, nor than the cost over the cheapest column (Farley).
        by_demand = value - deficit * self.most_columns() if deficit else value
        by_cost = value / (1 + deficit / least_cost) if least_cost > 0 else 0.0
        return max(by_demand, by_cost, 0.0)

    def most_columns(self) -> float:
        # A side limit can call for columns that cover nothing new.
        forced = self.problem.cover and not self.problem.limits.are_maxima
        return math.inf if forced and self.least < 0 else float(self.problem.demand.sum())

    @cached_property
    def _whole_value(self) -> float:
        problem, duals = self.problem, self.duals
        held_at = np.where(duals > 0, problem.lower, np.where(duals < 0, problem.upper, 0))
        if problem.capacity:
            held_at[problem.capacity_rows] = -problem.capacity.taken
        return float(duals @ held_at)


def admissible(problem: Problem, duals: Floats) -> Floats:
    """The nearest duals that have the right signs, and pay no more than a penalty or a unit."""
    rows, limits = slice(problem.row_count), problem.limits
    held = np.where(np.isinf(problem.upper), np.maximum(duals, 0), duals)
    held = np.where(np.isinf(problem.lower), np.minimum(held, 0), held)
    held[problem.limit_rows] = np.clip(held[problem.limit_rows], -limits.prices, limits.prices)
    if problem.cover:
        held[rows] = np.where(problem.demand > 0, np.maximum(held[rows], -problem.surplus), 0)
    if problem.capacity:
        held[problem.capacity_rows] = -problem.capacity.affordable(-duals[problem.capacity_rows])
    return held


def round_up(bound: float, step: float) -> float:
    return round(step * math.ceil(bound / step - TOLERANCE), 6) if step else bound

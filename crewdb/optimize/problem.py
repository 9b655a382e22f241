"""A covering problem, the source of its columns, and a solution to it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from crewdb.optimize.columns import Columns
from crewdb.support.arrays import Floats, Ints

# As a dual, this keeps every column that touches the row out of a pricing.
SHUT = -1e9
TOLERANCE = 1e-6


def common_step(costs: Floats | list[float]) -> float:
    """The largest amount of which all costs are whole multiples; 0 if it is under a thousandth."""
    thousandths = np.asarray(costs) * 1000
    whole = np.rint(thousandths)
    if not len(whole) or np.abs(thousandths - whole).max() > TOLERANCE:
        return 0.0
    return float(np.gcd.reduce(whole.astype(np.int64))) / 1000


class Priced(NamedTuple):
    columns: Columns
    least: float  # no column at all has a lower reduced cost
    found: float  # the least among those that the source came across


class Source(Protocol):
    """Where columns come from. It may be called from several threads at once."""

    @property
    def least_cost(self) -> float:
        """No column costs less."""

    @property
    def cost_step(self) -> float:
        """Every cost is a whole multiple of this; 0 when there is no such step."""

    @property
    def rounds_per_pricing(self) -> int:
        """How often an attempt should come back for columns."""

    def narrowed(self) -> "Source":
        """A source without columns that only distract the attempts; itself if there are none."""

    def price(
        self, duals: Floats, group_prices: Floats, each: int, proof_seconds: float = 0
    ) -> Priced:
        """About `each` columns a row, of low reduced cost. `proof_seconds` sharpen `least`."""

    def all_below(
        self, duals: Floats, group_prices: Floats, ceiling: float, most: int
    ) -> Columns | None:
        """Every column whose reduced cost is at most `ceiling`; None if there are over `most`."""


@dataclass(frozen=True)
class Matrix:
    """A source that holds all its columns."""

    columns: Columns
    rounds_per_pricing: int = 25

    def narrowed(self) -> "Matrix":
        return self

    @cached_property
    def least_cost(self) -> float:
        return float(self.columns.costs.min(initial=np.inf))

    @cached_property
    def cost_step(self) -> float:
        return common_step(self.columns.costs)

    def price(
        self, duals: Floats, group_prices: Floats, each: int, proof_seconds: float = 0
    ) -> Priced:
        reduced = self.columns.reduced_costs(duals, group_prices)
        best = self.columns.best_for_each_row(reduced, -SHUT / 2, each, len(duals))
        least = float(reduced.min(initial=np.inf))
        return Priced(self.columns.take(np.sort(best)), least, least)

    def all_below(
        self, duals: Floats, group_prices: Floats, ceiling: float, most: int
    ) -> Columns | None:
        wanted = np.flatnonzero(self.columns.reduced_costs(duals, group_prices) <= ceiling)
        return self.columns.take(wanted) if len(wanted) <= most else None


@dataclass(frozen=True)
class SideLimits:
    """A column of group g adds `weights[g, k]` to limit k, whose total must lie within bounds.

    A limit with a finite price may be missed, at that price for each unit.
    """

    weights: Floats = field(default_factory=lambda: np.zeros((1, 0)))
    lower: Floats = field(default_factory=lambda: np.zeros(0))
    upper: Floats = field(default_factory=lambda: np.zeros(0))
    prices: Floats = field(default_factory=lambda: np.zeros(0))

    def hard(self) -> "SideLimits":
        kept = np.isinf(self.prices)
        return SideLimits(
            self.weights[:, kept], self.lower[kept], self.upper[kept], self.prices[kept]
        )

    def and_at_most(self, weights: Floats, most: float) -> "SideLimits":
        return SideLimits(
            np.column_stack((self.weights, weights)),
            np.append(self.lower, -np.inf),
            np.append(self.upper, most),
            np.append(self.prices, np.inf),
        )


@dataclass(frozen=True, order=True)
class Solution:
    """Ordered from better to worse. A column that is used twice appears twice."""

    breach: float  # by how much the side limits are broken
    shortfall: int  # demand left uncovered
    cost: float
    columns: Columns = field(compare=False)

    @property
    def is_whole(self) -> bool:
        return not self.breach and not self.shortfall


@dataclass(frozen=True)
class Problem:
    """Meet each row's demand at the least cost: exactly, or at least if `cover` is set."""

    source: Source
    demand: Ints
    cover: bool = False
    limits: SideLimits = field(default_factory=SideLimits)

    @property
    def row_count(self) -> int:
        return len(self.demand)

    @property
    def cost_step(self) -> float:
        return 0.0 if np.isfinite(self.limits.prices).any() else self.source.cost_step

    @cached_property
    def lower(self) -> Floats:
        """The least total of each constraint: the rows first, then the side limits."""
        return np.concatenate((self.demand, self.limits.lower)).astype(np.float64)

    @cached_property
    def upper(self) -> Floats:
        rows = np.full(self.row_count, np.inf) if self.cover else self.demand
        return np.concatenate((rows, self.limits.upper)).astype(np.float64)

    def totals(self, columns: Columns, amounts: Floats | None = None) -> Floats:
        in_group = np.bincount(columns.groups, amounts, len(self.limits.weights))
        sides = in_group @ self.limits.weights
        return np.concatenate((columns.coverage(self.row_count, amounts), sides))

    def prices(self, duals: Floats) -> tuple[Floats, Floats]:
        """Duals of all constraints, as the row duals and group prices that a source takes."""
        rows = duals[: self.row_count]
        rows = np.where(self.demand > 0, rows, 0.0 if self.cover else SHUT)
        return rows, self.limits.weights @ duals[self.row_count :]

    def judge(self, columns: Columns) -> Solution:
        totals = self.totals(columns)
        under, over = np.maximum(self.lower - totals, 0), np.maximum(totals - self.upper, 0)
        missed, is_soft = (under + over)[self.row_count :], np.isfinite(self.limits.prices)
        breach = float(over[: self.row_count].sum() + missed[~is_soft].sum())
        cost = columns.costs.sum() + missed[is_soft] @ self.limits.prices[is_soft]
        return Solution(
            breach=round(breach, 6) if breach > TOLERANCE else 0.0,
            shortfall=round(under[: self.row_count].sum()),
            cost=round(float(cost), 6),
            columns=columns,
        )

    def after(self, fixed: Columns) -> "Problem":
        """What is left to do once these columns are taken."""
        rows, sides = np.split(self.totals(fixed), [self.row_count])
        return replace(
            self,
            demand=np.maximum(self.demand - rows, 0).astype(np.int64),
            limits=replace(
                self.limits, lower=self.limits.lower - sides, upper=self.limits.upper - sides
            ),
        )

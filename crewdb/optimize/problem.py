"""A covering problem, the source of its columns, and a solution to it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from crewdb.optimize.capacity import Capacity
from crewdb.optimize.column_graph import ColumnGraph
from crewdb.optimize.columns import Columns
from crewdb.support.arrays import Flags, Floats, Ints
from crewdb.support.budget import Budget

# As a dual, this keeps every column that touches the row out of a pricing.
SHUT = -1e9
# As a ceiling, this lets in every column that touches no such row.
ANY = -SHUT / 2
TOLERANCE = 1e-6


def common_step(costs: Floats | list[float]) -> float:
    """The largest amount of which all costs are whole multiples; 0 if it is under a thousandth."""
    thousandths = np.asarray(costs) * 1000
    whole = np.rint(thousandths)
    if not len(whole) or np.abs(thousandths - whole).max() > TOLERANCE:
        return 0.0
    return float(np.gcd.reduce(whole.astype(np.int64))) / 1000


class Prices(NamedTuple):
    """Duals, as a source of columns takes them."""

    rows: Floats
    groups: Floats
    capacity: Capacity | None = None
    weights: Floats = np.zeros(0)  # of the capacity's constraints

    def reduced_costs(self, columns: Columns) -> Floats:
        reduced = columns.reduced_costs(self.rows, self.groups)
        if self.capacity and len(columns):
            reduced += self.capacity.charges(columns.groups, columns.usage, self.weights)
        return reduced


class Lowering(NamedTuple):
    """With each row's dual lowered by its deficit, no column has a reduced cost under `least`."""

    deficits: Floats
    least: float


class Priced(NamedTuple):
    columns: Columns
    least: float  # no column at all has a lower reduced cost
    lowering: Lowering | None = None


class Source(Protocol):
    """Where columns come from. It may be called from several threads at once."""

    @property
    def least_cost(self) -> float:
        """No column costs less."""

    @property
    def cost_step(self) -> float:
        """Every cost is a whole multiple of this; 0 when there is no such step."""

    @property
    def is_listed(self) -> bool:
        """Whether a pricing sees every column, and so offers a wide choice."""

    @property
    def has_loose_estimates(self) -> bool:
        """Then a proof either searches everything or proves next to nothing."""

    def price(self, prices: Prices, each: int, ceiling: float = ANY) -> Priced:
        """Up to `each` columns a row, of low reduced cost. Those over the ceiling may be missed."""

    def prove(self, prices: Prices, seconds: float) -> Priced:
        """As `price`, taking about this long to find the very least reduced cost, if below 0."""

    def all_below(self, prices: Prices, ceiling: float, most: int) -> Columns | None:
        """Every column whose reduced cost is at most `ceiling`; None if there are over `most`."""

    def likely_below(
        self, prices: Prices, ceiling: float, most: int, budget: Budget
    ) -> Columns | None:
        """As `all_below`, less any columns that only distract. None too if the budget ends."""

    def count_below(self, prices: Prices, ceiling: float, most: int) -> float:
        """About how many of those there are, found quickly. It may be infinite above `most`."""


@dataclass(frozen=True)
class Matrix:
    """A source that holds all its columns."""

    columns: Columns
    is_listed = True
    has_loose_estimates = False

    @cached_property
    def _graph(self) -> ColumnGraph:
        return ColumnGraph(self.columns)

    @cached_property
    def least_cost(self) -> float:
        return float(self.columns.costs.min(initial=np.inf))

    @cached_property
    def cost_step(self) -> float:
        return common_step(self.columns.costs)

    def price(self, prices: Prices, each: int, ceiling: float = ANY) -> Priced:
        best, least = self._graph.best_through_each_row(prices.rows, prices.groups, each, ceiling)
        return Priced(self.columns.take(best), least)

    def prove(self, prices: Prices, seconds: float) -> Priced:
        return self.price(prices, 1, 0.0)

    def all_below(self, prices: Prices, ceiling: float, most: int) -> Columns | None:
        most = min(most, len(self.columns))
        wanted = self._graph.all_below(prices.rows, prices.groups, float(ceiling), most)
        return None if wanted is None else self.columns.take(wanted)

    def likely_below(
        self, prices: Prices, ceiling: float, most: int, budget: Budget
    ) -> Columns | None:
        return self.all_below(prices, ceiling, most)

    def count_below(self, prices: Prices, ceiling: float, most: int) -> float:
        return float(np.count_nonzero(prices.reduced_costs(self.columns) <= ceiling))


@dataclass(frozen=True)
class SideLimits:
    """A column of group g adds `weights[g, k]` to limit k, whose total must lie within bounds.

    A limit with a finite price may be missed, at that price for each unit.
    """

    weights: Floats = field(default_factory=lambda: np.zeros((1, 0)))
    lower: Floats = field(default_factory=lambda: np.zeros(0))
    upper: Floats = field(default_factory=lambda: np.zeros(0))
    prices: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def are_hard_maxima(self) -> Flags:
        """A share is met or missed by a solution as a whole. These can be kept column by column."""
        return np.asarray(
            (self.weights >= 0).all(axis=0) & np.isfinite(self.upper) & np.isinf(self.prices)
        )

    @property
    def are_maxima(self) -> bool:
        """Then leaving a column out never breaks one."""
        return bool((self.weights >= 0).all() and not (self.lower > 0).any())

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
    """Meet each row's demand at the least cost: exactly, or at least if `cover` is set.

    The cost is that of the columns, of a cover's surplus, of missed wishes and of the capacity.
    Its constraints are the rows, then the side limits, and then those of the capacity.
    """

    source: Source
    demand: Ints
    cover: bool = False
    limits: SideLimits = field(default_factory=SideLimits)
    surplus_prices: Floats | None = None  # by row, for each unit over its demand
    capacity: Capacity | None = None
    row_sizes: Floats | None = None  # a first guess at how the duals compare
    # Those of the rows and then of the capacity, which no column undercuts. No row's is below 0.
    plain_duals: Floats | None = None
    shut: Flags | None = None  # rows of a cover that are met, and that a search leaves alone

    @property
    def row_count(self) -> int:
        return len(self.demand)

    @property
    def limit_rows(self) -> slice:
        return slice(self.row_count, self.row_count + len(self.limits.lower))

    @property
    def capacity_rows(self) -> slice:
        return slice(self.limit_rows.stop, None)

    @cached_property
    def cost_step(self) -> float:
        if np.isfinite(self.limits.prices).any() or not self.source.cost_step:
            return 0.0
        others = [*self.surplus, *([self.capacity.unit_price] if self.capacity else [])]
        return common_step([self.source.cost_step, *others])

    @cached_property
    def surplus(self) -> Floats:
        has_prices = self.cover and self.surplus_prices is not None
        return np.asarray(self.surplus_prices if has_prices else np.zeros(self.row_count))

    @cached_property
    def closed_duals(self) -> Floats:
        """For the rows that have no demand."""
        is_shut = not self.cover if self.shut is None else self.shut
        return np.where(is_shut, SHUT, -self.surplus)

    @cached_property
    def lower(self) -> Floats:
        """The least total of each constraint."""
        return np.concatenate((self.demand, self.limits.lower, -self._unbounded), dtype=np.float64)

    @cached_property
    def upper(self) -> Floats:
        """The greatest that is free of charge. That of the capacity is not fixed."""
        rows = np.where(self.cover & (self.surplus == 0), np.inf, self.demand)
        return np.concatenate((rows, self.limits.upper, self._unbounded), dtype=np.float64)

    @property
    def _unbounded(self) -> Floats:
        return np.full(len(self.capacity.taken) if self.capacity else 0, np.inf)

    def totals(self, columns: Columns, amounts: Floats | None = None) -> Floats:
        in_group = np.bincount(columns.groups, amounts, len(self.limits.weights))
        used = np.zeros_like(self._unbounded)
        if self.capacity and len(columns):
            used = self.capacity.totals(columns.groups, columns.usage, amounts)
        rows = columns.coverage(self.row_count, amounts)
        return np.concatenate((rows, in_group @ self.limits.weights, used))

    def prices(self, duals: Floats) -> Prices:
        rows = np.where(self.demand > 0, duals[: self.row_count], self.closed_duals)
        groups = self.limits.weights @ duals[self.limit_rows]
        return Prices(rows, groups, self.capacity, -duals[self.capacity_rows])

    def judge(self, columns: Columns) -> Solution:
        totals, rows = self.totals(columns), slice(self.row_count)
        under, over = np.maximum(self.lower - totals, 0), np.maximum(totals - self.upper, 0)
        missed, is_soft = (under + over)[self.limit_rows], np.isfinite(self.limits.prices)
        breach = float(missed[~is_soft].sum() + (0 if self.cover else over[rows].sum()))
        cost = columns.costs.sum() + missed[is_soft] @ self.limits.prices[is_soft]
        cost += over[rows] @ self.surplus
        if self.capacity:
            cost += self.capacity.unit_price * self.capacity.units(totals[self.capacity_rows]).sum()
        return Solution(
            breach=round(breach, 6) if breach > TOLERANCE else 0.0,
            shortfall=round(under[rows].sum()),
            cost=round(float(cost), 6),
            columns=columns,
        )

    def around(self, fixed: Columns, freed: Columns) -> "Problem":
        """As `after`. A cover keeps to the rows of the freed columns too, which is far quicker."""
        rest = self.after(fixed)
        if not self.cover or self.capacity:
            return rest
        return replace(rest, shut=(rest.demand == 0) & (freed.coverage(self.row_count) == 0))

    def after(self, fixed: Columns) -> "Problem":
        """What is left to do once these columns are taken."""
        totals, limits, capacity = self.totals(fixed), self.limits, self.capacity
        sides = totals[self.limit_rows]
        return replace(
            self,
            demand=np.maximum(self.demand - totals[: self.row_count], 0).astype(np.int64),
            limits=replace(limits, lower=limits.lower - sides, upper=limits.upper - sides),
            capacity=capacity
            and replace(capacity, taken=capacity.taken + totals[self.capacity_rows]),
        )

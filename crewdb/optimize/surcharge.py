"""A source whose columns cost more, but for the favoured ones: the price of a change."""

from dataclasses import dataclass, replace
from functools import cached_property

from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import ANY, Matrix, Priced, Prices, Source, common_step
from crewdb.support.budget import Budget


@dataclass(frozen=True)
class Surcharged:
    """Every column of `source` costs `surcharge` more. The `favoured` ones are added at cost."""

    source: Source
    favoured: Columns
    surcharge: float

    @cached_property
    def _own(self) -> Matrix:
        return Matrix(self.favoured)

    @cached_property
    def least_cost(self) -> float:
        return min(self.source.least_cost + self.surcharge, self._own.least_cost)

    @cached_property
    def cost_step(self) -> float:
        steps = [self.source.cost_step, self.surcharge, *self.favoured.costs]
        return common_step(steps) if self.source.cost_step else 0.0

    @property
    def has_loose_estimates(self) -> bool:
        return self.source.has_loose_estimates

    @property
    def is_listed(self) -> bool:
        return self.source.is_listed

    def price(self, prices: Prices, each: int, ceiling: float = ANY) -> Priced:
        others = self.source.price(self._for_others(prices), each, ceiling)
        return self._joined(self._own.price(prices, each), others)

    def prove(self, prices: Prices, seconds: float) -> Priced:
        others = self.source.prove(self._for_others(prices), seconds)
        return self._joined(self._own.prove(prices, seconds), others)

    def all_below(self, prices: Prices, ceiling: float, most: int) -> Columns | None:
        others = self.source.all_below(self._for_others(prices), ceiling, most)
        own = self._own.all_below(prices, ceiling, most)
        return None if own is None or others is None else own + self.charged(others)

    def likely_below(
        self, prices: Prices, ceiling: float, most: int, budget: Budget
    ) -> Columns | None:
        others = self.source.likely_below(self._for_others(prices), ceiling, most, budget)
        return None if others is None else self.favoured + self.charged(others)

    def count_below(self, prices: Prices, ceiling: float, most: int) -> float:
        return self.source.count_below(self._for_others(prices), ceiling, most)

    def _for_others(self, prices: Prices) -> Prices:
        return prices._replace(groups=prices.groups - self.surcharge)

    def _joined(self, own: Priced, others: Priced) -> Priced:
        columns, lowering = own.columns + self.charged(others.columns), others.lowering
        lowering = lowering and lowering._replace(least=min(own.least, lowering.least))
        return Priced(columns, min(own.least, others.least), lowering)

    def charged(self, columns: Columns) -> Columns:
        return replace(columns, costs=columns.costs + self.surcharge)

"""A source whose columns cost more, but for the favoured ones: the price of a change."""

from dataclasses import dataclass, replace
from functools import cached_property

from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Matrix, Priced, Source, common_step
from crewdb.support.arrays import Floats


@dataclass(frozen=True)
class Surcharged:
    """Every column of `source` costs `surcharge` more. The `favoured` ones are added at cost."""

    source: Source
    favoured: Columns
    surcharge: float

    @cached_property
    def least_cost(self) -> float:
        return min(self.source.least_cost + self.surcharge, Matrix(self.favoured).least_cost)

    @cached_property
    def cost_step(self) -> float:
        steps = [self.source.cost_step, self.surcharge, *self.favoured.costs]
        return common_step(steps) if self.source.cost_step else 0.0

    @property
    def rounds_per_pricing(self) -> int:
        return self.source.rounds_per_pricing

    def narrowed(self) -> "Surcharged":
        source = self.source.narrowed()
        return self if source is self.source else replace(self, source=source)

    def price(
        self, duals: Floats, group_prices: Floats, each: int, proof_seconds: float = 0
    ) -> Priced:
        others = self.source.price(duals, group_prices - self.surcharge, each, proof_seconds)
        own = Matrix(self.favoured).price(duals, group_prices, each)
        return Priced(
            own.columns + self._charged(others.columns),
            min(own.least, others.least),
            min(own.found, others.found),
        )

    def all_below(
        self, duals: Floats, group_prices: Floats, ceiling: float, most: int
    ) -> Columns | None:
        others = self.source.all_below(duals, group_prices - self.surcharge, ceiling, most)
        own = Matrix(self.favoured).all_below(duals, group_prices, ceiling, most)
        return None if own is None or others is None else own + self._charged(others)

    def _charged(self, columns: Columns) -> Columns:
        return replace(columns, costs=columns.costs + self.surcharge)

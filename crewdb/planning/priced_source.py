"""A source of columns that prices duties from the edge graphs, where they are too many to list."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from crewdb.duties.batch import DutyBatch
from crewdb.duties.network import Network
from crewdb.duties.pricing.pricer import (
    LISTING_TURNS,
    WHOLE_LISTING,
    DutyPrices,
    Listing,
    Pricer,
)
from crewdb.duties.pricing.table_run import Found
from crewdb.duties.subnetworks import without_skips
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.problem import ANY, SHUT, Lowering, Priced, Prices, common_step
from crewdb.planning.duty_columns import ColumnMaker, costed_by_size
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget

# The search is given steps, not seconds, so that a run can be repeated.
STEPS_PER_SECOND = 2_000_000
# A filter may refuse the best duty of a root, so it is offered several.
CHOICES_FOR_A_FILTER = 6
# Each quick pricing searches this share of the roots, but all where so few rows are open.
ROOT_SHARE, FEW_ROWS = 0.4, 150
# A list that only helps the search is not worth more steps than this for each duty.
STEPS_PER_LIKELY = 12


class PricedSource:
    """With `sizes` by class, those are the costs."""

    is_listed = False

    def __init__(
        self, networks: Sequence[Network], maker: ColumnMaker, sizes: Floats | None
    ) -> None:
        self._networks, self._maker, self._sizes = networks, maker, sizes
        self._pricers = [Pricer(network) for network in networks]
        least_costs = [1.0] if sizes is not None else [n.least_cost for n in networks]
        self.least_cost = min(least_costs)
        self.has_loose_estimates = sizes is None and any(n.has_cost_formula for n in networks)
        is_whole = sizes is not None or all(network.has_whole_costs for network in networks)
        self.cost_step = common_step(least_costs) if is_whole else 0.0

    def price(self, prices: Prices, each: int, ceiling: float = ANY) -> Priced:
        most_each = CHOICES_FOR_A_FILTER if self._maker.duty_filter else 1
        share = max(ROOT_SHARE, FEW_ROWS / max(1, int((prices.rows > 0).sum())))
        return self._gather(
            prices, lambda pricer, own: pricer.harvest(own, ceiling, share, most_each)
        )

    def prove(self, prices: Prices, seconds: float) -> Priced:
        steps = round(seconds * STEPS_PER_SECOND / len(self._networks))
        return self._gather(prices, lambda pricer, own: pricer.prove(own, steps))

    def all_below(self, prices: Prices, ceiling: float, most: int) -> Columns | None:
        return self._list(self._pricers, prices, ceiling, most, WHOLE_LISTING)

    def likely_below(
        self, prices: Prices, ceiling: float, most: int, budget: Budget
    ) -> Columns | None:
        listing = Listing(LISTING_TURNS, STEPS_PER_LIKELY, lambda: budget.is_spent)
        return self._list(self._without_skips, prices, ceiling, most, listing)

    def count_below(self, prices: Prices, ceiling: float, most: int) -> float:
        room, listing = math.ceil(most / LISTING_TURNS), Listing(1, STEPS_PER_LIKELY)
        sample = self._list(self._without_skips, prices, ceiling, room, listing)
        return math.inf if sample is None else len(sample) * LISTING_TURNS

    @cached_property
    def _without_skips(self) -> list[Pricer]:
        return [
            pricer if (thinner := without_skips(network)) is network else Pricer(thinner)
            for network, pricer in zip(self._networks, self._pricers, strict=True)
        ]

    def _list(
        self, pricers: list[Pricer], prices: Prices, ceiling: float, most: int, listing: Listing
    ) -> Columns | None:
        columns = NO_COLUMNS
        for network, pricer in zip(self._networks, pricers, strict=True):
            own = self._prices_in(network, prices)
            if (
                batch := pricer.all_below(own, min(ceiling, ANY), most - len(columns), listing)
            ) is None:
                return None
            columns += self._columns(network, batch)
        return columns

    def _gather(self, prices: Prices, search: Callable[[Pricer, DutyPrices], Found]) -> Priced:
        columns, least, lowered = NO_COLUMNS, math.inf, math.inf
        deficits = np.zeros(len(prices.rows))
        for network, pricer in zip(self._networks, self._pricers, strict=True):
            found = search(pricer, self._prices_in(network, prices))
            columns += self._columns(network, found.duties)
            least, lowered = min(least, found.least), min(lowered, found.least_lowered)
            short = np.flatnonzero(found.deficits)
            np.maximum.at(deficits, self._maker.row_of[short], found.deficits[short])
        return Priced(columns, least, Lowering(deficits, lowered) if deficits.any() else None)

    def _prices_in(self, network: Network, prices: Prices) -> DutyPrices:
        gains = prices.groups if self._sizes is None else prices.groups - self._sizes
        duals = np.where(prices.rows > SHUT, prices.rows, -np.inf)[self._maker.row_of]
        own = DutyPrices(float(self._sizes is None), duals, gains[network.class_numbers])
        if self._maker.crews is None:
            return own
        by_base, each = self._maker.crews.prices_in(network, prices)
        return own._replace(
            classes=own.classes - each,
            crews=by_base,
            likely_bases=self._maker.crews.bases_in_use(network, prices),
        )

    def _columns(self, network: Network, batch: DutyBatch) -> Columns:
        columns = self._maker.of_batch(network, batch)
        return columns if self._sizes is None else costed_by_size(columns, self._sizes)

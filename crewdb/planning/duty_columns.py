"""Duties as the optimiser's columns. A column's labels are its legs, and its group is its class."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from crewdb.duties import steps
from crewdb.duties.batch import DutyBatch
from crewdb.duties.graph_layout import RIDE
from crewdb.duties.network import Network
from crewdb.duties.pricing import Pricing
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.problem import SHUT, Priced, common_step
from crewdb.support.arrays import Flags, Floats, Ints

PROMISING = 0.2

# Says which duties of a batch the planner allows.
DutyFilter = Callable[[Network, DutyBatch], Flags]


def as_columns(
    offsets: Ints, legs: Ints, costs: Floats, classes: Ints, row_of: Ints, keys: Ints | None = None
) -> Columns:
    """`row_of` gives the row of each service number."""
    starts, numbers = offsets, legs
    has_marks = legs.max(initial=0) >= RIDE
    if has_marks:
        drives = legs & RIDE == 0
        starts, numbers = np.concatenate(([0], np.cumsum(drives)))[offsets], legs[drives] % RIDE
    if keys is None:
        keys = _content_keys(offsets, legs, classes)
    columns = Columns.build(starts, row_of[numbers], costs, keys, classes, offsets, legs)
    return _without_repeats(columns, len(row_of)) if has_marks else columns


def batch_columns(
    network: Network, batch: DutyBatch, row_of: Ints, duty_filter: DutyFilter | None = None
) -> Columns:
    classes = network.class_numbers[batch.figures[:, steps.CLASS]]
    keys = _content_keys(batch.offsets, batch.legs, classes)
    columns = as_columns(batch.offsets, batch.legs, batch.costs, classes, row_of, keys)
    return (
        columns.without(keys[~duty_filter(network, batch)])
        if duty_filter and len(batch)
        else columns
    )


def costed_by_size(columns: Columns, class_sizes: Floats) -> Columns:
    """The same columns, each costing the number of duties that it counts as."""
    return replace(columns, costs=class_sizes[columns.groups])


@dataclass(frozen=True)
class GraphSource:
    """Prices duties straight from the edge graphs. With `sizes` by class, those are the costs."""

    networks: Sequence[Network]
    row_of: Ints
    sizes: Floats | None = None
    duty_filter: DutyFilter | None = None

    @property
    def least_cost(self) -> float:
        return 1.0 if self.sizes is not None else min(n.least_cost for n in self.networks)

    @property
    def cost_step(self) -> float:
        if self.sizes is not None:
            return 1.0
        whole = all(network.has_whole_costs for network in self.networks)
        return common_step([network.least_cost for network in self.networks]) if whole else 0.0

    @property
    def rounds_per_pricing(self) -> int:
        """A pricing finds little variety, so it is called as often as its work allows."""
        work = sum(len(n.graph.edges) * n.graph.ends.shape[1] for n in self.networks)
        return min(25, max(3, work // (25 * sum(len(n.services) for n in self.networks))))

    def narrowed(self) -> "GraphSource":
        networks = [network.narrowed() for network in self.networks]
        is_same = all(new is old for new, old in zip(networks, self.networks, strict=True))
        return self if is_same else replace(self, networks=networks)

    def price(
        self, duals: Floats, group_prices: Floats, each: int, proof_seconds: float = 0
    ) -> Priced:
        columns, least = NO_COLUMNS, math.inf
        for network in self.networks:
            pricing = self._pricing(network, duals, group_prices)
            if proof_seconds:
                found = pricing.prove(proof_seconds / len(self.networks))
            else:
                # A ceiling makes the search several times quicker, but can leave too few duties.
                found = pricing.harvest(each, PROMISING * self.least_cost)
                if len(found.duties) < np.count_nonzero(duals > SHUT) / 4:
                    found = pricing.harvest(each, -SHUT / 2)
            least = min(least, found.best, found.dropped)
            columns += self._columns(network, found.duties).distinct()
        reduced = columns.reduced_costs(duals, group_prices)
        best = columns.best_for_each_row(reduced, -SHUT / 2, each, len(duals))
        return Priced(columns.take(np.sort(best)), least, float(reduced.min(initial=math.inf)))

    def all_below(
        self, duals: Floats, group_prices: Floats, ceiling: float, most: int
    ) -> Columns | None:
        columns = NO_COLUMNS
        for network in self.networks:
            batch = self._pricing(network, duals, group_prices).all_below(min(ceiling, -SHUT / 2))
            if batch is None or len(columns) + len(batch) > most:
                return None
            columns += self._columns(network, batch)
        return columns

    def _pricing(self, network: Network, duals: Floats, group_prices: Floats) -> Pricing:
        if self.sizes is not None:
            group_prices = group_prices - self.sizes
        weight = 1.0 if self.sizes is None else 0.0
        by_service = np.where(duals > SHUT, duals, -np.inf)[self.row_of]
        return Pricing(network, weight, by_service, group_prices[network.class_numbers])

    def _columns(self, network: Network, batch: DutyBatch) -> Columns:
        columns = batch_columns(network, batch, self.row_of, self.duty_filter)
        return columns if self.sizes is None else costed_by_size(columns, self.sizes)


def _content_keys(offsets: Ints, legs: Ints, classes: Ints) -> Ints:
    """A hash of each duty, above every candidate number."""

    def mixed(values: Ints) -> Ints:
        bits = (values.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
        return np.asarray(bits ^ (bits >> np.uint64(29)), np.uint64)

    sums = np.concatenate((np.zeros(1, np.uint64), np.cumsum(mixed(legs), dtype=np.uint64)))
    hashes = np.diff(sums[offsets]) + mixed(classes.astype(np.int64) + (1 << 40))
    return np.asarray((hashes >> np.uint64(2)).astype(np.int64) | (1 << 62))


def _without_repeats(columns: Columns, row_count: int) -> Columns:
    """A duty longer than the timetable's period could drive one service twice."""
    owners = np.repeat(np.arange(len(columns)), columns.lengths)
    entries = np.sort(owners * row_count + columns.rows)
    repeating = entries[1:][entries[1:] == entries[:-1]] // row_count
    return columns.without(columns.keys[repeating]) if len(repeating) else columns

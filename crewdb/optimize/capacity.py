"""Capacity that is bought in whole units, such as crews, and that the chosen columns draw on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crewdb.optimize import tuning
from crewdb.support.arrays import Flags, Floats, Ints

# A column's usage: the first instant that it covers, how many in a row, and then each of its loads.
FIRST, COUNT, LOADS = range(3)
# A load of 3.0000001 is rounding, and needs no fourth unit.
SLACK = 1e-6


@dataclass(frozen=True)
class Capacity:
    """Each pool needs as many units as the largest total among its constraints.

    A pool has one constraint for each instant of a repeating period, and then one for each load.
    A column takes one unit at each instant that it covers, and adds to the loads.
    """

    unit_price: float
    pool_of_group: Ints
    instant_counts: Ints  # by pool
    load_count: int
    taken: Floats  # by constraint, by columns outside the problem
    # By pool, for a dive: the units that are paid for, and the factor on the price of further
    # ones. A settled pool is meant to need no more.
    bought: Floats
    markups: Floats
    is_settled: Flags

    @classmethod
    def of(cls, unit_price: float, pool_of_group: Ints, instants: Ints, loads: int) -> "Capacity":
        pools, constraints = len(instants), int(instants.sum()) + loads * len(instants)
        free = np.zeros(constraints), np.zeros(pools), np.ones(pools), np.zeros(pools, bool)
        return cls(unit_price, pool_of_group, instants, loads, *free)

    @cached_property
    def starts(self) -> Ints:
        """Each pool's first constraint, and at last their number."""
        return np.concatenate(([0], np.cumsum(self.instant_counts + self.load_count)))

    @cached_property
    def pool_of_constraint(self) -> Ints:
        return np.repeat(np.arange(len(self.bought)), np.diff(self.starts))

    @cached_property
    def is_load(self) -> Flags:
        pools = self.pool_of_constraint
        return np.asarray(np.arange(len(pools)) - self.starts[pools] >= self.instant_counts[pools])

    @property
    def is_shut(self) -> Flags:
        """Pools that a dive has priced out of use."""
        return np.asarray((self.bought == 0) & (self.markups >= tuning.SHUT_MARKUP))

    def totals(self, groups: Ints, usage: Floats, amounts: Floats | None = None) -> Floats:
        pools, size = self.pool_of_group[groups], len(self.taken)
        amounts = np.ones(len(groups)) if amounts is None else amounts
        begins, ends, laps = self.ranges(groups, usage)
        steps = np.bincount(begins, amounts, size + 1) - np.bincount(ends, amounts, size + 1)
        whole_laps = np.bincount(pools, amounts * laps, len(self.bought))
        totals = (
            np.cumsum(steps, dtype=np.float64)[:-1]
            + whole_laps[self.pool_of_constraint] * ~self.is_load
        )
        for load in range(self.load_count):
            rows = self.starts[pools] + self.instant_counts[pools] + load
            totals += np.bincount(rows, amounts * usage[:, LOADS + load], size)
        return np.asarray(totals)

    def charges(self, groups: Ints, usage: Floats, weights: Floats) -> Floats:
        """What each column pays when a unit of each constraint has this weight."""
        pools, before = self.pool_of_group[groups], np.concatenate(([0], np.cumsum(weights)))
        begins, ends, laps = self.ranges(groups, usage)
        loads = self.starts[pools] + self.instant_counts[pools]
        paid = before[ends] - before[begins] + laps * (before[loads] - before[self.starts[pools]])
        for load in range(self.load_count):
            paid += weights[loads + load] * usage[:, LOADS + load]
        return np.asarray(paid)

    def needs(self, totals: Floats) -> Floats:
        """By pool, in fractions of units."""
        return np.asarray(np.maximum.reduceat(totals + self.taken, self.starts[:-1]))

    def units(self, totals: Floats) -> Ints:
        return np.asarray(np.ceil(self.needs(totals) - SLACK), np.int64)

    def affordable(self, weights: Floats) -> Floats:
        """The nearest weights under which no unit earns more than its price."""
        weights = np.maximum(weights, 0)
        earned = np.add.reduceat(weights, self.starts[:-1])
        shares = self.unit_price / np.maximum(earned, self.unit_price)
        return np.asarray(weights * shares[self.pool_of_constraint])

    def ranges(self, groups: Ints, usage: Floats) -> tuple[Ints, Ints, Ints]:
        """A run of instants is some whole laps, and from one instant up to another, or back."""
        pools, first = self.pool_of_group[groups], usage[:, FIRST].astype(np.int64)
        laps, last = np.divmod(first + usage[:, COUNT].astype(np.int64), self.instant_counts[pools])
        return self.starts[pools] + first, self.starts[pools] + last, laps

"""Each base's crews, as a capacity that the optimiser buys, where crews are the objective.

A base needs as many as it has away at once, counting their rest at home, and as many as its work
fills under each of the roster's limits. No roster can use all its crews' hours and all their time
at once, so a reserve is kept: of the two together, and half as much of the hours alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from crewdb.check.verdicts import DutyCheck
from crewdb.duties import graph_layout as t
from crewdb.duties.network import Network, Networks
from crewdb.duties.pricing.pricer import CrewPrice
from crewdb.model.clock import DAY, HOUR, MINUTE
from crewdb.optimize.capacity import Capacity
from crewdb.optimize.problem import Prices
from crewdb.rules.rule_book import Rules
from crewdb.support.arrays import Floats, Ints

# What a load counts: each duty, its seconds at work, and those from first sign-on to last off.
EACH, WORK, AWAY = range(3)


@dataclass(frozen=True)
class Crews:
    capacity: Capacity
    bases: list[str | None]  # by pool
    instants: Ints  # each pool's times of sign-on within the period, plus that many periods
    period: int
    home_rest: int
    load_rates: Floats  # by load, in crews
    reserves: Floats  # by load: the share of the limit that is kept free

    @classmethod
    def of(
        cls, rules: Rules, period: int, networks: Networks, fixed: Sequence[DutyCheck]
    ) -> "Crews":
        """The `fixed` duties have their crews already."""
        bases = list(dict.fromkeys([*(c.base for c in networks.classes), *(d.base for d in fixed)]))
        pool_of_group = np.array([bases.index(c.base) for c in networks.classes], np.int64)
        # The most crews are away just as one signs on.
        keys = [np.arange(len(bases)) * period]
        keys += [np.array([bases.index(d.base) * period + d.sign_on % period]) for d in fixed]
        for network in networks.parts:
            for pool, ons in zip(
                _pools(network, pool_of_group), network.graph.ends[:, :, t.ON].T, strict=True
            ):
                keys.append(pool * period + ons[ons != t.NEVER] % period)
        instants = np.unique(np.concatenate(keys))
        rates, reserves = _loads(rules, period)
        counts = np.bincount(instants // period)
        capacity = Capacity.of(period / MINUTE, pool_of_group, counts, len(rates))
        rest = round(rules.roster.min_rest_hours * HOUR)
        return cls(capacity, bases, instants, period, rest, rates, reserves)._with_taken(fixed)

    def usage(self, pools: Ints, on: Ints, off: Ints, work: Ints) -> Floats:
        begins, ends = (self._instants_before(pools, time) for time in (on, off + self.home_rest))
        loads = np.column_stack((np.ones(len(on)), work, off - on)) @ self.load_rates.T
        first = begins % self.capacity.instant_counts[pools]
        return np.ascontiguousarray(np.column_stack((first, ends - begins, loads)))

    def own_minutes(self, on: Ints, off: Ints) -> Floats:
        """The part of a duty's cost that is its crew's time, which the capacity replaces."""
        return np.asarray((off - on + self.home_rest) / MINUTE)

    @property
    def least_price_per_second(self) -> float:
        """Of work, under the limit that it fills the soonest."""
        return float(self.capacity.unit_price * self._rates_per_second.max())

    def duals_of_hours(self) -> Floats:
        """The capacity's duals where that limit alone bears the price of a crew."""
        capacity, duals = self.capacity, np.zeros(len(self.capacity.taken))
        loads = capacity.starts[:-1] + capacity.instant_counts
        duals[loads + self._rates_per_second.argmax()] = -capacity.unit_price
        return duals

    @property
    def _rates_per_second(self) -> Floats:
        return np.asarray(self.load_rates[:, WORK] + self.load_rates[:, AWAY])

    def prices_in(self, network: Network, prices: Prices) -> tuple[list[CrewPrice], Floats]:
        """For each of the network's bases, and what each of its classes pays whatever its times."""
        capacity, by_base, each = self.capacity, [], []
        first_instants = np.cumsum(capacity.instant_counts) - capacity.instant_counts
        for pool in _pools(network, capacity.pool_of_group).tolist():
            weights = prices.weights[capacity.starts[pool] : capacity.starts[pool + 1]]
            count = capacity.instant_counts[pool]
            rates = weights[count:] @ self.load_rates
            instants = self.instants[first_instants[pool] :][:count] - pool * self.period
            paid_before = np.concatenate(([0.0], np.cumsum(weights[:count])))
            timing = self.period, self.home_rest, rates[WORK], rates[AWAY] - 1 / MINUTE
            by_base.append(CrewPrice(instants, paid_before, *timing))
            each.append(rates[EACH] - self.home_rest / MINUTE)
        return by_base, np.repeat(each, len(network.class_numbers) // len(each))

    def bases_in_use(self, network: Network, prices: Prices) -> list[int]:
        """By the network's own numbers."""
        is_shut = (prices.capacity or self.capacity).is_shut
        return np.flatnonzero(~is_shut[_pools(network, self.capacity.pool_of_group)]).tolist()

    def without_reserve(self) -> "Crews":
        """What any roster needs. This gives the bound on crews."""
        capacity, kept = self.capacity, np.ones(len(self.capacity.taken))
        kept[capacity.is_load] = np.tile(1 - self.reserves, len(self.bases))
        return replace(
            self,
            capacity=replace(capacity, taken=capacity.taken * kept),
            load_rates=self.load_rates * (1 - self.reserves)[:, None],
            reserves=np.zeros_like(self.reserves),
        )

    def _with_taken(self, fixed: Sequence[DutyCheck]) -> "Crews":
        figures = [
            (self.bases.index(d.base), d.sign_on, d.sign_off, sum(s.work for s in d.shifts))
            for d in fixed
        ]
        pools, *times = np.array(figures, np.int64).reshape(-1, 4).T
        by_pool = replace(self.capacity, pool_of_group=np.arange(len(self.bases)))
        taken = by_pool.totals(pools, self.usage(pools, *times))
        return replace(self, capacity=replace(self.capacity, taken=taken))

    def _instants_before(self, pools: Ints, times: Ints) -> Ints:
        laps, moments = np.divmod(times, self.period)
        places = np.searchsorted(self.instants, pools * self.period + moments)
        counts = self.capacity.instant_counts
        return np.asarray(laps * counts[pools] + places - (np.cumsum(counts) - counts)[pools])


def _pools(network: Network, pool_of_group: Ints) -> Ints:
    """Of the network's bases, in its own order."""
    bases = network.graph.ends.shape[1]
    return np.asarray(pool_of_group[network.class_numbers.reshape(bases, -1)[:, 0]])


def _loads(rules: Rules, period: int) -> tuple[Floats, Floats]:
    """Each load's rates, and the share of it that is kept in reserve."""
    roster, days = rules.roster, period / DAY
    reserve, share = rules.costs.crew_reserve_percent / 100, rules.counted_rest_share
    # A crew signs on once a day at most, and has a day off after so many.
    has_days_off = bool(roster.max_working_days and not roster.rest_ends_week)
    days_each = 1 + has_days_off / (roster.max_working_days or 1)
    loads = [(np.array([days_each / days, 0, 0]), 0.0)]
    time_taken = np.array([round(roster.min_rest_hours * HOUR), 0, 1]) / period
    measures = {
        "duties": (HOUR, 0, 0),
        "working_hours": (0, 1, 0),
        "paid_hours": (0, 1 - share, share),
    }
    for limit in rules.limits_on_crews:
        allowed = (limit.most or 0) * HOUR * days / (limit.days or roster.week_days)
        filled = np.array(measures[limit.measure]) / allowed
        if limit.measure == "duties":
            loads.append((filled, 0.0))
        else:
            loads += [(filled, reserve / 2), ((filled + time_taken) / 2, reserve)]
    return np.array([rates / (1 - kept) for rates, kept in loads]), np.array([k for _, k in loads])

"""How a dive brings the pools of a capacity to whole numbers of units."""

from dataclasses import replace

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.capacity import Capacity
from crewdb.support.arrays import Floats


def with_overheads(capacity: Capacity, units: Floats) -> Capacity:
    """Each pool in use loses part of a unit to rounding, which its units must bear between them.

    So small pools grow dearer, and shrink, until only those are left that are worth their overhead.
    """
    overheads = tuning.POOL_OVERHEAD / np.maximum(units, 1e-9) - tuning.BORNE_OVERHEAD
    return replace(capacity, markups=np.clip(1 + overheads, 1, tuning.SHUT_MARKUP))


def settled(capacity: Capacity, units: Floats, done: float, rng: np.random.Generator) -> Capacity:
    """With this share of the dive `done`. The largest pool is left to take up the rest."""
    is_settled, is_shut = capacity.is_settled.copy(), capacity.is_shut
    bought = capacity.bought + is_settled * (units > capacity.bought + tuning.OVERFLOW)
    smallest_first = [pool for pool in np.argsort(units, kind="stable") if not is_shut[pool]]
    due = round((len(smallest_first) - 1) * min(1, done / tuning.SETTLING_PART))
    for pool in smallest_first[:due]:
        if not is_settled[pool]:
            bought[pool] = np.ceil(units[pool] - rng.uniform(*tuning.ROUNDED_UP_FROM))
            is_settled[pool] = True
    bought = np.maximum(bought, capacity.units(np.zeros(len(capacity.taken))))
    markups = np.where(is_settled, tuning.SETTLED_MARKUP, np.where(bought > 0, 1, capacity.markups))
    return replace(
        capacity,
        bought=bought,
        markups=np.where(is_shut & (bought == 0), capacity.markups, markups),
        is_settled=is_settled,
    )

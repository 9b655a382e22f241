"""Applies a planner's SQL condition to the duties that pricing has just found."""

import threading
from itertools import pairwise

import numpy as np

from crewdb.duties.batch import DutyBatch
from crewdb.duties.network import Network, Networks
from crewdb.operations.plans.pools.rows import duty_table
from crewdb.operations.state import DutyCondition
from crewdb.support.arrays import Flags

# Pricing finds the same duties again and again as it settles, and each query takes a while.
MOST_REMEMBERED = 100_000


class WhereFilter:
    def __init__(self, networks: Networks, condition: DutyCondition) -> None:
        self._networks, self._condition, self._lock = networks, condition, threading.Lock()
        self._verdicts: dict[tuple[int, bytes, bytes], bool] = {}

    def __call__(self, network: Network, batch: DutyBatch) -> Flags:
        keys = [
            (id(network), figures.tobytes(), batch.legs[first:end].tobytes())
            for figures, (first, end) in zip(batch.figures, pairwise(batch.offsets), strict=True)
        ]
        with self._lock:
            if any(key not in self._verdicts for key in keys):
                if len(self._verdicts) > MOST_REMEMBERED:
                    self._verdicts.clear()
                allowed = self._condition(duty_table(self._networks, network, batch, 0))
                self._verdicts.update(
                    zip(keys, np.isin(np.arange(len(batch)), allowed), strict=True)
                )
            return np.array([self._verdicts[key] for key in keys], bool)

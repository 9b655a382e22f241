"""Applies a planner's SQL condition to the duties that pricing has just found."""

import threading

import numpy as np

from crewdb.duties.batch import DutyBatch
from crewdb.duties.duty_figures import CLASS
from crewdb.duties.network import Network, Networks
from crewdb.operations.plans.pools.rows import duty_table
from crewdb.operations.state import DutyCondition
from crewdb.planning.duty_columns import duty_keys
from crewdb.planning.pool_matrix import PoolMatrix
from crewdb.support.arrays import Flags, Ints

# Pricing finds the same duties again and again as it settles, and each query takes a while.
MOST_REMEMBERED = 100_000
# So that a new duty has no number of a stored one.
_FIRST_UNSTORED = 1_000_000_000


class WhereFilter:
    """A duty of the stored pool has been judged there, where its number and `in_plan` are known."""

    def __init__(
        self, networks: Networks, condition: DutyCondition, stored: PoolMatrix, meets: Flags
    ) -> None:
        self._networks, self._condition, self._lock = networks, condition, threading.Lock()
        keys = duty_keys(stored.offsets, stored.legs, stored.classes)
        order = np.argsort(keys)
        self._stored_keys, self._meets = np.append(keys[order], -1), np.append(meets[order], False)
        self._verdicts: dict[tuple[int, bytes], bool] = {}

    def __call__(self, network: Network, batch: DutyBatch) -> Flags:
        keys = duty_keys(batch.offsets, batch.legs, network.class_numbers[batch.figures[:, CLASS]])
        places = np.searchsorted(self._stored_keys[:-1], keys)
        allowed, new = self._meets[places], np.flatnonzero(self._stored_keys[places] != keys)
        allowed[new] = self._of_new(network, batch.take(new), keys[new])
        return np.asarray(allowed)

    def _of_new(self, network: Network, batch: DutyBatch, duties: Ints) -> Flags:
        keys = [*zip(duties.tolist(), (row.tobytes() for row in batch.figures), strict=True)]
        with self._lock:
            if any(key not in self._verdicts for key in keys):
                if len(self._verdicts) > MOST_REMEMBERED:
                    self._verdicts.clear()
                table = duty_table(self._networks, network, batch, _FIRST_UNSTORED)
                allowed = np.isin(table["candidate"].to_numpy(), self._condition(table))
                self._verdicts.update(zip(keys, allowed, strict=True))
            return np.array([self._verdicts[key] for key in keys], bool)

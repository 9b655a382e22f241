"""Applies a planner's SQL condition to duties: those of a stored pool, or those just priced."""

import threading
from itertools import pairwise

import duckdb
import numpy as np
from duckdb import DuckDBPyConnection as Connection

from crewdb.duties.batch import DutyBatch
from crewdb.duties.network import Network, Networks
from crewdb.errors import InputError
from crewdb.model.timetable import Timetable
from crewdb.store.current import make_current
from crewdb.store.migrations import migrate
from crewdb.store.pools import duty_table
from crewdb.store.rows import insert_batch
from crewdb.store.timetables import save_timetable
from crewdb.support.arrays import Flags, Ints

# Pricing finds the same duties again and again as it settles, and each query takes a while.
MOST_REMEMBERED = 100_000


def candidates_where(connection: Connection, condition: str) -> Ints:
    """The candidate numbers of the rows of the view `duties` that meet the condition."""
    try:
        chosen = connection.table("duties").filter(condition).select("candidate")
        return np.asarray(chosen.fetchnumpy()["candidate"])
    except duckdb.Error as error:
        raise InputError(
            f"--where {condition!r} is not a condition on the view duties: {error}"
        ) from None


class WhereFilter:
    """Puts each batch into a database of its own in memory, where the same views apply."""

    def __init__(self, timetable: Timetable, networks: Networks, condition: str) -> None:
        self._networks, self._condition, self._lock = networks, condition, threading.Lock()
        self._verdicts: dict[tuple[int, bytes, bytes], bool] = {}
        self._connection = duckdb.connect(
            config={"threads": 1, "autoinstall_known_extensions": False}
        )
        migrate(self._connection, 0)
        make_current(
            self._connection,
            timetable_id=save_timetable(self._connection, timetable, ""),
            pool_id=1,
        )

    def __call__(self, network: Network, batch: DutyBatch) -> Flags:
        keys = [
            (id(network), figures.tobytes(), batch.legs[first:end].tobytes())
            for figures, (first, end) in zip(batch.figures, pairwise(batch.offsets), strict=True)
        ]
        with self._lock:
            if any(key not in self._verdicts for key in keys):
                if len(self._verdicts) > MOST_REMEMBERED:
                    self._verdicts.clear()
                self._verdicts.update(zip(keys, self._judge(network, batch), strict=True))
            return np.array([self._verdicts[key] for key in keys], bool)

    def _judge(self, network: Network, batch: DutyBatch) -> Flags:
        self._connection.execute("DELETE FROM store.duties")
        table = duty_table(self._networks, network, batch, 0)
        insert_batch(self._connection, "duties", table, pool_id=1)
        return np.isin(np.arange(len(batch)), candidates_where(self._connection, self._condition))

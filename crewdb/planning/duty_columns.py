"""Duties as the optimiser's columns. A column's labels are its legs, and its group is its class."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.batch import DutyBatch
from crewdb.duties.duty_figures import ALL_WORK, CLASS, OFF, ON
from crewdb.duties.network import Network
from crewdb.optimize.columns import Columns
from crewdb.planning.crews import Crews
from crewdb.support.arrays import Flags, Floats, Ints
from crewdb.support.compiler import compiled, inlined

# Says which duties of a batch the planner allows.
DutyFilter = Callable[[Network, DutyBatch], Flags]


@dataclass(frozen=True)
class ColumnMaker:
    """Makes the columns of one subproblem."""

    row_of: Ints  # by service number
    duty_filter: DutyFilter | None = None
    crews: Crews | None = None

    def of_batch(self, network: Network, batch: DutyBatch) -> Columns:
        classes = network.class_numbers[batch.figures[:, CLASS]]
        columns, is_kept = self.columns_of(batch.offsets, batch.legs, batch.costs, classes, None)
        times = (batch.figures[:, n] for n in (ON, OFF, ALL_WORK))
        if self.duty_filter and len(batch):
            is_kept &= self.duty_filter(network, batch)
        return _only(self.with_crews(columns, *times), is_kept)

    def of_list(
        self, offsets: Ints, legs: Ints, costs: Floats, classes: Ints, keys: Ints | None
    ) -> Columns:
        return _only(*self.columns_of(offsets, legs, costs, classes, keys))

    def with_crews(self, columns: Columns, on: Ints, off: Ints, work: Ints) -> Columns:
        if self.crews is None:
            return columns
        usage = self.crews.usage(self.crews.capacity.pool_of_group[columns.groups], on, off, work)
        costs = np.maximum(columns.costs - self.crews.own_minutes(on, off), 0).round(6)
        return replace(columns, costs=costs, prices=costs, usage=usage)

    def columns_of(
        self, offsets: Ints, legs: Ints, costs: Floats, classes: Ints, keys: Ints | None
    ) -> tuple[Columns, Flags]:
        """Also says which are usable: a duty longer than the period could drive a service twice."""
        columns = Columns.build(offsets, legs, costs, keys, classes)
        starts, rows, hashes, is_usable = _driven_rows(
            columns.starts, columns.rows, columns.groups, np.require(self.row_of, np.int32)
        )
        own_keys = hashes if keys is None else columns.keys
        return replace(columns, starts=starts, rows=rows[: starts[-1]], keys=own_keys), is_usable


def duty_keys(offsets: Ints, legs: Ints, classes: Ints) -> Ints:
    """A hash of each duty's legs and class."""
    any_rows = ColumnMaker(np.zeros(int((legs % t.RIDE).max(initial=0)) + 1, np.int32))
    return any_rows.columns_of(offsets, legs, np.zeros(len(classes)), classes, None)[0].keys


def costed_by_size(columns: Columns, class_sizes: Floats) -> Columns:
    """The same columns, each costing the number of duties that it counts as."""
    return replace(columns, costs=class_sizes[columns.groups])


def _only(columns: Columns, is_kept: Flags) -> Columns:
    return columns if is_kept.all() else columns.take(np.flatnonzero(is_kept))


@inlined
def _mixed(value: int) -> np.uint64:
    bits = (np.uint64(value) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.uint64(bits ^ (bits >> np.uint64(29)))


@compiled
def _driven_rows(
    offsets: Ints, legs: Ints, classes: Ints, row_of: Ints
) -> tuple[Ints, Ints, Ints, Flags]:
    """Each duty's rows, a hash of it above every candidate number, and whether no row repeats."""
    count = len(classes)
    starts, rows = np.zeros(count + 1, np.int64), np.empty(len(legs), np.int32)
    hashes, is_usable = np.empty(count, np.int64), np.ones(count, np.bool_)
    last_holder = np.full(len(row_of), -1)
    for duty in range(count):
        written, mixture = starts[duty], _mixed(classes[duty] + (1 << 40))
        for leg in legs[offsets[duty] : offsets[duty + 1]]:
            mixture += _mixed(leg)
            if not leg & t.RIDE:
                is_usable[duty] &= last_holder[leg % t.RIDE] != duty
                last_holder[leg % t.RIDE], rows[written] = duty, row_of[leg % t.RIDE]
                written += 1
        starts[duty + 1], hashes[duty] = written, np.int64(mixture >> np.uint64(2)) | (1 << 62)
    return starts, rows, hashes, is_usable

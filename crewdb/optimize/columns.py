"""A set of columns, and the compiled loops that scan it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled


@dataclass(frozen=True)
class Columns:
    """Column j covers `rows[starts[j]:starts[j + 1]]`.

    Its key identifies it wherever it is copied. Its group decides how it counts towards the
    problem's side limits. Its label and its price travel with it for the caller: the label says
    what it stands for, and the price is its cost as first given, whatever `costs` becomes.
    """

    starts: Ints
    rows: Ints
    costs: Floats
    keys: Ints
    groups: Ints
    label_starts: Ints
    labels: Ints
    prices: Floats
    usage: Floats  # a row for each column, of what it draws on a capacity; empty without one

    @classmethod
    def build(
        cls,
        starts: Ints,
        rows: Ints,
        costs: Floats,
        keys: Ints | None = None,
        groups: Ints | None = None,
        label_starts: Ints | None = None,
        labels: Ints | None = None,
    ) -> "Columns":
        """Fix the array types, as each other type would compile the loops again."""

        def typed(values: Any, otherwise: Any, kind: type) -> Any:
            return np.require(otherwise if values is None else values, kind, ("C", "W"))

        costs = typed(costs, None, np.float64)
        return cls(
            *(typed(starts, None, np.int64), typed(rows, None, np.int32), costs),
            typed(keys, np.arange(len(costs)), np.int64),
            typed(groups, np.zeros(len(costs), np.int32), np.int32),
            *(typed(label_starts, starts, np.int64), typed(labels, rows, np.int32), costs),
            np.zeros((len(costs), 0)),
        )

    @classmethod
    def of(cls, columns: Sequence[Sequence[int]], costs: Iterable[float]) -> "Columns":
        starts = np.cumsum([0, *map(len, columns)])
        rows = np.array([row for column in columns for row in column], np.int32)
        return cls.build(starts, rows, np.array(list(costs), np.float64))

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, column: int) -> Ints:
        return self.rows[self.starts[column] : self.starts[column + 1]]

    def label(self, column: int) -> Ints:
        return self.labels[self.label_starts[column] : self.label_starts[column + 1]]

    def __add__(self, other: "Columns") -> "Columns":
        if not len(self) or not len(other):
            return other if len(other) else self
        return Columns(
            np.concatenate((self.starts, other.starts[1:] + self.starts[-1])),
            np.concatenate((self.rows, other.rows)),
            np.concatenate((self.costs, other.costs)),
            np.concatenate((self.keys, other.keys)),
            np.concatenate((self.groups, other.groups)),
            np.concatenate((self.label_starts, other.label_starts[1:] + self.label_starts[-1])),
            np.concatenate((self.labels, other.labels)),
            np.concatenate((self.prices, other.prices)),
            np.concatenate((self.usage, other.usage)),
        )

    @property
    def lengths(self) -> Ints:
        return np.diff(self.starts)

    def take(self, picks: Ints) -> "Columns":
        picks = np.require(picks, np.int64, ("C", "W"))
        return Columns(
            *_take_lists(self.starts, self.rows, picks),
            self.costs[picks],
            self.keys[picks],
            self.groups[picks],
            *_take_lists(self.label_starts, self.labels, picks),
            self.prices[picks],
            self.usage[picks],
        )

    def without(self, keys: Ints) -> "Columns":
        if not len(keys):
            return self
        known = np.sort(keys)
        found = known[np.searchsorted(known, self.keys).clip(max=len(known) - 1)]
        return self.take(np.flatnonzero(found != self.keys))

    def distinct(self) -> "Columns":
        return self.take(np.sort(np.unique(self.keys, return_index=True)[1]))

    def coverage(self, row_count: int, amounts: Floats | None = None) -> Floats:
        weights = None if amounts is None else np.repeat(amounts, self.lengths)
        return np.bincount(self.rows, weights, row_count).astype(np.float64)

    def reduced_costs(self, duals: Floats, group_prices: Floats) -> Floats:
        reduced = np.empty(len(self))
        _reduce(self.starts, self.rows, self.costs, self.groups, duals, group_prices, reduced)
        return reduced

    def best_for_each_row(self, scores: Floats, below: float, each: int, row_count: int) -> Ints:
        """The lowest-scoring columns, spread so that no row goes without."""
        holders = np.full((row_count, each), -1, np.int64)
        held_scores = np.full((row_count, each), float(below))
        _spread(self.starts, self.rows, scores, float(below), holders, held_scores)
        return holders[holders >= 0]


NO_COLUMNS = Columns.of([], [])


@compiled
def _take_lists(starts: Ints, entries: Ints, picks: Ints) -> tuple[Ints, Ints]:
    new_starts = np.empty(len(picks) + 1, np.int64)
    new_starts[0] = 0
    for at, column in enumerate(picks):
        new_starts[at + 1] = new_starts[at] + starts[column + 1] - starts[column]
    copied = np.empty(new_starts[-1], np.int32)
    for at, column in enumerate(picks):
        for offset in range(new_starts[at + 1] - new_starts[at]):
            copied[new_starts[at] + offset] = entries[starts[column] + offset]
    return new_starts, copied


@compiled
def _reduce(
    starts: Ints,
    rows: Ints,
    costs: Floats,
    groups: Ints,
    duals: Floats,
    group_prices: Floats,
    reduced: Floats,
) -> None:
    # Unsigned indices spare numba a test for negative ones, which doubles the speed.
    for column in range(len(costs)):
        value = costs[column] - group_prices[groups[column]]
        for entry in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            value -= duals[np.uint32(rows[entry])]
        reduced[column] = value


@compiled
def _spread(
    starts: Ints, rows: Ints, scores: Floats, below: float, holders: Ints, held_scores: Floats
) -> None:
    """Each row keeps its columns in a heap with the worst on top. A column joins one row only."""
    each = holders.shape[1]
    for column in range(len(scores)):
        score = scores[column]
        if score >= below:
            continue
        row, worst = -1, score
        for entry in range(starts[column], starts[column + 1]):
            if held_scores[rows[entry], 0] > worst:
                row, worst = rows[entry], held_scores[rows[entry], 0]
        if row < 0:
            continue
        slot = 0
        while 2 * slot + 1 < each:
            child = 2 * slot + 1
            if child + 1 < each and held_scores[row, child + 1] > held_scores[row, child]:
                child += 1
            if held_scores[row, child] <= score:
                break
            held_scores[row, slot] = held_scores[row, child]
            holders[row, slot] = holders[row, child]
            slot = child
        held_scores[row, slot], holders[row, slot] = score, column

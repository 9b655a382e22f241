"""A list of columns folded into a graph, in which each path is a column and pricing is quick.

Columns that follow each other share their first rows, and prefixes that go on in the same ways
share a state. A pool that was listed depth first has some 10 to 50 times fewer arcs than entries.
"""

from typing import Any, NamedTuple

import numpy as np

from crewdb.optimize.columns import Columns
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled_lean, inlined

END = 0  # the state after the last arc
# Costs that differ by less than the first are the same. The second is the grain of their hash.
SAME_COST, HASHED_COST = 1e-9, 1.00007e-3
MORE_ROOM = 4  # for the arcs of a list that folds badly


class Arcs(NamedTuple):
    """State s has the arcs from `starts[s]`, which lead to lower states. The last is the root."""

    starts: Ints
    symbols: Ints  # a row; or on a column's last arc its group, numbered after the rows
    heads: Ints
    costs: Floats
    skips: Ints  # the columns of its state that come before the arc's own

    @classmethod
    def empty(cls, states: int, arcs: int) -> "Arcs":
        starts, symbols, heads, skips = (np.empty(n, np.int32) for n in (states, arcs, arcs, arcs))
        return cls(starts, symbols, heads, np.empty(arcs), skips)


class ColumnGraph:
    """It may be priced from several threads at once. Columns are named by their places."""

    def __init__(self, columns: Columns) -> None:
        self._rows = int(columns.rows.max(initial=-1)) + 1
        depth, states = int(columns.lengths.max(initial=0)) + 2, 0
        listed = columns.starts, columns.rows, columns.groups + np.int32(self._rows), columns.costs
        room = len(columns) + depth
        waiting, known = Arcs.empty(depth, room), np.zeros(1 << room.bit_length(), np.int32)
        while not states:
            arcs, known[:], room = Arcs.empty(room + 3, room), 0, MORE_ROOM * room
            states = _fold(*listed, arcs, waiting, known)
        count = arcs.starts[states]
        kept: list[Any] = [array[:count].copy() for array in arcs[1:]]
        self._arcs, self._depth = Arcs(arcs.starts[: states + 1].copy(), *kept), depth

    def best_through_each_row(
        self, duals: Floats, group_prices: Floats, each: int, ceiling: float
    ) -> tuple[Ints, float]:
        """Up to `each` good columns a row, among them its best; and the least reduced cost."""
        onward, values = self._onward(duals, group_prices)
        slots = len(values), each
        best, held = np.full(slots, float(ceiling)), np.full((*slots, 2), -1, np.int32)
        before, places = np.full(len(onward), np.inf), np.zeros(len(onward), np.int32)
        _best_through(self._arcs, values, onward, float(ceiling), before, places, best, held)
        found = held[: self._rows, :, 0]
        return np.unique(found[found >= 0]), float(onward[-1])

    def all_below(
        self, duals: Floats, group_prices: Floats, ceiling: float, most: int
    ) -> Ints | None:
        """None if more than `most` have a reduced cost of at most `ceiling`."""
        onward, values = self._onward(duals, group_prices)
        found, path = np.empty(most + 1, np.int32), np.empty((self._depth, 3), np.int64)
        count = _list_below(self._arcs, values, onward, ceiling, path, np.empty(self._depth), found)
        return found[:count] if count <= most else None

    def _onward(self, duals: Floats, group_prices: Floats) -> tuple[Floats, Floats]:
        """The least reduced cost from each state on, and the value of each symbol."""
        values = np.concatenate((duals[: self._rows], group_prices), dtype=np.float64)
        onward = np.zeros(len(self._arcs.starts) - 1)
        _fill_onward(self._arcs, values, onward)
        return onward, values


@inlined
def _put(arcs: Arcs, arc: int, symbol: int, head: int, cost: float, skip: int) -> None:
    arcs.symbols[arc], arcs.heads[arc], arcs.costs[arc], arcs.skips[arc] = symbol, head, cost, skip


@inlined
def _is_same(arcs: Arcs, one: int, other: int) -> bool:
    first, count = arcs.starts[one], arcs.starts[one + 1] - arcs.starts[one]
    if count != arcs.starts[other + 1] - arcs.starts[other]:
        return False
    for arc in range(first, first + count):
        twin = arc - first + arcs.starts[other]
        if arcs.symbols[arc] != arcs.symbols[twin] or arcs.heads[arc] != arcs.heads[twin]:
            return False
        if abs(arcs.costs[arc] - arcs.costs[twin]) > SAME_COST:
            return False
    return True


@inlined
def _state_of(arcs: Arcs, waiting: Arcs, first: int, last: int, known: Ints, new: int) -> int:
    """The state with these waiting arcs: an earlier one, or else `new`.

    Costs and places count from those of its first column, so that more states are alike.
    """
    arc, mixture = arcs.starts[new], 0
    for own in range(first, last):
        cost = waiting.costs[own] - waiting.costs[first]
        skip = waiting.skips[own] - waiting.skips[first]
        _put(arcs, arc, waiting.symbols[own], waiting.heads[own], cost, skip)
        mixture += (waiting.heads[own] << 20) + waiting.symbols[own] + round(cost / HASHED_COST)
        mixture, arc = (mixture ^ mixture >> 29) * 0x2545F4914F6CDD1D, arc + 1
    arcs.starts[new + 1], slot = arc, mixture >> 24 & len(known) - 1
    if known[slot] and _is_same(arcs, known[slot], new):
        return int(known[slot])
    known[slot] = new  # a state that is forgotten only makes the graph a little larger
    return new


@compiled_lean
def _fold(
    starts: Ints, rows: Ints, ends: Ints, costs: Floats, arcs: Arcs, waiting: Arcs, known: Ints
) -> int:
    """Returns the number of states, or 0 if the arcs have no room.

    The arcs of the last column's prefixes wait on a stack, until no more can join them.
    """
    arcs.starts[END] = arcs.starts[END + 1] = waiting.starts[0] = 0
    states, depth, top = 1, 0, 0
    for column in range(len(costs) + 1):
        length, shared = starts[min(column + 1, len(costs))] - starts[column], 0
        while (
            shared < min(depth, length)
            and rows[starts[column] + shared] == rows[starts[column - 1] + shared]
        ):
            shared += 1
        while depth > shared:
            if arcs.starts[states] + top + depth > len(arcs.heads):
                return 0
            first, depth = waiting.starts[depth], depth - 1
            head = _state_of(arcs, waiting, first, top, known, states)
            states, top = states + (head == states), first + 1
            waiting.symbols[first], waiting.heads[first] = rows[starts[column - 1] + depth], head
        if column < len(costs):
            while depth < length:
                depth += 1
                waiting.starts[depth] = top
            _put(waiting, top, ends[column], END, costs[column], column)
            top += 1
    if arcs.starts[states] + top > len(arcs.heads):
        return 0
    for own in range(top):
        symbol, head, arc = waiting.symbols[own], waiting.heads[own], arcs.starts[states] + own
        _put(arcs, arc, symbol, head, waiting.costs[own], waiting.skips[own])
    arcs.starts[states + 1] = arcs.starts[states] + top
    return states + 1


# Unsigned indices spare numba a test for negative ones, which doubles the speed.
@inlined
def _arcs_of(arcs: Arcs, state: int) -> range:
    return range(np.uint32(arcs.starts[state]), np.uint32(arcs.starts[state + 1]))


@inlined
def _step(arcs: Arcs, values: Floats, arc: int) -> float:
    return float(arcs.costs[arc] - values[np.uint32(arcs.symbols[arc])])


@inlined
def _by_way_of(arcs: Arcs, values: Floats, onward: Floats, arc: int) -> float:
    return float(_step(arcs, values, arc) + onward[np.uint32(arcs.heads[arc])])


@compiled_lean
def _fill_onward(arcs: Arcs, values: Floats, onward: Floats) -> None:
    for state in range(END + 1, len(onward)):
        least = np.inf
        for arc in _arcs_of(arcs, state):
            least = min(least, _by_way_of(arcs, values, onward, arc))
        onward[state] = least


@compiled_lean
def _best_through(
    arcs: Arcs,
    values: Floats,
    onward: Floats,
    ceiling: float,
    before: Floats,
    places: Ints,
    best: Floats,
    held: Ints,
) -> None:
    """Each symbol's slots get the place of a best prefix with its state, and then of a column."""
    before[-1], each = 0, best.shape[1]
    for state in range(len(onward) - 1, END, -1):
        so_far = before[state]
        if so_far == np.inf:
            continue
        slot = state % each
        for arc in _arcs_of(arcs, state):
            head, symbol = np.uint32(arcs.heads[arc]), np.uint32(arcs.symbols[arc])
            prefix = so_far + _step(arcs, values, arc)
            if prefix + onward[head] < ceiling:
                if prefix < before[head]:
                    before[head], places[head] = prefix, places[state] + arcs.skips[arc]
                if prefix + onward[head] < best[symbol, slot]:
                    best[symbol, slot] = prefix + onward[head]
                    held[symbol, slot, 0] = places[state] + arcs.skips[arc]
                    held[symbol, slot, 1] = head
    for row in range(len(best)):
        for slot in range(each):
            state = held[row, slot, 1]
            while state > END:
                arc = arcs.starts[state]
                while _by_way_of(arcs, values, onward, arc) > onward[state]:
                    arc += 1
                held[row, slot, 0] += arcs.skips[arc]
                state = arcs.heads[arc]


@compiled_lean
def _list_below(
    arcs: Arcs,
    values: Floats,
    onward: Floats,
    ceiling: float,
    path: Ints,
    sums: Floats,
    found: Ints,
) -> int:
    """Depth first, until `found` is full. `path` has each next arc, last arc and place."""
    depth = count = 0
    path[0, 0], path[0, 1], path[0, 2], sums[0] = arcs.starts[-2], arcs.starts[-1], 0, 0.0
    while depth >= 0 and count < len(found):
        arc = path[depth, 0]
        if arc == path[depth, 1]:
            depth -= 1
            continue
        path[depth, 0] += 1
        if sums[depth] + _by_way_of(arcs, values, onward, arc) > ceiling:
            continue
        head, place = arcs.heads[arc], path[depth, 2] + arcs.skips[arc]
        if head == END:
            found[count], count = place, count + 1
        else:
            sums[depth + 1], depth = sums[depth] + _step(arcs, values, arc), depth + 1
            path[depth, 0], path[depth, 1] = arcs.starts[head], arcs.starts[head + 1]
            path[depth, 2] = place
    return count

"""Remembers the partial duties that a search has been through, so that it skips worse ones."""

from typing import NamedTuple

import numpy as np

from crewdb.duties import state_layout as s
from crewdb.duties.graph_layout import Graph
from crewdb.duties.state_order import CAP, FIELD, FLAG, ORDER_WIDTH, PLUS, SIGN, state_order
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import inlined


class Memory(NamedTuple):
    """The latest few states at each node. With no room for any, nothing is skipped."""

    states: Ints
    values: Floats
    counts: Ints  # by node: how many it has been given
    order: Ints  # what makes one state as good as another


def empty_memory(graph: Graph | None = None, each: int = 0) -> Memory:
    nodes = len(graph.nodes) if graph else 0
    order = state_order(graph) if graph else np.zeros((0, ORDER_WIDTH), np.int64)
    states = np.empty((nodes, each, s.STATE_WIDTH), np.int32)
    return Memory(states, np.empty((nodes, each)), np.zeros(nodes, np.int64), order)


@inlined
def _dominates(order: Ints, a: Ints, b: Ints) -> bool:
    """Whether every ending of b is open to a, at no more cost."""
    for row in range(len(order)):
        field, plus = order[row, FIELD], order[row, PLUS]
        own = a[field] + (a[plus] if plus >= 0 else 0)
        other = min(b[field] + (b[plus] if plus >= 0 else 0), order[row, CAP])
        if order[row, SIGN] * (own - other) > 0 and order[row, FLAG] & ~a[s.FLAGS] == 0:
            return False
    return True


@inlined
def forget(memory: Memory) -> None:
    for node in range(len(memory.counts)):
        memory.counts[node] = 0


@inlined
def is_new(memory: Memory, state: Ints, value: float) -> bool:
    """False if a state as good has been here. Otherwise this one is remembered."""
    node, room = state[s.NODE], memory.values.shape[1]
    if room == 0:
        return True
    for known in range(min(room, memory.counts[node])):
        is_cheaper = memory.values[node, known] <= value
        if is_cheaper and _dominates(memory.order, memory.states[node, known], state):
            return False
    oldest = memory.counts[node] % room
    for field in range(s.STATE_WIDTH):
        memory.states[node, oldest, field] = state[field]
    memory.values[node, oldest] = value
    memory.counts[node] += 1
    return True

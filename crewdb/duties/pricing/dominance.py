"""Remembers the partial duties that a search has been through, so that it skips worse ones."""

from typing import NamedTuple

from crewdb.duties import graph_layout as t
from crewdb.duties import state_layout as s
from crewdb.duties.graph_layout import Graph
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import inlined


class Memory(NamedTuple):
    """The latest few states at each node. With no room for any, nothing is skipped."""

    states: Ints
    values: Floats
    counts: Ints  # by node: how many it has been given


@inlined
def _has_worked_no_more(a: Ints, b: Ints) -> bool:
    return bool(
        a[s.WORK_DEADLINE] >= b[s.WORK_DEADLINE]
        and a[s.SHIFT_ON] + a[s.UNPAID] >= b[s.SHIFT_ON] + b[s.UNPAID]
        and a[s.SHIFT_DAY] >= b[s.SHIFT_DAY]
        and a[s.UNPAID_COUNT] <= b[s.UNPAID_COUNT]
    )


@inlined
def _shift_dominates(graph: Graph, a: Ints, b: Ints) -> bool:
    limits = graph.limits
    counts_up = limits.max_services < t.UNLIMITED or a[s.FLAGS] & t.IS_NIGHT > 0
    ignores_stretch = min(limits.stretch, limits.long_break_after) == t.UNLIMITED
    counts_breaks = min(limits.most_breaks, limits.before_early_break) < t.UNLIMITED
    return bool(
        a[s.DEADLINE] >= b[s.DEADLINE]
        and a[s.SHIFT_ON] >= b[s.SHIFT_ON]
        and (limits.most_unpaid == 0 or _has_worked_no_more(a, b))
        and (a[s.DRIVING] <= b[s.DRIVING] or limits.driving == t.UNLIMITED)
        and (a[s.STRETCH] <= b[s.STRETCH] or ignores_stretch)
        and (a[s.BREAKS] <= b[s.BREAKS] or limits.breaks == t.UNLIMITED)
        and (a[s.BREAK_COUNT] == b[s.BREAK_COUNT] or not counts_breaks)
        and (a[s.BACK_AT_WORK] >= b[s.BACK_AT_WORK] or limits.after_break == t.UNLIMITED)
        and a[s.SERVICES] >= min(b[s.SERVICES], limits.min_services)
        and (a[s.SERVICES] <= b[s.SERVICES] or not counts_up)
    )


@inlined
def _has_same_times(graph: Graph, a: Ints, b: Ints) -> bool:
    for kind in range(len(graph.kinds)):
        if a[s.KIND_WORK + kind] != b[s.KIND_WORK + kind]:
            return False
    return bool(
        a[s.SHIFT_ON] == b[s.SHIFT_ON]
        and a[s.FIRST_ON] == b[s.FIRST_ON]
        and a[s.WORKED] == b[s.WORKED]
        and a[s.UNPAID] == b[s.UNPAID]
        and a[s.EARLIER_UNPAID] == b[s.EARLIER_UNPAID]
    )


@inlined
def _dominates(graph: Graph, a: Ints, b: Ints) -> bool:
    """Whether every ending of b is open to a, at no more cost."""
    limits = graph.limits
    total_work = min(limits.total_work, limits.paid_total_work)
    return bool(
        a[s.FLAGS] == b[s.FLAGS]
        and _shift_dominates(graph, a, b)
        and a[s.BED] == b[s.BED]
        and a[s.FIRST_ON] >= b[s.FIRST_ON]
        and a[s.AWAY_DEADLINE] >= b[s.AWAY_DEADLINE]
        and (a[s.WORKED] <= b[s.WORKED] or total_work == t.UNLIMITED)
        and (a[s.RESTS] <= b[s.RESTS] or limits.most_rests == t.UNLIMITED)
        and (a[s.FIRST_DAY] <= b[s.FIRST_DAY] or graph.rates.early_start == 0)
        and (not limits.times_matter or _has_same_times(graph, a, b))
    )


@inlined
def forget(memory: Memory) -> None:
    for node in range(len(memory.counts)):
        memory.counts[node] = 0


@inlined
def is_new(graph: Graph, memory: Memory, state: Ints, value: float) -> bool:
    """False if a state as good has been here. Otherwise this one is remembered."""
    node, room = state[s.NODE], memory.values.shape[1]
    if room == 0:
        return True
    for known in range(min(room, memory.counts[node])):
        is_cheaper = memory.values[node, known] <= value
        if is_cheaper and _dominates(graph, memory.states[node, known], state):
            return False
    oldest = memory.counts[node] % room
    for field in range(s.STATE_WIDTH):
        memory.states[node, oldest, field] = state[field]
    memory.values[node, oldest] = value
    memory.counts[node] += 1
    return True

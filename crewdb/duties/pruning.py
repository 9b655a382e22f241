"""The compiled tests that drop a partial duty early, by what any ending would still need."""

from crewdb.duties import graph_layout as t
from crewdb.duties import shift_steps
from crewdb.duties import state_layout as s
from crewdb.duties.graph_layout import Graph
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

# The look-ahead's entries: the best that any legal end of the shift can do on each count alone.
LEAST_END, LEAST_DRIVING, LEAST_BREAKS, LEAST_STRETCH, MOST_SERVICES, AHEAD_WIDTH = range(6)


@inlined
def is_hopeless(graph: Graph, ahead: Ints, before: Ints, edge: int) -> bool:
    """A quick test that spares most edges within a shift the work of `extend`."""
    least = ahead[graph.edges[edge, t.HEAD], before[s.BASE], 0]
    breaks = before[s.BREAKS] + max(0, graph.edges[edge, t.BREAK]) + least[LEAST_BREAKS]
    return bool(
        least[LEAST_END] > before[s.DEADLINE]
        or breaks > graph.limits.breaks
        or before[s.SERVICES] >= graph.limits.max_services
    )


@inlined
def _has_time_for_breaks(graph: Graph, state: Ints, least_end: int) -> bool:
    limits = graph.limits
    if state[s.BREAK_COUNT] == limits.most_breaks:
        return bool(least_end - state[s.BACK_AT_WORK] <= limits.after_break)
    worked = graph.nodes[state[s.NODE], t.END] - state[s.SHIFT_ON]
    return bool(state[s.BREAK_COUNT] > 0 or worked <= shift_steps.most_before_break(graph, state))


@inlined
def is_viable(graph: Graph, ahead: Ints, state: Ints) -> bool:
    """Within all limits, with room for the least that any legal ending still needs."""
    limits, node, base = graph.limits, state[s.NODE], state[s.BASE]
    owed = limits.owed_at_start & ~state[s.FLAGS]
    return bool(
        ahead[node, base, owed, LEAST_END] <= state[s.DEADLINE]
        and graph.nodes[node, t.END] <= state[s.WORK_DEADLINE]
        and state[s.DRIVING] + ahead[node, base, owed, LEAST_DRIVING] <= limits.driving
        and state[s.BREAKS] + ahead[node, base, owed, LEAST_BREAKS] <= limits.breaks
        and state[s.STRETCH] + ahead[node, base, owed, LEAST_STRETCH] <= limits.stretch
        and state[s.SERVICES] + ahead[node, base, owed, MOST_SERVICES] >= limits.min_services
        and state[s.SERVICES] <= limits.max_services
        and _has_time_for_breaks(graph, state, ahead[node, base, owed, LEAST_END])
    )

"""The compiled steps from one shift of a duty to the next, across a rest."""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import shift_steps
from crewdb.duties import state_layout as s
from crewdb.duties.graph_layout import NEVER, Graph
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined


@inlined
def rest_away_after(graph: Graph, shift_length: int) -> int:
    limits = graph.limits
    earned = min(int(np.rint(limits.rest_share * shift_length)), limits.rest_share_cap)
    return max(limits.min_rest, earned)


@inlined
def rest_needed(graph: Graph, state: Ints) -> int:
    """The shortest rest that the crew may take here; NEVER if it may take none."""
    if state[s.RESTS] >= graph.limits.most_rests:
        return NEVER
    if shift_steps.is_at_home(graph, state):
        return graph.limits.home_rest
    return rest_away_after(graph, graph.nodes[state[s.NODE], t.REST_OFF] - state[s.SHIFT_ON])


@inlined
def longest_next_shift(graph: Graph, worked: int, last_shift: int) -> int:
    longest = min(graph.limits.next_shift, graph.limits.total_work - worked)
    return min(longest, last_shift - 1) if graph.limits.next_shift_shorter else longest


@inlined
def leave_for_rest(graph: Graph, state: Ints) -> float:
    """The cost of ending the shift here, apart from its hours."""
    cost = shift_steps.end_shift(graph, state, graph.nodes[state[s.NODE], t.REST_OFF])
    if state[s.RESTS] == 0:
        early = graph.rates.late_start + state[s.FIRST_DAY] - state[s.FIRST_ON]
        cost += graph.rates.early_start * max(0.0, early)
    return cost


@inlined
def _put_shift_behind(graph: Graph, state: Ints, off: int) -> None:
    if state[s.RESTS] == 0:
        state[s.BED] = graph.nodes[state[s.NODE], t.BED]
    for kind in range(len(graph.kinds)):
        opens, hours = graph.kinds[kind, t.WORK_OPENS], graph.kinds[kind, t.WORK_LENGTH]
        state[s.KIND_WORK + kind] += shift_steps.time_within(state[s.SHIFT_ON], off, opens, hours)
    state[s.RESTS] += 1
    state[s.WORKED] += shift_steps.work_until(state, off)
    state[s.EARLIER_UNPAID] += state[s.UNPAID]
    state[s.UNPAID] = state[s.UNPAID_COUNT] = 0
    state[s.EARLIER_DRIVING] += state[s.DRIVING]
    state[s.EARLIER_BREAKS] += state[s.BREAKS]
    state[s.DRIVING] = state[s.STRETCH] = state[s.SERVICES] = 0
    state[s.BREAKS] = state[s.BREAK_COUNT] = 0
    state[s.FLAGS] &= t.HAD_HOME_BREAK | t.HAS_DRIVEN
    state[s.FLAGS] |= t.PAUSE_DUE * (graph.limits.pause > 0)


@inlined
def take_rest(graph: Graph, state: Ints, head: int) -> float:
    tail, nodes, limits = state[s.NODE], graph.nodes, graph.limits
    off, on = nodes[tail, t.REST_OFF], nodes[head, t.REST_ON]
    if on - off < rest_needed(graph, state):
        return np.inf
    if shift_steps.is_at_home(graph, state):
        state[s.AWAY_DEADLINE] = on + limits.away
    elif on - off > limits.max_rest:
        return np.inf
    cost, length = leave_for_rest(graph, state), off - state[s.SHIFT_ON]
    _put_shift_behind(graph, state, off)
    longest = longest_next_shift(graph, state[s.WORKED], length)
    state[s.SHIFT_ON] = state[s.BACK_AT_WORK] = on
    state[s.DEADLINE] = min(nodes[head, t.REST_DEADLINE], on + longest, state[s.AWAY_DEADLINE])
    work_left = limits.paid_total_work
    work_left -= state[s.WORKED] if work_left < t.UNLIMITED else 0
    state[s.WORK_DEADLINE] = min(nodes[head, t.REST_WORK_DEADLINE], on + work_left)
    state[s.SHIFT_DAY] = nodes[head, t.DAY_START]
    state[s.FLAGS] |= nodes[head, t.OPENS_WITH]
    return float(
        cost + graph.node_costs[tail, t.REST_OFF_COST] + graph.node_costs[head, t.REST_ON_COST]
    )

"""The compiled steps within a shift: its gaps and breaks, and its end."""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import meal_steps
from crewdb.duties import state_layout as s
from crewdb.duties.graph_layout import Graph
from crewdb.model.clock import DAY
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined


@inlined
def time_within(start: int, end: int, opens: int, length: int) -> int:
    """Of the time from `start` to `end`, how much lies in daily hours."""
    until_end = (end - opens) // DAY * length + min((end - opens) % DAY, length)
    return until_end - (start - opens) // DAY * length - min((start - opens) % DAY, length)


@inlined
def is_at_home(graph: Graph, state: Ints) -> int:
    return int((graph.nodes[state[s.NODE], t.HOMES] >> state[s.BASE]) & 1)


@inlined
def most_before_break(graph: Graph, state: Ints) -> int:
    limits = graph.limits
    return limits.before_early_break if state[s.FLAGS] & t.EARLY_BREAK_DUE else limits.before_break


@inlined
def break_ends(graph: Graph, edge: int) -> int:
    arrival, limits = graph.nodes[graph.edges[edge, t.TAIL], t.END], graph.limits
    return int(arrival + min(graph.edges[edge, t.IDLE], limits.break_begins + limits.break_lasts))


@inlined
def _go_unpaid(graph: Graph, state: Ints, unpaid: int) -> bool:
    arrival = graph.nodes[state[s.NODE], t.END]
    for kind in range(len(graph.kinds)):
        opens, hours = graph.kinds[kind, t.WORK_OPENS], graph.kinds[kind, t.WORK_LENGTH]
        state[s.KIND_WORK + kind] -= time_within(arrival, arrival + unpaid, opens, hours)
    state[s.UNPAID] += unpaid
    state[s.UNPAID_COUNT] += 1
    state[s.WORK_DEADLINE] += unpaid
    if state[s.UNPAID_COUNT] == graph.limits.most_unpaid:
        state[s.DEADLINE] = min(state[s.DEADLINE], state[s.WORK_DEADLINE])
    return bool(state[s.UNPAID_COUNT] <= graph.limits.most_unpaid)


@inlined
def _take_break(graph: Graph, state: Ints, edge: int) -> bool:
    tail, limits = state[s.NODE], graph.limits
    worked = graph.nodes[tail, t.END] + limits.break_begins - state[s.SHIFT_ON]
    if state[s.BREAK_COUNT] == 0 and worked > most_before_break(graph, state):
        return False
    if graph.edges[edge, t.UNPAID] and not _go_unpaid(graph, state, graph.edges[edge, t.UNPAID]):
        return False
    state[s.FLAGS] &= ~t.EARLY_BREAK_DUE
    state[s.BREAK_COUNT] += 1
    state[s.BACK_AT_WORK] = break_ends(graph, edge)
    state[s.BREAKS] += graph.edges[edge, t.BREAK]
    state[s.BREAK_BASES] |= graph.nodes[tail, t.HOMES]
    if is_at_home(graph, state):
        state[s.FLAGS] |= t.HAD_HOME_BREAK & limits.owed_at_start
    return bool(state[s.BREAK_COUNT] <= limits.most_breaks)


@inlined
def joins_trains(graph: Graph, edge: int) -> bool:
    tail, head = graph.edges[edge, t.TAIL], graph.edges[edge, t.HEAD]
    return bool(graph.nodes[tail, t.IS_OTHER_WORK] | graph.nodes[head, t.IS_OTHER_WORK] == 0)


@inlined
def sit_out_gap(graph: Graph, state: Ints, edge: int, rides: int) -> bool:
    """Sit out a gap within a shift. False where a rule forbids it."""
    tail, idle, limits = state[s.NODE], graph.edges[edge, t.IDLE], graph.limits
    if state[s.FLAGS] & t.PAUSE_DUE and graph.nodes[tail, t.OWES_PAUSE]:
        if idle < limits.pause:
            return False
        state[s.FLAGS] &= ~t.PAUSE_DUE
    if idle >= limits.short_break:
        if state[s.STRETCH] > limits.long_break_after and idle < limits.long_break:
            return False
        state[s.STRETCH] = 0
    elif not (rides or state[s.FLAGS] & t.IS_RIDING) and joins_trains(graph, edge):
        gap = graph.nodes[graph.edges[edge, t.HEAD], t.START] - graph.nodes[tail, t.END]
        state[s.DRIVING] += gap
        state[s.STRETCH] += gap
    state[s.FLAGS] |= graph.edges[edge, t.GIVES]
    return graph.edges[edge, t.BREAK] < 0 or _take_break(graph, state, edge)


@inlined
def sign_off(graph: Graph, state: Ints) -> int:
    column = t.NIGHT_OFF if state[s.FLAGS] & t.IS_NIGHT else t.OFF
    return int(graph.ends[state[s.NODE], state[s.BASE], column])


@inlined
def work_until(state: Ints, off: int) -> int:
    """Of the current shift."""
    return int(off - state[s.SHIFT_ON] - state[s.UNPAID])


@inlined
def end_shift(graph: Graph, state: Ints, off: int) -> float:
    flags, on, rates = state[s.FLAGS], state[s.SHIFT_ON], graph.rates
    if off > state[s.DEADLINE] or state[s.SERVICES] < graph.limits.min_services:
        return np.inf
    if graph.limits.owed_at_start & ~flags & t.HAD_LONG_BREAK:
        return np.inf
    if off - state[s.BACK_AT_WORK] > graph.limits.after_break:
        return np.inf
    if state[s.BREAK_COUNT] == 0 and off - on > most_before_break(graph, state):
        return np.inf
    work = work_until(state, off)
    if work > graph.limits.late_work and off > state[s.SHIFT_DAY] + graph.limits.late_after:
        return np.inf
    if off > state[s.WORK_DEADLINE] or meal_steps.misses_a_meal(graph, on, off, flags):
        return np.inf
    cost = rates.uneven * abs(work - rates.even_shift)
    return float(cost if flags & t.HAD_PREFERRED else cost + rates.no_preferred_break)

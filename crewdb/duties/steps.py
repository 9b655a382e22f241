"""The rules as compiled steps: open a duty, extend it by a leg, close it.

Listing, pricing and the constructive method all take these same steps. Each returns the cost that
it adds, or infinity where a rule forbids it.
"""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.graph_layout import NEVER, Graph
from crewdb.model.clock import DAY
from crewdb.rules.duty_settings import MOST_LIMITED_KINDS
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

# The state of a partial duty. LINK is free for the search that holds it. DRIVING, STRETCH, BREAKS
# and SERVICES are those of the current shift; WORKED and the EARLIER ones are of the shifts before.
NODE, LINK, BASE, FLAGS, FIRST_ON, SHIFT_ON, DEADLINE, AWAY_DEADLINE = range(8)
DRIVING, STRETCH, BREAKS, SERVICES, BREAK_BASES, RESTS, BED, WORKED = range(8, 16)
EARLIER_DRIVING, EARLIER_BREAKS, FIRST_DAY, KIND_WORK = range(16, 20)
STATE_WIDTH = KIND_WORK + MOST_LIMITED_KINDS

# The look-ahead's entries: the best that any legal end of the shift can do on each count alone.
LEAST_END, LEAST_DRIVING, LEAST_BREAKS, LEAST_STRETCH, MOST_SERVICES, AHEAD_WIDTH = range(6)


@inlined
def may_take(graph: Graph, node: int, rides: int) -> bool:
    return bool(graph.nodes[node, t.MAY_RIDE] > 0 if rides else graph.nodes[node, t.ROW] >= 0)


@inlined
def _board(graph: Graph, state: Ints, node: int, rides: int) -> float:
    state[NODE] = node
    state[SERVICES] += 1
    if rides:
        state[FLAGS] |= t.IS_RIDING
        return float(graph.node_costs[node, t.RIDE_COST])
    state[FLAGS] = state[FLAGS] & ~t.IS_RIDING | t.HAS_DRIVEN
    running = graph.nodes[node, t.END] - graph.nodes[node, t.START]
    state[DRIVING] += running
    state[STRETCH] += running
    return 0.0


@inlined
def open_duty(graph: Graph, state: Ints, node: int, base: int, rides: int) -> float:
    on, limits = graph.ends[node, base, t.ON], graph.limits
    if on == NEVER or not may_take(graph, node, rides):
        return np.inf
    for field in range(STATE_WIDTH):
        state[field] = 0
    state[BASE], state[FIRST_ON], state[SHIFT_ON] = base, on, on
    state[FIRST_DAY], state[AWAY_DEADLINE] = graph.nodes[node, t.DAY_START], on + limits.away
    state[DEADLINE] = min(
        graph.ends[node, base, t.DEADLINE], on + min(limits.away, limits.total_work)
    )
    state[FLAGS] = t.IS_NIGHT * graph.ends[node, base, t.OPENS_NIGHT]
    return float(graph.end_costs[node, base, t.ON_COST]) + _board(graph, state, node, rides)


@inlined
def _time_within(start: int, end: int, opens: int, length: int) -> int:
    """Of the time from `start` to `end`, how much lies in daily hours."""
    until_end = (end - opens) // DAY * length + min((end - opens) % DAY, length)
    return until_end - (start - opens) // DAY * length - min((start - opens) % DAY, length)


@inlined
def meal_closes(graph: Graph, on: int, meal: int) -> int:
    """The end of the meal's first window that opens after this sign-on."""
    return int(on + 1 + (graph.meals[meal, 0] - on - 1) % DAY + graph.meals[meal, 1])


@inlined
def _end_shift(graph: Graph, state: Ints, off: int) -> float:
    flags, on, rates = state[FLAGS], state[SHIFT_ON], graph.rates
    if off > state[DEADLINE] or state[SERVICES] < graph.limits.min_services:
        return np.inf
    if graph.limits.owed_at_start & ~flags & t.HAD_LONG_BREAK:
        return np.inf
    for meal in range(len(graph.meals)):
        if meal_closes(graph, on, meal) < off and not flags & (t.HAD_MEAL << meal):
            return np.inf
    cost = rates.uneven * abs(off - on - rates.even_shift)
    return float(cost if flags & t.HAD_PREFERRED else cost + rates.no_preferred_break)


@inlined
def _rest(graph: Graph, before: Ints, state: Ints, head: int) -> float:
    tail, nodes, limits = before[NODE], graph.nodes, graph.limits
    off, on = nodes[tail, t.REST_OFF], nodes[head, t.REST_ON]
    length, rest = off - before[SHIFT_ON], on - off
    if (nodes[tail, t.HOMES] >> before[BASE]) & 1:
        if rest < limits.home_rest:
            return np.inf
        state[AWAY_DEADLINE] = on + limits.away
    else:
        earned = min(np.rint(limits.rest_share * length), limits.rest_share_cap)
        if rest < limits.min_rest or rest < earned or rest > limits.max_rest:
            return np.inf
    if before[RESTS] >= limits.most_rests:
        return np.inf
    cost = _end_shift(graph, before, off)
    if before[RESTS] == 0:
        state[BED] = nodes[tail, t.BED]
        early = graph.rates.late_start + before[FIRST_DAY] - before[FIRST_ON]
        cost += graph.rates.early_start * max(0.0, early)
    for kind in range(len(graph.kinds)):
        opens, hours = graph.kinds[kind, t.WORK_OPENS], graph.kinds[kind, t.WORK_LENGTH]
        state[KIND_WORK + kind] += _time_within(before[SHIFT_ON], off, opens, hours)
    state[RESTS] += 1
    state[WORKED] += length
    state[EARLIER_DRIVING] += before[DRIVING]
    state[EARLIER_BREAKS] += before[BREAKS]
    state[DRIVING] = state[STRETCH] = state[BREAKS] = state[SERVICES] = 0
    longest = min(limits.next_shift, limits.total_work - state[WORKED])
    if limits.next_shift_shorter:
        longest = min(longest, length - 1)
    state[SHIFT_ON] = on
    state[DEADLINE] = min(nodes[head, t.REST_DEADLINE], on + longest, state[AWAY_DEADLINE])
    state[FLAGS] = before[FLAGS] & (t.HAD_HOME_BREAK | t.HAS_DRIVEN) | t.PAUSE_DUE * (
        limits.pause > 0
    )
    return float(
        cost + graph.node_costs[tail, t.REST_OFF_COST] + graph.node_costs[head, t.REST_ON_COST]
    )


@inlined
def is_hopeless(graph: Graph, ahead: Ints, before: Ints, edge: int) -> bool:
    """A quick test that spares most edges within a shift the work of `extend`."""
    least = ahead[graph.edges[edge, t.HEAD], before[BASE], 0]
    breaks = before[BREAKS] + max(0, graph.edges[edge, t.BREAK]) + least[LEAST_BREAKS]
    return bool(
        least[LEAST_END] > before[DEADLINE]
        or breaks > graph.limits.breaks
        or before[SERVICES] >= graph.limits.max_services
    )


@inlined
def extend(graph: Graph, before: Ints, state: Ints, edge: int, rides: int) -> float:
    """Write to `state` what `before` becomes along an edge."""
    tail, head, limits = before[NODE], graph.edges[edge, t.HEAD], graph.limits
    if not may_take(graph, head, rides):
        return np.inf
    for field in range(STATE_WIDTH):
        state[field] = before[field]
    if edge >= graph.nodes[tail, t.FIRST_REST]:
        return _rest(graph, before, state, head) + _board(graph, state, head, rides)
    idle = graph.edges[edge, t.IDLE]
    if before[FLAGS] & t.PAUSE_DUE and graph.nodes[tail, t.OWES_PAUSE]:
        if idle < limits.pause:
            return np.inf
        state[FLAGS] &= ~t.PAUSE_DUE
    if idle >= limits.short_break:
        if before[STRETCH] > limits.long_break_after and idle < limits.long_break:
            return np.inf
        state[STRETCH] = 0
    elif not (rides or before[FLAGS] & t.IS_RIDING):
        gap = graph.nodes[head, t.START] - graph.nodes[tail, t.END]
        state[DRIVING] += gap
        state[STRETCH] += gap
    state[FLAGS] |= graph.edges[edge, t.GIVES]
    if graph.edges[edge, t.BREAK] >= 0:
        state[BREAKS] += idle
        state[BREAK_BASES] |= graph.nodes[tail, t.HOMES]
        if (graph.nodes[tail, t.HOMES] >> before[BASE]) & 1:
            state[FLAGS] |= t.HAD_HOME_BREAK & limits.owed_at_start
    return float(graph.edge_costs[edge]) + _board(graph, state, head, rides)


@inlined
def is_viable(graph: Graph, ahead: Ints, state: Ints) -> bool:
    """Within all limits, with room for the least that any legal ending still needs."""
    limits, node, base = graph.limits, state[NODE], state[BASE]
    owed = limits.owed_at_start & ~state[FLAGS]
    return bool(
        ahead[node, base, owed, LEAST_END] <= state[DEADLINE]
        and state[DRIVING] + ahead[node, base, owed, LEAST_DRIVING] <= limits.driving
        and state[BREAKS] + ahead[node, base, owed, LEAST_BREAKS] <= limits.breaks
        and state[STRETCH] + ahead[node, base, owed, LEAST_STRETCH] <= limits.stretch
        and state[SERVICES] + ahead[node, base, owed, MOST_SERVICES] >= limits.min_services
        and state[SERVICES] <= limits.max_services
    )


@inlined
def sign_off(graph: Graph, state: Ints) -> int:
    return int(
        graph.ends[state[NODE], state[BASE], t.NIGHT_OFF if state[FLAGS] & t.IS_NIGHT else t.OFF]
    )


@inlined
def close_duty(graph: Graph, state: Ints) -> float:
    node, base, flags, rates = state[NODE], state[BASE], state[FLAGS], graph.rates
    if graph.ends[node, base, t.OFF] == NEVER or graph.limits.owed_at_start & ~flags:
        return np.inf
    if not flags & t.HAS_DRIVEN:
        return np.inf
    off = sign_off(graph, state)
    cost = _end_shift(graph, state, off)
    cost += graph.end_costs[node, base, t.NIGHT_OFF_COST if flags & t.IS_NIGHT else t.OFF_COST]
    if flags & t.IS_NIGHT:
        cost += rates.extra_night_service * max(0.0, state[SERVICES] - rates.night_services)
    work = state[WORKED] + off - state[SHIFT_ON]
    paid = work + rates.rest_paid_share * (off - state[FIRST_ON] - work)
    cost += rates.paid * max(0.0, rates.guaranteed - paid)
    return float(cost + rates.overtime * max(0.0, paid - rates.overtime_after))


@inlined
def duty_class(graph: Graph, state: Ints) -> int:
    """Numbers a closed duty by its base, its kinds and its bed, in that order."""
    on, off, kinds = state[FIRST_ON], sign_off(graph, state), graph.kinds
    number = state[BASE] << len(kinds)
    for kind in range(len(kinds)):
        opens, hours = kinds[kind, t.WORK_OPENS], kinds[kind, t.WORK_LENGTH]
        work = state[KIND_WORK + kind] + _time_within(state[SHIFT_ON], off, opens, hours)
        since_opening = (on - kinds[kind, t.ON_OPENS]) % DAY
        if (
            off - on > kinds[kind, t.LONGER_THAN]
            and kinds[kind, t.HAS_REST] != (state[RESTS] == 0)
            and (kinds[kind, t.ON_LENGTH] == 0 or since_opening < kinds[kind, t.ON_LENGTH])
            and (hours == 0 or work > kinds[kind, t.WORK_OVER])
        ):
            number += 1 << kind
    return int(number * graph.limits.bed_classes + state[BED])


@inlined
def is_under_its_first_base(graph: Graph, state: Ints, root: int) -> bool:
    """False if the same legs are listed as a duty of an earlier base."""
    if graph.limits.one_base_each:
        for base in range(state[BASE]):
            has_break = (
                state[BREAK_BASES] >> base
            ) & 1 or not graph.limits.owed_at_start & t.HAD_HOME_BREAK
            if has_break and NEVER not in (
                graph.ends[root, base, t.ON],
                graph.ends[state[NODE], base, t.OFF],
            ):
                return False
    return True


# The figures written for each duty that a search finds.
LEGS, CLASS, ON, OFF, ALL_DRIVING, ALL_BREAKS, SHIFTS, FIGURE_COUNT = range(8)


@inlined
def write_figures(graph: Graph, state: Ints, legs: int, figures: Ints) -> None:
    figures[LEGS], figures[CLASS] = legs, duty_class(graph, state)
    figures[ON], figures[OFF] = state[FIRST_ON], sign_off(graph, state)
    figures[ALL_DRIVING] = state[EARLIER_DRIVING] + state[DRIVING]
    figures[ALL_BREAKS] = state[EARLIER_BREAKS] + state[BREAKS]
    figures[SHIFTS] = state[RESTS] + 1


@inlined
def leg_code(graph: Graph, state: Ints) -> int:
    return int(graph.nodes[state[NODE], t.CODE] + (t.RIDE if state[FLAGS] & t.IS_RIDING else 0))

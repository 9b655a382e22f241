"""The rules as compiled steps: open a duty, extend it by a leg, close it.

Listing, pricing and the constructive method all take these same steps. Each returns the cost that
it adds, or infinity where a rule forbids it.
"""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import meal_steps
from crewdb.duties.graph_layout import NEVER, Graph
from crewdb.model.clock import DAY
from crewdb.rules.duty_settings import MOST_LIMITED_KINDS
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

# The state of a partial duty. LINK is free for the search that holds it. DRIVING, STRETCH, BREAKS
# and SERVICES are those of the current shift; WORKED and the EARLIER ones are of the shifts before.
NODE, LINK, BASE, FLAGS, FIRST_ON, SHIFT_ON, DEADLINE, AWAY_DEADLINE = range(8)
DRIVING, STRETCH, BREAKS, SERVICES, BREAK_BASES, RESTS, BED, WORKED = range(8, 16)
# BACK_AT_WORK is when the shift's last break ended, or else its sign-on.
EARLIER_DRIVING, EARLIER_BREAKS, FIRST_DAY, BREAK_COUNT, BACK_AT_WORK = range(16, 21)
# The shift's unpaid breaks. Each moves WORK_DEADLINE on, but not DEADLINE.
UNPAID, UNPAID_COUNT, EARLIER_UNPAID, WORK_DEADLINE, SHIFT_DAY, KIND_WORK = range(21, 27)
STATE_WIDTH = KIND_WORK + MOST_LIMITED_KINDS

# The look-ahead's entries: the best that any legal end of the shift can do on each count alone.
LEAST_END, LEAST_DRIVING, LEAST_BREAKS, LEAST_STRETCH, MOST_SERVICES, AHEAD_WIDTH = range(6)


@inlined
def may_take(graph: Graph, node: int, rides: int) -> bool:
    return bool(graph.nodes[node, t.MAY_RIDE] > 0 if rides else graph.nodes[node, t.ROW] >= 0)


@inlined
def knows(graph: Graph, base: int, node: int) -> bool:
    return bool((graph.nodes[node, t.KNOWN_BY] >> base) & 1)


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
    if on == NEVER or not may_take(graph, node, rides) or not (rides or knows(graph, base, node)):
        return np.inf
    for field in range(STATE_WIDTH):
        state[field] = 0
    state[BASE] = base
    state[FIRST_ON] = state[SHIFT_ON] = state[BACK_AT_WORK] = on
    state[FIRST_DAY], state[AWAY_DEADLINE] = graph.nodes[node, t.DAY_START], on + limits.away
    state[DEADLINE] = min(
        graph.ends[node, base, t.DEADLINE], on + min(limits.away, limits.total_work)
    )
    state[WORK_DEADLINE] = min(graph.ends[node, base, t.WORK_DEADLINE], on + limits.paid_total_work)
    state[SHIFT_DAY], state[FLAGS] = state[FIRST_DAY], graph.nodes[node, t.OPENS_WITH]
    state[FLAGS] |= t.IS_NIGHT * graph.ends[node, base, t.OPENS_NIGHT]
    return float(graph.end_costs[node, base, t.ON_COST]) + _board(graph, state, node, rides)


@inlined
def time_within(start: int, end: int, opens: int, length: int) -> int:
    """Of the time from `start` to `end`, how much lies in daily hours."""
    until_end = (end - opens) // DAY * length + min((end - opens) % DAY, length)
    return until_end - (start - opens) // DAY * length - min((start - opens) % DAY, length)


@inlined
def _most_before_break(graph: Graph, state: Ints) -> int:
    limits = graph.limits
    return limits.before_early_break if state[FLAGS] & t.EARLY_BREAK_DUE else limits.before_break


@inlined
def _end_shift(graph: Graph, state: Ints, off: int) -> float:
    flags, on, rates = state[FLAGS], state[SHIFT_ON], graph.rates
    if off > state[DEADLINE] or state[SERVICES] < graph.limits.min_services:
        return np.inf
    if graph.limits.owed_at_start & ~flags & t.HAD_LONG_BREAK:
        return np.inf
    if off - state[BACK_AT_WORK] > graph.limits.after_break:
        return np.inf
    if state[BREAK_COUNT] == 0 and off - on > _most_before_break(graph, state):
        return np.inf
    work = off - on - state[UNPAID]
    if work > graph.limits.late_work and off > state[SHIFT_DAY] + graph.limits.late_after:
        return np.inf
    if off > state[WORK_DEADLINE] or meal_steps.misses_a_meal(graph, on, off, flags):
        return np.inf
    cost = rates.uneven * abs(work - rates.even_shift)
    return float(cost if flags & t.HAD_PREFERRED else cost + rates.no_preferred_break)


@inlined
def rest_away_after(graph: Graph, shift_length: int) -> int:
    limits = graph.limits
    earned = min(int(np.rint(limits.rest_share * shift_length)), limits.rest_share_cap)
    return max(limits.min_rest, earned)


@inlined
def _is_at_home(graph: Graph, state: Ints) -> int:
    return int((graph.nodes[state[NODE], t.HOMES] >> state[BASE]) & 1)


@inlined
def rest_needed(graph: Graph, state: Ints) -> int:
    """The shortest rest that the crew may take here; NEVER if it may take none."""
    if state[RESTS] >= graph.limits.most_rests:
        return NEVER
    if _is_at_home(graph, state):
        return graph.limits.home_rest
    return rest_away_after(graph, graph.nodes[state[NODE], t.REST_OFF] - state[SHIFT_ON])


@inlined
def longest_next_shift(graph: Graph, worked: int, last_shift: int) -> int:
    longest = min(graph.limits.next_shift, graph.limits.total_work - worked)
    return min(longest, last_shift - 1) if graph.limits.next_shift_shorter else longest


@inlined
def leave_for_rest(graph: Graph, state: Ints) -> float:
    """The cost of ending the shift here, apart from its hours."""
    cost = _end_shift(graph, state, graph.nodes[state[NODE], t.REST_OFF])
    if state[RESTS] == 0:
        early = graph.rates.late_start + state[FIRST_DAY] - state[FIRST_ON]
        cost += graph.rates.early_start * max(0.0, early)
    return cost


@inlined
def _put_shift_behind(graph: Graph, state: Ints, off: int) -> None:
    if state[RESTS] == 0:
        state[BED] = graph.nodes[state[NODE], t.BED]
    for kind in range(len(graph.kinds)):
        opens, hours = graph.kinds[kind, t.WORK_OPENS], graph.kinds[kind, t.WORK_LENGTH]
        state[KIND_WORK + kind] += time_within(state[SHIFT_ON], off, opens, hours)
    state[RESTS] += 1
    state[WORKED] += off - state[SHIFT_ON] - state[UNPAID]
    state[EARLIER_UNPAID] += state[UNPAID]
    state[UNPAID] = state[UNPAID_COUNT] = 0
    state[EARLIER_DRIVING] += state[DRIVING]
    state[EARLIER_BREAKS] += state[BREAKS]
    state[DRIVING] = state[STRETCH] = state[BREAKS] = state[SERVICES] = state[BREAK_COUNT] = 0
    state[FLAGS] &= t.HAD_HOME_BREAK | t.HAS_DRIVEN
    state[FLAGS] |= t.PAUSE_DUE * (graph.limits.pause > 0)


@inlined
def _rest(graph: Graph, state: Ints, head: int) -> float:
    tail, nodes, limits = state[NODE], graph.nodes, graph.limits
    off, on = nodes[tail, t.REST_OFF], nodes[head, t.REST_ON]
    if on - off < rest_needed(graph, state):
        return np.inf
    if _is_at_home(graph, state):
        state[AWAY_DEADLINE] = on + limits.away
    elif on - off > limits.max_rest:
        return np.inf
    cost, length = leave_for_rest(graph, state), off - state[SHIFT_ON]
    _put_shift_behind(graph, state, off)
    longest = longest_next_shift(graph, state[WORKED], length)
    state[SHIFT_ON] = state[BACK_AT_WORK] = on
    state[DEADLINE] = min(nodes[head, t.REST_DEADLINE], on + longest, state[AWAY_DEADLINE])
    work_left = limits.paid_total_work
    work_left -= state[WORKED] if work_left < t.UNLIMITED else 0
    state[WORK_DEADLINE] = min(nodes[head, t.REST_WORK_DEADLINE], on + work_left)
    state[SHIFT_DAY] = nodes[head, t.DAY_START]
    state[FLAGS] |= nodes[head, t.OPENS_WITH]
    return float(
        cost + graph.node_costs[tail, t.REST_OFF_COST] + graph.node_costs[head, t.REST_ON_COST]
    )


@inlined
def break_ends(graph: Graph, edge: int) -> int:
    arrival, limits = graph.nodes[graph.edges[edge, t.TAIL], t.END], graph.limits
    return int(arrival + min(graph.edges[edge, t.IDLE], limits.break_begins + limits.break_lasts))


@inlined
def _go_unpaid(graph: Graph, state: Ints, unpaid: int) -> bool:
    arrival = graph.nodes[state[NODE], t.END]
    for kind in range(len(graph.kinds)):
        opens, hours = graph.kinds[kind, t.WORK_OPENS], graph.kinds[kind, t.WORK_LENGTH]
        state[KIND_WORK + kind] -= time_within(arrival, arrival + unpaid, opens, hours)
    state[UNPAID] += unpaid
    state[UNPAID_COUNT] += 1
    state[WORK_DEADLINE] += unpaid
    if state[UNPAID_COUNT] == graph.limits.most_unpaid:
        state[DEADLINE] = min(state[DEADLINE], state[WORK_DEADLINE])
    return bool(state[UNPAID_COUNT] <= graph.limits.most_unpaid)


@inlined
def _take_break(graph: Graph, state: Ints, edge: int) -> bool:
    tail, limits = state[NODE], graph.limits
    worked = graph.nodes[tail, t.END] + limits.break_begins - state[SHIFT_ON]
    if state[BREAK_COUNT] == 0 and worked > _most_before_break(graph, state):
        return False
    if graph.edges[edge, t.UNPAID] and not _go_unpaid(graph, state, graph.edges[edge, t.UNPAID]):
        return False
    state[FLAGS] &= ~t.EARLY_BREAK_DUE
    state[BREAK_COUNT] += 1
    state[BACK_AT_WORK] = break_ends(graph, edge)
    state[BREAKS] += graph.edges[edge, t.BREAK]
    state[BREAK_BASES] |= graph.nodes[tail, t.HOMES]
    if _is_at_home(graph, state):
        state[FLAGS] |= t.HAD_HOME_BREAK & limits.owed_at_start
    return bool(state[BREAK_COUNT] <= limits.most_breaks)


@inlined
def _wait(graph: Graph, state: Ints, edge: int, rides: int) -> bool:
    """Sit out a gap within a shift. False where a rule forbids it."""
    tail, idle, limits = state[NODE], graph.edges[edge, t.IDLE], graph.limits
    if state[FLAGS] & t.PAUSE_DUE and graph.nodes[tail, t.OWES_PAUSE]:
        if idle < limits.pause:
            return False
        state[FLAGS] &= ~t.PAUSE_DUE
    if idle >= limits.short_break:
        if state[STRETCH] > limits.long_break_after and idle < limits.long_break:
            return False
        state[STRETCH] = 0
    elif not (rides or state[FLAGS] & t.IS_RIDING):
        gap = graph.nodes[graph.edges[edge, t.HEAD], t.START] - graph.nodes[tail, t.END]
        state[DRIVING] += gap
        state[STRETCH] += gap
    state[FLAGS] |= graph.edges[edge, t.GIVES]
    return graph.edges[edge, t.BREAK] < 0 or _take_break(graph, state, edge)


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
    tail, head = before[NODE], graph.edges[edge, t.HEAD]
    if not may_take(graph, head, rides) or not (rides or knows(graph, before[BASE], head)):
        return np.inf
    for field in range(STATE_WIDTH):
        state[field] = before[field]
    if edge >= graph.nodes[tail, t.FIRST_REST]:
        return _rest(graph, state, head) + _board(graph, state, head, rides)
    if not _wait(graph, state, edge, rides):
        return np.inf
    return float(graph.edge_costs[edge]) + _board(graph, state, head, rides)


@inlined
def _has_time_for_breaks(graph: Graph, state: Ints, least_end: int) -> bool:
    limits = graph.limits
    if state[BREAK_COUNT] == limits.most_breaks:
        return bool(least_end - state[BACK_AT_WORK] <= limits.after_break)
    worked = graph.nodes[state[NODE], t.END] - state[SHIFT_ON]
    return bool(state[BREAK_COUNT] > 0 or worked <= _most_before_break(graph, state))


@inlined
def is_viable(graph: Graph, ahead: Ints, state: Ints) -> bool:
    """Within all limits, with room for the least that any legal ending still needs."""
    limits, node, base = graph.limits, state[NODE], state[BASE]
    owed = limits.owed_at_start & ~state[FLAGS]
    return bool(
        ahead[node, base, owed, LEAST_END] <= state[DEADLINE]
        and graph.nodes[node, t.END] <= state[WORK_DEADLINE]
        and state[DRIVING] + ahead[node, base, owed, LEAST_DRIVING] <= limits.driving
        and state[BREAKS] + ahead[node, base, owed, LEAST_BREAKS] <= limits.breaks
        and state[STRETCH] + ahead[node, base, owed, LEAST_STRETCH] <= limits.stretch
        and state[SERVICES] + ahead[node, base, owed, MOST_SERVICES] >= limits.min_services
        and state[SERVICES] <= limits.max_services
        and _has_time_for_breaks(graph, state, ahead[node, base, owed, LEAST_END])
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
    resting = state[SHIFT_ON] - state[FIRST_ON] - state[WORKED] - state[EARLIER_UNPAID]
    paid = state[WORKED] + off - state[SHIFT_ON] - state[UNPAID] + rates.rest_paid_share * resting
    cost += rates.paid * max(0.0, rates.guaranteed - paid)
    return float(cost + rates.overtime * max(0.0, paid - rates.overtime_after))


@inlined
def duty_class(graph: Graph, state: Ints) -> int:
    """Numbers a closed duty by its base, its kinds and its bed, in that order."""
    on, off, kinds = state[FIRST_ON], sign_off(graph, state), graph.kinds
    number = state[BASE] << len(kinds)
    for kind in range(len(kinds)):
        opens, hours = kinds[kind, t.WORK_OPENS], kinds[kind, t.WORK_LENGTH]
        work = state[KIND_WORK + kind] + time_within(state[SHIFT_ON], off, opens, hours)
        since_opening = (on - kinds[kind, t.ON_OPENS]) % DAY
        if (
            off - on > kinds[kind, t.LONGER_THAN]
            and kinds[kind, t.HAS_REST] != (state[RESTS] == 0)
            and (kinds[kind, t.ON_LENGTH] == 0 or since_opening < kinds[kind, t.ON_LENGTH])
            and (hours == 0 or work > kinds[kind, t.WORK_OVER])
            and state[EARLIER_UNPAID] + state[UNPAID] > kinds[kind, t.UNPAID_OVER]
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
LEGS, CLASS, ON, OFF, ALL_DRIVING, ALL_BREAKS, SHIFTS, ALL_WORK, FIGURE_COUNT = range(9)


@inlined
def write_figures(graph: Graph, state: Ints, legs: int, figures: Ints) -> None:
    figures[LEGS], figures[CLASS] = legs, duty_class(graph, state)
    figures[ON], figures[OFF] = state[FIRST_ON], sign_off(graph, state)
    figures[ALL_DRIVING] = state[EARLIER_DRIVING] + state[DRIVING]
    figures[ALL_BREAKS] = state[EARLIER_BREAKS] + state[BREAKS]
    figures[SHIFTS] = state[RESTS] + 1
    figures[ALL_WORK] = state[WORKED] + figures[OFF] - state[SHIFT_ON] - state[UNPAID]


@inlined
def leg_code(graph: Graph, state: Ints) -> int:
    return int(graph.nodes[state[NODE], t.CODE] + (t.RIDE if state[FLAGS] & t.IS_RIDING else 0))

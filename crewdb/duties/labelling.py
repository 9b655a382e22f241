"""The compiled pricing: a resource-constrained search for the duties of least reduced cost.

A backward pass bounds what any ending can still gain. A forward pass then keeps, at each node, the
partial duties that look best by that bound. Whatever it has to drop still bounds the answer, so
the least reduced cost that it reports is valid however narrow the search was.
"""

from typing import NamedTuple

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import steps as s
from crewdb.duties.graph_layout import NEVER, Graph
from crewdb.model.clock import DAY
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled_lean, inlined

VALUE, COST, ESTIMATE = range(3)
# Beside its breaks, the backward pass follows one more thing that a shift may owe.
NOTHING_MORE, MEAL, PAUSE = range(3)


class Prices(NamedTuple):
    weight: float  # of costs; 0 when only the number of duties matters
    duals: Floats  # by node; -inf where it must not be driven
    classes: Floats  # by class of duty
    closing: Floats  # by base: no duty gains more from its class, its bed apart
    beds: Floats  # by base and bed: the most that a first rest there gains
    phase_spans: (
        Ints  # for each phase, before and after a rest: the first and last node it can be at
    )
    slot: int  # the backward pass measures time in slots of this length
    owings: int  # how many sets of breaks can be owed


@inlined
def _taking(graph: Graph, prices: Prices, node: int) -> float:
    """The cheaper of driving and riding a node."""
    driving = -prices.duals[node] if s.may_take(graph, node, 0) else np.inf
    riding = prices.weight * graph.node_costs[node, t.RIDE_COST]
    return float(min(driving, riding) if s.may_take(graph, node, 1) else driving)


@inlined
def _slots_left(graph: Graph, prices: Prices, gains: Floats, node: int, deadline: int) -> int:
    return int(
        min(deadline // prices.slot - graph.nodes[node, t.END] // prices.slot, gains.shape[5] - 1)
    )


@inlined
def _next_meal(graph: Graph, node: int) -> tuple[int, int]:
    """The first meal whose window closes once the node has ended, and when that is."""
    first, soonest, end = 0, NEVER, graph.nodes[node, t.END]
    for meal in range(len(graph.meals)):
        closes = end + (graph.meals[meal, 0] + graph.meals[meal, 1] - end) % DAY
        if closes < soonest:
            first, soonest = meal, closes
    return first, soonest


@inlined
def _is_owed_more(graph: Graph, more: int, phase: int, slots_to_meal: int, slots: int) -> bool:
    if more == MEAL:
        return slots_to_meal < slots
    return more == NOTHING_MORE or (phase > 0 and graph.limits.pause > 0)


@compiled_lean
def fill_gains(graph: Graph, prices: Prices, bases: Ints, gains: Floats, afresh: Floats) -> None:
    """Fill `gains[node, base, rested, owed, services left, slots left]` with the best ending.

    It knows the deadline, the number of services and what is owed, and ignores other limits.
    `afresh[node, base]` is the same for a shift that begins at the node after a rest.
    """
    nodes, edges, limits, weight = graph.nodes, graph.edges, graph.limits, prices.weight
    _, _, phases, owings, counts, slots = gains.shape
    last_phase, counts_services = phases - 1, counts > 1
    for node in range(len(nodes) - 1, -1, -1):
        slot = nodes[node, t.END] // prices.slot
        meal, meal_closes = _next_meal(graph, node)
        for base in bases:
            afresh[node, base] = np.inf
            if _taking(graph, prices, node) == np.inf:
                continue
            at_home = (nodes[node, t.HOMES] >> base) & 1
            closing = resting = np.inf
            if graph.ends[node, base, t.OFF] != NEVER:
                closing = weight * graph.end_costs[node, base, t.OFF_COST] - prices.closing[base]
            shortest = min(
                np.rint(limits.rest_share * (nodes[node, t.END] - nodes[node, t.START])),
                limits.rest_share_cap,
            )
            for edge in range(nodes[node, t.FIRST_REST], nodes[node, t.LAST_EDGE]):
                head = edges[edge, t.HEAD]
                if nodes[head, t.REST_ON] - nodes[node, t.REST_OFF] >= (
                    limits.home_rest if at_home else shortest
                ):
                    resting = min(resting, afresh[head, base])
            resting += (
                weight * graph.node_costs[node, t.REST_OFF_COST]
                - prices.beds[base, nodes[node, t.BED]]
            )
            closes_in = min(graph.ends[node, base, t.OFF] // prices.slot - slot, slots - 1)
            for layer in range(phases * owings):
                phase, owing = divmod(layer, owings)
                more, owed = divmod(owing, prices.owings)
                if not prices.phase_spans[phase, 0] <= node <= prices.phase_spans[phase, 1]:
                    continue
                if not _is_owed_more(graph, more, phase, meal_closes // prices.slot - slot, slots):
                    continue
                latest = meal_closes if more == MEAL else NEVER
                may_rest = not owed & t.HAD_LONG_BREAK and (phases == 1 or phase == 0)
                may_rest = may_rest and nodes[node, t.REST_OFF] <= latest
                may_close = owed == 0 and graph.ends[node, base, t.OFF] <= latest
                for count in range(counts):
                    row = gains[node, base, phase, owing, count]
                    for left in range(slots):
                        row[left] = resting if may_rest else np.inf
                        if may_close and left >= closes_in:
                            row[left] = min(row[left], closing)
                for edge in range(nodes[node, t.FIRST_EDGE], nodes[node, t.FIRST_REST]):
                    head, still = edges[edge, t.HEAD], more
                    if head > prices.phase_spans[phase, 1]:
                        break
                    step = weight * graph.edge_costs[edge] + _taking(graph, prices, head)
                    if more == MEAL and edges[edge, t.GIVES] & (t.HAD_MEAL << meal):
                        still = NOTHING_MORE
                    elif more == PAUSE and nodes[node, t.OWES_PAUSE]:
                        still = NOTHING_MORE
                        step += np.inf if edges[edge, t.IDLE] < limits.pause else 0.0
                    if step == np.inf or (still == MEAL and nodes[head, t.END] > latest):
                        continue
                    paid = edges[edge, t.GIVES] | t.HAD_HOME_BREAK * (
                        at_home and edges[edge, t.BREAK] >= 0
                    )
                    then_owing = (owed & ~paid) + still * prices.owings
                    used = nodes[head, t.END] // prices.slot - slot
                    for count in range(counts_services, counts):
                        row = gains[node, base, phase, owing, count]
                        then = gains[head, base, phase, then_owing, count - counts_services]
                        for left in range(np.uint64(max(0, slots - 1 - used))):
                            at = left + np.uint64(used)
                            row[at] = min(row[at], step + then[left])
                        # The last slot stands for any longer time too.
                        row[slots - 1] = min(row[slots - 1], step + then[slots - 1])
            deadline = min(nodes[node, t.REST_DEADLINE], nodes[node, t.REST_ON] + limits.next_shift)
            left = _slots_left(graph, prices, gains, node, deadline)
            if (
                left >= 0
                and prices.phase_spans[last_phase, 0] <= node <= prices.phase_spans[last_phase, 1]
            ):
                owed = limits.owed_at_start & t.HAD_LONG_BREAK
                owed += PAUSE * prices.owings * _is_owed_more(graph, PAUSE, last_phase, 0, 0)
                opening = weight * graph.node_costs[node, t.REST_ON_COST] + _taking(
                    graph, prices, node
                )
                afresh[node, base] = opening + gains[node, base, last_phase, owed, counts - 1, left]


@inlined
def _best_ending(graph: Graph, prices: Prices, gains: Floats, state: Ints) -> float:
    node, flags, counts = state[s.NODE], state[s.FLAGS], gains.shape[4]
    phase, end = min(state[s.RESTS], gains.shape[2] - 1), graph.nodes[node, t.END]
    more = NOTHING_MORE
    for meal in range(len(graph.meals)):
        if not flags & (t.HAD_MEAL << meal):
            closes = s.meal_closes(graph, state[s.SHIFT_ON], meal)
            if closes < end:
                return np.inf
            slots_to_meal = closes // prices.slot - end // prices.slot
            if slots_to_meal < gains.shape[5] and _next_meal(graph, node) == (meal, closes):
                more = MEAL
    if flags & t.PAUSE_DUE and phase > 0:
        more = PAUSE
    return float(
        gains[
            node,
            state[s.BASE],
            phase,
            (graph.limits.owed_at_start & ~flags) + more * prices.owings,
            counts - state[s.SERVICES] if counts > 1 else 0,
            _slots_left(graph, prices, gains, node, state[s.DEADLINE]),
        ]
    )


@inlined
def _dominates(graph: Graph, weight: float, a: Ints, b: Ints) -> bool:
    """Whether every ending of b is open to a, at no more cost."""
    limits = graph.limits
    if a[s.BASE] != b[s.BASE] or (a[s.FLAGS] ^ b[s.FLAGS]) & ~(t.HAD_PREFERRED * (weight == 0)):
        return False
    if a[s.DEADLINE] < b[s.DEADLINE] or a[s.SHIFT_ON] < b[s.SHIFT_ON]:
        return False
    if not _shift_dominates(graph, a, b):
        return False
    # With no costs or kinds, all that came before the only rest is in the value and the deadline.
    is_last_shift = a[s.RESTS] == b[s.RESTS] == limits.most_rests == 1
    if is_last_shift and weight == 0 and len(graph.kinds) == 0:
        return True
    if a[s.BED] != b[s.BED] or a[s.FIRST_ON] < b[s.FIRST_ON]:
        return False
    if limits.times_matter:
        if (
            a[s.SHIFT_ON] != b[s.SHIFT_ON]
            or a[s.FIRST_ON] != b[s.FIRST_ON]
            or a[s.WORKED] != b[s.WORKED]
        ):
            return False
        for kind in range(len(graph.kinds)):
            if a[s.KIND_WORK + kind] != b[s.KIND_WORK + kind]:
                return False
    return bool(
        (a[s.WORKED] <= b[s.WORKED] or limits.total_work == t.UNLIMITED)
        and (a[s.RESTS] <= b[s.RESTS] or limits.most_rests == t.UNLIMITED)
        and a[s.AWAY_DEADLINE] >= b[s.AWAY_DEADLINE]
        and a[s.FIRST_DAY] <= b[s.FIRST_DAY] + (NEVER if graph.rates.early_start == 0 else 0)
    )


@inlined
def _shift_dominates(graph: Graph, a: Ints, b: Ints) -> bool:
    limits = graph.limits
    counts_up = limits.max_services < t.UNLIMITED or a[s.FLAGS] & t.IS_NIGHT > 0
    return bool(
        (a[s.DRIVING] <= b[s.DRIVING] or limits.driving == t.UNLIMITED)
        and (
            a[s.STRETCH] <= b[s.STRETCH]
            or min(limits.stretch, limits.long_break_after) == t.UNLIMITED
        )
        and (a[s.BREAKS] <= b[s.BREAKS] or limits.breaks == t.UNLIMITED)
        and a[s.SERVICES] >= min(b[s.SERVICES], limits.min_services)
        and (a[s.SERVICES] <= b[s.SERVICES] or not counts_up)
    )


@inlined
def _copy(states: Ints, values: Floats, source: int, target: int) -> None:
    for field in range(s.STATE_WIDTH):
        states[target, field] = states[source, field]
    for field in range(3):
        values[target, field] = values[source, field]


@compiled_lean
def label(
    graph: Graph,
    ahead: Ints,
    prices: Prices,
    gains: Floats,
    afresh: Floats,
    width: int,
    ceiling: float,
    uses_dominance: bool,
    states: Ints,
    values: Floats,
    firsts: Ints,
    finals: Floats,
) -> float:
    """Keep up to `width` partial duties at each node, among those that could end below `ceiling`.

    Those of node n are `states[firsts[n]:firsts[n + 1]]`, each linked to its parent. `finals` gets
    the reduced cost of closing each. Returns a value that no dropped duty's is below.
    """
    nodes, edges, weight = graph.nodes, graph.edges, prices.weight
    spare, dropped = len(states) - 1, ceiling
    new, firsts[0] = states[spare], 0
    for node in range(len(nodes)):
        first = size = firsts[node]
        room = min(width, (spare - first) // (1 + (len(nodes) - node) // 8))
        bar, worst = ceiling, -1
        openings = 2 * gains.shape[1]
        for source in range(-openings, 2 * (nodes[node, t.LAST_IN] - nodes[node, t.FIRST_IN])):
            rides = source % 2
            if not s.may_take(graph, node, rides) or (not rides and prices.duals[node] == -np.inf):
                continue
            edge, first_parent, last_parent, is_rest, toll = -1, -1, 0, False, 0.0
            if source >= 0:
                edge = graph.incoming[nodes[node, t.FIRST_IN] + source // 2]
                tail = edges[edge, t.TAIL]
                first_parent, last_parent = firsts[tail], firsts[tail + 1]
                is_rest = edge >= nodes[tail, t.FIRST_REST]
                toll = weight * graph.node_costs[tail, t.REST_OFF_COST]
            for parent in range(first_parent, last_parent):
                if parent < 0:
                    cost = s.open_duty(graph, new, node, (source + openings) // 2, rides)
                    value, so_far = 0.0, 0.0
                else:
                    base = states[parent, s.BASE]
                    value, so_far = values[parent, VALUE], values[parent, COST]
                    if is_rest:
                        value -= prices.beds[base, nodes[edges[edge, t.TAIL], t.BED]]
                        hope = max(value + toll + afresh[node, base], values[parent, ESTIMATE])
                    elif s.is_hopeless(graph, ahead, states[parent], edge):
                        continue
                    else:
                        hope = values[parent, ESTIMATE]
                    if hope >= bar:
                        dropped = min(dropped, hope)
                        continue
                    cost = s.extend(graph, states[parent], new, edge, rides)
                if cost == np.inf or not s.is_viable(graph, ahead, new):
                    continue
                value += weight * cost - (0.0 if rides else prices.duals[node])
                estimate = value + _best_ending(graph, prices, gains, new)
                if estimate >= bar or room <= 0:
                    dropped = min(dropped, estimate)
                    continue

                if uses_dominance:
                    other, is_dominated = first, False
                    while other < size and not is_dominated:
                        if values[other, VALUE] <= value and _dominates(
                            graph, weight, states[other], new
                        ):
                            is_dominated = True
                        elif value <= values[other, VALUE] and _dominates(
                            graph, weight, new, states[other]
                        ):
                            size, bar = size - 1, ceiling
                            _copy(states, values, size, other)
                        else:
                            other += 1
                    if is_dominated:
                        continue
                new[s.LINK] = parent
                values[spare, VALUE], values[spare, COST] = value, so_far + cost
                values[spare, ESTIMATE] = estimate
                if size - first < room:
                    _copy(states, values, spare, size)
                    size += 1
                else:
                    dropped = min(dropped, bar)
                    _copy(states, values, spare, worst)
                if size - first == room:
                    worst = first
                    for other in range(first + 1, size):
                        if values[other, ESTIMATE] > values[worst, ESTIMATE]:
                            worst = other
                    bar = values[worst, ESTIMATE]

        firsts[node + 1] = size
        for kept in range(first, size):
            state = states[kept]
            cost, finals[kept] = s.close_duty(graph, state), np.inf
            if cost < np.inf:
                gain = (
                    prices.classes[s.duty_class(graph, state)]
                    - prices.beds[state[s.BASE], state[s.BED]]
                )
                finals[kept] = values[kept, VALUE] + weight * cost - gain
    return dropped


@compiled_lean
def trace(
    graph: Graph,
    states: Ints,
    values: Floats,
    picks: Ints,
    figures: Ints,
    costs: Floats,
    legs: Ints,
) -> int:
    """Write out the picked labels as duties. With no room for `legs`, only count them."""
    written = 0
    for duty in range(len(picks)):
        length, at = 0, picks[duty]
        while at >= 0:
            length, at = length + 1, states[at, s.LINK]
        written, at = written + length, picks[duty]
        if len(legs):
            s.write_figures(graph, states[at], length, figures[duty])
            costs[duty] = values[at, COST] + s.close_duty(graph, states[at])
            for position in range(written - 1, written - length - 1, -1):
                legs[position], at = s.leg_code(graph, states[at]), states[at, s.LINK]
    return written

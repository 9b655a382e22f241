"""The rules as compiled steps: open a duty, extend it by a leg, close it.

Listing, pricing and the constructive method all take these same steps. Each returns the cost that
it adds, or infinity where a rule forbids it. A leg that they allow must also pass
`formula_steps.admits`, which is the dearest test and so comes last.
"""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import rest_steps, shift_steps
from crewdb.duties import state_layout as s
from crewdb.duties.formulas import formula_steps
from crewdb.duties.formulas.layout import Sheet
from crewdb.duties.graph_layout import NEVER, Graph
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined


@inlined
def may_take(graph: Graph, node: int, rides: int) -> bool:
    return bool(graph.nodes[node, t.MAY_RIDE] > 0 if rides else graph.nodes[node, t.ROW] >= 0)


@inlined
def knows(graph: Graph, base: int, node: int) -> bool:
    return bool((graph.nodes[node, t.KNOWN_BY] >> base) & 1)


@inlined
def _board(graph: Graph, state: Ints, node: int, rides: int) -> float:
    state[s.NODE] = node
    state[s.SERVICES] += 1
    if rides:
        state[s.FLAGS] |= t.IS_RIDING
        return float(graph.node_costs[node, t.RIDE_COST])
    state[s.FLAGS] = state[s.FLAGS] & ~t.IS_RIDING | t.HAS_DRIVEN
    if not graph.nodes[node, t.IS_OTHER_WORK]:
        running = graph.nodes[node, t.END] - graph.nodes[node, t.START]
        state[s.DRIVING] += running
        state[s.STRETCH] += running
    return 0.0


@inlined
def open_duty(graph: Graph, state: Ints, node: int, base: int, rides: int) -> float:
    on, limits = graph.ends[node, base, t.ON], graph.limits
    if on == NEVER or not may_take(graph, node, rides) or not (rides or knows(graph, base, node)):
        return np.inf
    for field in range(s.STATE_WIDTH):
        state[field] = 0
    state[s.BASE] = base
    state[s.FIRST_ON] = state[s.SHIFT_ON] = state[s.BACK_AT_WORK] = on
    state[s.FIRST_DAY], state[s.AWAY_DEADLINE] = graph.nodes[node, t.DAY_START], on + limits.away
    state[s.DEADLINE] = min(
        graph.ends[node, base, t.DEADLINE], on + min(limits.away, limits.total_work)
    )
    state[s.WORK_DEADLINE] = min(
        graph.ends[node, base, t.WORK_DEADLINE], on + limits.paid_total_work
    )
    state[s.SHIFT_DAY], state[s.FLAGS] = state[s.FIRST_DAY], graph.nodes[node, t.OPENS_WITH]
    state[s.FLAGS] |= t.IS_NIGHT * graph.ends[node, base, t.OPENS_NIGHT]
    return float(graph.end_costs[node, base, t.ON_COST]) + _board(graph, state, node, rides)


@inlined
def extend(graph: Graph, before: Ints, state: Ints, edge: int, rides: int) -> float:
    """Write to `state` what `before` becomes along an edge."""
    tail, head = before[s.NODE], graph.edges[edge, t.HEAD]
    if not may_take(graph, head, rides) or not (rides or knows(graph, before[s.BASE], head)):
        return np.inf
    for field in range(s.STATE_WIDTH):
        state[field] = before[field]
    if edge >= graph.nodes[tail, t.FIRST_REST]:
        return rest_steps.take_rest(graph, state, head) + _board(graph, state, head, rides)
    if not shift_steps.sit_out_gap(graph, state, edge, rides):
        return np.inf
    return float(graph.edge_costs[edge]) + _board(graph, state, head, rides)


@inlined
def close_duty(graph: Graph, sheet: Sheet, state: Ints, note: int) -> float:
    node, base, flags, rates = state[s.NODE], state[s.BASE], state[s.FLAGS], graph.rates
    if graph.ends[node, base, t.OFF] == NEVER or graph.limits.owed_at_start & ~flags:
        return np.inf
    if not flags & t.HAS_DRIVEN:
        return np.inf
    off = shift_steps.sign_off(graph, state)
    cost = shift_steps.end_shift(graph, state, off)
    if cost == np.inf:
        return np.inf
    cost += formula_steps.close(graph, sheet, state, note, off)
    cost += graph.end_costs[node, base, t.NIGHT_OFF_COST if flags & t.IS_NIGHT else t.OFF_COST]
    if flags & t.IS_NIGHT:
        cost += rates.extra_night_service * max(0.0, state[s.SERVICES] - rates.night_services)
    resting = state[s.SHIFT_ON] - state[s.FIRST_ON] - state[s.WORKED] - state[s.EARLIER_UNPAID]
    paid = state[s.WORKED] + shift_steps.work_until(state, off) + rates.rest_paid_share * resting
    cost += rates.paid * max(0.0, rates.guaranteed - paid)
    return float(cost + rates.overtime * max(0.0, paid - rates.overtime_after))

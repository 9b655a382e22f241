"""Small compiled steps that the passes and the search share: tolls, lanes and look-ups."""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.graph_layout import Graph
from crewdb.duties.pricing import guide_layout as g
from crewdb.duties.pricing.guide_layout import Charges, Grid, Guide, Tables
from crewdb.support.arrays import Floats
from crewdb.support.compiler import inlined


@inlined
def best_take(charges: Charges, node: int) -> float:
    return float(min(charges.takes[node, g.DRIVING], charges.takes[node, g.RIDING]))


@inlined
def gives_slack(graph: Graph, edge: int) -> bool:
    """Whether a piece that goes on by this edge is not driven throughout, whatever the role."""
    is_pause = graph.edges[edge, t.IDLE] >= graph.limits.short_break
    return bool(is_pause or graph.nodes[graph.edges[edge, t.HEAD], t.IS_OTHER_WORK])


@inlined
def _instants_before(charges: Charges, time: int) -> float:
    low, high = 0, len(charges.instants)
    if high == 0:
        return 0.0
    laps, moment = divmod(time, charges.period)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if charges.instants[middle] < moment else (low, middle)
    return float(laps * charges.paid_before[len(charges.instants)] + charges.paid_before[low])


@inlined
def for_signing_on(charges: Charges, on: int) -> float:
    """With the next two, the crew's own price. It is a difference of what is due by each time."""
    return -_instants_before(charges, on) - (charges.work_rate + charges.away_rate) * on


@inlined
def for_signing_off(charges: Charges, off: int) -> float:
    rate = charges.work_rate + charges.away_rate
    return _instants_before(charges, off + charges.home_rest) + rate * off


@inlined
def for_resting(charges: Charges, off: int, on: int) -> float:
    return charges.work_rate * (off - on)


@inlined
def for_unpaid_break(graph: Graph, charges: Charges, edge: int) -> float:
    return float(-charges.work_rate * graph.edges[edge, t.UNPAID])


@inlined
def gap_toll(graph: Graph, charges: Charges, edge: int) -> float:
    return float(charges.weight * graph.edge_costs[edge] + for_unpaid_break(graph, charges, edge))


@inlined
def opening_toll(graph: Graph, charges: Charges, node: int) -> float:
    cost = charges.weight * graph.end_costs[node, charges.base, t.ON_COST]
    return float(cost + for_signing_on(charges, graph.ends[node, charges.base, t.ON]))


@inlined
def closing_toll(graph: Graph, charges: Charges, node: int, is_night: bool) -> float:
    off = graph.ends[node, charges.base, t.NIGHT_OFF if is_night else t.OFF]
    cost = graph.end_costs[node, charges.base, t.NIGHT_OFF_COST if is_night else t.OFF_COST]
    return float(charges.weight * cost + for_signing_off(charges, off))


@inlined
def toll_before_rest(graph: Graph, charges: Charges, node: int) -> float:
    cost = charges.weight * graph.node_costs[node, t.REST_OFF_COST]
    return float(cost + for_resting(charges, graph.nodes[node, t.REST_OFF], 0))


@inlined
def toll_after_rest(graph: Graph, charges: Charges, node: int) -> float:
    cost = charges.weight * graph.node_costs[node, t.REST_ON_COST]
    return float(cost + for_resting(charges, 0, graph.nodes[node, t.REST_ON]))


@inlined
def is_at_home(graph: Graph, charges: Charges, node: int) -> int:
    return int((graph.nodes[node, t.HOMES] >> charges.base) & 1)


@inlined
def slot_of(grid: Grid, on: int) -> int:
    """The first slot whose latest sign-on is not before this one."""
    return (on + grid.grain - 1 - grid.origin) // grid.slot


@inlined
def lanes_since(grid: Grid, node: int, on: int) -> int:
    """How many of the node's lanes hold a sign-on at this time or later."""
    return int(max(0, min(grid.lanes, grid.node_slots[node] - max(0, slot_of(grid, on)) + 1)))


@inlined
def row_of(guide: Guide, tables: Tables, table: int, node: int, layer: int) -> int:
    """Where the row begins in the entries or the exits."""
    _, nodes, layers = tables.entry_reach.shape
    return int(((table * nodes + node) * layers + layer) * guide.grid.lanes)


@inlined
def look_up(grid: Grid, values: Floats, row: int, node: int, slot: int) -> float:
    lane = grid.node_slots[node] - slot
    return float(values[np.uint64(row + lane)]) if lane < grid.lanes else np.inf


@inlined
def entry(guide: Guide, tables: Tables, table: int, node: int, layer: int, slot: int) -> float:
    if not tables.is_open[table, node]:
        return np.inf
    return look_up(
        guide.grid, tables.entries, row_of(guide, tables, table, node, layer), node, slot
    )

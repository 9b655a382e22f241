"""The least that closing a duty or resting can cost, for each lane of sign-ons at a node."""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import meal_steps, rest_steps, shift_steps
from crewdb.duties.graph_layout import Graph
from crewdb.duties.pricing import charges as c
from crewdb.duties.pricing import guide_layout as g
from crewdb.duties.pricing.guide_layout import Charges, Guide, Tables
from crewdb.support import vectors
from crewdb.support.compiler import inlined

# The least and the most unpaid time that a shift can have had.
Unpaid = tuple[int, int]


@inlined
def _sign_ons(guide: Guide, slot: int) -> tuple[int, int]:
    earliest = guide.grid.origin + slot * guide.grid.slot
    return earliest, earliest + guide.grid.slot - guide.grid.grain


@inlined
def _kind_bounds(
    graph: Graph, kind: int, earliest: int, latest: int, off: int, has_rested: bool, unpaid: Unpaid
) -> tuple[bool, bool]:
    """Whether the duty is surely of the kind, and whether it may be, given only its last shift."""
    rule = graph.kinds[kind]
    if rule[t.HAS_REST] == (not has_rested):
        return False, False
    opens, hours, over = rule[t.WORK_OPENS], rule[t.WORK_LENGTH], rule[t.WORK_OVER]
    surely = off - latest > rule[t.LONGER_THAN] and unpaid[0] > rule[t.UNPAID_OVER]
    surely = surely and not rule[t.HAS_FORMULA]
    surely = surely and (
        hours == 0 or shift_steps.time_within(latest, off, opens, hours) - unpaid[1] > over
    )
    if has_rested:
        return surely and rule[t.ON_LENGTH] == 0, True
    maybe = off - earliest > rule[t.LONGER_THAN] and unpaid[1] > rule[t.UNPAID_OVER]
    maybe = maybe and (hours == 0 or shift_steps.time_within(earliest, off, opens, hours) > over)
    if rule[t.ON_LENGTH]:
        inside = shift_steps.time_within(earliest, latest + 1, rule[t.ON_OPENS], rule[t.ON_LENGTH])
        return surely and inside > latest - earliest, maybe and inside > 0
    return surely, maybe


@inlined
def _class_gain(
    graph: Graph, guide: Guide, charges: Charges, table: int, slot: int, off: int, unpaid: Unpaid
) -> float:
    earliest, latest = _sign_ons(guide, slot)
    sure = possible = 0
    for kind in range(len(graph.kinds)):
        surely, maybe = _kind_bounds(graph, kind, earliest, latest, off, table > 0, unpaid)
        sure, possible = sure | surely << kind, possible | maybe << kind
    gain, first = -np.inf, charges.base << len(graph.kinds)
    for kinds in range(sure, possible + 1):
        if kinds & sure == sure and kinds | possible == possible:
            gain = max(gain, charges.classes[(first + kinds) * graph.limits.bed_classes])
    return gain


@inlined
def _length_cost(
    graph: Graph, guide: Guide, table: int, slot: int, off: int, closes: bool, unpaid: Unpaid
) -> float:
    """The costs that depend on the shift's length; infinity if it is too long."""
    earliest, latest = _sign_ons(guide, slot)
    shortest, longest, rates = off - latest, off - earliest, graph.rates
    if shortest > min(guide.grid.slots[slot, g.SHIFT_LIMIT], guide.longest_shifts[table]):
        return np.inf
    shortest, longest = shortest - unpaid[1], longest - unpaid[0]
    if shortest > guide.grid.slots[slot, g.WORK_LIMIT]:
        return np.inf
    cost = rates.uneven * max(0.0, shortest - rates.even_shift, rates.even_shift - longest)
    if table or not closes:
        return cost + guide.rested_overtime * shortest
    cost += rates.paid * max(0.0, rates.guaranteed - longest)
    return cost + rates.overtime * max(0.0, shortest - rates.overtime_after)


@inlined
def _lanes_in_time(graph: Graph, guide: Guide, table: int, node: int) -> int:
    off = graph.nodes[node, t.END] + guide.pieces.least_sign_off
    return c.lanes_since(guide.grid, node, off - guide.longest_shifts[table])


@inlined
def write_closing(
    graph: Graph,
    guide: Guide,
    charges: Charges,
    tables: Tables,
    table: int,
    node: int,
    unpaid: Unpaid,
) -> int:
    """Writes `tables.ending`, and returns the number of its lanes."""
    lanes = _lanes_in_time(graph, guide, table, node)
    vectors.clear(tables.ending, 0, lanes)
    for is_night in (False, True):
        if is_night and (table or not graph.limits.has_nights):
            continue
        off = graph.ends[node, charges.base, t.NIGHT_OFF if is_night else t.OFF]
        toll = c.closing_toll(graph, charges, node, is_night)
        for lane in range(lanes):
            slot = guide.grid.node_slots[node] - lane
            if table or guide.grid.slots[slot, g.HAS_NIGHT if is_night else g.HAS_DAY]:
                cost = _length_cost(graph, guide, table, slot, off, True, unpaid)
                if cost < np.inf:
                    gain = _class_gain(graph, guide, charges, table, slot, off, unpaid)
                    value = toll + charges.weight * cost - gain
                    tables.ending[lane] = min(tables.ending[lane], value)
    return lanes


@inlined
def table_for(guide: Guide, longest: int) -> int:
    """The tightest table that holds every shift of up to this length after a rest."""
    table = 1
    while table + 1 < len(guide.longest_shifts) and guide.longest_shifts[table] < longest:
        table += 1
    return table


@inlined
def rest_surcharge(graph: Graph, guide: Guide, charges: Charges, edge: int) -> float:
    """What a rest is sure to add later, when the duty closes: its bed, and its part in overtime."""
    tail, head, rates = graph.edges[edge, t.TAIL], graph.edges[edge, t.HEAD], graph.rates
    rest = graph.nodes[head, t.REST_ON] - graph.nodes[tail, t.REST_OFF]
    overtime = guide.rested_overtime * (rates.rest_paid_share * rest - rates.overtime_after)
    return float(charges.weight * overtime - charges.beds[graph.nodes[tail, t.BED]])


@inlined
def after_rest(
    graph: Graph, guide: Guide, charges: Charges, tables: Tables, edge: int, longest: int
) -> float:
    """The best last shift of up to this length, at the end of a rest edge."""
    head = graph.edges[edge, t.HEAD]
    slot = c.slot_of(guide.grid, graph.nodes[head, t.REST_ON])
    best = c.entry(
        guide, tables, table_for(guide, longest), head, guide.layers.rested_opening, slot
    )
    return (
        best + c.toll_after_rest(graph, charges, head) + rest_surcharge(graph, guide, charges, edge)
    )


@inlined
def write_resting(
    graph: Graph, guide: Guide, charges: Charges, tables: Tables, node: int, unpaid: Unpaid
) -> int:
    """As `write_closing`, for a first shift. Lanes that ask the same of a rest share one search."""
    nodes, limits, off = graph.nodes, graph.limits, graph.nodes[node, t.REST_OFF]
    lanes, toll = _lanes_in_time(graph, guide, 0, node), c.toll_before_rest(graph, charges, node)
    searched, best = (-1, -1), np.inf
    for lane in range(lanes):
        slot = guide.grid.node_slots[node] - lane
        earliest, latest = _sign_ons(guide, slot)
        needed = rest_steps.rest_away_after(graph, off - latest)
        longest = rest_steps.longest_next_shift(graph, off - latest, off - earliest)
        if searched != (needed, table_for(guide, longest)):
            searched, best = (needed, table_for(guide, longest)), np.inf
            for edge in range(nodes[node, t.FIRST_REST], nodes[node, t.LAST_EDGE]):
                on = nodes[graph.edges[edge, t.HEAD], t.REST_ON]
                if on - off >= needed:
                    allowed = min(longest, latest + limits.away - on)
                    best = min(best, after_rest(graph, guide, charges, tables, edge, allowed))
        cost = _length_cost(graph, guide, 0, slot, off, False, unpaid)
        cost += graph.rates.early_start * guide.grid.slots[slot, g.EARLY]
        tables.ending[lane] = toll + charges.weight * cost + best if cost < np.inf else np.inf
    return lanes


@inlined
def lanes_without_meal(graph: Graph, guide: Guide, node: int, off: int, has_begun_one: bool) -> int:
    """The lanes that signed on late enough to need no break within the window of any meal."""
    first = -t.NEVER
    for meal in range(len(graph.meals)):
        first = max(first, meal_steps.first_sign_on_without(graph, meal, off, has_begun_one))
    return c.lanes_since(guide.grid, node, first)

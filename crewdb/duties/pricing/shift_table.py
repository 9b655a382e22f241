"""The compiled backward pass that joins pieces into shifts, for duties with at most one rest."""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import shift_steps
from crewdb.duties.graph_layout import Graph
from crewdb.duties.pricing import charges as c
from crewdb.duties.pricing import guide_layout as g
from crewdb.duties.pricing import piece_values, shift_endings
from crewdb.duties.pricing.guide_layout import Charges, Guide, Tables
from crewdb.support import vectors
from crewdb.support.compiler import compiled_lean, inlined


@inlined
def _layer_count(guide: Guide, table: int) -> int:
    return len(guide.layers.facts) if table else guide.layers.first_shift_count


@inlined
def _end_shift(
    graph: Graph,
    guide: Guide,
    charges: Charges,
    tables: Tables,
    table: int,
    node: int,
    rests: bool,
    level: int,
) -> None:
    """Offer closing the duty, or resting, to each layer that may, of one level of unpaid time."""
    unpaid = guide.layers.unpaid[level, 0], guide.layers.unpaid[level, 1]
    if rests:
        off = graph.nodes[node, t.REST_OFF]
        lanes = shift_endings.write_resting(graph, guide, charges, tables, node, unpaid)
    else:
        off = graph.ends[node, charges.base, t.OFF]
        lanes = shift_endings.write_closing(graph, guide, charges, tables, table, node, unpaid)
    by_meal = (
        min(lanes, shift_endings.lanes_without_meal(graph, guide, node, off, False)),
        min(lanes, shift_endings.lanes_without_meal(graph, guide, node, off, True)),
        lanes,
    )
    for layer in range(_layer_count(guide, table)):
        facts = guide.layers.facts[layer]
        if facts[g.UNPAID_LEVEL] == level and facts[g.MAY_REST if rests else g.MAY_CLOSE]:
            count = by_meal[facts[g.MEAL]]
            cost = 0.0 if facts[g.HAD_PREFERRED] else graph.rates.no_preferred_break
            row = c.row_of(guide, tables, table, node, layer)
            vectors.lower(tables.exits, row, tables.ending, 0, count, charges.weight * cost)
            tables.exit_reach[table, node, layer] = max(
                tables.exit_reach[table, node, layer], count
            )


@inlined
def latest_slot_after(graph: Graph, guide: Guide, edge: int, layer: int) -> int:
    """The last break sets a deadline. It stands as the sign-on that would give the same one."""
    may_move = guide.moves_sign_on and graph.edges[edge, t.BREAK] >= 0
    if not (may_move and guide.layers.facts[layer, g.NO_MORE_BREAKS]):
        return t.NEVER
    deadline = shift_steps.break_ends(graph, edge) + graph.limits.after_break
    return max(0, c.slot_of(guide.grid, deadline - guide.longest_shifts[0]))


@inlined
def _join(
    graph: Graph, guide: Guide, charges: Charges, tables: Tables, table: int, edge: int
) -> None:
    """Offer the entries at the head of a joint as exits of its tail."""
    node, head, node_slots = (
        graph.edges[edge, t.TAIL],
        graph.edges[edge, t.HEAD],
        guide.grid.node_slots,
    )
    following = guide.layers.following[
        guide.pieces.joints[edge], c.is_at_home(graph, charges, node)
    ]
    passed, toll = node_slots[head] - node_slots[node], c.gap_toll(graph, charges, edge)
    for layer in range(_layer_count(guide, table)):
        then = following[layer]
        if then == g.NO_LAYER:
            continue
        count = tables.entry_reach[table, head, then] - passed
        moved = max(0, node_slots[node] - latest_slot_after(graph, guide, edge, then))
        if count > moved:
            row = c.row_of(guide, tables, table, node, layer)
            source = c.row_of(guide, tables, table, head, then) + passed + moved
            vectors.lower(tables.exits, row + moved, tables.entries, source, count - moved, toll)
            if moved:
                same = toll + tables.entries[source]
                vectors.lower(tables.exits, row, tables.zeros, 0, moved, same)
            tables.exit_reach[table, node, layer] = max(
                tables.exit_reach[table, node, layer], count
            )


@inlined
def _trim_exits(graph: Graph, guide: Guide, tables: Tables, table: int, node: int) -> bool:
    """Drop the lanes that signed on too long ago for their layer. Returns whether any is left."""
    is_left = False
    for layer in range(_layer_count(guide, table)):
        reach = tables.exit_reach[table, node, layer]
        if reach > 0:
            since = graph.nodes[node, t.END] - guide.layers.facts[layer, g.LONGEST]
            kept = min(reach, c.lanes_since(guide.grid, node, since))
            vectors.clear(
                tables.exits, c.row_of(guide, tables, table, node, layer) + kept, reach - kept
            )
            tables.exit_reach[table, node, layer] = kept
            is_left |= kept > 0
    return is_left


@inlined
def _write_exits(
    graph: Graph, guide: Guide, charges: Charges, tables: Tables, table: int, node: int
) -> bool:
    nodes = graph.nodes
    may_rest = table == 0 and nodes[node, t.FIRST_REST] < nodes[node, t.LAST_EDGE]
    for rests in (False, True):
        if rests and (not may_rest or c.is_at_home(graph, charges, node)):
            continue
        if rests or graph.ends[node, charges.base, t.OFF] != t.NEVER:
            for level in range(len(guide.layers.unpaid)):
                _end_shift(graph, guide, charges, tables, table, node, rests, level)
    for edge in range(nodes[node, t.FIRST_EDGE], nodes[node, t.FIRST_REST]):
        if (
            tables.is_open[table, graph.edges[edge, t.HEAD]]
            and guide.pieces.joints[edge] != g.INNER
        ):
            _join(graph, guide, charges, tables, table, edge)
    return _trim_exits(graph, guide, tables, table, node)


@inlined
def _offer_piece(
    guide: Guide, tables: Tables, table: int, node: int, last: int, value: float, has_slack: bool
) -> None:
    passed, lanes = guide.grid.node_slots[last] - guide.grid.node_slots[node], guide.grid.lanes
    rows = c.row_of(guide, tables, table, node, 0)
    sources = c.row_of(guide, tables, table, last, 0) + passed
    reach, later_reach = tables.entry_reach[table, node], tables.exit_reach[table, last]
    for layer in range(np.uint64(_layer_count(guide, table))):
        then = np.uint64(guide.layers.facts[layer, g.AFTER_RIDING]) if has_slack else layer
        count = later_reach[then] - passed
        row, source = rows + np.int64(layer) * lanes, sources + np.int64(then) * lanes
        vectors.lower(tables.entries, row, tables.exits, source, count, value)
        reach[layer] = max(reach[layer], count)


@inlined
def _write_entries(
    graph: Graph, guide: Guide, charges: Charges, tables: Tables, table: int, node: int
) -> None:
    pieces, own = guide.pieces, guide.pieces.nodes[node]
    place, beyond = tables.next_end[table, own[g.PLACE]], own[g.PLACE] + own[g.WIDTH]
    while place < beyond:
        driven, slack = piece_values.whole_piece(graph, pieces, charges, tables.pieces, node, place)
        if driven < slack:
            _offer_piece(guide, tables, table, node, pieces.node_at[place], driven, False)
        if slack < np.inf:
            _offer_piece(guide, tables, table, node, pieces.node_at[place], slack, True)
        place = tables.next_end[table, place + 1] if place + 1 < beyond else beyond


@inlined
def _clear_node(guide: Guide, tables: Tables, table: int, node: int) -> None:
    row, layers = c.row_of(guide, tables, table, node, 0), _layer_count(guide, table)
    vectors.clear(tables.entries, row, layers * guide.grid.lanes)
    vectors.clear(tables.exits, row, layers * guide.grid.lanes)
    for layer in range(layers):
        tables.entry_reach[table, node, layer] = tables.exit_reach[table, node, layer] = 0


@compiled_lean
def fill_shift_tables(graph: Graph, guide: Guide, charges: Charges, tables: Tables) -> None:
    """The tables of shifts after a rest come first, as a first shift can end in them."""
    for table in range(len(guide.longest_shifts) - 1, -1, -1):
        first, last = guide.node_spans[min(table, 1), 0], guide.node_spans[min(table, 1), 1]
        for node in range(len(graph.nodes) - 1, -1, -1):
            is_open = first <= node <= last and c.best_take(charges, node) < np.inf
            tables.is_open[table, node] = is_open
            can_end = False
            if is_open:
                _clear_node(guide, tables, table, node)
                can_end = _write_exits(graph, guide, charges, tables, table, node)
            piece_values.note_end(guide.pieces, tables.next_end[table], node, can_end)
            if is_open:
                _write_entries(graph, guide, charges, tables, table, node)

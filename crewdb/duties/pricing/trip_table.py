"""The compiled backward pass that joins shifts into trips, along each station's time line.

A shift leads to the first departure for which the crew is rested, and each departure to the
station's next. So the pass never looks at the rest edges, of which a week has millions.
"""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import rest_steps
from crewdb.duties.graph_layout import Graph
from crewdb.duties.pricing import charges as c
from crewdb.duties.pricing import guide_layout as g
from crewdb.duties.pricing import piece_values
from crewdb.duties.pricing.guide_layout import Charges, Guide, Pieces, Shifts, Tables
from crewdb.support import vectors
from crewdb.support.compiler import compiled_lean, inlined


@compiled_lean
def fill_first_rested(graph: Graph, pieces: Pieces) -> None:
    nodes, limits = graph.nodes, graph.limits
    for first in range(len(nodes)):
        own = pieces.nodes[first]
        for place in range(own[g.PLACE], own[g.PLACE] + own[g.WIDTH]):
            last = pieces.node_at[place]
            off = nodes[last, t.REST_OFF]
            needed = rest_steps.rest_away_after(graph, off - nodes[first, t.REST_ON])
            if nodes[last, t.HOMES] and limits.home_rest != t.NEVER:
                needed = limits.home_rest
            low, high = nodes[last, t.FIRST_REST], nodes[last, t.LAST_EDGE]
            while low < high:
                middle = (low + high) // 2
                is_rested = nodes[graph.edges[middle, t.HEAD], t.REST_ON] >= off + needed
                low, high = (low, middle) if is_rested else (middle + 1, high)
            is_possible = low < nodes[last, t.LAST_EDGE] and off <= own[g.LATEST_OFF]
            cell = piece_values.cell_of(pieces, first, place)
            pieces.first_rested[cell] = graph.edges[low, t.HEAD] if is_possible else -1


@inlined
def layer_after_rest(guide: Guide, layer: int) -> int:
    """Layers count the rests, where there may be only a few."""
    return int(guide.layers.following[0, 0, layer])


@compiled_lean
def pack_shifts(graph: Graph, pieces: Pieces, charges: Charges, tables: Tables) -> None:
    """Once for all bases, so that each of their passes reads little."""
    shifts, count = tables.shifts, 0
    for node in range(len(graph.nodes)):
        own = pieces.nodes[node]
        width = own[g.WIDTH] if c.best_take(charges, node) < np.inf else 0
        for place in range(own[g.PLACE], own[g.PLACE] + width):
            value = min(
                piece_values.whole_piece(graph, pieces, charges, tables.pieces, node, place)
            )
            last = pieces.node_at[place]
            if (
                value < np.inf
                and graph.nodes[last, t.END] + pieces.least_sign_off <= own[g.LATEST_OFF]
            ):
                rested_for = pieces.first_rested[piece_values.cell_of(pieces, node, place)]
                shifts.table[count, g.LAST], shifts.table[count, g.RESTED_FOR] = last, rested_for
                shifts.values[count] = value
                count += 1
        shifts.starts[node + 1] = count


@inlined
def _best_class_gain(graph: Graph, charges: Charges) -> float:
    classes, gain = graph.limits.bed_classes << len(graph.kinds), -np.inf
    for number in range(charges.base * classes, (charges.base + 1) * classes):
        gain = max(gain, charges.classes[number])
    return gain


@inlined
def _note_shift_end(
    graph: Graph, guide: Guide, charges: Charges, shifts: Shifts, node: int
) -> None:
    off = graph.ends[node, charges.base, t.OFF]
    shifts.end_times[node, g.OFF] = off
    if off != t.NEVER:
        toll = c.closing_toll(graph, charges, node, False)
        if graph.limits.has_nights:
            toll = min(toll, c.closing_toll(graph, charges, node, True))
        shifts.end_costs[node, g.CLOSING] = toll - _best_class_gain(graph, charges)
        shifts.end_times[node, g.FIRST_SLOT] = max(
            0, c.slot_of(guide.grid, off - guide.longest_shifts[0])
        )
    may_rest = not c.is_at_home(graph, charges, node) or graph.limits.home_rest != t.NEVER
    shifts.end_costs[node, g.RESTING] = (
        c.toll_before_rest(graph, charges, node) if may_rest else np.inf
    )


@inlined
def waiting(guide: Guide, tables: Tables, node: int, layer: int, slot: int) -> float:
    """The best ending for a rested crew that waits for this departure or a later one."""
    return c.look_up(guide.grid, tables.exits, c.row_of(guide, tables, 0, node, layer), node, slot)


@inlined
def after_shift(
    guide: Guide, tables: Tables, first: int, place: int, layer: int, slot: int
) -> float:
    """The best ending once this shift is worked, in one lane."""
    pieces, shifts, best = guide.pieces, tables.shifts, np.inf
    last, then = pieces.node_at[place], layer_after_rest(guide, layer)
    closes = shifts.end_times[last, g.OFF] <= pieces.nodes[first, g.LATEST_OFF]
    if closes and slot >= shifts.end_times[last, g.FIRST_SLOT]:
        best = shifts.end_costs[last, g.CLOSING]
    departure = pieces.first_rested[piece_values.cell_of(pieces, first, place)]
    if departure >= 0 and then != g.NO_LAYER:
        best = min(
            best, shifts.end_costs[last, g.RESTING] + waiting(guide, tables, departure, then, slot)
        )
    return best


@inlined
def _write_entries(guide: Guide, tables: Tables, node: int, layer: int) -> None:
    shifts, slots, lanes = tables.shifts, guide.grid.node_slots, guide.grid.lanes
    row, then = c.row_of(guide, tables, 0, node, layer), layer_after_rest(guide, layer)
    latest_off = guide.pieces.nodes[node, g.LATEST_OFF]
    vectors.clear(tables.entries, row, lanes)
    for shift in range(np.uint64(shifts.starts[node]), np.uint64(shifts.starts[node + 1])):
        last, departure = np.uint32(shifts.table[shift, g.LAST]), shifts.table[shift, g.RESTED_FOR]
        if shifts.end_times[last, g.OFF] <= latest_off:
            count = min(lanes, slots[node] - shifts.end_times[last, g.FIRST_SLOT] + 1)
            closing = shifts.values[shift] + shifts.end_costs[last, g.CLOSING]
            vectors.lower(tables.entries, row, tables.zeros, 0, count, closing)
        if departure >= 0 and then != g.NO_LAYER:
            passed = slots[np.uint32(departure)] - slots[node]
            source = c.row_of(guide, tables, 0, departure, then) + passed
            resting = shifts.values[shift] + shifts.end_costs[last, g.RESTING]
            vectors.lower(tables.entries, row, tables.exits, source, lanes - passed, resting)


@inlined
def _write_waiting(
    graph: Graph, guide: Guide, charges: Charges, tables: Tables, node: int, layer: int
) -> None:
    following, lanes = guide.pieces.nodes[node, g.NEXT_DEPARTURE], guide.grid.lanes
    row, toll = c.row_of(guide, tables, 0, node, layer), c.toll_after_rest(graph, charges, node)
    vectors.clear(tables.exits, row, lanes)
    vectors.lower(tables.exits, row, tables.entries, row, lanes, toll)
    if following >= 0:
        passed = guide.grid.node_slots[following] - guide.grid.node_slots[node]
        source = c.row_of(guide, tables, 0, following, layer) + passed
        vectors.lower(tables.exits, row, tables.exits, source, lanes - passed, 0.0)


@compiled_lean
def fill_trip_table(graph: Graph, guide: Guide, charges: Charges, tables: Tables) -> None:
    for node in range(len(graph.nodes)):
        tables.is_open[0, node] = c.best_take(charges, node) < np.inf
        _note_shift_end(graph, guide, charges, tables.shifts, node)
    for node in range(len(graph.nodes) - 1, -1, -1):
        for layer in range(len(guide.layers.facts)):
            _write_entries(guide, tables, node, layer)
            _write_waiting(graph, guide, charges, tables, node, layer)

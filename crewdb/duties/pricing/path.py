"""The partial duty that the guided search holds, and the compiled steps that lengthen it."""

from typing import NamedTuple

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import state_layout as s
from crewdb.duties import steps
from crewdb.duties.formulas import formula_steps
from crewdb.duties.formulas.layout import Sheet
from crewdb.duties.graph_layout import Graph
from crewdb.duties.pricing import charges as c
from crewdb.duties.pricing import guide_layout as g
from crewdb.duties.pricing import shift_endings, shift_table, trip_table
from crewdb.duties.pricing.guide_layout import Charges, Guide, Tables
from crewdb.support import vectors
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import inlined

# Where a leg stands in the tables; the depth at which its piece began, and whether that has slack;
# and the last way on that was tried, as twice an edge, plus one for riding. It came by EDGE.
TABLE, LAYER, SLOT, PIECE_DEPTH, HAS_SLACK, TRIED, EDGE, MARK_COLUMNS = range(8)
# The reduced cost so far, the plain cost, and what a rest is sure to add later. Then the estimates
# of the last way on that was tried, and of the best that is left.
VALUE, COST, DEFERRED, TRIED_ESTIMATE, NEXT_ESTIMATE, SUM_COLUMNS = range(6)


class Path(NamedTuple):
    """A row for each leg."""

    states: Ints
    marks: Ints
    sums: Floats
    # For a leg that begins a piece: the best ending after each end of it, driven and with slack.
    endings: Floats
    widest: int
    sheet: Sheet


@inlined
def endings_at(path: Path, depth: int, has_slack: int) -> int:
    return (2 * depth + has_slack) * path.widest


@inlined
def _exit(guide: Guide, tables: Tables, marks: Ints, node: int, layer: int) -> float:
    row = c.row_of(guide, tables, marks[TABLE], node, layer)
    return c.look_up(guide.grid, tables.exits, row, node, marks[SLOT])


@inlined
def _write_endings(graph: Graph, guide: Guide, tables: Tables, path: Path, depth: int) -> None:
    """The tables round the deadline and the driving. Here they are known, and rule out more."""
    state, marks, pieces, nodes = path.states[depth], path.marks[depth], guide.pieces, graph.nodes
    first, layer = state[s.NODE], marks[LAYER]
    start, width = pieces.nodes[first, g.PLACE], pieces.nodes[first, g.WIDTH]
    driven, slack = endings_at(path, depth, 0), endings_at(path, depth, 1)
    vectors.clear(path.endings, driven, width)
    vectors.clear(path.endings, slack, width * pieces.has_slack)
    latest = state[s.DEADLINE] - pieces.least_sign_off
    latest_driven = min(
        nodes[first, t.START] + pieces.longest_driven,
        nodes[first, t.END] + graph.limits.driving - state[s.DRIVING],
    )
    cell = pieces.nodes[first, g.CELL]
    for offset in range(1, width):
        if not pieces.has_slack and tables.pieces[cell + offset] == np.inf:
            continue
        last = pieces.node_at[start + offset]
        if nodes[last, t.START] > (latest if pieces.has_slack else min(latest, latest_driven)):
            break
        if nodes[last, t.END] > latest or not tables.is_open[marks[TABLE], last]:
            continue
        if pieces.are_shifts:
            ending = with_slack = trip_table.after_shift(
                guide, tables, first, start + offset, layer, marks[SLOT]
            )
        else:
            ending = with_slack = _exit(guide, tables, marks, last, layer)
            if pieces.has_slack:
                relieved = guide.layers.facts[layer, g.AFTER_RIDING]
                with_slack = _exit(guide, tables, marks, last, relieved)
        if nodes[last, t.END] <= latest_driven:
            path.endings[driven + offset] = ending
        path.endings[slack + offset] = with_slack


@inlined
def settle(graph: Graph, guide: Guide, tables: Tables, path: Path, depth: int) -> None:
    """Finish a new leg that has been found worth going on from."""
    state, marks = path.states[depth], path.marks[depth]
    if marks[PIECE_DEPTH] == depth and guide.pieces.nodes[state[s.NODE], g.WIDTH] > 1:
        _write_endings(graph, guide, tables, path, depth)
    if state[s.FLAGS] & t.IS_RIDING or graph.nodes[state[s.NODE], t.IS_OTHER_WORK]:
        marks[HAS_SLACK], marks[LAYER] = 1, guide.layers.facts[marks[LAYER], g.AFTER_RIDING]
    marks[TRIED], path.sums[depth, TRIED_ESTIMATE] = -1, -np.inf


@inlined
def _dual_taken(charges: Charges, node: int, rides: int) -> float:
    """The steps charge for riding themselves."""
    return 0.0 if rides else float(charges.takes[node, g.DRIVING])


@inlined
def opening_layer(graph: Graph, guide: Guide, node: int) -> int:
    return guide.layers.early_break_opening if graph.nodes[node, t.OPENS_WITH] else 0


@inlined
def begin(graph: Graph, guide: Guide, charges: Charges, path: Path, node: int, rides: int) -> bool:
    state, marks, sums = path.states[0], path.marks[0], path.sums[0]
    cost = steps.open_duty(graph, state, node, charges.base, rides)
    if cost == np.inf:
        return False
    marks[TABLE] = marks[PIECE_DEPTH] = marks[HAS_SLACK] = 0
    marks[LAYER], marks[EDGE] = opening_layer(graph, guide, node), formula_steps.NO_EDGE
    marks[SLOT] = c.slot_of(guide.grid, state[s.FIRST_ON])
    sums[VALUE] = charges.weight * cost + c.for_signing_on(charges, state[s.FIRST_ON])
    sums[VALUE] += _dual_taken(charges, node, rides)
    sums[COST], sums[DEFERRED] = cost, 0.0
    return True


@inlined
def _after_rest(
    graph: Graph, guide: Guide, charges: Charges, path: Path, depth: int, edge: int
) -> None:
    state, marks, sums = path.states[depth], path.marks[depth], path.sums[depth]
    off = graph.nodes[graph.edges[edge, t.TAIL], t.REST_OFF]
    sums[VALUE] += c.for_resting(charges, off, state[s.SHIFT_ON])
    if guide.pieces.are_shifts:
        marks[LAYER] = trip_table.layer_after_rest(guide, marks[LAYER])
        return
    marks[TABLE] = shift_endings.table_for(guide, state[s.DEADLINE] - state[s.SHIFT_ON])
    marks[LAYER] = guide.layers.rested_opening
    marks[SLOT] = c.slot_of(guide.grid, state[s.SHIFT_ON])
    sums[DEFERRED] = shift_endings.rest_surcharge(graph, guide, charges, edge)
    sums[DEFERRED] += charges.weight * guide.rested_overtime * state[s.WORKED]


@inlined
def after_joint(
    graph: Graph, guide: Guide, charges: Charges, marks: Ints, edge: int
) -> tuple[int, int]:
    """The layer and the slot."""
    at_home = c.is_at_home(graph, charges, graph.edges[edge, t.TAIL])
    layer = guide.layers.following[guide.pieces.joints[edge], at_home, marks[LAYER]]
    return layer, min(marks[SLOT], shift_table.latest_slot_after(graph, guide, edge, layer))


@inlined
def lengthen(
    graph: Graph, guide: Guide, charges: Charges, path: Path, depth: int, edge: int, rides: int
) -> bool:
    """Write the leg at `depth`, if the rules allow it."""
    marks, sums, before = path.marks[depth], path.sums[depth], path.sums[depth - 1]
    cost = steps.extend(graph, path.states[depth - 1], path.states[depth], edge, rides)
    if cost == np.inf:
        return False
    for mark in range(MARK_COLUMNS):
        marks[mark] = path.marks[depth - 1, mark]
    marks[EDGE], dual = edge, _dual_taken(charges, graph.edges[edge, t.HEAD], rides)
    sums[VALUE] = before[VALUE] + charges.weight * cost + dual
    sums[VALUE] += c.for_unpaid_break(graph, charges, edge)
    sums[COST], sums[DEFERRED] = before[COST] + cost, before[DEFERRED]
    if edge >= graph.nodes[graph.edges[edge, t.TAIL], t.FIRST_REST]:
        _after_rest(graph, guide, charges, path, depth, edge)
    elif guide.pieces.joints[edge] != g.INNER:
        marks[LAYER], marks[SLOT] = after_joint(graph, guide, charges, marks, edge)
    else:
        marks[HAS_SLACK] |= graph.edges[edge, t.IDLE] >= graph.limits.short_break
        return True
    marks[PIECE_DEPTH], marks[HAS_SLACK] = depth, 0
    return True

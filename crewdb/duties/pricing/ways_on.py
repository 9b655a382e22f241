"""Picks the most promising way on from a partial duty, among those not tried yet."""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import rest_steps
from crewdb.duties import state_layout as s
from crewdb.duties.graph_layout import Graph
from crewdb.duties.pricing import charges as c
from crewdb.duties.pricing import guide_layout as g
from crewdb.duties.pricing import path as p
from crewdb.duties.pricing import shift_endings, trip_table
from crewdb.duties.pricing.guide_layout import Charges, Guide, Tables
from crewdb.duties.pricing.path import Path
from crewdb.support import vectors
from crewdb.support.compiler import inlined

# The best way so far with its estimate, and the estimate of the runner-up.
Choice = tuple[int, float, float]


@inlined
def _consider(path: Path, depth: int, choice: Choice, way: int, ending: float) -> Choice:
    """Ways are tried in order of their estimates, and equal ones in order of their numbers."""
    chosen, best, runner_up = choice
    sums = path.sums[depth]
    estimate, tried = sums[p.VALUE] + sums[p.DEFERRED] + ending, sums[p.TRIED_ESTIMATE]
    if estimate < tried or (estimate == tried and way <= path.marks[depth, p.TRIED]):
        return choice
    if estimate < best:
        return way, estimate, best
    return chosen, best, min(runner_up, estimate)


@inlined
def by_role(charges: Charges, node: int, rides: int, entry: float) -> float:
    """An entry is for the better role. Driving frees no limit, so it pays its own price."""
    take = charges.takes[node, rides]
    if take == np.inf:
        return np.inf
    return entry if rides else entry + max(0.0, take - charges.takes[node, g.RIDING])


@inlined
def _consider_entry(
    graph: Graph, charges: Charges, path: Path, depth: int, choice: Choice, edge: int, entry: float
) -> Choice:
    for rides in range(2 * (entry < np.inf)):
        ending = by_role(charges, graph.edges[edge, t.HEAD], rides, entry)
        choice = _consider(path, depth, choice, 2 * edge + rides, ending)
    return choice


@inlined
def _rest_of_piece(
    guide: Guide, tables: Tables, path: Path, depth: int, head: int, has_slack: int
) -> float:
    """The best of the pieces that go on from `head`, each with the best ending after it."""
    pieces, began = guide.pieces, path.marks[depth, p.PIECE_DEPTH]
    first = pieces.nodes[path.states[began, s.NODE]]
    skipped = pieces.nodes[head, g.PLACE] - first[g.PLACE]
    cell, count = pieces.nodes[head, g.CELL], first[g.WIDTH] - skipped
    endings = p.endings_at(path, began, has_slack) + skipped
    best = vectors.least_sum(tables.pieces, cell, path.endings, endings, count)
    if pieces.has_slack:
        cell, endings = cell + pieces.cells, p.endings_at(path, began, 1) + skipped
        best = min(best, vectors.least_sum(tables.pieces, cell, path.endings, endings, count))
    return float(best)


@inlined
def _within_shift(
    graph: Graph, guide: Guide, charges: Charges, tables: Tables, path: Path, depth: int
) -> Choice:
    marks, node, choice = path.marks[depth], path.states[depth, s.NODE], (-1, np.inf, np.inf)
    for edge in range(graph.nodes[node, t.FIRST_EDGE], graph.nodes[node, t.FIRST_REST]):
        head, toll = graph.edges[edge, t.HEAD], c.gap_toll(graph, charges, edge)
        if not tables.is_open[marks[p.TABLE], head]:
            continue
        if guide.pieces.joints[edge] != g.INNER:
            layer, slot = p.after_joint(graph, guide, charges, marks, edge)
            if layer != g.NO_LAYER:
                entry = toll + c.entry(guide, tables, marks[p.TABLE], head, layer, slot)
                choice = _consider_entry(graph, charges, path, depth, choice, edge, entry)
            continue
        gives_slack = c.gives_slack(graph, edge)
        for rides in range(2):
            if charges.takes[head, rides] < np.inf:
                has_slack = marks[p.HAS_SLACK] | rides | gives_slack
                ending = toll + charges.takes[head, rides]
                ending += _rest_of_piece(guide, tables, path, depth, head, has_slack)
                choice = _consider(path, depth, choice, 2 * edge + rides, ending)
    return choice


@inlined
def _across_rest(
    graph: Graph,
    guide: Guide,
    charges: Charges,
    tables: Tables,
    path: Path,
    depth: int,
    choice: Choice,
) -> Choice:
    state, marks, sums, nodes = path.states[depth], path.marks[depth], path.sums[depth], graph.nodes
    node, needed = state[s.NODE], rest_steps.rest_needed(graph, state)
    cost = rest_steps.leave_for_rest(graph, state)
    if needed == t.NEVER or cost == np.inf:
        return choice
    off = nodes[node, t.REST_OFF]
    length = off - state[s.SHIFT_ON]
    toll = c.toll_before_rest(graph, charges, node)
    toll += charges.weight * (cost + guide.rested_overtime * length)
    for edge in range(nodes[node, t.FIRST_REST], nodes[node, t.LAST_EDGE]):
        head = graph.edges[edge, t.HEAD]
        if nodes[head, t.REST_ON] < off + needed:
            continue
        if guide.pieces.are_shifts:
            layer = trip_table.layer_after_rest(guide, marks[p.LAYER])
            later = toll + trip_table.waiting(guide, tables, head, layer, marks[p.SLOT])
            if sums[p.VALUE] + later >= choice[1]:  # no later departure can do better
                return choice[0], choice[1], min(choice[2], sums[p.VALUE] + later)
            entry = c.entry(guide, tables, 0, head, layer, marks[p.SLOT])
            entry += c.toll_after_rest(graph, charges, head)
        else:
            left = state[s.AWAY_DEADLINE] - nodes[head, t.REST_ON]
            longest = min(left, rest_steps.longest_next_shift(graph, length, length))
            entry = shift_endings.after_rest(graph, guide, charges, tables, edge, longest)
        choice = _consider_entry(graph, charges, path, depth, choice, edge, toll + entry)
    return choice


@inlined
def next_way(
    graph: Graph, guide: Guide, charges: Charges, tables: Tables, path: Path, depth: int
) -> tuple[int, float]:
    """Marks the way as tried. Its estimate is infinite when none is left."""
    choice, node = (
        _within_shift(graph, guide, charges, tables, path, depth),
        path.states[depth, s.NODE],
    )
    if graph.nodes[node, t.FIRST_REST] < graph.nodes[node, t.LAST_EDGE]:
        choice = _across_rest(graph, guide, charges, tables, path, depth, choice)
    way, estimate, runner_up = choice
    path.marks[depth, p.TRIED] = way
    path.sums[depth, p.TRIED_ESTIMATE], path.sums[depth, p.NEXT_ESTIMATE] = estimate, runner_up
    return way, estimate

"""The compiled pass that finds the best piece of work from each node to each later one."""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.graph_layout import Graph
from crewdb.duties.pricing import charges as c
from crewdb.duties.pricing import guide_layout as g
from crewdb.duties.pricing.guide_layout import Charges, Pieces
from crewdb.support import vectors
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled_lean, inlined


@inlined
def _go_on(graph: Graph, pieces: Pieces, charges: Charges, values: Floats, edge: int) -> None:
    """Offer the pieces of the edge's head to its tail."""
    tail, head = pieces.nodes[graph.edges[edge, t.TAIL]], graph.edges[edge, t.HEAD]
    skipped = pieces.nodes[head, g.PLACE] - tail[g.PLACE]
    own, later = tail[g.CELL] + skipped, pieces.nodes[head, g.CELL]
    count, toll = tail[g.WIDTH] - skipped, c.gap_toll(graph, charges, edge)
    gives_slack = c.gives_slack(graph, edge)
    if not gives_slack:
        vectors.lower(values, own, values, later, count, toll + charges.takes[head, g.DRIVING])
    if pieces.has_slack:
        either, slack = toll + c.best_take(charges, head), pieces.cells
        vectors.lower(values, own + slack, values, later + slack, count, either)
        first_slack = either if gives_slack else toll + charges.takes[head, g.RIDING]
        vectors.lower(values, own + slack, values, later, count, first_slack)


@compiled_lean
def fill_pieces(graph: Graph, pieces: Pieces, charges: Charges, values: Floats) -> None:
    """A piece's value leaves out its first leg. It is the same for bases that know the same."""
    for node in range(len(graph.nodes) - 1, -1, -1):
        if c.best_take(charges, node) == np.inf:
            continue
        cell, width = pieces.nodes[node, g.CELL], pieces.nodes[node, g.WIDTH]
        for plane in range(1 + pieces.has_slack):
            vectors.clear(values, cell + plane * pieces.cells, width)
        values[cell] = 0
        if width == 1:
            continue
        for edge in range(graph.nodes[node, t.FIRST_EDGE], graph.nodes[node, t.FIRST_REST]):
            is_inner = pieces.joints[edge] == g.INNER
            if is_inner and c.best_take(charges, graph.edges[edge, t.HEAD]) < np.inf:
                _go_on(graph, pieces, charges, values, edge)


@inlined
def cell_of(pieces: Pieces, first: int, place: int) -> int:
    return int(pieces.nodes[first, g.CELL] + place - pieces.nodes[first, g.PLACE])


@inlined
def whole_piece(
    graph: Graph, pieces: Pieces, charges: Charges, values: Floats, first: int, place: int
) -> tuple[float, float]:
    """With its first leg: the piece's value when driven throughout, and when it has slack."""
    cell, driving = cell_of(pieces, first, place), charges.takes[first, g.DRIVING]
    length = graph.nodes[pieces.node_at[place], t.END] - graph.nodes[first, t.START]
    driven = driving + values[cell] if length <= pieces.longest_driven else np.inf
    if not pieces.has_slack:
        return driven, np.inf
    slack = values[cell + pieces.cells]
    if graph.nodes[first, t.IS_OTHER_WORK]:
        return np.inf, c.best_take(charges, first) + min(slack, values[cell])
    return driven, min(driving + slack, charges.takes[first, g.RIDING] + min(slack, values[cell]))


@inlined
def note_end(pieces: Pieces, next_end: Ints, node: int, can_end: bool) -> None:
    """Chain the places at which a piece can end, so that the others cost no time."""
    place = pieces.nodes[node, g.PLACE]
    # Places further on are later nodes, and so done already, unless no piece reaches them.
    following = next_end[place + 1] if pieces.nodes[node, g.WIDTH] > 1 else place + 1
    next_end[place] = place if can_end else following

"""Chooses what a piece of work is under the rules, and lays out where each can end."""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.components import component_labels
from crewdb.duties.graph import is_rest_edge
from crewdb.duties.graph_layout import Graph
from crewdb.duties.pricing import guide_layout as g
from crewdb.duties.pricing.guide_layout import Pieces
from crewdb.duties.pricing.layers import Spans, counts_services, has_legs_not_driven
from crewdb.duties.pricing.trip_table import fill_first_rested
from crewdb.support.arrays import Flags, Ints


def pieces_are_shifts(graph: Graph) -> bool:
    """With several rests, the tables must follow the time away, and so cannot follow a shift's."""
    return graph.limits.most_rests > 1 or graph.limits.home_rest != t.NEVER


def inner_edges(graph: Graph, spans: Spans) -> Flags:
    """Stretches pay off only where their length is limited and legs are not counted."""
    within_shift = ~is_rest_edge(graph)
    if pieces_are_shifts(graph):
        return within_shift
    is_limited = graph.limits.stretch < min(spans.most_work, graph.limits.driving)
    is_wait: Flags = within_shift & (graph.edges[:, t.IDLE] < graph.limits.short_break)
    return is_wait & (is_limited and not counts_services(graph))


def shift_spans(graph: Graph) -> Spans:
    nodes, ends = graph.nodes, graph.ends
    opens, closes = ends[:, :, t.ON] != t.NEVER, ends[:, :, t.OFF] != t.NEVER
    before = (nodes[:, t.START, None] - ends[:, :, t.ON])[opens]
    after = (ends[:, :, t.OFF] - nodes[:, t.END, None])[closes]
    limits = (ends[:, :, t.DEADLINE] - ends[:, :, t.ON])[opens]
    work = (ends[:, :, t.WORK_DEADLINE] - ends[:, :, t.ON])[opens]
    if graph.limits.most_rests:
        work = np.append(work, nodes[:, t.REST_WORK_DEADLINE] - nodes[:, t.REST_ON])
        before = np.append(before, nodes[:, t.START] - nodes[:, t.REST_ON])
        after = np.append(after, nodes[:, t.REST_OFF] - nodes[:, t.END])
        limits = np.append(limits, nodes[:, t.REST_DEADLINE] - nodes[:, t.REST_ON])
    last_off = max(nodes[:, t.REST_OFF].max(), ends[:, :, t.NIGHT_OFF][closes].max(initial=0))
    whole_day = last_off - nodes[0, t.START] + before.max(initial=0)
    longest = min(limits.max(initial=0), whole_day, graph.limits.away, graph.limits.total_work)
    most_work = min(longest, work.max(initial=0))
    return Spans(*map(int, (longest, before.max(initial=0), after.min(initial=longest), most_work)))


def lay_out_pieces(graph: Graph, is_inner: Flags, spans: Spans) -> Pieces:
    """Its joints all have type 0, until layers are built."""
    nodes, limits, inner = graph.nodes, graph.limits, graph.edges[is_inner]
    has_slack = has_legs_not_driven(graph) or bool((inner[:, t.IDLE] >= limits.short_break).any())
    longest_driven = min(spans.longest, limits.stretch, limits.driving)
    labels = component_labels(len(nodes), inner[:, t.TAIL], inner[:, t.HEAD])
    # Nodes that no piece joins lie apart, so that a node's row holds few that it cannot reach.
    keys = labels * (4 * t.NEVER) + nodes[:, t.START]
    node_at = np.argsort(keys, kind="stable")
    table = np.empty((len(nodes), g.PIECE_COLUMNS), np.int64)
    table[node_at, g.PLACE] = np.arange(len(nodes))
    reach = spans.longest if has_slack else longest_driven
    table[:, g.WIDTH] = np.searchsorted(keys[node_at], keys + reach, "right") - table[:, g.PLACE]
    table[:, g.CELL] = np.cumsum(table[:, g.WIDTH]) - table[:, g.WIDTH]
    deadlines = np.where(graph.ends[:, :, t.ON] != t.NEVER, graph.ends[:, :, t.DEADLINE], -t.NEVER)
    latest = np.maximum(nodes[:, t.REST_DEADLINE], deadlines.max(axis=1))
    table[:, g.LATEST_OFF] = np.minimum(latest, nodes[:, t.START] + spans.longest)
    table[:, g.NEXT_DEPARTURE] = _next_departures(nodes)
    cells, are_shifts = int(table[:, g.WIDTH].sum()), pieces_are_shifts(graph)
    pieces = Pieces(
        are_shifts=are_shifts,
        has_slack=has_slack,
        joints=np.where(is_inner, g.INNER, 0).astype(np.int32),
        nodes=table,
        node_at=node_at.astype(np.int64),
        cells=cells,
        longest_driven=longest_driven,
        least_sign_off=spans.least_after,
        first_rested=np.empty(cells * are_shifts, np.int32),
    )
    if are_shifts:
        fill_first_rested(graph, pieces)
    return pieces


def _next_departures(nodes: Ints) -> Ints:
    order = np.argsort(nodes[:, t.STATION], kind="stable")
    following = np.full(len(nodes), -1)
    is_same = nodes[order[:-1], t.STATION] == nodes[order[1:], t.STATION]
    following[order[:-1][is_same]] = order[1:][is_same]
    return following

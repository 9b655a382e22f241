"""A thinner network, whose best duties may be few enough to list."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.graph import is_rest_edge, with_edges
from crewdb.duties.network import Network


def without_skips(network: Network) -> Network:
    """Without the waits in which a crew could as well drive, as they count as driving anyway.

    On a shuttle they multiply the duties a hundredfold, and seldom make a plan better.
    """
    graph = network.graph
    is_skip = (graph.edges[:, t.IDLE] < graph.limits.short_break) & ~is_rest_edge(graph)
    is_skip &= graph.limits.max_services == t.UNLIMITED
    waits = graph.edges[is_skip][:, [t.TAIL, t.HEAD]].tolist()
    heads: dict[int, set[int]] = defaultdict(set)
    for tail, head in waits:
        heads[tail].add(head)
    is_skip[np.flatnonzero(is_skip)] = [
        any(head in heads[between] for between in heads[tail]) for tail, head in waits
    ]
    return replace(network, graph=with_edges(graph, ~is_skip)) if is_skip.any() else network

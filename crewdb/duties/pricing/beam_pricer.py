"""Prices a network that has formulas, by sweeps of the beam search. It proves nothing."""

import math
import random
import threading
from collections.abc import Sequence

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.batch import DutyBatch
from crewdb.duties.formulas.layout import empty_sheet
from crewdb.duties.graph import is_rest_edge
from crewdb.duties.graph_layout import Graph
from crewdb.duties.network import Network
from crewdb.duties.pricing import beam
from crewdb.duties.pricing.beam import Arrivals, Crop, Labels, Window
from crewdb.duties.pricing.guide_layout import Charges
from crewdb.duties.pricing.pieces import shift_spans
from crewdb.duties.state_layout import STATE_WIDTH

# So many windows of sign-ons are as long as the longest duty.
WINDOWS_PER_DUTY = 28
MOST_SWEEPS = 64
# This share of the sweeps goes on for the longest duty. The others stop anywhere from the second
# share of it on, as conditions and costs may look different to a duty that ends sooner.
FULL_SWEEPS, SHORTEST_SWEEP = 0.4, 0.55
DUTIES_PER_NODE, LEGS_PER_DUTY = 12, 24


class BeamPricer:
    """It may be called from several threads at once."""

    def __init__(self, network: Network) -> None:
        graph = network.graph
        self._graph, self._ahead = graph, network.ahead
        self._arrivals, self._own = _arrivals(graph), threading.local()
        self._starts = graph.nodes[:, t.START].copy()
        whole = int(graph.nodes[:, t.REST_OFF].max() - graph.nodes[:, t.REST_ON].min())
        has_rests = graph.limits.most_rests > 0
        self._longest = min(graph.limits.away, whole) if has_rests else shift_spans(graph).longest

    def harvest(
        self, bases: Sequence[Charges], ceiling: float, share: float, rng: random.Random
    ) -> DutyBatch:
        """The best duty found through each node, in a `share` of the windows."""
        nodes = len(self._starts)
        room = DutyBatch.empty(DUTIES_PER_NODE * nodes, DUTIES_PER_NODE * LEGS_PER_DUTY * nodes)
        counts, holders = np.zeros(beam.COUNTS, np.int64), np.full(nodes, -1)
        crop = Crop(room.figures, room.costs, room.legs, counts, holders, np.full(nodes, np.inf))
        sweeps = [(base, window) for base in bases for window in self._windows(base, ceiling, rng)]
        count = len(sweeps) if share >= 1 else min(MOST_SWEEPS, math.ceil(share * len(sweeps)))
        for charges, window in rng.sample(sweeps, count):
            beam.sweep_window(
                self._graph, self._ahead, self._arrivals, charges, window, self._labels(), crop
            )
        found = room.first(counts[beam.DUTIES], counts[beam.LEGS])
        return found.take(np.unique(holders[holders >= 0]))

    def _windows(self, charges: Charges, ceiling: float, rng: random.Random) -> list[Window]:
        ons = self._graph.ends[:, charges.base, t.ON]
        roots = np.flatnonzero((ons != t.NEVER) & (charges.takes.min(axis=1) < np.inf))
        width = max(1, self._longest // WINDOWS_PER_DUTY)
        offset = rng.randrange(width)
        numbers, firsts = np.unique((ons[roots] - offset) // width, return_index=True)
        windows = []
        for number, first in zip(numbers.tolist(), roots[firsts].tolist(), strict=True):
            part = 1.0 if rng.random() < FULL_SWEEPS else rng.uniform(SHORTEST_SWEEP, 1)
            opens, closes = offset + number * width, offset + (number + 1) * width - 1
            ends = closes + round(part * self._longest)
            last = int(np.searchsorted(self._starts, ends, "right")) - 1
            windows.append(Window(first, last, opens, closes, ends, float(ceiling)))
        return windows

    def _labels(self) -> Labels:
        if not hasattr(self._own, "labels"):
            count, offers = len(self._starts) * beam.CELLS + 1, beam.SORTS * beam.CELLS
            self._own.labels = Labels(
                np.empty((count, STATE_WIDTH), np.int64),
                np.empty((count, beam.SUM_COLUMNS)),
                np.empty(count),
                empty_sheet(self._graph.program, count),
                np.empty(beam.CELLS),
                np.empty(offers),
                np.empty(offers, np.int64),
            )
        labels: Labels = self._own.labels
        return labels


def _arrivals(graph: Graph) -> Arrivals:
    edges = graph.edges
    order = np.lexsort((-edges[:, t.TAIL], edges[:, t.HEAD]))
    is_pause = edges[:, t.IDLE] >= graph.limits.short_break
    keys = graph.program.gaps[graph.gap_classes, -1].astype(np.int64)
    for flags in (is_pause, edges[:, t.BREAK] >= 0, edges[:, t.UNPAID] > 0, is_rest_edge(graph)):
        keys = 2 * keys + flags
    sorts = np.unique(keys * 2 * t.NEVER + edges[:, t.GIVES], return_inverse=True)[1] % beam.SORTS
    return Arrivals(
        starts=np.searchsorted(edges[order, t.HEAD], np.arange(len(graph.nodes) + 1)),
        edges=order.astype(np.int32),
        tails=edges[order, t.TAIL],
        classes=graph.gap_classes[order].astype(np.uint32),
        sorts=sorts[order].astype(np.uint8),
        costs=graph.edge_costs[order].astype(np.float32),
        added=np.full(len(graph.program.gaps), beam.UNTRIED, np.float32),
    )

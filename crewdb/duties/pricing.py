"""Finds a network's duties of least reduced cost, without listing the others."""

import math
import time
from functools import partial
from typing import NamedTuple

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import labelling, steps
from crewdb.duties.batch import DutyBatch, driven
from crewdb.duties.labelling import Prices
from crewdb.duties.network import Network
from crewdb.support.arrays import Flags, Floats, Ints
from crewdb.support.threads import core_count, side_by_side

TIME_SLOTS = 32
MOST_COUNTED_SERVICES = 8
MOST_LABELS = 2_000_000
WIDEST = 4096
EXTENSIONS_PER_PRICING = 8_000_000


class Found(NamedTuple):
    duties: DutyBatch
    best: float  # the least reduced cost among them
    dropped: float  # no duty that the search missed has a lower reduced cost


class Pricing:
    """`duals` are by service number, and `class_prices` by the network's class."""

    def __init__(
        self, network: Network, weight: float, duals: Floats, class_prices: Floats
    ) -> None:
        self._graph, self._ahead = network.graph, network.ahead
        graph, limits = self._graph, self._graph.limits
        nodes, bases = graph.ends.shape[:2]
        by_class = class_prices.reshape(bases, -1, limits.bed_classes)
        if limits.most_rests == 1:
            closing, beds = by_class[:, :, 0].max(1), (by_class - by_class[:, :, :1]).max(1)
        else:
            reached = by_class[:, :, : None if limits.most_rests else 1]
            closing, beds = reached.max((1, 2)), np.zeros((bases, limits.bed_classes))
        longest = int((graph.nodes[:, t.REST_DEADLINE] - graph.nodes[:, t.REST_ON]).max())
        is_timed = longest < t.UNLIMITED
        counts = limits.max_services if limits.max_services <= MOST_COUNTED_SERVICES else 1
        time_slots = TIME_SLOTS // (2 if counts > 1 or limits.most_rests else 1)
        slot = max(1, longest // time_slots + 1)
        self._prices = Prices(
            float(weight),
            duals[graph.nodes[:, t.ROW]],
            np.ascontiguousarray(class_prices),
            closing,
            beds,
            network.phase_spans,
            slot,
            self._ahead.shape[2],
        )
        phases, slots = len(network.phase_spans), time_slots + 3 if is_timed else 1
        most = labelling.PAUSE if limits.pause else labelling.MEAL * bool(len(graph.meals))
        owings = self._prices.owings * (1 + most)
        self._gains = np.empty((nodes, bases, phases, owings, counts, slots))
        self._afresh = np.empty((nodes, bases))
        shares = np.array_split(np.arange(bases), min(bases, core_count()))
        side_by_side(
            [
                partial(labelling.fill_gains, graph, self._prices, share, self._gains, self._afresh)
                for share in shares
            ]
        )

    def best(self, width: int, ceiling: float) -> Found:
        return self._search(width, ceiling, uses_dominance=True)

    def harvest(self, each: int, ceiling: float) -> Found:
        """Many good duties, quickly: the very best by dominance, and a variety without it."""
        edges = len(self._graph.edges) * (1 + self._graph.nodes[0, t.MAY_RIDE])
        width = int(max(8, min(each, EXTENSIONS_PER_PRICING // max(1, edges))))
        best, varied = side_by_side(
            [
                partial(self.best, min(width, 32), min(ceiling, 0.0)),
                partial(self._search, width, ceiling, False),
            ]
        )
        dropped = max(min(best.dropped, best.best), min(varied.dropped, varied.best))
        return Found(best.duties + varied.duties, min(best.best, varied.best), dropped)

    def prove(self, seconds: float) -> Found:
        """Widen the search until no duty of negative reduced cost can be missed, or time is up."""
        deadline, width = time.monotonic() + seconds, 32
        while True:
            began = time.monotonic()
            found = self.best(width, 0.0)
            width, now = width * 3, time.monotonic()
            if (
                found.dropped >= min(found.best, 0)
                or width > WIDEST
                or now + 5 * (now - began) > deadline
            ):
                return found

    def all_below(self, ceiling: float) -> DutyBatch | None:
        ceiling = math.nextafter(ceiling, math.inf)
        found = self._search(WIDEST // 8, ceiling, uses_dominance=False)
        return found.duties if found.dropped >= ceiling else None

    def _search(self, width: int, ceiling: float, uses_dominance: bool) -> Found:
        graph = self._graph
        room = min(MOST_LABELS, width * len(graph.nodes) * 9 // 8 + 8 * width) + 1
        states, values = np.empty((room, steps.STATE_WIDTH), np.int64), np.empty((room, 3))
        firsts, finals = np.empty(len(graph.nodes) + 1, np.int64), np.empty(room)
        dropped = labelling.label(
            graph,
            self._ahead,
            self._prices,
            self._gains,
            self._afresh,
            width,
            float(ceiling),
            uses_dominance,
            states,
            values,
            firsts,
            finals,
        )
        picks = np.flatnonzero(finals[: firsts[-1]] < ceiling)
        batch = DutyBatch.empty(len(picks), 0)
        legs = labelling.trace(graph, states, values, picks, batch.figures, batch.costs, batch.legs)
        batch = DutyBatch.empty(len(picks), legs)
        labelling.trace(graph, states, values, picks, batch.figures, batch.costs, batch.legs)
        return Found(batch, float(finals[picks].min(initial=math.inf)), dropped)


def find_coverable(network: Network, service_count: int) -> tuple[list[DutyBatch], Flags]:
    """Duties that between them drive every service that some legal duty drives."""
    covered, batches = np.zeros(service_count, bool), []
    while not covered[network.services].all():
        pricing = Pricing(
            network, 0.0, (~covered).astype(float), np.zeros(len(network.class_sizes))
        )
        duties = pricing.best(8, -0.5).duties
        if not len(duties) and not len(duties := pricing.prove(math.inf).duties):
            break
        numbers: Ints = driven(duties.legs)
        covered[numbers] = True
        batches.append(duties)
    return batches, covered

"""Lists every legal duty that keeps to what some crews have done already."""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from crewdb.check.checker import Checker
from crewdb.duties import duty_figures
from crewdb.duties import graph_layout as t
from crewdb.duties.batch import DutyBatch, encode
from crewdb.duties.graph import with_edges
from crewdb.duties.network import Network, build_networks
from crewdb.duties.pool_lister import PoolLister
from crewdb.model.plan import Leg
from crewdb.optimize.columns import NO_COLUMNS
from crewdb.planning.duty_columns import ColumnMaker
from crewdb.planning.recovery.crew import Crew
from crewdb.planning.recovery.workers import Spans, Worker
from crewdb.rules.groups import crew_groups
from crewdb.support.arrays import Flags, Ints

MOST_DUTIES = 400_000


class Listing:
    """A column's rows are the services that it drives, and its group is its place in `classes`."""

    def __init__(self, checker: Checker, crews: list[Crew]) -> None:
        self._rules, self._crews = checker.rules, [crew for crew in crews if not crew.is_absent]
        ahead = tuple(leg for crew in crews for leg in crew.ahead)
        ids = {leg.service_id for leg in (*ahead, *(leg for c in self._crews for leg in c.done))}
        self.timetable = checker.timetable.with_services(checker.timetable[i] for i in ids)
        self._future = self._codes(ahead)

        groups = crew_groups(self.timetable, self._rules)
        networks = build_networks(self.timetable, groups, margin=False)
        self.columns, figures = NO_COLUMNS, [DutyBatch.empty(0, 0).figures]
        for network in map(self._keeping_to_the_past, networks.parts):
            search = PoolLister(network)
            most = 8 * MOST_DUTIES // max(1, len(search.roots))
            for batch in search.batches(list(search.count(most))):
                found = ColumnMaker(np.arange(len(self.timetable))).of_batch(network, batch)
                if len(found) == len(batch):
                    self.columns += found
                    figures.append(batch.figures)
        table, self.classes = np.concatenate(figures), networks.classes
        self.on, self.off = table[:, duty_figures.ON], table[:, duty_figures.OFF]
        self.work, self._shifts = table[:, duty_figures.ALL_WORK], table[:, duty_figures.SHIFTS]

    def spans(self, picks: Ints) -> Spans:
        hours = self.on[picks], self.off[picks], self.work[picks]
        return Spans(*hours, self._shifts[picks], self._rules)

    def known_to(self, worker: Worker) -> Flags:
        """Duties that drive nothing that this person does not know."""
        if not (unknown := worker.unknown_services(self.timetable)).any():
            return np.ones(len(self.columns), bool)
        so_far = np.concatenate(([0], np.cumsum(unknown[self.columns.rows])))
        return np.asarray(np.diff(so_far[self.columns.starts]) == 0)

    def is_at(self, base: str | None) -> Flags:
        return np.array([each.base == base for each in self.classes], bool)[self.columns.groups]

    def beginning_with(self, done: tuple[Leg, ...]) -> Flags:
        """Duties that begin with these legs, and have only legs still to come after them."""
        columns = self.columns
        starts, lengths = columns.label_starts[:-1], np.diff(columns.label_starts)
        fits: Flags = (self._past_legs == len(done)) & (lengths >= len(done))
        for position, code in enumerate(encode(done, self.timetable)):
            fits[fits] = columns.labels[starts[fits] + position] == code
        return fits

    @cached_property
    def _past_legs(self) -> Ints:
        columns = self.columns
        is_past = ~np.isin(columns.labels & ~t.RIDE, self._future)
        return np.diff(np.concatenate(([0], np.cumsum(is_past)))[columns.label_starts])

    def _keeping_to_the_past(self, network: Network) -> Network:
        graph = network.graph
        codes, edges, ends = graph.nodes[:, t.CODE], graph.edges, graph.ends.copy()
        is_future = np.isin(codes, self._future)
        done = [self._codes(crew.done).tolist() for crew in self._crews if crew.done]
        ends[~is_future & ~np.isin(codes, [path[0] for path in done]), :, t.ON] = t.NEVER
        taken = {pair for path in done for pair in pairwise(path)}
        tails, heads = codes[edges[:, t.TAIL]], codes[edges[:, t.HEAD]]
        goes_on = is_future[edges[:, t.TAIL]] | np.isin(tails, [path[-1] for path in done])
        was_taken = np.array(
            [pair in taken for pair in zip(tails.tolist(), heads.tolist(), strict=True)], bool
        )
        kept = was_taken | (goes_on & is_future[edges[:, t.HEAD]])
        limits = graph.limits._replace(one_base_each=False)
        return replace(network, graph=with_edges(graph._replace(ends=ends, limits=limits), kept))

    def _codes(self, legs: tuple[Leg, ...]) -> Ints:
        return np.array(encode(legs, self.timetable), np.int64) & ~t.RIDE

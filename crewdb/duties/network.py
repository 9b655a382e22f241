"""Splits the work into networks: for each group of crews, the parts that share no connection."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import steps
from crewdb.duties.depth_first import fill_look_ahead
from crewdb.duties.edges import Edges, find_edges
from crewdb.duties.graph import GraphBuilder, with_edges
from crewdb.duties.graph_layout import Graph
from crewdb.model.timetable import Timetable
from crewdb.rules.groups import CrewGroup
from crewdb.rules.plan_limits import DutyClass
from crewdb.support.arrays import Flags, Ints

# Smaller parts are put together, as each network has a little overhead.
SMALL_PART = 60
DEPARTURES_LET_GO = 14


@dataclass(frozen=True)
class Network:
    graph: Graph
    edges: Edges
    services: Ints  # the numbers of those that its crews drive
    class_numbers: Ints  # the place in `Networks.classes` of each of the graph's own classes
    class_sizes: Ints
    least_cost: float
    has_whole_costs: bool  # every duty costs the fixed amount times its size

    @cached_property
    def ahead(self) -> Ints:
        graph = self.graph
        owings = (1, 2, 4, 4)[graph.limits.owed_at_start]
        ahead = np.empty((*graph.ends.shape[:2], owings, steps.AHEAD_WIDTH), np.int32)
        fill_look_ahead(graph, ahead)
        return ahead

    def narrowed(self) -> "Network":
        """Without the edges that multiply the duties but seldom make a plan better."""
        graph = self.graph
        is_rest = np.arange(len(graph.edges)) >= graph.nodes[graph.edges[:, t.TAIL], t.FIRST_REST]
        needless = _skips(graph, is_rest) | _long_rests(graph, is_rest)
        return replace(self, graph=with_edges(graph, ~needless)) if needless.any() else self

    @cached_property
    def phase_spans(self) -> Ints:
        """The first and last node that a duty can be at: before its one rest, and after it."""
        nodes, edges, ends = self.graph.nodes, self.graph.edges, self.graph.ends
        if self.graph.limits.most_rests != 1:
            return np.array([[0, len(nodes) - 1]])
        rested = edges[np.arange(len(edges)) >= nodes[edges[:, t.TAIL], t.FIRST_REST], t.HEAD]
        deadlines = (
            ends[:, :, t.DEADLINE][ends[:, :, t.ON] != t.NEVER],
            nodes[rested, t.REST_DEADLINE],
        )
        before, after = (
            np.searchsorted(nodes[:, t.START], d.max(initial=-1), "right") - 1 for d in deadlines
        )
        return np.array([[0, before], [rested.min(initial=len(nodes)), after]], np.int64)


@dataclass(frozen=True)
class Networks:
    parts: list[Network]
    classes: list[DutyClass]


def build_networks(timetable: Timetable, groups: list[CrewGroup]) -> Networks:
    class_numbers: dict[DutyClass, int] = {}
    parts = []
    for group in groups:
        rules = group.rules
        usable = [n for n, s in enumerate(timetable.services) if rules.is_in_horizon(s.start)]
        own = [n for n in usable if timetable.services[n].service_id in group.service_ids]
        if not own:
            continue
        edges = find_edges(timetable, group, usable if rules.riding else own)
        for numbers in _parts(len(timetable), edges, np.array(own)):
            inside = edges.where(np.isin(edges.from_no, numbers))
            services = np.intersect1d(numbers, own)
            parts.append(_network(timetable, group, numbers, services, inside, class_numbers))
    return Networks(parts, list(class_numbers))


def _skips(graph: Graph, is_rest: Flags) -> Flags:
    """Waits in which a crew could as well drive, as the wait counts as driving anyway."""
    is_wait: Flags = (graph.edges[:, t.IDLE] < graph.limits.short_break) & ~is_rest
    is_wait &= graph.limits.max_services == t.UNLIMITED
    waits = graph.edges[is_wait][:, [t.TAIL, t.HEAD]].tolist()
    heads: dict[int, set[int]] = defaultdict(set)
    for tail, head in waits:
        heads[tail].add(head)
    is_wait[is_wait] = [
        any(head in heads[between] for between in heads[tail]) for tail, head in waits
    ]
    return is_wait


def _long_rests(graph: Graph, is_rest: Flags) -> Flags:
    """Rests that let many departures go by after the longest rest that a shift could earn."""
    nodes, edges, limits = graph.nodes, graph.edges, graph.limits
    if limits.rest_share_cap == t.UNLIMITED or limits.home_rest != t.NEVER:
        return np.zeros(len(edges), bool)
    rest = nodes[edges[:, t.HEAD], t.REST_ON] - nodes[edges[:, t.TAIL], t.REST_OFF]
    is_ample = is_rest & (rest >= max(limits.min_rest, limits.rest_share_cap))
    passed = np.cumsum(is_ample)
    before_tail = np.concatenate(([0], passed))[nodes[edges[:, t.TAIL], t.FIRST_REST]]
    too_long: Flags = is_ample & (passed - before_tail > DEPARTURES_LET_GO)
    return too_long


def _parts(count: int, edges: Edges, own: Ints) -> Iterator[Ints]:
    # Each service takes the lowest label among its neighbours, until no edge joins two labels.
    labels = np.arange(count)
    while ((tails := labels[edges.from_no]) != (heads := labels[edges.to_no])).any():
        np.minimum.at(labels, np.maximum(tails, heads), np.minimum(tails, heads))
        while (labels != labels[labels]).any():
            labels = labels[labels]
    wanted, sizes = np.unique(labels[own], return_counts=True)
    for label in wanted[sizes >= SMALL_PART]:
        yield np.flatnonzero(labels == label)
    if (sizes < SMALL_PART).any():
        yield np.flatnonzero(np.isin(labels, wanted[sizes < SMALL_PART]))


def _network(
    timetable: Timetable,
    group: CrewGroup,
    numbers: Ints,
    services: Ints,
    edges: Edges,
    class_numbers: dict[DutyClass, int],
) -> Network:
    rules = group.rules
    served = {b for n in numbers for b in group.stations[timetable.services[n].start_station].bases}
    homes = [home for home in group.bases if home in served] or [*group.bases][:1]
    homes = [*group.bases][:1] if rules.horizon_days else homes
    beds = [*rules.away_rest.beds] if rules.away_rest else []
    kinds = rules.limited_kinds
    classes = [
        DutyClass(
            base=group.bases[home],
            kinds=tuple(kind for bit, kind in enumerate(kinds) if mask >> bit & 1),
            size=rules.duty_size(2 if bed else 1),
            rest_station=beds[bed - 2] if bed > 1 else None,
        )
        for home, mask, bed in product(homes, range(1 << len(kinds)), range(len(beds) + 2))
    ]
    rows = {number: number for number in services.tolist()}
    resting = rules.roster.min_rest_hours * 60 * (rules.costs.objective == "crews")
    return Network(
        graph=GraphBuilder(timetable, group, numbers, rows, homes, beds).build(edges),
        edges=edges,
        services=services,
        class_numbers=np.array([class_numbers.setdefault(c, len(class_numbers)) for c in classes]),
        class_sizes=np.array([c.size for c in classes], np.int64),
        least_cost=rules.costs.fixed
        + resting
        + rules.costs.paid_minute * rules.costs.guaranteed_minutes,
        has_whole_costs=rules.costs.is_flat,
    )

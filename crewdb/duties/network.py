"""Splits the work into networks: for each group of crews, the parts that share no connection."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from crewdb.duties import pruning
from crewdb.duties.components import component_labels
from crewdb.duties.depth_first import fill_look_ahead
from crewdb.duties.edges import Edges, find_edges
from crewdb.duties.graph import GraphBuilder
from crewdb.duties.graph_layout import Graph
from crewdb.model.timetable import Timetable
from crewdb.rules.groups import CrewGroup
from crewdb.rules.language.implied import implied_by, least_cost_per_second
from crewdb.rules.margin import within_margin
from crewdb.rules.plan_limits import DutyClass
from crewdb.support.arrays import Ints

# Smaller parts are put together, as each network has a little overhead.
SMALL_PART = 60


@dataclass(frozen=True)
class Network:
    graph: Graph
    edges: Edges
    services: Ints  # the numbers of those that its crews drive
    class_numbers: Ints  # the place in `Networks.classes` of each of the graph's own classes
    class_sizes: Ints
    least_cost: float  # of a duty, apart from its crew's time where crews are the objective
    has_whole_costs: bool  # every duty costs the fixed amount times its size
    has_cost_formula: bool = False
    formula_rate: float = 0.0  # costs.sql comes to no less for each second that a duty drives
    roles_matter: bool = False  # a formula tells driving from riding

    @cached_property
    def ahead(self) -> Ints:
        graph = self.graph
        owings = (1, 2, 4, 4)[graph.limits.owed_at_start]
        ahead = np.empty((*graph.ends.shape[:2], owings, pruning.AHEAD_WIDTH), np.int32)
        fill_look_ahead(graph, ahead)
        return ahead


@dataclass(frozen=True)
class Networks:
    parts: list[Network]
    classes: list[DutyClass]


def build_networks(timetable: Timetable, groups: list[CrewGroup], margin: bool = True) -> Networks:
    """Without the `margin`, duties may go right up to the limits."""
    class_numbers: dict[DutyClass, int] = {}
    parts = []
    for group in map(within_margin, groups) if margin else groups:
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


def _parts(count: int, edges: Edges, own: Ints) -> Iterator[Ints]:
    labels = component_labels(count, edges.from_no, edges.to_no)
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
    costs, formulas = rules.costs, rules.formulas()
    least_by_formula = implied_by(formulas).least_cost
    return Network(
        graph=GraphBuilder(timetable, group, numbers, rows, homes, beds).build(edges),
        edges=edges,
        services=services,
        class_numbers=np.array([class_numbers.setdefault(c, len(class_numbers)) for c in classes]),
        class_sizes=np.array([c.size for c in classes], np.int64),
        least_cost=costs.fixed + costs.paid_minute * costs.guaranteed_minutes + least_by_formula,
        has_whole_costs=costs.is_flat,
        has_cost_formula=not formulas.cost.is_constant,
        formula_rate=least_cost_per_second(formulas),
        roles_matter=bool({"driving", "is_riding"} & formulas.read_by(formulas.terms)),
    )

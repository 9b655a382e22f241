"""The network that a timetable shows: its lines, and the time to get from station to station."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import combinations
from statistics import median

import networkx as nx

from crewdb.model.timetable import Timetable
from crewdb.rules.proposal.traffic import SERVICE_DAY, Traffic
from crewdb.rules.proposal.transfers import find_transfers

# Minutes. A crew that would wait longer for a train is taken to go by road.
LONGEST_WAIT = 15
TRAVEL_STEP = 5


class Railway(Traffic):
    def __init__(self, trips: Timetable, relief: Iterable[str] = ()) -> None:
        super().__init__(trips, relief)
        self.transfers = find_transfers(self)
        # The two stops of a turning loop are one place, which goes by the second's name.
        self.place = dict(self.transfers.keys())
        self._travel: dict[str, dict[str, int]] = {}

    @cached_property
    def lines(self) -> list[list[str]]:
        """Each set of stations that services join. The busiest come first, in both."""
        graph = nx.Graph([*self.runs, *self.transfers])
        lines = (
            sorted(line, key=lambda name: (-self.traffic[name], name))
            for line in nx.connected_components(graph)
        )
        return sorted(lines, key=lambda line: (-sum(self.traffic[name] for name in line), line))

    def travel(self, base: str) -> dict[str, int]:
        """To each station that trains link with `base`, in the slower of the two directions."""
        if base not in self._travel:
            out, back, either_way = (
                nx.single_source_dijkstra_path_length(graph, base) for graph in self._rides
            )
            self._travel[base] = {
                name: math.ceil((max(out.get(name, 0), back.get(name, 0)) or least) / TRAVEL_STEP)
                * TRAVEL_STEP
                for name, least in either_way.items()
            }
        return self._travel[base]

    @cached_property
    def _rides(self) -> tuple[nx.DiGraph, nx.DiGraph, nx.Graph]:
        """The usual running time plus half the headway: outward, homeward and either way."""
        runs = defaultdict(list)
        for stops in self.stops:
            for here, there in combinations(stops, 2):
                if here.station in self.traffic or there.station in self.traffic:
                    runs[here.station, there.station].append(there.arrival - here.departure)
        graph = nx.DiGraph()
        for pair, times in runs.items():
            wait = min(LONGEST_WAIT, SERVICE_DAY * self.days / len(times) / 2)
            graph.add_edge(*pair, weight=median(times) + wait)
        for pair, minutes in self.transfers.items():
            graph.add_edges_from((pair, pair[::-1]), weight=minutes)
        return graph, graph.reverse(), graph.to_undirected()

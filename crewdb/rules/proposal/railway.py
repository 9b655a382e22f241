"""What a timetable shows of its railway: stations, lines, and the time to get between them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations, pairwise, product
from statistics import median
from typing import NamedTuple

import networkx as nx

from crewdb.files.timetables.calls import call_places, cut_trips
from crewdb.model.clock import DAY, MINUTE
from crewdb.model.timetable import Service, Timetable

PLATFORM_MARKS = {"UP", "DN", "DOWN", "PF", "SDG", "SIDING", "PLATFORM", "3RD", "4TH", "DEPOT"}
# Minutes. A crew that would wait longer for a train is taken to go by road.
LONGEST_WAIT = 15
TRAVEL_STEP = 5
# A rake that takes longer to show up at another stop may have run a trip that the file lacks.
LONGEST_SHUNT = 30
LONGEST_HALT = 60
WALK = 5
SERVICE_DAY = 18 * 60

Pair = tuple[str, str]


class Stop(NamedTuple):
    """Times are minutes."""

    station: str
    arrival: float
    departure: float


class Railway:
    """The timetable as cut at the `relief` stations. Times are minutes."""

    def __init__(self, trips: Timetable, relief: Iterable[str] = ()) -> None:
        self.trips, self.relief = trips, list(relief)
        self.name = _station_names(trips)
        places = [place for place, name in self.name.items() if name in self.relief]
        self.timetable = cut_trips(trips, places) if places and trips.calls else trips
        self.days = len({s.start // DAY for s in trips.services}) if trips.is_weekly else 1
        self.traffic = Counter(name for s in self.timetable.services for name in self.ends(s))
        self._travel: dict[str, dict[str, int]] = {}

    def ends(self, service: Service) -> Pair:
        return self.name[service.start_station], self.name[service.end_station]

    @cached_property
    def stops(self) -> list[list[Stop]]:
        """Of each whole trip."""
        if not self.trips.calls:
            return [
                [
                    Stop(name, time / MINUTE, time / MINUTE)
                    for name, time in zip(self.ends(s), (s.start, s.end), strict=True)
                ]
                for s in self.trips.services
            ]
        calls = self.trips.calls.table.sort_by(
            [(c, "ascending") for c in ("service_id", "position")]
        )
        columns = "service_id", "station", "arrival_seconds", "departure_seconds"
        stops = defaultdict(list)
        for trip, place, arrives, leaves in zip(
            *(calls[c].to_pylist() for c in columns), strict=True
        ):
            stops[trip].append(Stop(self.name[place], arrives / MINUTE, leaves / MINUTE))
        return list(stops.values())

    @cached_property
    def transfers(self) -> dict[Pair, int]:
        """Between the stop at which trains arrive and another from which they leave again."""
        found = dict.fromkeys(self._facing_stops(), WALK)
        for pair, minutes in self._shunts():
            found[pair] = min(minutes, found.get(pair, minutes))
        return dict(sorted(found.items()))

    @cached_property
    def lines(self) -> list[list[str]]:
        """Each set of stations that services join. The busiest come first, in both."""
        graph = nx.Graph([*self._runs, *self.transfers])
        lines = (
            sorted(line, key=lambda name: (-self.traffic[name], name))
            for line in nx.connected_components(graph)
        )
        return sorted(lines, key=lambda line: (-sum(self.traffic[name] for name in line), line))

    @cached_property
    def headway(self) -> float:
        """Three services in four leave a station whose trains are at least this frequent."""
        leaving = Counter(self.ends(s)[0] for s in self.timetable.services)
        headways = sorted(SERVICE_DAY * self.days / n for n in leaving.values() for _ in range(n))
        return headways[3 * len(headways) // 4]

    @cached_property
    def terminating(self) -> Counter[str]:
        """The trains that start or end their run at each station, and do not just go on from it."""
        counts = Counter(name for trip in self.trips.services for name in self.ends(trip))
        for before, after in self._successions():
            (origin, here), (there, goal) = self.ends(before), self.ends(after)
            if (
                here == there
                and goal != origin
                and after.start - before.end <= LONGEST_HALT * MINUTE
            ):
                counts[here] -= 2
        return counts

    @cached_property
    def outer_terminals(self) -> list[str]:
        """The stations at which every train ends, and from which all go back the same way."""
        passed = {stop.station for stops in self.stops for stop in stops[1:-1]}
        graph = nx.Graph(list(self._runs))
        ends = {name for name, neighbours in graph.degree if neighbours == 1}
        ends |= {name for name, n in self.traffic.items() if self.terminating[name] == n}
        return sorted(ends - passed)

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

    @cached_property
    def _runs(self) -> dict[Pair, list[float]]:
        runs = defaultdict(list)
        for service in self.timetable.services:
            runs[self.ends(service)].append(minutes_of(service))
        return dict(runs)

    def _successions(self) -> Iterator[tuple[Service, Service]]:
        """Each trip with the next of its rake."""
        by_rake = defaultdict(list)
        for service in self.trips.services:
            by_rake[service.rake].append(service)
        by_rake.pop(None, None)
        return (pair for own in by_rake.values() for pair in pairwise(own))

    def _shunts(self) -> Iterator[tuple[Pair, int]]:
        for before, after in self._successions():
            here, there = self.ends(before)[1], self.ends(after)[0]
            gap = (after.start - before.end) // MINUTE
            if here == there or before.end_rake != after.rake or not 0 <= gap <= LONGEST_SHUNT:
                continue
            # No rake gets there quicker than trains do, whatever the file says.
            if gap >= min(self._runs.get((here, there), [0])) - WALK:
                yield _ordered(here, there), gap

    def _facing_stops(self) -> Iterator[Pair]:
        """Trips only end at one and only start at the other, and are each other's way back."""
        starts, ends = ({pair[side] for pair in self._runs} for side in (0, 1))
        usual = {pair: median(times) for pair, times in self._runs.items() if len(times) > 2}
        arriving = [pair for pair in usual if pair[1] not in starts]
        leaving = [pair for pair in usual if pair[0] not in ends]
        mirrored = [
            (out[1], back[0])
            for out, back in product(arriving, leaving)
            if out != back
            and (out[0] == back[1] or (out[0] not in ends and back[1] not in starts))
            and (out[0] == back[1] or out[1].split()[0] == back[0].split()[0])
            and abs(usual[out] - usual[back]) <= WALK
        ]
        partners = Counter(name for pair in set(mirrored) for name in pair)
        return (_ordered(a, b) for a, b in mirrored if partners[a] == partners[b] == 1)


def minutes_of(service: Service) -> float:
    return (service.end - service.start) / MINUTE


def _ordered(one: str, other: str) -> Pair:
    return min(one, other), max(one, other)


def _station_names(trips: Timetable) -> dict[str, str]:
    """Takes the usual marks of a platform or siding off each name. A feed has its own stations."""
    is_feed = "start_stop_id" in trips.services[0].extra
    names = {}
    for place in call_places(trips):
        words = place.split(" ")
        marks = (n for n, word in enumerate(words) if n and word.upper() in PLATFORM_MARKS)
        names[place] = place if is_feed else " ".join(words[: next(marks, None)])
    return names

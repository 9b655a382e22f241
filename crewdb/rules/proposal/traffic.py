"""A timetable read by stations: the stops of its trips, and how busy each station is."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from crewdb.files.stops.calls import call_places, cut_trips, doubtful_reliefs
from crewdb.model.clock import DAY, MINUTE
from crewdb.model.timetable import Service, Timetable

PLATFORM_MARKS = {"UP", "DN", "DOWN", "PF", "SDG", "SIDING", "PLATFORM", "3RD", "4TH", "DEPOT"}
# Minutes. A train that stands longer has ended its run.
LONGEST_HALT = 60
SERVICE_DAY = 18 * 60

Pair = tuple[str, str]


class Stop(NamedTuple):
    """Times are minutes."""

    station: str
    arrival: float
    departure: float


class Traffic:
    """The timetable as cut at the `relief` stations. Times are minutes."""

    def __init__(self, trips: Timetable, relief: Iterable[str] = ()) -> None:
        self.trips, self.relief = trips, list(relief)
        self.name = station_names(trips)
        places = [place for place, name in self.name.items() if name in self.relief]
        self.timetable = cut_trips(trips, places) if places and trips.calls else trips
        self.days = len({s.start // DAY for s in trips.services}) if trips.is_weekly else 1
        self.traffic = Counter(name for s in self.timetable.services for name in self.ends(s))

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
    def doubtful(self) -> set[str]:
        """Stations at which some trains have a guessed time, or may not stop."""
        if not self.trips.calls:
            return set()
        places = doubtful_reliefs(self.trips, [*self.name])
        return {self.name[place] for place, _, _ in places}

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
        for before, after in self.successions():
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
        graph = nx.Graph(list(self.runs))
        ends = {name for name, neighbours in graph.degree if neighbours == 1}
        ends |= {name for name, n in self.traffic.items() if self.terminating[name] == n}
        return sorted(ends - passed)

    @cached_property
    def runs(self) -> dict[Pair, list[float]]:
        runs = defaultdict(list)
        for service in self.timetable.services:
            runs[self.ends(service)].append(minutes_of(service))
        return dict(runs)

    def successions(self) -> Iterator[tuple[Service, Service]]:
        """Each trip with the next of its rake."""
        by_rake = defaultdict(list)
        for service in self.trips.services:
            by_rake[service.rake].append(service)
        by_rake.pop(None, None)
        return (pair for own in by_rake.values() for pair in pairwise(own))


def minutes_of(service: Service) -> float:
    return (service.end - service.start) / MINUTE


def station_names(trips: Timetable) -> dict[str, str]:
    """Takes the usual marks of a platform or siding off each name, unless a feed holds it apart."""
    names = {}
    for place in call_places(trips):
        words = place.split(" ")
        marks = (n for n, word in enumerate(words) if n and word.upper() in PLATFORM_MARKS)
        name = " ".join(words[: next(marks, None)])
        names[place] = place if name in trips.exact_names else name
    return names

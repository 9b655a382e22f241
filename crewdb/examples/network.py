"""A seeded generator of one connected long-distance week, of any size.

Stations lie on a rough grid, with track between neighbours. Each train has a twin that runs its
route backwards on as many days, so as many legs leave each station as reach it.
"""

import math
import random
from collections.abc import Iterator
from itertools import pairwise

from crewdb.model.clock import DAY, MINUTE, WEEKDAYS, format_clock

CsvRow = dict[str, object]
Tracks = dict[int, dict[int, int]]  # from each station, the running minutes to each neighbour

LEGS_PER_STATION = 300
FEWEST_STATIONS = 6
MOST_BASES = 60
FEWEST_ROUTE_LEGS, MOST_ROUTE_LEGS = 3, 10
SHORTEST_LEG_MINUTES, USUAL_LEG_MINUTES, LONGEST_LEG_MINUTES = 40, 70, 240
# Halts and the days on which a train runs are drawn evenly from these.
HALT_MINUTES = (2, 2, 3, 5, 5, 5, 10, 20)
DAYS_A_WEEK = (7, 7, 7, 7, 7, 7, 7, 3, 2, 1, 1)
FASTEST_PACE, SLOWEST_PACE = 0.85, 1.15  # a train's share of the track's running time
CROSS_TRACK_CHANCE = 0.6  # that two stations of neighbouring lines are joined
DEPARTURE_STEP = 5 * MINUTE
FIRST_TRAIN = 10001


def network_timetable(legs: int, seed: int = 0) -> list[CsvRow]:
    """About `legs` legs a week. A row is one leg of a train, on all its days."""
    rng = random.Random(seed)
    tracks = _tracks(_station_count(legs), rng)
    # Routes start on track that has no daily train yet, so that all of it is served.
    unserved = [(a, b) for a in tracks for b in tracks[a] if a < b]
    rows: list[CsvRow] = []
    train, legs_left = FIRST_TRAIN, legs
    while unserved or legs_left > 0:
        route = _route(tracks, unserved[0] if unserved else _any_track(tracks, rng), rng)
        days = len(WEEKDAYS) if unserved else rng.choice(DAYS_A_WEEK)
        served = {*pairwise(route), *pairwise(route[::-1])}
        unserved = [track for track in unserved if track not in served]
        for calls in (route, route[::-1]):
            rows += _train_rows(train, calls, days, tracks, rng)
            train, legs_left = train + 1, legs_left - days * (len(calls) - 1)
    return rows


def network_bases(legs: int) -> list[str]:
    """Two stations in three, or every second one where that would be too many.

    Up to 120 stations, or 36,000 legs, one end of every track is a base.
    """
    count = _station_count(legs)
    diagonals = [sum(divmod(station, _line_length(count))) for station in range(count)]
    bases = [station for station, diagonal in enumerate(diagonals) if diagonal % 3 != 1]
    if len(bases) > MOST_BASES:
        bases = [station for station, diagonal in enumerate(diagonals) if diagonal % 2 == 0]
    kept = min(len(bases), MOST_BASES)
    return [_name(bases[number * len(bases) // kept]) for number in range(kept)]


def _station_count(legs: int) -> int:
    return max(FEWEST_STATIONS, round(legs / LEGS_PER_STATION))


def _line_length(stations: int) -> int:
    return math.ceil(math.sqrt(stations))


def _name(station: int) -> str:
    return f"S{station + 1:03d}"


def _tracks(stations: int, rng: random.Random) -> Tracks:
    """Parallel lines, joined at their first stations and at some of the others."""
    length = _line_length(stations)
    tracks: Tracks = {station: {} for station in range(stations)}
    for station in range(stations):
        opens_line = station % length == 0
        neighbours = [] if opens_line else [station - 1]
        if station >= length and (opens_line or rng.random() < CROSS_TRACK_CHANCE):
            neighbours.append(station - length)
        for other in neighbours:
            minutes = rng.triangular(SHORTEST_LEG_MINUTES, LONGEST_LEG_MINUTES, USUAL_LEG_MINUTES)
            tracks[station][other] = tracks[other][station] = round(minutes)
    return tracks


def _any_track(tracks: Tracks, rng: random.Random) -> tuple[int, int]:
    station = rng.randrange(len(tracks))
    return station, rng.choice(list(tracks[station]))


def _route(tracks: Tracks, first_track: tuple[int, int], rng: random.Random) -> list[int]:
    """Grown from both ends of a track, with no station twice. A dead end may cut it short."""
    while True:
        route, legs = list(first_track), rng.randint(FEWEST_ROUTE_LEGS, MOST_ROUTE_LEGS)
        for _end in range(2):
            while len(route) <= legs and (
                onward := [s for s in tracks[route[-1]] if s not in route]
            ):
                route.append(rng.choice(onward))
            route.reverse()
        if len(route) > FEWEST_ROUTE_LEGS:
            return route


def _train_rows(
    train: int, calls: list[int], days: int, tracks: Tracks, rng: random.Random
) -> Iterator[CsvRow]:
    week = len(WEEKDAYS)
    first_days = rng.sample(range(week), days)
    departure, pace = rng.randrange(0, DAY, DEPARTURE_STEP), rng.uniform(FASTEST_PACE, SLOWEST_PACE)
    for origin, destination in pairwise(calls):
        minutes = round(tracks[origin][destination] * pace)
        arrival = departure + min(max(minutes, SHORTEST_LEG_MINUTES), LONGEST_LEG_MINUTES) * MINUTE
        # Days are those on which this leg leaves, so they move on when the train passes midnight.
        weekdays = sorted((day + departure // DAY) % week for day in first_days)
        yield {
            "Train": train,
            "Days": "Daily" if days == week else ",".join(WEEKDAYS[day] for day in weekdays),
            "Origin": _name(origin),
            "Departure": format_clock(departure % DAY),
            "Destination": _name(destination),
            "Arrival": format_clock(arrival % DAY),
        }
        departure = arrival + rng.choice(HALT_MINUTES) * MINUTE

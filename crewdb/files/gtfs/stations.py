"""Gives a feed's stops their stations, so that no two stations are taken for one by name."""

import math
from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from crewdb.support.resources import pipeline_sql

# Metres. Stops of one name may lie a train's length apart; stops of different names must be nearer.
ONE_STATION, NEXT_PLATFORM, SAME_SPOT = 400, 200, 50
_METRES_A_DEGREE = 111_195
_INTERCHANGES = """
    SELECT DISTINCT coalesce(a.parent_station, a.stop_id), coalesce(b.parent_station, b.stop_id)
    FROM transfers JOIN stops a ON a.stop_id = from_stop_id JOIN stops b ON b.stop_id = to_stop_id
    WHERE transfer_type IS DISTINCT FROM '3'
"""


class _Site(NamedTuple):
    """A parent station, or a stop that has none."""

    site_id: str
    name: str
    is_parent: bool
    latitude: float | None
    longitude: float | None
    stop_ids: list[str]


def name_stations(connection: Connection) -> frozenset[str]:
    """Makes the table `stations`, and gives the names that several stations begin with."""
    namesakes: dict[str, list[_Site]] = defaultdict(list)
    for site in map(_Site._make, connection.execute(pipeline_sql("gtfs_sites")).fetchall()):
        namesakes[site.name].append(site)
    interchanges = {frozenset(pair) for pair in connection.execute(_INTERCHANGES).fetchall()}
    stations: dict[str, list[_Site]] = {}
    for name, sites in namesakes.items():
        groups = _grouped(sites, interchanges)
        for group in groups:
            first = min(site.site_id for site in group)
            stations[name if len(groups) == 1 else f"{name} ({first})"] = group
    station_of = {
        stop: name for name, sites in stations.items() for site in sites for stop in site.stop_ids
    }
    columns = {"stop_id": [*station_of], "station": [*station_of.values()]}
    schema = pa.schema(dict.fromkeys(columns, pa.string()))
    connection.register("stations", pa.table(columns, schema))
    return _shared_beginnings(stations)


def _grouped(namesakes: list[_Site], interchanges: set[frozenset[str]]) -> list[list[_Site]]:
    def are_one(a: _Site, b: _Site) -> bool:
        metres, are_parents = _metres(a, b), a.is_parent and b.is_parent
        if metres is None:
            return not are_parents
        is_held_apart = are_parents and {a.site_id, b.site_id} not in interchanges
        return metres <= (SAME_SPOT if is_held_apart else ONE_STATION)

    groups: list[list[_Site]] = []
    for site in namesakes:
        own = next((group for group in groups if all(are_one(site, s) for s in group)), None)
        if own:
            own.append(site)
        else:
            groups.append([site])
    return groups


def _shared_beginnings(stations: dict[str, list[_Site]]) -> frozenset[str]:
    """Not those of platforms side by side, like Quay 1 and Quay 2, which the feed leaves loose."""

    def are_platforms(a: _Site, b: _Site) -> bool:
        metres = _metres(a, b)
        return not (a.is_parent or b.is_parent) and metres is not None and metres <= NEXT_PLATFORM

    beginning_with: dict[str, list[_Site]] = defaultdict(list)
    for name, sites in stations.items():
        words = name.split(" ")
        for count in range(1, len(words) + 1):
            beginning_with[" ".join(words[:count])].append(sites[0])
    return frozenset(
        words
        for words, sites in beginning_with.items()
        if not all(are_platforms(a, b) for a, b in combinations(sites, 2))
    )


def _metres(a: _Site, b: _Site) -> float | None:
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return None
    east = (a.longitude - b.longitude) * math.cos(math.radians(a.latitude))
    return math.hypot(a.latitude - b.latitude, east) * _METRES_A_DEGREE

"""Chooses a feed's routes by mode and by name, and says what that leaves out."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError, suggestion
from crewdb.options import ImportOptions
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key, counted, listed

# The basic values of route_type, then the extended ones. The first mode that has a value gets it.
ROUTE_TYPES = {
    "monorail": {12, 405},
    "rail": {2, *range(100, 200), *range(300, 400)},
    "metro": {1, *range(400, 700)},
    "tram": {0, *range(900, 1000)},
    "cable-tram": {5, 1701},
    "funicular": {7, *range(1400, 1500)},
    "bus": {3, *range(200, 300), *range(700, 800)},
    "trolleybus": {11, *range(800, 900)},
    "ferry": {4, *range(1000, 1100), *range(1200, 1300)},
    "aerial-lift": {6, *range(1300, 1400)},
    "air": {*range(1100, 1200)},
    "taxi": {*range(1500, 1600)},
    "other": {*range(1600, 1800)},
}
ON_RAILS = ("rail", "metro", "tram", "monorail", "cable-tram", "funicular")
UNKNOWN = "unknown"
_OTHER_WORDS = {"train": "rail", "subway": "metro", "lightrail": "tram", "coach": "bus"}
_ROUTES = """
    SELECT DISTINCT ON (route_id) route_id, route_short_name, route_long_name, agency_id,
        TRY_CAST(route_type AS INTEGER)
    FROM (SELECT DISTINCT route_id FROM trips) LEFT JOIN routes USING (route_id)
    ORDER BY route_id, source_row
"""


class Route(NamedTuple):
    route_id: str | None
    short_name: str | None
    long_name: str | None
    agency_id: str | None
    route_type: int | None

    @property
    def names(self) -> list[str]:
        return [name for name in (self.route_id, self.short_name, self.long_name) if name]

    @property
    def label(self) -> str:
        return self.short_name or self.long_name or self.route_id or "(empty)"

    @property
    def mode(self) -> str:
        modes = (mode for mode, types in ROUTE_TYPES.items() if self.route_type in types)
        return next(modes, UNKNOWN)


class RouteChoice:
    """Makes the views `routed`, of all trips with their routes, and `wanted`, of those to take."""

    def __init__(self, connection: Connection, path: Path, options: ImportOptions) -> None:
        self._connection, self._path, self._options = connection, path, options
        self._routes = [*map(Route._make, connection.execute(_ROUTES).fetchall())]
        self._taken: set[Route] = set()
        self._passed_over: set[Route] = set()  # for their mode
        self._of_modes = self._in_modes(options.modes)
        for name in options.routes:
            self._take_named(name)
        if not options.routes:
            self._take(self._routes)
        self._register()

    @property
    def mixes_modes(self) -> bool:
        return len({route.mode for route in self._taken}) > 1

    def report(self, service_ids: Sequence[str]) -> None:
        """Says what the choice means for the trips of these service ids."""
        sql = "SELECT route_id, count(*) FROM trips WHERE service_id IN (SELECT unnest(?::TEXT[]))"
        trips = dict(self._connection.execute(f"{sql} GROUP BY ALL", [service_ids]).fetchall())

        def described(routes: Iterable[Route]) -> str:
            by_mode: dict[str, list[Route]] = {}
            for route in sorted(routes, key=lambda route: (route.mode, route.label)):
                by_mode.setdefault(route.mode, []).append(route)
            return ", ".join(
                f"{counted(count, f'{mode} trip')} ({_labels(own)})"
                for mode, own in by_mode.items()
                if (count := sum(trips.get(route.route_id, 0) for route in own))
            )

        if left_out := described(self._passed_over):
            taken = listed(sorted({route.mode for route in self._taken}))
            warn(
                f"{self._path}: left out {left_out}, and took {taken}. --mode chooses otherwise.",
                "input_unused",
            )
        if self._options.modes:
            return
        if others := described(r for r in self._taken if r.mode not in (*ON_RAILS, UNKNOWN)):
            warn(
                f"{self._path}: these are not on rails, but are planned as trains: {others}.",
                "input_suspect",
            )
        untyped = [r for r in self._taken if r.mode == UNKNOWN and r.route_id in trips]
        if untyped and any(route.mode != UNKNOWN for route in self._routes):
            warn(
                f"{self._path}: routes.txt gives no known route_type for "
                f"{_labels(untyped)}. Its trips are taken, on rakes of their own.",
                "input_suspect",
            )

    def _in_modes(self, words: Sequence[str]) -> set[Route]:
        if not words:
            if any(route.mode in ON_RAILS for route in self._routes):
                return {route for route in self._routes if route.mode in (*ON_RAILS, UNKNOWN)}
            return set(self._routes)
        present = sorted({route.mode for route in self._routes})
        found: set[Route] = set()
        for word in map(str, words):
            key = _OTHER_WORDS.get(column_key(word), column_key(word))
            fitting = {
                route
                for route in self._routes
                if key in ("all", column_key(route.mode), str(route.route_type))
            }
            if not fitting:
                raise InputError(
                    f"{self._path}: no route has the mode {word!r}.{suggestion(word, present)} "
                    f"Its modes: {listed(present)}."
                )
            found |= fitting
        return found

    def _take(self, routes: list[Route]) -> None:
        self._taken |= self._of_modes.intersection(routes)
        self._passed_over = self._passed_over.union(routes) - self._taken

    def _take_named(self, name: str) -> None:
        matches = [route for route in self._routes if name in route.names]
        if not matches:
            known = sorted({name for route in self._routes for name in route.names})
            likely = sorted({name for route in self._of_modes for name in route.names})
            raise InputError(
                f"{self._path}: there is no route {name!r}.{suggestion(name, known)} "
                f"Its routes: {listed(likely, 30)}."
            )
        which = listed(
            f"{route.route_id} ({', '.join(filter(None, (route.long_name, route.mode)))})"
            for route in matches
        )
        if self._of_modes.isdisjoint(matches):
            if self._options.modes:
                raise InputError(f"{self._path}: --mode leaves out route {name!r}: {which}.")
            self._taken.update(matches)  # a bus that is asked for by name is wanted
        self._take(matches)
        if len(matches) > 1:
            taken = listed(route.route_id for route in matches if route in self._taken)
            warn(
                f"{self._path}: --route {name} matches {len(matches)} routes: {which}. "
                f"Taken: {taken}. Give a route_id to choose.",
                "input_suspect",
            )

    def _register(self) -> None:
        texts = dict.fromkeys(("route_id", "route_short_name", "agency_id", "mode"), pa.string())
        rows = [
            dict(zip(texts, (r.route_id, r.short_name, r.agency_id, r.mode), strict=True))
            | {"is_taken": r in self._taken}
            for r in self._routes
        ]
        schema = pa.schema(texts | {"is_taken": pa.bool_()})
        self._connection.register("route_choice", pa.Table.from_pylist(rows, schema))
        self._connection.execute(
            "CREATE VIEW routed AS SELECT trips.*, route_choice.* EXCLUDE (route_id) FROM trips "
            "JOIN route_choice ON route_choice.route_id IS NOT DISTINCT FROM trips.route_id; "
            "CREATE VIEW wanted AS FROM routed WHERE is_taken"
        )


def _labels(routes: list[Route]) -> str:
    labels = sorted({route.label for route in routes})
    return f"route{'s' * (len(labels) > 1)} {listed(labels, 5)}"

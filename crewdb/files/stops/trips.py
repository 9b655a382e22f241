"""Makes a timetable of trips that were read stop by stop, from a table or a printed book."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import duckdb
import pyarrow as pa

from crewdb.files.services.plausibility import move_small_hours, warn_of_clashes
from crewdb.files.services.trip_faults import TripFaults
from crewdb.files.stops.calls import complete_calls, whole_trips
from crewdb.model.clock import DAY, HOUR, WEEK, WEEKDAYS, format_clock
from crewdb.model.timetable import Service, Timetable
from crewdb.support.feedback import warn
from crewdb.support.wording import listed

# A clock that goes back by more than this has passed midnight. By less, it is a slip.
PAST_MIDNIGHT = 12 * HOUR
_LONGEST_LIKELY_HOP = 8 * HOUR


class Stop(NamedTuple):
    station: str
    arrival: int | None
    departure: int | None
    row: int


class Fault(NamedTuple):
    cause: str
    row: int
    detail: str


@dataclass
class Trip:
    """Times count from the start of each of its `days`, or of the only day if it has none."""

    name: str
    stops: list[Stop]
    days: list[int] = field(default_factory=list)
    rake: str | None = None
    train: str | None = None
    extra: dict[str, str] = field(default_factory=dict)
    has_stated_days: bool = False  # the file says on which day it reaches each stop
    faults: list[Fault] = field(default_factory=list)
    place: str = ""  # in the file, to tell it from others of its name

    @property
    def times(self) -> list[int]:
        return [t for stop in self.stops for t in (stop.arrival, stop.departure) if t is not None]


def running_on(time: int, latest: int) -> int:
    """A time on the clock, counted on past as many midnights as the trip has seen."""
    while time < latest - PAST_MIDNIGHT:
        time += DAY
    return time


def timetable_of(source: str, trips: list[Trip], skip_faulty: bool, is_weekly: bool) -> Timetable:
    faults = TripFaults(source, skip_faulty)
    namesakes = Counter(trip.name for trip in trips)
    for trip in trips:
        name = f"{trip.name} in {trip.place}" if namesakes[trip.name] > 1 else trip.name
        for fault in trip.faults:
            faults.add(name, *fault)
    runs = _runs(trips, faults, is_weekly)
    if not runs:
        faults.settle(0)
    services = [service for service, _ in runs.values()]
    if not is_weekly:
        services = move_small_hours(services)
    columns: dict[str, list[object]] = defaultdict(list)
    for service in services:
        trip = runs[service.service_id][1]
        shift = service.start - (trip.times or [0])[0]
        for position, (station, arrival, departure, row) in enumerate(trip.stops):
            columns["service_id"].append(service.service_id)
            columns["sequence"].append(position)
            columns["station"].append(station)
            columns["source_row"].append(row)
            columns["arrival"].append(None if arrival is None else arrival + shift)
            columns["departure"].append(None if departure is None else departure + shift)
    with duckdb.connect() as connection:
        connection.register("given", pa.table(columns))
        connection.execute(
            "CREATE VIEW raw_calls AS SELECT * REPLACE (arrival::INTEGER AS arrival, "
            "departure::INTEGER AS departure), NULL::VARCHAR AS stop_id FROM given"
        )
        complete_calls(connection, faults)
        by_id = {service.service_id: service for service in services}
        timetable = whole_trips(connection, by_id, faults, "weekly" if is_weekly else "daily")
    warn_of_clashes(source, [s for s in timetable.services if runs[s.service_id][1].rake])
    _warn_of_long_hops(source, [trip for name, (_, trip) in runs.items() if name in timetable])
    return timetable


def _runs(
    trips: list[Trip], faults: TripFaults, is_weekly: bool
) -> dict[str, tuple[Service, Trip]]:
    """Each trip on each of its days. Trips of one name get their time of departure added."""
    named: dict[str, list[tuple[Trip, int]]] = defaultdict(list)
    for trip in trips:
        for day in trip.days or [0]:
            name = f"{trip.name}-{WEEKDAYS[day]}" if trip.days else trip.name
            named[name].append((trip, day * DAY))
    runs: dict[str, tuple[Service, Trip]] = {}
    for shared_name, group in named.items():
        for trip, day_start in group:
            if trip.faults:
                continue
            times, name = trip.times or [0], shared_name
            start = (day_start + times[0]) % WEEK if is_weekly else times[0]
            if len(group) > 1:
                name += f"-{format_clock(times[0] % DAY).replace(':', '')}"
            if name in runs:
                detail = f"{trip.place}: trip {name} is already in {runs[name][1].place}."
                faults.add(f"{name} in {trip.place}", "repeated id", trip.stops[0].row, detail)
                continue
            end = start + times[-1] - times[0]
            rake = trip.rake or trip.train or trip.name
            service = Service(name, rake, "", start, "", end, train=trip.train, extra=trip.extra)
            runs[name] = service, trip
    return runs


def _warn_of_long_hops(source: str, trips: list[Trip]) -> None:
    hops: dict[str, None] = {}
    for trip in trips:
        times = [] if trip.has_stated_days else trip.times
        for left, reached in pairwise(times):
            if reached - left > _LONGEST_LIKELY_HOP and reached >= DAY:
                hops[f"{trip.name} ({format_clock(left)} to {format_clock(reached)})"] = None
    if hops:
        warn(
            f"{source}: read as running past midnight, with over {_LONGEST_LIKELY_HOP // HOUR} "
            f"hours between two times, which may be a slip: {listed(hops, 5)}.",
            "input_assumed",
        )

"""Reads one day of a GTFS feed."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError, faults_error, suggestion
from crewdb.files.timetables.calls import complete_calls, whole_trips
from crewdb.files.timetables.gtfs_files import is_feed, load_feed
from crewdb.files.timetables.plausibility import clashes
from crewdb.files.timetables.trip_faults import TripFaults
from crewdb.model.clock import DAY_NAMES, MINUTE
from crewdb.model.feed_calendar import FeedCalendar
from crewdb.model.timetable import Service, Timetable
from crewdb.options import ImportOptions
from crewdb.support.feedback import warn
from crewdb.support.resources import pipeline_sql
from crewdb.support.wording import counted, listed

__all__ = ["is_feed", "read_feed"]

LEAST_TURNAROUND = 2 * MINUTE


@contextmanager
def open_feed(path: Path, options: ImportOptions) -> Iterator[Connection]:
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        load_feed(connection, path, options.encoding)
        connection.execute(pipeline_sql("gtfs_prepare"))
        _refuse_feed_faults(connection, path)
        yield connection


def read_feed(path: Path, options: ImportOptions) -> Timetable:
    with open_feed(path, options) as connection:
        _choose_trips(connection, path, options)
        faults = TripFaults(str(path), options.skip_faulty)
        _set_faulty_trips_aside(connection, faults)
        connection.execute(pipeline_sql("gtfs_calls"))
        complete_calls(connection, faults, "stop_times.txt")
        connection.execute(pipeline_sql("gtfs_frequencies"))
        trips = {
            name: Service(
                name, block, "", 0, "", 0, train=train, extra=dict(zip(_EXTRA, extra, strict=True))
            )
            for name, block, train, *extra in connection.execute(_TRIPS).fetchall()
        }
        timetable = whole_trips(connection, trips, faults)
        calendars = {
            name: FeedCalendar(*row)
            for name, *row in connection.execute(pipeline_sql("gtfs_calendars")).fetchall()
        }
    if overlapping := [
        f"{a.service_id} and {b.service_id}" for a, b in clashes(timetable.services)
    ]:
        warn(f"{path}: trips of one block run at the same time: {listed(overlapping, 5)}.")
    services = _with_rakes(timetable.services, path)
    return Timetable(
        services, calls=timetable.calls, feed_calendars=calendars, skipped=timetable.skipped
    )


_EXTRA = ("route", "direction", "trip_id", "gtfs_service_id")
_TRIPS = """
    SELECT runs.service_id, if(runs.service_id = trip_id, block_id, NULL),
        if(runs.service_id = trip_id, trip_short_name, NULL),
        coalesce(route_short_name, route_id), coalesce(direction_id, ''), trip_id, chosen.service_id
    FROM runs JOIN chosen USING (trip_id)
"""


def _set_faulty_trips_aside(connection: Connection, faults: TripFaults) -> None:
    sql = "FROM trip_faults ORDER BY file, source_row"
    for trip, file, row, cause, detail in connection.execute(sql).fetchall():
        faults.add(trip, cause, row, f"{file}.txt, row {row}: {detail}.")
    connection.execute(
        "DELETE FROM chosen WHERE trip_id IS NULL OR trip_id IN (SELECT unnest(?::VARCHAR[]))",
        [[*faults.trips]],
    )


def _refuse_feed_faults(connection: Connection, path: Path) -> None:
    sql = (
        "SELECT file || '.txt, row ' || source_row || ': ' || cause || '.' "
        "FROM feed_faults ORDER BY file, source_row"
    )
    if faults := [text for (text,) in connection.execute(sql).fetchall()]:
        raise faults_error(str(path), faults)


def calendar_span(connection: Connection) -> tuple[date, date] | None:
    days = _values(
        connection,
        "SELECT start_date, end_date FROM calendar UNION ALL SELECT date, NULL "
        "FROM calendar_dates WHERE exception_type = '1'",
    )
    return (date.fromisoformat(days[0]), date.fromisoformat(days[-1])) if days else None


def running_on(connection: Connection, day: date) -> set[str]:
    """The service ids."""
    sql = (
        f"SELECT service_id FROM calendar WHERE {DAY_NAMES[day.weekday()]} = '1' "
        "AND $1 BETWEEN start_date AND end_date "
        "UNION SELECT service_id FROM calendar_dates WHERE date = $1 AND exception_type = '1' "
        "EXCEPT SELECT service_id FROM calendar_dates WHERE date = $1 AND exception_type = '2'"
    )
    return set(_values(connection, sql, f"{day:%Y%m%d}"))


def select_trips(
    connection: Connection, path: Path, service_ids: Sequence[str], options: ImportOptions
) -> None:
    """Fills `chosen` with the trips of these service ids, on the routes that are asked for."""
    routes = _values(connection, "SELECT route_id, route_short_name, route_long_name FROM routed")
    for unknown in set(options.routes) - set(routes):
        raise InputError(
            f"{path}: there is no route {unknown!r}.{suggestion(unknown, routes)} Its routes: "
            f"{listed(routes, 30)}."
        )
    connection.execute(
        "INSERT INTO chosen FROM routed WHERE service_id IN (SELECT unnest($1::VARCHAR[])) "
        "AND (len($2::VARCHAR[]) = 0 OR list_has_any([route_id, route_short_name, "
        "route_long_name], $2::VARCHAR[]))",
        [service_ids, [*options.routes]],
    )


def _values(connection: Connection, sql: str, *parameters: object) -> list[str]:
    rows = connection.execute(sql, parameters).fetchall()
    return sorted({str(value) for row in rows for value in row if value})


def _choose_trips(connection: Connection, path: Path, options: ImportOptions) -> None:
    known, span = (
        _values(connection, "SELECT DISTINCT service_id FROM trips"),
        calendar_span(connection),
    )
    choices = f"Its calendar runs from {span[0]} to {span[1]}. " if span else ""
    choices += f"Its service ids are {listed(known)}."
    for unknown in set(options.service_ids) - set(known):
        raise InputError(f"{path}: no trip has the service id {unknown!r}. {choices}")
    wanted = [*options.service_ids] or known
    if options.date:
        running = running_on(connection, options.date)
        wanted = [name for name in wanted if name in running]
    elif len(wanted) > 1 and not options.service_ids:
        raise InputError(
            f"{path} holds several kinds of day. Choose one with --date YYYY-MM-DD or "
            f"--service-id, or plan them all with `crewdb plan --from DATE --to DATE`. {choices}"
        )
    select_trips(connection, path, wanted, options)
    if not _values(connection, "SELECT count(*) FROM chosen"):
        raise InputError(
            f"{path}: no trips run{f' on {options.date}' if options.date else ''} for that choice. "
            f"{choices}"
        )


def _with_rakes(services: list[Service], path: Path) -> list[Service]:
    """Trips with no block get a rake by linking arrivals to departures, first in, first out."""
    waiting: dict[str, list[tuple[int, str]]] = defaultdict(list)
    linked, rakes = [], 0
    for service in services:
        if service.rake is None:
            queue = waiting[service.start_station]
            if queue and queue[0][0] + LEAST_TURNAROUND <= service.start:
                rake = heapq.heappop(queue)[1]
            else:
                rake, rakes = f"linked-{rakes + 1}", rakes + 1
            heapq.heappush(waiting[service.end_station], (service.end, rake))
            service = replace(service, rake=rake)
        linked.append(service)
    if rakes:
        trips = counted(sum(service.rake is None for service in services), "trip")
        warn(
            f"{path}: {trips} without a block_id: "
            "arrivals were linked to departures first in, first out, "
            f"which takes {counted(rakes, 'rake')}."
        )
    return linked

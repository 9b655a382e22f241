"""Reads one day of a GTFS feed."""

from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.files.gtfs.files import is_feed
from crewdb.files.gtfs.midnight import run_on_past_midnight
from crewdb.files.gtfs.rakes import Fleet, with_rakes
from crewdb.files.gtfs.routes import RouteChoice
from crewdb.files.gtfs.stations import name_stations
from crewdb.files.gtfs.trips import choose_day, open_feed
from crewdb.files.services.trip_faults import TripFaults
from crewdb.files.stops.calls import complete_calls, whole_trips
from crewdb.model.feed_calendar import FeedCalendar
from crewdb.model.timetable import Service, Timetable
from crewdb.options import ImportOptions
from crewdb.support.resources import pipeline_sql

__all__ = ["is_feed", "read_feed"]

_EXTRA = ("route", "direction", "trip_id", "gtfs_service_id")
_TRIPS = """
    SELECT runs.service_id, if(runs.service_id = trip_id, block_id, NULL),
        if(runs.service_id = trip_id, trip_short_name, NULL), mode, agency_id,
        coalesce(route_short_name, route_id, ''), coalesce(direction_id, ''), trip_id,
        chosen.service_id
    FROM runs JOIN chosen USING (trip_id)
"""
# The arrival at the first stop and the departure from the last are no part of a trip.
_OUTER_TIMES = """
    UPDATE raw_calls SET
        arrival = if(sequence = first, departure, arrival),
        departure = if(sequence = last, arrival, departure)
    FROM (
        SELECT service_id, min(sequence) AS first, max(sequence) AS last FROM raw_calls GROUP BY ALL
    ) AS ends
    WHERE raw_calls.service_id = ends.service_id AND sequence IN (first, last)
        AND arrival > departure
"""
_LINKS = """
    SELECT from_trip_id, to_trip_id FROM transfers WHERE transfer_type IN ('4', '5')
    GROUP BY ALL ORDER BY min(transfer_type), from_trip_id, to_trip_id
"""


def read_feed(path: Path, options: ImportOptions) -> Timetable:
    with open_feed(path, options) as connection:
        routes = RouteChoice(connection, path, options)
        choose_day(connection, path, routes, options)
        faults = TripFaults(str(path), options.skip_faulty)
        _set_faulty_trips_aside(connection, faults)
        exact_names = name_stations(connection)
        connection.execute(pipeline_sql("gtfs_calls"))
        run_on_past_midnight(connection, path)
        connection.execute(_OUTER_TIMES)
        complete_calls(connection, faults, "stop_times.txt")
        connection.execute(pipeline_sql("gtfs_frequencies"))
        trips, fleets = _trips(connection, routes.mixes_modes)
        whole = whole_trips(connection, trips, faults)
        links = connection.execute(_LINKS).fetchall()
        calendars = {
            name: FeedCalendar(*row)
            for name, *row in connection.execute(pipeline_sql("gtfs_calendars")).fetchall()
        }
    return Timetable(
        with_rakes(whole.services, fleets, links, path),
        calls=whole.calls,
        feed_calendars=calendars,
        skipped=whole.skipped,
        exact_names=exact_names,
    )


def _set_faulty_trips_aside(connection: Connection, faults: TripFaults) -> None:
    for trip, file, row, cause, detail in connection.execute(
        pipeline_sql("gtfs_trip_faults")
    ).fetchall():
        faults.add(trip, cause, row, f"{file}.txt, row {row}: {detail}.")
    connection.execute(
        "DELETE FROM chosen WHERE trip_id IS NULL OR trip_id IN (SELECT unnest(?::VARCHAR[]))",
        [[*faults.trips]],
    )


def _trips(connection: Connection, with_mode: bool) -> tuple[dict[str, Service], dict[str, Fleet]]:
    """Without their places and times, and with their blocks as rakes."""
    trips, fleets = {}, {}
    for name, block, train, mode, agency, *cells in connection.execute(_TRIPS).fetchall():
        extra = dict(zip(_EXTRA, cells, strict=True)) | ({"mode": mode} if with_mode else {})
        trips[name] = Service(name, block, "", 0, "", 0, train=train, extra=extra)
        fleets[name] = Fleet(mode, agency)
    return trips, fleets

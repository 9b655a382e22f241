"""Trips as lists of stops: completes and checks them, and cuts them into services."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from crewdb.files.services.trip_faults import TripFaults, going_back
from crewdb.model.timetable import Calls, Service, Timetable
from crewdb.support.resources import pipeline_sql

_FAULTS = """
    SELECT source_row, service_id, CASE
        WHEN stops = 1 THEN 'has only one stop'
        WHEN arrival_seconds IS NULL THEN 'has no time at its first or last stop'
        ELSE 'goes back in time' END,
        if(arrival_seconds < left_at, left_at, arrival_seconds),
        if(arrival_seconds < left_at, arrival_seconds, departure_seconds)
    FROM (
        SELECT *, count(*) OVER (PARTITION BY service_id) AS stops,
            lag(departure_seconds) OVER (PARTITION BY service_id ORDER BY position) AS left_at
        FROM calls
    )
    WHERE stops = 1 OR (arrival_seconds IS NULL AND position IN (1, stops))
        OR departure_seconds < arrival_seconds OR arrival_seconds < left_at
    ORDER BY source_row, service_id
"""
_DOUBTS = """
    SELECT station, relief_doubt, count(DISTINCT service_id)
    FROM (FROM calls QUALIFY position NOT IN (1, max(position) OVER (PARTITION BY service_id)))
    WHERE relief_doubt IS NOT NULL AND station IN (SELECT unnest(?::VARCHAR[]))
    GROUP BY ALL ORDER BY ALL
"""


def complete_calls(connection: Connection, faults: TripFaults, file: str = "") -> None:
    """Make the table `calls` from the sound trips of `raw_calls`, and add the others' faults."""
    connection.execute(f"CREATE TABLE calls AS {pipeline_sql('fill_times')}")
    for row, trip, cause, *times in connection.execute(_FAULTS).fetchall():
        place = f"{file}, row {row}" if file else f"row {row}"
        text = going_back(*times) if cause == "goes back in time" else f"{cause}."
        faults.add(trip, cause, row, f"{place}: trip {trip} {text}")
    if faults.trips:
        sql = "DELETE FROM calls WHERE service_id IN (SELECT unnest(?::VARCHAR[]))"
        connection.execute(sql, [[*faults.trips]])


def whole_trips(
    connection: Connection, trips: Mapping[str, Service], faults: TripFaults, kind: str = "daily"
) -> Timetable:
    """One service for each trip in `calls`, with the faults settled. `trips` gives their facts."""
    [(sound,)] = connection.execute("SELECT count(DISTINCT service_id) FROM calls").fetchall()
    skipped = faults.settle(sound)
    table = connection.sql("SELECT * EXCLUDE (source_row) FROM calls").to_arrow_table()
    digests = connection.execute(
        "SELECT bit_xor(md5_number(concat_ws('|', service_id, position, station, arrival_seconds, "
        "departure_seconds, relief_doubt))) FROM calls"
    ).fetchall()
    calls = Calls(table, hashlib.sha256(str(digests).encode()).hexdigest())
    return Timetable(_pieces(connection, trips, []), kind, calls, skipped=skipped)


def cut_trips(timetable: Timetable, relief_places: list[str]) -> Timetable:
    assert timetable.calls
    with duckdb.connect() as connection:
        connection.register("calls", timetable.calls.table)
        trips = {service.service_id: service for service in timetable.services}
        pieces = _pieces(connection, trips, relief_places)
    with_stops = set(timetable.calls.table["service_id"].unique().to_pylist())
    return timetable.with_services([*pieces, *(trips[i] for i in trips.keys() - with_stops)])


def doubtful_reliefs(timetable: Timetable, relief_places: list[str]) -> list[tuple[str, str, int]]:
    """Where a cut is at a stop that may not serve: the place, why, and on how many trips."""
    assert timetable.calls
    if timetable.calls.table["relief_doubt"].null_count == len(timetable.calls.table):
        return []
    with duckdb.connect() as connection:
        connection.register("calls", timetable.calls.table)
        return connection.execute(_DOUBTS, [relief_places]).fetchall()


def call_places(timetable: Timetable) -> list[str]:
    return (
        sorted(timetable.calls.table["station"].unique().to_pylist())
        if timetable.calls
        else timetable.places()
    )


def _pieces(
    connection: Connection, trips: Mapping[str, Service], relief_places: list[str]
) -> list[Service]:
    found: pa.Table = connection.sql(
        pipeline_sql("cut_trips"), params={"relief_stations": relief_places}
    ).to_arrow_table()
    return [_piece(trips[row["service_id"]], row) for row in found.to_pylist()]


def _piece(trip: Service, row: dict[str, Any]) -> Service:
    is_whole, extra = row["pieces"] == 1, dict(trip.extra)
    if row["start_stop_id"]:
        extra |= {"start_stop_id": row["start_stop_id"], "end_stop_id": row["end_stop_id"]}
    if not is_whole:
        extra["piece"] = f"{row['piece']} of {row['pieces']}"
    return replace(
        trip,
        service_id=trip.service_id if is_whole else f"{trip.service_id}#{row['piece']}",
        start_station=row["start_station"],
        start=row["start_seconds"],
        end_station=row["end_station"],
        end=row["end_seconds"],
        train=trip.train or (None if is_whole else trip.service_id),
        distance=trip.distance if is_whole else None,
        extra=extra,
    )

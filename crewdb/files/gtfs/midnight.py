"""Reads a feed that goes from 23:55 to 00:10, where GTFS would have 24:10."""

from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from crewdb.files.stops.trips import PAST_MIDNIGHT, running_on
from crewdb.model.clock import format_clock
from crewdb.support.feedback import warn
from crewdb.support.wording import counted, listed

_GOING_BACK = """
    SELECT service_id, source_row, arrival, departure FROM raw_calls
    WHERE service_id IN (
        SELECT service_id FROM raw_calls GROUP BY ALL
        HAVING max(greatest(arrival, departure)) - min(least(arrival, departure)) > ?
    )
    ORDER BY service_id, sequence
"""


def run_on_past_midnight(connection: Connection, path: Path) -> None:
    """Moves such times in `raw_calls` to the next day."""
    latest: dict[str, int] = {}
    first_moved: dict[str, str] = {}
    moved = []
    for trip, row, *given in connection.execute(_GOING_BACK, [PAST_MIDNIGHT]).fetchall():
        times = []
        for written in given:
            time = written
            if time is not None:
                time = latest[trip] = running_on(time, latest.get(trip, 0))
            if time != written and trip not in first_moved:
                first_moved[trip] = f"row {row} ({format_clock(written)} as {format_clock(time)})"
            times.append(time)
        if times != given:
            moved.append({"source_row": row, "arrival": times[0], "departure": times[1]})
    if moved:
        schema = pa.schema(dict.fromkeys(moved[0], pa.int64()))
        connection.register("moved", pa.Table.from_pylist(moved, schema))
        connection.execute(
            "UPDATE raw_calls SET arrival = moved.arrival, departure = moved.departure "
            "FROM moved WHERE raw_calls.source_row = moved.source_row"
        )
        warn(
            f"{path}, stop_times.txt: the clock starts again at midnight in "
            f"{counted(len(first_moved), 'trip')}, and is read as running on: "
            f"{listed(first_moved.values(), 3)}.",
            "input_assumed",
        )

"""Finds the edges with the SQL join in queries/, in memory, so the database can stay closed."""

import duckdb
import pyarrow as pa

from crewdb.clock import to_seconds
from crewdb.duties.graph import UNLIMITED
from crewdb.machine import Ints
from crewdb.resources import pipeline_sql
from crewdb.rules.duty import DutyRules
from crewdb.rules.stations import Station
from crewdb.timetable.model import Timetable


def find_edges(
    timetable: Timetable, stations: dict[str, Station], rules: DutyRules
) -> tuple[Ints, Ints]:
    """The service numbers at the tail and at the head of each edge."""
    services = timetable.services
    max_gap = rules.max_connection_gap_minutes
    timetable_services = {
        "service_no": pa.array(range(len(services)), pa.int32()),
        "rake": pa.array([s.rake for s in services], pa.string()),
        "end_rake": pa.array([s.end_rake for s in services], pa.string()),
        "start_station": [s.start_station for s in services],
        "end_station": [s.end_station for s in services],
        "start_seconds": [s.start for s in services],
        "end_seconds": [s.end for s in services],
    }
    places = {
        "place": list(stations),
        "station": [station.name for station in stations.values()],
        "allows_rake_change": [station.allows_rake_change for station in stations.values()],
    }
    parameters = {
        "max_gap_seconds": UNLIMITED if max_gap is None else to_seconds(max_gap),
        "min_rake_gap_seconds": to_seconds(rules.min_rake_gap_minutes or 0),
    }
    with duckdb.connect() as connection:
        connection.register("timetable_services", pa.table(timetable_services))
        connection.register("places", pa.table(places))
        edges = connection.sql(pipeline_sql("edges"), params=parameters).to_arrow_table()
    return edges["from_no"].to_numpy(), edges["to_no"].to_numpy()

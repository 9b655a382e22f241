"""Writes the edge graph as GraphML."""

from collections.abc import Iterator
from pathlib import Path

import networkx as nx
from duckdb import DuckDBPyConnection as Connection

from crewdb.output.file_kinds import GRAPH
from crewdb.output.values import printable
from crewdb.store.rows import records
from crewdb.store.tables.shown import load_shown
from crewdb.support.atomic_write import atomic_write

_SERVICES = (
    "SELECT service_id, rake, start_station, start_time, end_station, end_time FROM services"
)
# In a timetable that repeats, one service can follow another in several rounds. The first counts.
_EDGES = """
    SELECT DISTINCT ON (from_service, to_service) * FROM edges
    ORDER BY from_service, to_service, gap_minutes
"""


def write_graphml(connection: Connection, target: Path) -> Iterator[Path]:
    load_shown(connection).require("pool_id")
    graph = nx.DiGraph()
    for row in records(connection, _SERVICES):
        graph.add_node(
            printable(row.pop("service_id")), **{k: printable(v) for k, v in row.items() if v}
        )
    for row in records(connection, _EDGES):
        ends = printable(row.pop("from_service")), printable(row.pop("to_service"))
        graph.add_edge(*ends, **row | {"station": printable(row["station"])})
    with atomic_write(target, GRAPH) as draft:
        nx.write_graphml(graph, draft)
    yield target

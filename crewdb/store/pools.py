"""Stores and loads edges and pools of duties."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from crewdb.machine import Floats, Ints
from crewdb.resources import pipeline_sql
from crewdb.rules.stations import Station
from crewdb.store.rows import insert_batch, insert_many, scalar


class StoredMatrix(NamedTuple):
    candidates: Ints
    costs: Floats
    starts: Ints
    service_nos: Ints


def find_pool(connection: Connection, timetable_id: int, rules_hash: str) -> int | None:
    found: int | None = scalar(
        connection,
        "SELECT max(pool_id) FROM store.pools "
        "WHERE timetable_id = ? AND rules_hash = ? AND NOT is_pruned",
        *(timetable_id, rules_hash),
    )
    return found


def save_network(
    connection: Connection, pool_id: int, stations: dict[str, Station], tails: Ints, heads: Ints
) -> None:
    places = [
        {
            "place": place,
            "station": station.name,
            "allows_rake_change": station.allows_rake_change,
            "allows_break": station.allows_break,
            "bases": list(station.bases),
        }
        for place, station in stations.items()
    ]
    insert_many(connection, "places", places, pool_id=pool_id)
    insert_batch(connection, "edges", pa.table({"from_no": tails, "to_no": heads}), pool_id=pool_id)


def load_edges(connection: Connection, pool_id: int) -> list[tuple[int, int]]:
    sql = "SELECT from_no, to_no FROM store.edges WHERE pool_id = ?"
    return connection.execute(sql, [pool_id]).fetchall()


def load_matrix(connection: Connection, pool_id: int) -> StoredMatrix:
    query = connection.sql(pipeline_sql("covering_matrix"), params={"pool_id": pool_id})
    table = query.to_arrow_table()
    lists = table["service_nos"].chunks
    no_entries = np.zeros(0, np.int32)
    lengths = np.concatenate([no_entries, *(chunk.value_lengths().to_numpy() for chunk in lists)])
    return StoredMatrix(
        candidates=table["candidate"].to_numpy(),
        costs=table["cost"].to_numpy(),
        starts=np.concatenate(([0], np.cumsum(lengths))),
        service_nos=np.concatenate([no_entries, *(chunk.flatten().to_numpy() for chunk in lists)]),
    )


def link_plan_to_pool(connection: Connection, plan_id: int, pool_id: int) -> None:
    """Find each of the plan's duties in the pool, so that the two go by one number in the views."""
    connection.execute(
        """
        UPDATE store.plan_duties AS target SET candidate = found.candidate
        FROM (
            SELECT duty_id, arg_min(pool.candidate, (pool.cost, pool.candidate)) AS candidate
            FROM (
                SELECT duty_id, list(service_no ORDER BY position) AS service_nos
                FROM store.plan_services WHERE plan_id = $plan GROUP BY duty_id
            )
            JOIN store.duties AS pool USING (service_nos)
            WHERE pool_id = $pool
            GROUP BY duty_id
        ) AS found
        WHERE plan_id = $plan AND target.duty_id = found.duty_id
        """,
        {"plan": plan_id, "pool": pool_id},
    )

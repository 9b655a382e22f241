"""Stores and loads edges and pools of duties."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.facts import PoolFacts
from crewdb.operations.change import PoolRows
from crewdb.store.rows import Record, insert, insert_batch, record, records, stamp
from crewdb.support.feedback import progress
from crewdb.support.resources import pipeline_sql

if TYPE_CHECKING:
    from crewdb.planning.pool_matrix import PoolMatrix

_DUTIES_AT_A_TIME = 1_000_000


def load_pool_facts(connection: Connection) -> dict[int, PoolFacts]:
    return {
        row["pool_id"]: PoolFacts(**{each.name: row[each.name] for each in fields(PoolFacts)})
        for row in records(connection, "FROM store.pools ORDER BY pool_id")
    }


def save_pool(connection: Connection, pool_id: int, facts: PoolFacts, rows: PoolRows) -> None:
    insert(connection, "pools", {"pool_id": pool_id} | vars(facts) | stamp())
    for table, batch in (("places", rows.places), ("edges", rows.edges)):
        if batch:
            insert_batch(connection, table, batch, pool_id=pool_id)
    with progress("Storing duties", total := len(rows.duties)) as stage:
        for first in range(0, total, _DUTIES_AT_A_TIME):
            stage.advance(first, f"{first:,} of {total:,}")
            batch = rows.duties.slice(first, _DUTIES_AT_A_TIME)
            insert_batch(connection, "duties", batch, pool_id=pool_id)


def add_duties(connection: Connection, pool_id: int, duties: Sequence[Record]) -> None:
    """Add to a priced pool those of these duties that it lacks."""
    import pyarrow as pa

    connection.register("found", pa.Table.from_pylist(duties))
    connection.execute(
        """
        INSERT INTO store.duties BY NAME
        SELECT *, $pool AS pool_id,
            row_number() OVER (ORDER BY legs)
                + (SELECT duties FROM store.pools WHERE pool_id = $pool) AS candidate
        FROM (SELECT DISTINCT * FROM found) AS new
        WHERE NOT EXISTS (
            FROM store.duties AS old
            WHERE pool_id = $pool AND old.legs = new.legs::INTEGER[] AND old.class_no = new.class_no
        )
        """,
        {"pool": pool_id},
    )
    connection.unregister("found")
    total = "(SELECT count(*) FROM store.duties WHERE pool_id = $1)"
    connection.execute(f"UPDATE store.pools SET duties = {total} WHERE pool_id = $1", [pool_id])


def load_matrix(connection: Connection, pool_id: int) -> PoolMatrix:
    from crewdb.planning.pool_matrix import PoolMatrix

    query = connection.sql(pipeline_sql("covering_matrix"), params={"pool_id": pool_id})
    return PoolMatrix.of_table(query.to_arrow_table())


def load_pooled_duty(
    connection: Connection, pool_id: int, candidate: int
) -> tuple[str | None, list[int]] | None:
    sql = "SELECT base, legs FROM store.duties WHERE pool_id = ? AND candidate = ?"
    row = record(connection, sql, pool_id, candidate)
    return (row["base"], row["legs"]) if row else None

"""Stores and loads edges and pools of duties."""

from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from crewdb.duties import duty_figures
from crewdb.duties.batch import DutyBatch
from crewdb.duties.network import Network, Networks
from crewdb.model.facts import PoolFacts
from crewdb.results import PoolSummary, summarise
from crewdb.rules.stations import Station
from crewdb.store.rows import Record, insert, insert_batch, insert_many, records, scalar, stamp
from crewdb.support.arrays import Flags, Floats, Ints
from crewdb.support.resources import pipeline_sql


class StoredMatrix(NamedTuple):
    """Duty n has the legs `legs[offsets[n]:offsets[n + 1]]`."""

    candidates: Ints
    parts: Ints
    classes: Ints
    costs: Floats
    offsets: Ints
    legs: Ints

    def where(self, kept: Flags) -> "StoredMatrix":
        if kept.all():
            return self
        lengths = np.diff(self.offsets)
        return StoredMatrix(
            *(self.candidates[kept], self.parts[kept], self.classes[kept], self.costs[kept]),
            np.concatenate(([0], np.cumsum(lengths[kept]))),
            self.legs[np.repeat(kept, lengths)],
        )

    def of_parts(self, parts: Sequence[int]) -> "StoredMatrix":
        return self.where(np.isin(self.parts, parts))


def find_pool(
    connection: Connection, timetable_id: int, rules_hash: str, method: str
) -> int | None:
    found: int | None = scalar(
        connection,
        "SELECT max(pool_id) FROM store.pools "
        "WHERE timetable_id = ? AND rules_hash = ? AND ? IN ('auto', method) AND NOT is_pruned",
        *(timetable_id, rules_hash, method),
    )
    return found


def save_pool_facts(connection: Connection, pool_id: int, facts: PoolFacts) -> None:
    insert(connection, "pools", {"pool_id": pool_id} | vars(facts) | stamp())


def pool_facts(connection: Connection, pool_id: int) -> PoolFacts:
    [row] = records(connection, "FROM store.pools WHERE pool_id = ?", pool_id)
    return PoolFacts(**{each.name: row[each.name] for each in fields(PoolFacts)})


def pool_summary(connection: Connection, pool_id: int, reused: bool) -> PoolSummary:
    facts = pool_facts(connection, pool_id)
    return summarise(PoolSummary, vars(facts), pool_id=pool_id, reused=reused)


def save_network(
    connection: Connection, pool_id: int, stations: dict[str, Station], networks: Networks
) -> int:
    """Returns the number of edges."""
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
    names = ["from_no", "to_no", "laps", "is_rest"]
    tables = [pa.table({n: getattr(part.edges, n) for n in names}) for part in networks.parts]
    if not tables:
        return 0
    # Groups of crews that may ride on each other's trains find some edges twice.
    edges = pa.concat_tables(tables).group_by(names, use_threads=False).aggregate([])
    insert_batch(connection, "edges", edges, pool_id=pool_id)
    return len(edges)


def duty_table(networks: Networks, network: Network, batch: DutyBatch, first: int) -> pa.Table:
    """A batch as rows of store.duties, numbered from `first`."""
    classes = network.class_numbers[batch.figures[:, duty_figures.CLASS]]
    part = next(n for n, other in enumerate(networks.parts) if other is network)
    return pa.table(
        {
            "candidate": np.arange(first, first + len(batch)),
            "part": np.full(len(batch), part, np.int32),
            "class_no": classes,
            "base": pa.array([c.base for c in networks.classes], pa.string()).take(classes),
            "sign_on_seconds": batch.figures[:, duty_figures.ON],
            "sign_off_seconds": batch.figures[:, duty_figures.OFF],
            "driving_seconds": batch.figures[:, duty_figures.ALL_DRIVING],
            "break_seconds": batch.figures[:, duty_figures.ALL_BREAKS],
            "shifts": batch.figures[:, duty_figures.SHIFTS],
            "cost": batch.costs.round(6),
            "legs": pa.ListArray.from_arrays(batch.offsets.astype(np.int32), batch.legs),
        }
    )


def add_duties(connection: Connection, pool_id: int, duties: Sequence[Record]) -> None:
    """Add to a priced pool those of these duties that it lacks."""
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


def load_matrix(connection: Connection, pool_id: int) -> StoredMatrix:
    query = connection.sql(pipeline_sql("covering_matrix"), params={"pool_id": pool_id})
    table = query.to_arrow_table()
    lists = table["legs"].chunks
    no_entries = np.zeros(0, np.int32)
    lengths = np.concatenate([no_entries, *(chunk.value_lengths().to_numpy() for chunk in lists)])
    return StoredMatrix(
        candidates=table["candidate"].to_numpy(),
        parts=table["part"].to_numpy(),
        classes=table["class_no"].to_numpy(),
        costs=table["cost"].to_numpy(),
        offsets=np.concatenate(([0], np.cumsum(lengths))),
        legs=np.concatenate([no_entries, *(chunk.flatten().to_numpy() for chunk in lists)]),
    )

"""Stores and loads what a disruption adds to its plans: its date and its people."""

from dataclasses import asdict

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.disruption import CrewRow, DisruptedPlan, Disruption
from crewdb.store.rows import insert, insert_many, records


def save_disruption(connection: Connection, disruption_id: int, disruption: Disruption) -> None:
    for part in disruption.parts:
        insert(connection, "disruptions", {"disruption_id": disruption_id} | asdict(part))
    for plan_id, crews in disruption.crews.items():
        insert_many(connection, "disruption_crews", [*map(asdict, crews)], plan_id=plan_id)


def load_disruption_ids(connection: Connection) -> dict[int, int]:
    """By each of their plans."""
    return dict(
        connection.execute("SELECT plan_id, disruption_id FROM store.disruptions").fetchall()
    )


def load_disruption(connection: Connection, disruption_id: int) -> Disruption:
    def crews(plan_id: int) -> list[CrewRow]:
        sql = "SELECT * EXCLUDE (plan_id) FROM store.disruption_crews WHERE plan_id = ?"
        return [CrewRow(**row) for row in records(connection, sql, plan_id)]

    sql = "SELECT * EXCLUDE (disruption_id) FROM store.disruptions WHERE disruption_id = ?"
    parts = [
        DisruptedPlan(**row) for row in records(connection, f"{sql} ORDER BY 1", disruption_id)
    ]
    return Disruption(parts, {part.plan_id: crews(part.plan_id) for part in parts})

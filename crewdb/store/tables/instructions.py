"""Stores and loads the instructions on each plan."""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.instructions import Instruction
from crewdb.model.plan import Leg
from crewdb.store.rows import insert_many, records


def load_instructions(connection: Connection) -> dict[int, list[Instruction]]:
    by_plan: dict[int, list[Instruction]] = {}
    for row in records(connection, "FROM store.instructions ORDER BY instruction"):
        instruction = Instruction(
            kind=row["kind"],
            legs=tuple(map(Leg, row["service_ids"], row["roles"], row["laps"])),
            base=row["base"],
            given_to=row["given_to"],
            number=row["instruction"],
            broken=row["broken"],
            is_lifted=row["is_lifted"],
        )
        by_plan.setdefault(row["plan_id"], []).append(instruction)
    return by_plan


def save_instructions(connection: Connection, plan_id: int, own: Sequence[Instruction]) -> None:
    """In place of those that the plan had."""
    connection.execute("DELETE FROM store.instructions WHERE plan_id = ?", [plan_id])
    rows = [
        {
            "instruction": instruction.number,
            "kind": instruction.kind,
            "service_ids": instruction.service_ids,
            "roles": [leg.role for leg in instruction.legs],
            "laps": [leg.lap for leg in instruction.legs],
            "base": instruction.base,
            "given_to": instruction.given_to,
            "broken": instruction.broken,
            "is_lifted": instruction.is_lifted,
        }
        for instruction in own
    ]
    insert_many(connection, "instructions", rows, plan_id=plan_id)

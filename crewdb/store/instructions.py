"""Stores and loads the instructions on a plan."""

from collections.abc import Sequence
from itertools import count

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.instructions import Instruction
from crewdb.model.plan import Leg
from crewdb.store.rows import insert_many, next_id, records


def load_instructions(connection: Connection, plan_id: int | None) -> list[Instruction]:
    sql = "FROM store.instructions WHERE plan_id = ? AND NOT is_lifted ORDER BY instruction"
    return [
        Instruction(
            kind=row["kind"],
            legs=tuple(map(Leg, row["service_ids"], row["roles"], row["laps"])),
            base=row["base"],
            given_to=row["given_to"],
            number=row["instruction"],
            broken=row["broken"],
        )
        for row in records(connection, sql, plan_id)
    ]


def save_instructions(
    connection: Connection, plan_id: int, standing: Sequence[Instruction]
) -> None:
    """In place of those that the plan had."""
    numbers = count(next_id(connection, "instructions", "instruction"))
    connection.execute(
        "DELETE FROM store.instructions WHERE plan_id = ? AND NOT is_lifted", [plan_id]
    )
    rows = [
        {
            "instruction": instruction.number or next(numbers),
            "kind": instruction.kind,
            "service_ids": instruction.service_ids,
            "roles": [leg.role for leg in instruction.legs],
            "laps": [leg.lap for leg in instruction.legs],
            "base": instruction.base,
            "given_to": instruction.given_to,
            "broken": instruction.broken,
        }
        for instruction in standing
        if instruction.given_to != "finish"
    ]
    insert_many(connection, "instructions", rows, plan_id=plan_id, is_lifted=False)


def lift_instruction(connection: Connection, number: int) -> None:
    """From every plan, so that restoring one does not bring it back."""
    connection.execute(
        "UPDATE store.instructions SET is_lifted = true WHERE instruction = ?", [number]
    )

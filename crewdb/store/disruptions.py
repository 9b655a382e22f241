"""Stores and loads what a disruption adds to its plans: its date and its people."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date

from duckdb import DuckDBPyConnection as Connection

from crewdb.store.rows import insert, insert_many, records


@dataclass(frozen=True, kw_only=True)
class DisruptedPlan:
    plan_id: int
    standing_plan_id: int
    disrupted_on: date | None
    offset_seconds: int
    absent_staff: list[str]
    broken_limits: list[str]


@dataclass(frozen=True, kw_only=True)
class CrewRow:
    duty_id: int
    duty_date: date | None
    staff_id: str | None
    name: str | None
    minutes_late: float
    breaks: list[str]


def save_disruption(connection: Connection, parts: Sequence[DisruptedPlan]) -> None:
    """The last part is the plan of the date itself."""
    for part in parts:
        insert(connection, "disruptions", {"disruption_id": parts[-1].plan_id} | asdict(part))


def save_crews(connection: Connection, plan_id: int, crews: Sequence[CrewRow]) -> None:
    insert_many(connection, "disruption_crews", [*map(asdict, crews)], plan_id=plan_id)


def load_disruption(connection: Connection, plan_id: int) -> list[DisruptedPlan]:
    """The whole of the disruption that this plan is a part of, if any."""
    sql = (
        "SELECT * EXCLUDE (disruption_id) FROM store.disruptions WHERE disruption_id IN "
        "(SELECT disruption_id FROM store.disruptions WHERE plan_id = ?) ORDER BY plan_id"
    )
    return [DisruptedPlan(**row) for row in records(connection, sql, plan_id)]


def load_holders(connection: Connection, plan_id: int) -> dict[int, str]:
    """Staff ids by duty."""
    sql = "FROM store.disruption_crews WHERE plan_id = ? AND staff_id NOT NULL"
    return {row["duty_id"]: row["staff_id"] for row in records(connection, sql, plan_id)}

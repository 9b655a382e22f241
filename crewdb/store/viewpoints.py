"""Points the views of a connection to the plan of another day. Nothing that is stored changes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.store.connection import reading
from crewdb.store.rows import records, scalar


@dataclass(frozen=True)
class Viewpoint:
    """A database as a reader wants to see it. With no `plan_id`, that is as it is shown."""

    database: Path
    plan_id: int | None = None
    roster_id: int | None = None
    day_type: str | None = None
    on: date | None = None
    is_issuing: bool = False  # what is written from it will be an issue of the roster

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with reading(self.database) as connection:
            values = {"day_type": self.day_type, "date": self.on, "is_issuing": self.is_issuing}
            chosen: dict[str, object] = {name: value for name, value in values.items() if value}
            if self.plan_id:
                chosen |= _shown_with(connection, self.plan_id, self.roster_id)
            _set_variables(connection, chosen)
            yield connection


def shown_day(connection: Connection) -> tuple[str | None, date | None]:
    """The day type and the date of the connection's viewpoint, if any."""
    sql = "SELECT getvariable('crewdb_day_type'), getvariable('crewdb_date')"
    [(day_type, day)] = connection.execute(sql).fetchall()
    return day_type, day


def is_issuing(connection: Connection) -> bool:
    return bool(scalar(connection, "SELECT getvariable('crewdb_is_issuing')"))


@contextmanager
def pointed_at(connection: Connection, plan_id: int, roster_id: int | None) -> Iterator[None]:
    """In the block, the views of an open connection show this plan and roster."""
    with variables_set(connection, _shown_with(connection, plan_id, roster_id)):
        yield


@contextmanager
def variables_set(connection: Connection, values: Mapping[str, object]) -> Iterator[None]:
    """They go by the names of the columns of store.shown that they stand in for."""
    each = ", ".join(f"getvariable('crewdb_{name}') AS {name}" for name in values)
    [earlier] = records(connection, f"SELECT {each}")
    _set_variables(connection, values)
    try:
        yield
    finally:
        _set_variables(connection, earlier)


def _shown_with(connection: Connection, plan_id: int, roster_id: int | None) -> dict[str, object]:
    """A pruned pool is left out."""
    sql = (
        "SELECT plan_id, plans.timetable_id, pools.pool_id, plans.rules_name, plans.rules "
        "FROM store.plans LEFT JOIN store.pools ON pools.pool_id = plans.pool_id AND NOT is_pruned "
        "WHERE plan_id = ?"
    )
    [row] = records(connection, sql, plan_id)
    return row | {"roster_id": roster_id}


def _set_variables(connection: Connection, values: Mapping[str, object]) -> None:
    for name, value in values.items():
        connection.execute(f"SET VARIABLE crewdb_{name} = ?", [value])

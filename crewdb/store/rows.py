"""Small helpers for getting rows in and out."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection as Connection

from crewdb.version import __version__

Record = dict[str, Any]


def quote_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def quote_text(text: str) -> str:
    """For the few statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def stamp() -> Record:
    return {"release": __version__, "created_at": now()}


def records(connection: Connection, sql: str, *parameters: Any) -> list[Record]:
    result = connection.execute(sql, parameters or None)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def record(connection: Connection, sql: str, *parameters: Any) -> Record | None:
    return next(iter(records(connection, sql, *parameters)), None)


def scalar(connection: Connection, sql: str, *parameters: Any) -> Any:
    rows = connection.execute(sql, parameters or None).fetchall()
    return rows[0][0] if rows else None


def next_id(connection: Connection, table: str, column: str) -> int:
    return int(scalar(connection, f"SELECT coalesce(max({column}), 0) + 1 FROM store.{table}"))


def insert(connection: Connection, table: str, row: Mapping[str, Any]) -> None:
    marks = ", ".join("?" * len(row))
    connection.execute(
        f"INSERT INTO store.{table} ({', '.join(row)}) VALUES ({marks})", list(row.values())
    )


def insert_barrier(connection: Connection, command: str, summary: str) -> None:
    """A revision that keeps nothing of what it replaced, so that undo stops at it."""
    number = next_id(connection, "revisions", "revision")
    row = {"revision": number, "kind": "barrier", "command": command, "summary": summary}
    insert(connection, "revisions", row | stamp())


def insert_many(
    connection: Connection, table: str, rows: Sequence[Mapping[str, Any]], **shared: Any
) -> None:
    """Insert rows as one batch. `shared` columns have the same value in each."""
    import pyarrow as pa

    if rows:
        insert_batch(connection, table, pa.Table.from_pylist(rows), **shared)


def insert_tuples(
    connection: Connection, table: str, rows: Sequence[NamedTuple], **shared: Any
) -> None:
    """The same, for rows that are too many to turn into records."""
    import pyarrow as pa

    if rows:
        columns = dict(zip(rows[0]._fields, zip(*rows, strict=True), strict=True))
        insert_batch(connection, table, pa.table(columns), **shared)


def insert_batch(connection: Connection, table: str, batch: Any, **shared: Any) -> None:
    """Insert an Arrow table whose column names are the table's."""
    selected = ", ".join(["*", *(f"${name} AS {name}" for name in shared)])
    connection.register("batch", batch)
    connection.execute(f"INSERT INTO store.{table} BY NAME SELECT {selected} FROM batch", shared)
    connection.unregister("batch")

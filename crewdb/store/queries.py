"""Runs planners' SQL: their own, and the named queries in queries/."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import duckdb

from crewdb.errors import InputError, suggestion
from crewdb.results import QueryResult
from crewdb.store.connection import writing
from crewdb.store.local_date import local_today
from crewdb.store.rows import insert_barrier
from crewdb.store.viewpoints import Viewpoint
from crewdb.support.resources import resource

Parameters = Mapping[str, Any] | Sequence[Any] | None
_PARAMETER = re.compile(r"-- \$(\w+)(?: = ([^:]*))?: (.*)")
_ROWS_AT_A_TIME = 50_000


class Parameter(NamedTuple):
    default: str | None
    meaning: str


@dataclass(frozen=True)
class NamedQuery:
    """A file that opens with its purpose, then a line `-- $name = default: meaning` a parameter."""

    name: str
    sql: str

    @property
    def purpose(self) -> str:
        return self.sql.splitlines()[0].removeprefix("-- ")

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {m[1]: Parameter(m[2], m[3]) for m in _PARAMETER.finditer(self.sql)}

    @property
    def usage(self) -> str:
        parameters = self.parameters.items()
        return " ".join(n if p.default is None else f"[{n}={p.default}]" for n, p in parameters)

    def bind(self, given: Mapping[str, Any], view: Viewpoint) -> dict[str, str]:
        known = self.parameters
        for name in given.keys() - known.keys():
            raise InputError(
                f"The query {self.name} has no parameter {name}.{suggestion(name, known)} "
                f"It takes: {', '.join(known) or 'none'}."
            )
        values = {name: given.get(name, parameter.default) for name, parameter in known.items()}
        for name, value in values.items():
            if value is None:
                raise InputError(f"The query {self.name} needs {name}=...: {known[name].meaning}.")
        if "$today" in self.sql:
            with view.reading() as connection:
                values["today"] = local_today(connection)
        return {name: str(value) for name, value in values.items()}


def named_queries() -> dict[str, NamedQuery]:
    return {
        path.stem: NamedQuery(path.stem, path.read_text(encoding="utf-8"))
        for path in sorted(resource("queries").glob("*.sql"))
    }


def named_query(name: str) -> NamedQuery:
    known = named_queries()
    if query := known.get(name.replace("_", "-")):
        return query
    raise InputError(
        f"There is no query named {name}.{suggestion(name, known)} `crewdb query` lists them."
    )


@contextmanager
def run_sql(
    view: Viewpoint,
    sql: str,
    parameters: Parameters = None,
    write: bool = False,
    dry_run: bool = False,
) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
    """Yields the column names and the rows. The database is open until the block ends."""
    if not sql.strip("; \n\t"):
        raise InputError("The SQL is empty.")
    with writing(view.database, dry_run=dry_run) if write else view.reading() as connection:
        try:
            if write and dry_run:
                _require_one_transaction(connection, sql)
            result = connection.execute(sql, parameters or None)
            described = result.description if result else None
            batches = iter(lambda: result.fetchmany(_ROWS_AT_A_TIME), []) if described else ()
            rows = (row for batch in batches for row in batch)
            yield [column[0] for column in described or ()], rows
            if write:
                insert_barrier(connection, "sql --write", " ".join(sql.split()))
        except duckdb.Error as error:
            hint = "\nAdd --write to change the database." if "read-only" in str(error) else ""
            raise InputError(f"{error}{hint}") from None


def _require_one_transaction(connection: duckdb.DuckDBPyConnection, sql: str) -> None:
    if any(s.type == duckdb.StatementType.TRANSACTION for s in connection.extract_statements(sql)):
        raise InputError("A dry run is rolled back, so its SQL cannot begin or end a transaction.")


def run_named(view: Viewpoint, name: str, /, **parameters: object) -> QueryResult:
    query = named_query(name)
    with run_sql(view, query.sql, query.bind(parameters, view)) as (columns, rows):
        return QueryResult(columns, list(rows))

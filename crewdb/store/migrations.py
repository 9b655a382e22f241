"""Brings a database up to this release's format with the numbered files in schema/."""

import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.store.rows import insert, insert_barrier, quote_name, quote_text, stamp
from crewdb.support.resources import resource
from crewdb.version import __version__

_CREATE = re.compile(r"CREATE (?:OR REPLACE )?(TABLE|VIEW) ([\w.]+)")
_COMMENTED_COLUMN = re.compile(r"^\s+(?:.* AS (\w+),?|(\w+)\b.*?)\s+-- (.*)$")


@cache
def migration_files() -> tuple[Path, ...]:
    return tuple(sorted(resource("schema").glob("[0-9]*.sql")))


def stored_version(connection: Connection, path: Path) -> int:
    """The number of migrations applied. Refuses another program's database, and a newer one."""
    try:
        applied = connection.execute("SELECT version, release FROM store.migrations").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        if connection.execute("FROM duckdb_tables()").fetchall():
            raise InputError(
                f"{path} is not a crewdb database. Choose another file with --db."
            ) from None
        return 0
    version, release = max(applied)
    if version > len(migration_files()):
        raise InputError(
            f"{path} was written by a newer crewdb ({release}, format {version}). This is crewdb "
            f"{__version__}, which reads formats up to {len(migration_files())}. Upgrade crewdb; "
            "the file has not been changed."
        )
    return int(version)


def migrate(connection: Connection, applied: int) -> None:
    """Apply the missing migrations, within the caller's transaction."""
    scripts = [file.read_text(encoding="utf-8") for file in migration_files()]
    for version, script in enumerate(scripts[applied:], start=applied + 1):
        connection.execute(script)
        insert(connection, "migrations", {"version": version} | stamp())
    _comment(connection, "\n".join(scripts))
    if applied:
        insert_barrier(connection, "upgrade", f"from format {applied} to {len(scripts)}")


def column_comments(name: str, comments: dict[str, str]) -> str:
    """SQL that sets these comments."""
    return "".join(
        f"COMMENT ON COLUMN {name}.{quote_name(column)} IS {quote_text(comment)};"
        for column, comment in comments.items()
    )


def _comment(connection: Connection, script: str) -> None:
    """Turn the comments in the migration files into comments in the database."""
    columns = dict(
        connection.execute(
            "SELECT replace(schema_name || '.', 'main.', '') || table_name, list(column_name) "
            "FROM duckdb_columns() WHERE NOT internal GROUP BY ALL"
        ).fetchall()
    )
    meanings: dict[str, str] = {}  # of each column name, as last described
    purposes, described = {}, defaultdict[str, dict[str, str]](dict)
    for statement in script.split("\n\n"):
        if not (created := _CREATE.search(statement)) or created[2] not in columns:
            continue
        kind, name = created.groups()
        lines = map(_COMMENTED_COLUMN.match, statement.splitlines())
        own = {line[1] or line[2]: line[3] for line in lines if line}
        meanings |= own
        purpose = " ".join(line[3:] for line in statement[: created.start()].splitlines())
        purposes[name] = f"COMMENT ON {kind} {name} IS {quote_text(purpose)};"
        # A view that is defined again keeps the meanings that its columns had.
        known = meanings | described[name] | own
        described[name] = {column: known[column] for column in columns[name] if column in known}
    connection.execute(
        "".join(purposes[name] + column_comments(name, described[name]) for name in purposes)
    )

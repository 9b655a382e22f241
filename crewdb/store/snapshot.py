"""Copies the views to a file of plain tables, for SQL tools that stay connected."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import CrewdbError
from crewdb.store.connection import beside, require_database, require_other_file
from crewdb.store.migrations import column_comments
from crewdb.store.rows import now, quote_name, quote_text
from crewdb.store.viewpoints import Viewpoint
from crewdb.support.atomic_write import atomic_write
from crewdb.support.overwrite_guard import FileKind
from crewdb.version import __version__

# Millions of rows that few readers want.
_POOL_VIEWS = ("edges", "duties", "covering_matrix")


def write_snapshot(view: Viewpoint, target: Path, pool: bool) -> list[str]:
    """Returns the names of the views that were copied."""
    require_database(view.database)
    require_other_file(target, view.database)
    with atomic_write(target, FileKind("a snapshot", _is_snapshot)) as draft:
        try:
            with duckdb.connect(
                config={"storage_compatibility_version": "v1.0.0", "temp_directory": f"{draft}.tmp"}
            ) as copy:
                # Attached, so that the file's name cannot clash with that of a schema.
                copy.execute(
                    f"ATTACH {quote_text(str(draft.absolute()))} AS snapshot; USE snapshot"
                )
                copy.execute("SET enable_progress_bar = false")
                with view.reading() as connection:
                    names = _copy_views(connection, copy, pool)
                copy.execute(
                    "CREATE TABLE crewdb_snapshot AS SELECT ? AS taken_at, ? AS release",
                    [now(), __version__],
                )
                copy.execute("CHECKPOINT")
        except duckdb.Error as error:
            cause = str(error).splitlines()[0]
            raise CrewdbError(f"{target}: the snapshot was not written: {cause}") from None
        finally:
            beside(draft, "wal").unlink(missing_ok=True)
        # A tool that wrote to the old snapshot leaves a log, which would be replayed on the new.
        beside(target, "wal").unlink(missing_ok=True)
    return names


def _is_snapshot(target: Path) -> bool:
    """Looks at a copy, because a tool may have the file itself locked."""
    with tempfile.TemporaryDirectory(prefix=".crewdb-", dir=target.parent) as folder:
        scratch = shutil.copyfile(target, Path(folder, "copy.duckdb"))
        with suppress(duckdb.Error), duckdb.connect(scratch, read_only=True) as connection:
            return bool(connection.execute("FROM crewdb_snapshot").fetchall())
    return False


def _copy_views(source: Connection, copy: Connection, pool: bool) -> list[str]:
    """Views become tables, because an older DuckDB may not understand their SQL."""
    views = source.execute(
        "SELECT view_name, comment FROM duckdb_views() "
        "WHERE schema_name = 'main' AND NOT internal ORDER BY view_name"
    ).fetchall()
    comments = source.execute(
        "SELECT table_name, column_name, comment FROM duckdb_columns() "
        "WHERE schema_name = 'main' AND NOT internal AND comment IS NOT NULL"
    ).fetchall()
    views = [view for view in views if pool or view[0] not in _POOL_VIEWS]
    copy.begin()
    for view, purpose in views:
        name = quote_name(view)
        copy.register("batches", source.sql(_flat_query(source, name)).to_arrow_reader())
        copy.execute(f"CREATE TABLE {name} AS FROM batches")
        copy.unregister("batches")
        copy.execute(f"COMMENT ON TABLE {name} IS {quote_text(purpose or '')}")
        copy.execute(column_comments(name, {c: text for v, c, text in comments if v == view}))
    copy.commit()
    return [view for view, _ in views]


def _flat_query(source: Connection, name: str) -> str:
    """Lists and maps become JSON text: DuckDB 1.0 cannot read a column of empty ones from 2.0."""
    selected = []
    for column, kind, *_ in source.execute(f"DESCRIBE {name}").fetchall():
        quoted = quote_name(column)
        is_nested = kind.endswith("]") or kind.startswith(("MAP", "STRUCT"))
        selected.append(f"to_json({quoted})::VARCHAR AS {quoted}" if is_nested else quoted)
    return f"SELECT {', '.join(selected)} FROM {name}"

"""Opens the database briefly, to read or to write one transaction, waiting while it is busy.

DuckDB admits one writer or many readers. So crewdb computes with the file closed.
"""

import hashlib
import math
import os
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import CrewdbError, InputError
from crewdb.store.migrations import migrate, migration_files, stored_version
from crewdb.store.rows import quote_text
from crewdb.store.signals import stopping_deferred
from crewdb.support.feedback import warn

DEFAULT_WAIT_SECONDS = 60.0
_QUIET_SECONDS = 2.0
_POLL_SECONDS = 0.03
# File systems stamp a write to a few milliseconds, or, like FAT, to two seconds.
_FINE_TICK_SECONDS, _COARSE_TICK_SECONDS = 0.1, 3.0
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "storage_compatibility_version": "v1.2.0",
}
# DuckDB names a catalog after its file, and then cannot tell it from a schema of that name.
_SCHEMAS = {"store", "information_schema", "pg_catalog"}
_BUSY = re.compile(
    r"Could not set lock|used by another process|already open in|different config|already attached"
)
_CORRUPT = re.compile(r"Corrupt database file|Failure while replaying WAL|Failed to deserialize")
_CUT_SHORT = re.compile(r'Could not read (?:enough|all) bytes from file "(.*?)":')
_OTHER_KIND = re.compile(r"not a valid DuckDB database|Cannot launch in-memory database")
_NO_ROOM = re.compile(r"No space left|File too large|quota exceeded")
_HOLDER = re.compile(r"(?:held|already open) in\s+(.*?\(PID \d+\))", re.DOTALL)

# DuckDB shares one instance among a process's connections, and it cannot be both kinds at once.
_one_thread_at_a_time = threading.RLock()


def require_database_name(path: Path) -> None:
    if path.exists() and not path.is_file():
        kind = "a folder" if path.is_dir() else "not a regular file"
        raise InputError(f"'{path}' is {kind}. Name a file for the database, like crew.duckdb.")


def require_other_file(target: Path, database: Path) -> None:
    """Keeps an output off the database's own names, even those that are not in use just now."""
    require_database_name(database)
    own = (database, beside(database, "wal"), beside(database.resolve(), "wal"))
    if target.resolve() in [path.resolve() for path in own]:
        raise InputError(f"{target} is the database itself. Choose another name.")


def require_database(path: Path) -> None:
    require_database_name(path)
    if not path.exists():
        raise InputError(
            f"There is no database at {path}. Start with `crewdb import FILE` or `crewdb demo`, "
            "or name another with --db."
        )


@contextmanager
def reading(path: Path, *, patient: bool = False) -> Iterator[Connection]:
    """A `patient` reader is on its way to storing a result, so it never gives up."""
    require_database(path)
    with _opened(path, read_only=True, patience=_patience(patient)) as connection:
        if stored_version(connection, path) == len(migration_files()):
            yield connection
            return
    with writing(path):
        pass
    with _opened(path, read_only=True, patience=_patience()) as connection:
        yield connection


@contextmanager
def writing(path: Path, *, patient: bool = False, dry_run: bool = False) -> Iterator[Connection]:
    """One transaction. A `patient` writer holds a finished result, so it never gives up."""
    require_database(path) if dry_run else require_database_name(path)
    if not path.exists():
        _create(path)
    with (
        stopping_deferred() if patient else nullcontext(),
        _opened(path, read_only=False, patience=_patience(patient)) as connection,
    ):
        applied = stored_version(connection, path)
        if applied < len(migration_files()):
            with _transaction(connection):
                migrate(connection, applied)
        with _transaction(connection, dry_run):
            yield connection


def file_signature(path: Path) -> list[tuple[int, int, int] | None]:
    """It differs once the database has been written to, or replaced."""
    stats: list[tuple[int, int, int] | None] = [None, None]
    for place, file in enumerate((path, beside(path.resolve(), "wal"))):
        with suppress(OSError):
            stat = file.stat()
            stats[place] = stat.st_ino, stat.st_size, stat.st_mtime_ns
    return stats


def is_settled(path: Path) -> bool:
    """Whether the last write is so old that another cannot get the same time stamp."""
    written = max((own[-1] for own in file_signature(path) if own), default=time.time_ns())
    tick = _COARSE_TICK_SECONDS if written % 10**7 == 0 else _FINE_TICK_SECONDS
    return time.time() - written / 1e9 > tick


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(f"{path.name}.{suffix}")


@contextmanager
def _transaction(connection: Connection, dry_run: bool = False) -> Iterator[None]:
    """If the body fails nothing is committed, and closing the connection rolls it back."""
    connection.begin()
    yield
    connection.rollback() if dry_run else connection.commit()


def _create(path: Path) -> None:
    """Build the empty database aside, so that a kill cannot leave half a file under its name."""
    draft = beside(path, f"{os.getpid()}.new")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.unlink(missing_ok=True)
        with _opened(draft, read_only=False, patience=0) as connection, _transaction(connection):
            migrate(connection, 0)
        if not path.exists():
            beside(path, "wal").unlink(missing_ok=True)  # left by a database that was deleted
            try:
                os.link(draft, path)  # unlike a rename, this never replaces a rival's new file
            except FileExistsError:
                pass
            except OSError:
                draft.rename(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be created: {error.strerror}.") from None
    finally:
        for leftover in (draft, beside(draft, "wal")):
            with suppress(OSError):
                leftover.unlink()


@contextmanager
def _opened(path: Path, read_only: bool, patience: float) -> Iterator[Connection]:
    with _one_thread_at_a_time:
        connection = _connect(path, read_only, patience)
        try:
            connection.execute("SET enable_progress_bar = false")
            if not read_only and _is_in_memory(connection):
                raise _not_a_database(path)
            yield connection
        except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
            _raise_if_damaged(path, error)
            raise CrewdbError(
                f"{path}: {str(error).splitlines()[0]} The last complete state is kept."
            ) from None
        except Exception as error:
            _raise_if_damaged(path, error)
            raise
        finally:
            # After a commit the result is safe in the log, even if the checkpoint finds no room.
            with suppress(duckdb.Error):
                connection.close()


def _connect(path: Path, read_only: bool, patience: float) -> Connection:
    began = time.monotonic()
    marker = beside(path, "waiting")
    has_said = has_marked = False
    if read_only:
        _give_way(marker)
    try:
        while True:
            try:
                return _connect_once(path, read_only)
            except duckdb.Error as error:
                holder = _holder(path, error)
            waited = time.monotonic() - began
            if waited >= patience:
                raise CrewdbError(
                    f"{path} is still held by {holder} after {waited:.0f} s. Close it there and "
                    "try again, or set CREWDB_WAIT to more seconds."
                )
            if waited >= _QUIET_SECONDS and not has_said:
                warn(f"Waiting for {path}, which is held by {holder}.", "machine")
                has_said = True
            if not read_only:
                with suppress(OSError):
                    marker.touch()
                    has_marked = True
            time.sleep(_POLL_SECONDS)
    finally:
        if has_marked:
            with suppress(OSError):
                marker.unlink()


def _connect_once(path: Path, read_only: bool) -> Connection:
    file = str(path.absolute())
    catalogs = {name.lstrip(".").split(".")[0].lower() for name in (path.name, path.resolve().name)}
    if not catalogs & _SCHEMAS:
        return duckdb.connect(file, read_only, _CONFIG)
    # Only ATTACH can choose the catalog's name. Nested connections must share one instance, as
    # they do above, or closing the inner one would drop the outer one's lock.
    instance = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()
    connection = duckdb.connect(
        f":memory:{instance}{read_only}", config=_CONFIG | {"temp_directory": f"{file}.tmp"}
    )
    try:
        connection.execute(
            f"ATTACH IF NOT EXISTS {quote_text(file)} AS crew (TYPE duckdb, READ_ONLY {read_only});"
            "USE crew"
        )
    except BaseException:
        connection.close()
        raise
    return connection


def _is_in_memory(connection: Connection) -> bool:
    """DuckDB opens a CSV, JSON or Parquet file as a view in memory, where results would be lost."""
    sql = "SELECT path FROM duckdb_databases() WHERE database_name = current_database()"
    return connection.execute(sql).fetchall() == [(None,)]


def _not_a_database(path: Path) -> InputError:
    why = "is a file of another kind, or is damaged" if path.stat().st_size else "is empty"
    return InputError(
        f"{path} cannot be opened as a database: it {why}. Choose another file with --db. "
        "If this was your database, it is damaged: restore a backup."
    )


def _raise_if_damaged(path: Path, error: BaseException | None) -> None:
    """Damage shows only when its block is read, so a caller may have reworded DuckDB's error."""
    while error and not isinstance(error, duckdb.Error):
        error = error.__context__
    cut_short = _CUT_SHORT.search(str(error))
    if cut_short and Path(cut_short[1]).resolve() == path.resolve():
        how = "the file is cut short"
    elif _CORRUPT.search(str(error)):
        how = "part of the file is corrupt"
    else:
        return
    raise InputError(
        f"{path} is damaged: {how}. Move it aside, with any {path.name}.wal, and restore a backup."
    ) from None


def _holder(path: Path, error: duckdb.Error) -> str:
    """Who has the file. Raises if the error is something other than a busy file."""
    if not _BUSY.search(str(error)):
        if _NO_ROOM.search(str(error)):
            raise CrewdbError(f"{path}: {error}. The last complete state is kept.") from None
        _raise_if_damaged(path, error)
        if _OTHER_KIND.search(str(error)):
            raise _not_a_database(path) from None
        if "version number" in str(error):
            raise InputError(f"{path} was written by a newer DuckDB. Upgrade crewdb.") from None
        raise InputError(f"{path} cannot be opened as a database: {error}") from None
    named = _HOLDER.search(str(error))
    return _with_command(named[1]) if named else "another connection"


def _with_command(holder: str) -> str:
    """DuckDB names the program, which for every script is just Python. Linux can say more."""
    pid = holder.rpartition(" ")[2].rstrip(")")
    try:
        words = Path("/proc", pid, "cmdline").read_text(errors="replace").split("\0")
    except OSError:
        return holder
    # Later words are left out, as they may hold another person's SQL or a password.
    command = " ".join(Path(word).name for word in words[:3] if re.fullmatch(r"[\w./-]+", word))
    return f"{command} (PID {pid})" if command else holder


def _give_way(marker: Path) -> None:
    """Readers pause for a waiting writer, which a stream of them would otherwise shut out."""
    give_up = time.monotonic() + _QUIET_SECONDS
    with suppress(OSError):
        while abs(time.time() - marker.stat().st_mtime) < 1 and time.monotonic() < give_up:
            time.sleep(_POLL_SECONDS)


def _patience(patient: bool = False) -> float:
    if patient:
        return math.inf
    text = os.environ.get("CREWDB_WAIT", DEFAULT_WAIT_SECONDS)
    try:
        return float(text)
    except ValueError:
        raise InputError(f"CREWDB_WAIT must be a number of seconds, not {text!r}.") from None

"""A copy of a database, on which several commands in a row can be tried."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from crewdb.errors import CrewdbError
from crewdb.store.connection import beside, file_signature, reading

_ATTEMPTS = 10


@contextmanager
def scratch_copy(database: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="crewdb-") as folder:
        copy = Path(folder, database.name)
        if database.exists():
            _copy(database, copy)
        yield copy


def _copy(database: Path, copy: Path) -> None:
    """To copy an open file would drop its lock, so a writer is noticed afterwards instead."""
    for _ in range(_ATTEMPTS):
        with reading(database):
            signature = file_signature(database)
        shutil.copyfile(database, copy)
        beside(copy, "wal").unlink(missing_ok=True)
        if (log := beside(database.resolve(), "wal")).exists():
            shutil.copyfile(log, beside(copy, "wal"))
        if file_signature(database) == signature:
            return
    raise CrewdbError(f"{database} kept changing while it was copied for the dry run.")

"""Replaces an earlier output in one step, so that a reader finds the whole old or new one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from crewdb.errors import CrewdbError
from crewdb.support.overwrite_guard import FileKind, require_replaceable


@contextmanager
def atomic_write(path: Path, kind: FileKind) -> Iterator[Path]:
    """Yields a hidden draft to write, which takes the place of `path` if the block succeeds."""
    require_replaceable(path, kind)
    draft = path.with_name(f".{path.name}.{os.getpid()}.new")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.unlink(missing_ok=True)
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    except OSError as error:
        raise CrewdbError(f"{path}: cannot be written: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()

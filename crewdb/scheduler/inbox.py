"""Finds the file that was dropped, and waits until it is whole."""

import hashlib
import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from crewdb.errors import CrewdbError, InputError
from crewdb.support.feedback import log

_PASSING_FILES = (".*", "~*", "*~", "*.tmp", "*.*part", "*.partial", "*.crdownload", "thumbs.db")
_CTIME_IS_CREATION = sys.platform == "win32"
_TOGETHER_SECONDS = 1.0
_MOST_WRITING_SECONDS = 600.0


class Arrival(NamedTuple):
    path: Path
    signature: str  # the same for as long as the file is neither written to nor replaced
    arrived: float
    written: int


def arrivals(folder: Path, pattern: str, known: Mapping[str, float]) -> list[Arrival]:
    """A file that was seen before keeps its time, as new permissions alter the one that it has."""
    found = []
    for path in folder.iterdir():
        name = path.name.lower()
        if fnmatch(name, pattern.lower()) and not any(fnmatch(name, p) for p in _PASSING_FILES):
            with suppress(FileNotFoundError):
                if path.is_file():
                    stat = path.stat()
                    signature = f"{path.name!a} {stat.st_ino} {stat.st_size} {stat.st_mtime_ns}"
                    arrived = known.get(signature, _arrival(stat))
                    found.append(Arrival(path, signature, arrived, stat.st_mtime_ns))
    return found


def latest_arrival(files: Sequence[Arrival]) -> Path | None:
    # A file that is moved in keeps its old mtime, but gets a new ctime. So does every file at
    # once when the folder is restored, and then the mtime must decide.
    latest = max((file.arrived for file in files), default=0)
    last = [file for file in files if file.arrived >= latest - _TOGETHER_SECONDS]
    return max(last, key=lambda file: (file.written, file.path.name)).path if last else None


def content_hash(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def wait_until_written(files: Callable[[], list[Path]], settle: float) -> None:
    """Returns once the files have stood still for `settle` seconds.

    Their dates are only compared with each other, as a file server's clock may be wrong.
    """
    give_up = time.monotonic() + _MOST_WRITING_SECONDS
    before = _state(files())
    while before:
        time.sleep(settle)
        after = _state(files())
        moving = next((path for path in after if after[path] != before.get(path)), None)
        if moving is None:
            return
        if time.monotonic() > give_up:
            raise CrewdbError(f"{moving} is still being written after ten minutes.")
        log.info("Waiting for %s, which is still being written.", moving)
        before = after


def _arrival(stat: os.stat_result) -> float:
    """On Windows a file that is written over keeps its ctime, so there the mtime counts too."""
    if _CTIME_IS_CREATION:
        return max(getattr(stat, "st_birthtime", stat.st_ctime), stat.st_mtime)
    return stat.st_ctime


def _state(files: list[Path]) -> dict[Path, tuple[int, int] | None]:
    state: dict[Path, tuple[int, int] | None] = dict.fromkeys(files)
    for path in files:
        with suppress(OSError):
            stat = path.stat()
            state[path] = stat.st_size, stat.st_mtime_ns
    return state

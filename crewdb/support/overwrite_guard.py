"""Keeps an output from taking the place of a file of another kind."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from crewdb.errors import CrewdbError, InputError

HEAD_BYTES = 1 << 16


class NameTakenError(InputError):
    """An output's name belongs to something else, which is left as it is."""


class FileKind(NamedTuple):
    name: str  # as in "is not a snapshot"
    recognises: Callable[[Path], bool]


def beginning_with(name: str, pattern: str) -> FileKind:
    return FileKind(name, lambda path: bool(re.match(pattern, read_head(path), re.DOTALL)))


def read_head(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES).decode("utf-8-sig", "replace")


def require_replaceable(path: Path, kind: FileKind) -> None:
    """An output may take a free name, or the place of an empty file or of one of its own kind."""
    _require_folder_name(path.parent)
    if not path.exists():
        return
    if path.is_dir():
        raise NameTakenError(f"'{path}' is a folder. Name a file.")
    try:
        is_free = path.is_file() and (not path.stat().st_size or kind.recognises(path))
    except OSError as error:
        raise CrewdbError(f"{path}: cannot be checked or replaced: {error.strerror}.") from None
    if not is_free:
        raise NameTakenError(
            f"{path} exists and is not {kind.name} that crewdb wrote. "
            "Choose another name, or move that file away."
        )


def make_folder(folder: Path) -> None:
    _require_folder_name(folder)
    folder.mkdir(parents=True, exist_ok=True)


def _require_folder_name(folder: Path) -> None:
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise NameTakenError(f"{path} is a file, and a folder is needed. Choose another name.")

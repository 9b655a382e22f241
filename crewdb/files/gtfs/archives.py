"""Finds a feed's files in a zip or a folder, which may hold further folders and zips."""

import io
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath

from crewdb.errors import InputError, suggestion
from crewdb.files.tables.formats import open_archive
from crewdb.files.text import read_bytes
from crewdb.support.feedback import log
from crewdb.support.wording import listed

ReadFile = Callable[[str], bytes | None]  # None for a file that is not there
_MAIN_FILES = ("stops.txt", "trips.txt", "stop_times.txt")


@contextmanager
def feed_files(path: Path, choice: str | None) -> Iterator[ReadFile]:
    """`choice` names one of several feeds that `path` holds."""
    with ExitStack() as stack:
        names, read = _contents(path, str(path), stack)
        feeds = _folders(names)
        if "." not in feeds:
            zips = [name for name in names if name.lower().endswith(".zip")]
            is_only = len(feeds) + len(zips) == 1  # then it is opened, for its own fault
            feeds += [name for name in zips if is_only or choice or _may_hold_feed(read(name))]
        place = _chosen(path, feeds, choice)
        if place in names:
            log.info(f"{path}: reading the feed {place} in it.")
            inner = Path(stack.enter_context(tempfile.TemporaryDirectory()), "feed.zip")
            inner.write_bytes(read(place))
            source = f"{path}, {place}"
            names, read = _contents(inner, source, stack)
            if len(folders := _folders(names)) > 1 and "." not in folders:
                raise InputError(f"{source}: it holds several feeds: {listed(folders)}. Unpack it.")
            place = folders[0] if folders else "."
        entries = {
            entry.name.lower(): name
            for name in names
            if str((entry := _entry(name)).parent) == place
        }
        yield lambda file: read(entries[file]) if file in entries else None


def _contents(
    path: Path, source: str, stack: ExitStack
) -> tuple[list[str], Callable[[str], bytes]]:
    if path.is_dir():
        found = (file for pattern in ("*", "*/*") for file in path.glob(pattern) if file.is_file())
        names = [file.relative_to(path).as_posix() for file in found]
        return _without_notes(names), lambda name: read_bytes(path / name)
    try:
        archive = stack.enter_context(open_archive(path))
    except InputError as error:
        raise InputError(str(error).replace(str(path), source)) from None

    def unpack(name: str) -> bytes:
        try:
            return archive.read(name)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise InputError(f"{source}: {name} cannot be unpacked: {error}.") from None

    return _without_notes(archive.namelist()), unpack


def _may_hold_feed(archive: bytes) -> bool:
    try:
        return bool(_folders(zipfile.ZipFile(io.BytesIO(archive)).namelist()))
    except zipfile.BadZipFile:
        return True


def _entry(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/").lstrip("/"))


def _without_notes(names: list[str]) -> list[str]:
    """A Mac puts notes of its own beside the files."""
    return sorted(n for n in names if "__MACOSX" not in n and not _entry(n).name.startswith("._"))


def _folders(names: list[str]) -> list[str]:
    """Those with a feed. If the top one, '.', has a feed, it comes first."""
    found = {str(e.parent) for e in map(_entry, names) if e.name.lower() in _MAIN_FILES}
    return sorted(found, key=lambda folder: (folder != ".", folder))


def _chosen(path: Path, feeds: list[str], choice: str | None) -> str:
    inner = [feed for feed in feeds if feed != "."]
    if choice is None:
        if len(feeds) > 1 and "." not in feeds:
            raise InputError(
                f"{path} holds several feeds: {listed(feeds, 30)}. Choose one with --feed NAME."
            )
        return feeds[0] if feeds else "."
    if choice in inner:
        return choice
    fitting = [f for f in inner if choice in (_entry(f).name, _entry(f).stem, _entry(f).parts[0])]
    if len(fitting) == 1:
        return fitting[0]
    if not inner:
        raise InputError(f"{path} holds no other feeds, so leave out --feed.")
    raise InputError(
        f"{path}: {choice!r} does not name one of its feeds.{suggestion(choice, inner)} "
        f"They are {listed(inner, 30)}."
    )

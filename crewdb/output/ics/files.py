"""Names drivers' calendar files and entries, and clears away the files that no longer hold."""

import re
import zlib
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

from crewdb.errors import CrewdbError
from crewdb.output.file_kinds import CALENDAR
from crewdb.support.feedback import log, warn
from crewdb.support.wording import listed

_OWNER = re.compile(r"^UID:\d{8}-((?:[0-9a-f]{2})+)@crewdb", re.MULTILINE)
_TIMES = re.compile(r"^DTSTART[^\n]*:(\d{8}T\d{6})Z?\nDTEND[^\n]*:(\d{8}T\d{6})", re.MULTILINE)


def uid(day: date, staff_id: str) -> str:
    """One for each person and date, so that importing a new file updates the old entries."""
    return f"{day:%Y%m%d}-{staff_id.encode().hex()}@crewdb"


def file_names(staff_ids: Iterable[str]) -> dict[str, str]:
    """An id may hold slashes, or differ from another only in case."""
    names, taken = {}, set()
    for staff_id in staff_ids:
        plain, marked = _possible_names(staff_id)
        is_usable = plain == f"{staff_id}.ics" and plain.casefold() not in taken
        names[staff_id] = plain if is_usable else marked
        taken.add(names[staff_id].casefold())
    return names


def is_own_file(path: Path) -> bool:
    with suppress(OSError):
        return path.is_file() and CALENDAR.recognises(path)
    return False


def remove_stale_files(
    folder: Path,
    written: Collection[Path],
    names: Mapping[str, str],
    held: Collection[tuple[datetime, datetime]],
) -> None:
    """`names` has the file of everyone ever listed, and `held` the times of the duties given out.

    A copy under another name is the user's. A stranger's file may be another depot's, so it goes
    only if it has one of these duties.
    """
    duties = {(f"{starts:%Y%m%dT%H%M%S}", f"{ends:%Y%m%dT%H%M%S}") for starts, ends in held}
    strangers = []
    for path in sorted(set(folder.glob("*.ics")) - set(written)):
        if not is_own_file(path) or any(map(path.samefile, written)):
            continue
        text = path.read_text("utf-8", "replace").replace("\n ", "")  # long lines are folded
        if found := _OWNER.search(text):
            owner = bytes.fromhex(found[1]).decode(errors="replace")
        else:  # release 0.1.0 wrote files with no entries
            owner = next((staff_id for staff_id, name in names.items() if name == path.name), "")
        if path.name not in _possible_names(owner):
            continue
        if owner in names or duties.intersection(_TIMES.findall(text)):
            _remove(path)
        else:
            strangers.append(path.name)
    if strangers:
        warn(
            f"{folder} has calendars of people who are not on this roster: {listed(strangers)}.",
            "export_limit",
        )


def _possible_names(staff_id: str) -> tuple[str, str]:
    stem = re.sub(r"[^\w-]", "_", staff_id)[:60]
    return f"{stem}.ics", f"{stem}-{zlib.crc32(staff_id.encode()):08x}.ics"


def _remove(path: Path) -> None:
    try:
        path.unlink()
    except OSError as error:
        raise CrewdbError(
            f"{path} is out of date, and cannot be removed: {error.strerror}."
        ) from None
    log.info(f"Removed {path}, which was out of date.")

"""Where compiled code is kept when neither the install nor the home folder can be written."""

import os
import stat
import sys
import tempfile
from functools import cache
from pathlib import Path

from crewdb.support.feedback import log, warn

_ADVICE = "Set NUMBA_CACHE_DIR to a folder that only you can write to."


def has_usual_cache_folder(source: Path) -> bool:
    """False where numba would make a folder named ~ in the current one, for want of a home."""
    has_home = os.path.expanduser("~") != "~"  # noqa: PTH111
    is_named = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return bool(has_home or is_named or os.access(source.parent, os.W_OK))


@cache
def fallback_cache_folder() -> Path | None:
    """A private temporary folder, if there is a safe one. Says so once."""
    try:
        folder = _private_folder()
    except OSError:
        folder = None
    if folder:
        log.info("Compiled code is kept in %s, which may not last. %s", folder, _ADVICE)
    else:
        warn(
            f"No folder can keep compiled code, so each run compiles it again. {_ADVICE}", "machine"
        )
    return folder


def _private_folder() -> Path | None:
    """The cache holds code that is run, so nobody else may be able to write to it or swap it."""
    if sys.platform == "win32":
        return None  # its owners and permissions do not show in stat
    user, temporary = os.geteuid(), Path(tempfile.gettempdir()).resolve()
    for above in (path.stat() for path in (temporary, *temporary.parents)):
        is_open = above.st_mode & (stat.S_IWGRP | stat.S_IWOTH) and not above.st_mode & stat.S_ISVTX
        if is_open or above.st_uid not in (0, user):
            return None
    folder = temporary / f"crewdb-cache-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    is_private = found.st_uid == user and found.st_mode & ~stat.S_ISGID == stat.S_IFDIR | 0o700
    return folder if is_private and os.access(folder, os.W_OK) else None

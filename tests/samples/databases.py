"""Lets tests start from the same small database without each of them making it."""

from pathlib import Path

_FILES = {}


def made_or_copied(db, make):
    """The database as `make(db)` leaves it, with the files that it writes in the test's folder."""
    if make not in _FILES:
        make(db)
        _FILES[make] = {path: path.read_bytes() for path in Path().iterdir()}
    for path, content in _FILES[make].items():
        path.write_bytes(content)
    return db

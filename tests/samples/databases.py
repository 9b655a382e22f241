"""Lets tests start from the same small database without each of them making it."""

from pathlib import Path

from crewdb.results import Summary

_FILES = {}


def made_or_copied(db, make):
    """The database as `make(db)` leaves it, with the files that it writes in the test's folder."""
    if make not in _FILES:
        make(db)
        _FILES[make] = {path: path.read_bytes() for path in Path().iterdir()}
    for path, content in _FILES[make].items():
        path.write_bytes(content)
    return db


def store_timetable(db, timetable):
    """One that was made in memory, and is in no file."""

    def operation(change):
        change.show(timetable_id=change.add_timetable(timetable, "random"))
        return Summary()

    db._apply("import", operation, dry_run=False, may_create=True)

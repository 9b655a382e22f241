import logging
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import typer

from crewdb.cli import app
from crewdb.model.clock import parse_clock
from crewdb.model.timetable import Service, Timetable
from crewdb.scheduler import inbox
from crewdb.store.connection import reading
from crewdb.support.feedback import log

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
HEADER = "Service,Rake,Start Station,Start Time,End Station,End Time"
CREWDB = [sys.executable, "-m", "crewdb"]


def commands(group=None, path=()):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


def quick_and_thorough(cases, slow):
    """The cases of a test, of which the slow ones run in the thorough tier."""
    assert {*slow} <= {*cases}
    return [pytest.param(case, marks=[pytest.mark.thorough] * (case in slow)) for case in cases]


def write(name, *lines):
    path = Path(name)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def timetable_of(*rows):
    """Rows are written as 'id rake origin departure destination arrival', with - for no rake."""
    services = []
    for row in rows:
        name, rake, origin, start, destination, end = row.split()
        rake = None if rake == "-" else rake
        services.append(
            Service(name, rake, origin, parse_clock(start), destination, parse_clock(end))
        )
    return Timetable(services)


def write_timetable(*rows, name="timetable.csv"):
    return write(name, HEADER, *(",".join(row.split()).replace(",-,", ",,") for row in rows))


def one(db, sql, *parameters):
    return db.sql(sql, parameters).rows[0][0]


def start(*arguments, program=CREWDB, **options):
    command = [*program, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # Under a runner that ignores Ctrl-C, a child would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, **pipes | options)
    finally:
        signal.signal(signal.SIGINT, before)


def eventually(condition):
    """Waits for another process. The limit only keeps a broken test from hanging."""
    give_up = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.1)


@contextmanager
def captured_warnings():
    messages = []
    handler = logging.Handler(logging.WARNING)
    handler.emit = lambda record: messages.append(record.getMessage())
    log.addHandler(handler)
    try:
        yield messages
    finally:
        log.removeHandler(handler)


def watched_file(folder, pattern):
    return inbox.latest_arrival(inbox.arrivals(folder, pattern, {}))


def every_view(db):
    """The rows of each public view, as sorted text."""
    names = "SELECT view_name FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'"
    with reading(db.path) as connection:
        return {
            name: sorted(map(repr, connection.execute(f"FROM {name}").fetchall()))
            for (name,) in connection.execute(names).fetchall()
        }

"""Fills numba's cache in two halves at once. Left to the tests, each worker would compile both."""

import subprocess
import sys
import tempfile
from pathlib import Path

from helpers import timetable_of, write_timetable

from crewdb import Database, Rules, SolveOptions
from crewdb.check.checker import Checker
from crewdb.duties.network import build_networks
from crewdb.planning.warm_up import compile_pricing

SERVICES = "1 A X 06:00 Y 07:00", "2 A Y 07:10 X 08:00"


def pricing():
    timetable = timetable_of(*SERVICES)
    [network] = build_networks(timetable, Checker(timetable, Rules()).groups).parts
    compile_pricing(network, len(SERVICES))


def the_rest():
    Database("crew.duckdb").plan(
        write_timetable(*SERVICES), Rules(), options=SolveOptions(iterations=1)
    )


HALVES = {half.__name__: half for half in (pricing, the_rest)}


def fill_cache():
    """A failure here is left for the tests to report."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, Path(__file__).resolve()]
        for process in [subprocess.Popen([*command, half], cwd=folder) for half in HALVES]:
            process.wait()


if __name__ == "__main__":
    HALVES[sys.argv[1]]()

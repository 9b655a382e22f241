"""Fills numba's cache in two halves at once. Left to the tests, each worker would compile both."""

import compileall
import subprocess
import sys
import tempfile
import zlib
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from helpers import ROOT, timetable_of, write_timetable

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
    # Where Python is told to write no bytecode, each process would compile the package again.
    compileall.compile_dir(ROOT / "crewdb", quiet=2)
    stamp, sources = ROOT / "crewdb/optimize/__pycache__/precompiled", _compiled_sources()
    if stamp.exists() and stamp.read_text() == sources:
        return
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, Path(__file__).resolve()]
        processes = [subprocess.Popen([*command, half], cwd=folder) for half in HALVES]
        codes = [process.wait() for process in processes]
    if not any(codes):
        with suppress(OSError):
            stamp.write_text(sources)


def _compiled_sources():
    """Changes when numba would compile again, which it does even if a file was only touched."""
    packages = "baselines", "duties", "optimize", "planning", "roster", "support"
    files = sorted(file for name in packages for file in (ROOT / "crewdb" / name).rglob("*.py"))
    times = zlib.crc32(str([file.stat().st_mtime_ns for file in files]).encode())
    return f"{sys.version} {version('numba')} {times}"


if __name__ == "__main__":
    HALVES[sys.argv[1]]()

"""Runs commands as whole processes, and measures their time and memory. Needs Linux or macOS."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

HERE = Path(__file__).resolve().parent
SHARED = Path(os.environ.get("CREWDB_SHARED", HERE.parent.parent / "shared"))
TIMETABLES = SHARED / "data" / "timetables"
CREWDB = [sys.executable, "-m", "crewdb"]


class Run(NamedTuple):
    code: int
    output: str
    seconds: float
    megabytes: float

    @property
    def json(self) -> Any:
        return json.loads(self.output)

    @property
    def usage(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def measure(command: list[Any], kill_after: float = 3600, **environment: str) -> Run:
    began = time.monotonic()
    process = subprocess.Popen(
        [*map(str, command)], stdout=subprocess.PIPE, text=True, env=os.environ | environment
    )
    killer = threading.Timer(kill_after, process.kill)
    killer.start()
    assert process.stdout
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    killer.cancel()
    megabytes = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    return Run(os.waitstatus_to_exitcode(status), output, time.monotonic() - began, megabytes)


def crewdb(*arguments: Any, **environment: str) -> Run:
    return _succeeding([*CREWDB, *arguments], **environment)


def earlier(*arguments: Any) -> Run:
    """An earlier release, on a database of its own."""
    if not (program := os.environ.get("CREWDB_EARLIER")):
        sys.exit("Set CREWDB_EARLIER to the crewdb command of an installed earlier release.")
    return _succeeding([program, *arguments], CREWDB_DB="earlier.duckdb", PYTHONPATH="")


def _succeeding(command: list[Any], **environment: str) -> Run:
    run = measure(command, **environment)
    if run.code not in (0, 3):
        sys.exit(f"{command} failed with exit code {run.code}")
    return run


def rows(sql: str) -> list[dict[str, Any]]:
    return list(crewdb("sql", sql, "--json").json)


def highs_alone(seconds: float, seed: int = 0, cover: bool = False) -> str:
    """The current pool handed whole to HiGHS. It overruns its limit, so it is killed if need be."""
    command = [sys.executable, HERE / "highs_alone.py", seconds, seed, int(cover)]
    run = measure(command, kill_after=1.25 * seconds + 20)
    return f"{run.output.strip() or 'no answer'} ({run.usage})"


def outside_check(
    timetable: Path,
    *options: str,
    checker: str = "check_metro.py",
    program: Callable[..., Run] = crewdb,
) -> str:
    """The verdict of a reference checker, which shares no code with crewdb."""
    sql = "SELECT duty_id, position, service_id FROM plan_services"
    plan = program("sql", sql, "--format", "csv")
    command = [sys.executable, str(SHARED / "tools" / checker), str(timetable), *options]
    return subprocess.run(command, input=plan.output, capture_output=True, text=True).stdout.strip()


def report(label: str, *figures: object) -> None:
    print(f"{label:<44}", " | ".join(map(str, figures)), flush=True)


@contextmanager
def scratch(needs_shared: bool = True) -> Iterator[Path]:
    if needs_shared and not SHARED.is_dir():
        sys.exit("This benchmark needs the reference data. Set CREWDB_SHARED to its folder.")
    os.environ.pop("CREWDB_DB", None)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield Path(folder)

"""Kills, a full disk and queries during a solve, on a small synthetic line. Needs Linux or macOS.

Stages start from a process that has done its imports, so that kills land in the work itself.
"""

import multiprocessing
import random
import resource
import shutil
import statistics
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import duckdb
from harness import CREWDB, report, scratch

from crewdb import CrewdbError, Database, ReplanOptions, RosterOptions, SolveOptions
from crewdb.examples import write_example
from crewdb.examples.metro import metro_timetable
from crewdb.files.text import csv_text
from crewdb.store import connection

KILLS, QUERIES, BASELINE_QUERIES, SEED = 30, 100, 10, 0
DATABASE = Database("crew.duckdb")
STAGES = {
    "import": lambda: DATABASE.import_timetable("first.csv"),
    "generate": lambda: DATABASE.generate("synthetic-metro.toml"),
    "solve": lambda: DATABASE.solve(SolveOptions(iterations=1)),
    "roster": lambda: DATABASE.roster(options=RosterOptions(time_limit=0.5)),
    "re-plan": lambda: DATABASE.replan("second.csv", options=ReplanOptions(iterations=1)),
}
# What is in force, and whether any stored result lacks its rows.
STATE = """
SELECT timetable_id, pool_id, plan_id, roster_id,
    (SELECT count(*) FROM services), (SELECT count(*) FROM edges), (SELECT count(*) FROM duties),
    (SELECT sum(hash(duty_id, position, service_id)) FROM plan_services),
    (SELECT count(DISTINCT duty_id) FROM roster_days),
    (SELECT count(DISTINCT timetable_id) FROM store.services) - (SELECT count(*) FROM timetables),
    (SELECT count(DISTINCT pool_id) FROM store.edges) - (SELECT count(*) FROM pools),
    (SELECT count(DISTINCT plan_id) FROM store.plan_services) - (SELECT count(*) FROM plans),
    (SELECT count(DISTINCT roster_id) FROM store.roster_days) - (SELECT count(*) FROM rosters)
FROM store.current
"""
EMPTY = (None, None, None, None, 0, 0, 0, None, 0, 0, 0, 0, 0)
PROCESSES = multiprocessing.get_context("forkserver")
Timeline = dict[str, tuple[tuple, tuple, float]]  # each stage's states before and after, and time


def perform(stage: str, transactions: bool, room: int | None) -> None:
    if not transactions:
        connection._transaction = lambda *_: nullcontext()
    if room is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    try:
        STAGES[stage]()
    except CrewdbError:
        sys.exit(2)  # refused with a message, where a traceback would give 1


def run(stage: str, kill_after: float = 600, transactions: bool = True, room: int | None = None):
    process = PROCESSES.Process(target=perform, args=(stage, transactions, room))
    process.start()
    process.join(kill_after)
    process.kill()
    process.join()
    return process.exitcode


def state() -> tuple | None:
    try:
        return DATABASE.sql(STATE).rows[0] if DATABASE.path.exists() else EMPTY
    except CrewdbError:
        return None


def rewind(stage: str) -> None:
    for file in Path().glob("crew.duckdb*"):
        file.unlink()
    if Path(f"before-{stage}").exists():
        shutil.copy(f"before-{stage}", DATABASE.path)


def undisturbed() -> Timeline:
    timeline = {}
    for stage in STAGES:
        if DATABASE.path.exists():
            shutil.copy(DATABASE.path, f"before-{stage}")
        before, seconds = state(), []
        for _ in range(2):  # the first time may have to compile
            rewind(stage)
            began = time.monotonic()
            if run(stage) != 0:
                sys.exit(f"{stage} fails even when left alone")
            seconds.append(time.monotonic() - began)
        timeline[stage] = before, state(), min(seconds)
    return timeline


def kills(timeline: Timeline, transactions: bool) -> bool:
    rng, tally = random.Random(SEED), Counter()
    for stage in list(STAGES) * (KILLS // len(STAGES)):
        before, after, seconds = timeline[stage]
        code = 0
        while code == 0:  # a stage that ended before its kill does not count
            rewind(stage)
            code = run(stage, rng.uniform(0, seconds), transactions)
        tally["whole"] += code == -9 and state() in (before, after)
        if transactions:
            tally["recovered"] += run(stage) == 0 and state() == after
    figures = [f"{tally['whole']} of {KILLS} leave a complete state"]
    if transactions:
        figures.append(f"{tally['recovered']} next runs succeed")
    report("SIGKILL" if transactions else "SIGKILL, with no transactions", *figures)
    return tally["whole"] == tally["recovered"] == KILLS


def full_disk(timeline: Timeline, transactions: bool) -> bool:
    """No file may grow beyond a size: first the log is refused, then only the checkpoint."""
    cases = [(stage, room) for stage in STAGES for room in (2_000, 300_000)]
    tally = Counter()
    for stage, room in cases:
        before, after, _ = timeline[stage]
        rewind(stage)
        code = run(stage, transactions=transactions, room=room)
        tally["refused"] += code == 2
        tally["whole"] += state() == {0: after, 2: before}.get(code, "a traceback")
        if transactions:
            tally["recovered"] += run(stage) == 0 and state() == after
    figures = [f"{tally['whole']} of {len(cases)} leave the state that they report"]
    if transactions:
        figures += [f"{tally['refused']} refused", f"{tally['recovered']} next runs succeed"]
    report("full disk" if transactions else "full disk, with no transactions", *figures)
    return tally["refused"] > 0 and tally["whole"] == tally["recovered"] == len(cases)


def ask(_: int) -> tuple[bool, float]:
    began = time.monotonic()
    command = [*CREWDB, "sql", "SELECT count(*) > 0 AS any FROM services", "--format", "csv"]
    answer = subprocess.run(command, capture_output=True, text=True)
    return answer.stdout.split() == ["any", "true"], time.monotonic() - began


def queries() -> bool:
    """Solves follow each other until the last answer, so their writes meet the readers too."""
    rewind("solve")
    codes = []
    with ThreadPoolExecutor(2) as threads:
        asked = [threads.submit(ask, number) for number in range(QUERIES)]
        while not asked[-1].done():
            command = [*CREWDB, "solve", "--force", "--time-limit", "5"]
            codes.append(subprocess.run(command, capture_output=True).returncode)
    answered, seconds = zip(*(future.result() for future in asked), strict=True)
    stored = DATABASE.sql("SELECT count(*) FROM plans").rows[0][0]
    report(
        "crewdb sql during solves",
        f"{sum(answered)} of {QUERIES} answered",
        f"median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s",
        f"{stored} of {len(codes)} solves stored",
    )
    plain = [sys.executable, "-c", "import duckdb; duckdb.connect('crew.duckdb', True)"]
    with duckdb.connect(DATABASE.path):
        opened = [subprocess.run(plain, capture_output=True) for _ in range(BASELINE_QUERIES)]
    report(
        "plain DuckDB, with a connection held open",
        f"{sum(done.returncode == 0 for done in opened)} of {BASELINE_QUERIES} answered",
    )
    return all(answered) and stored == len(codes)


def main() -> None:
    PROCESSES.set_forkserver_preload(
        ["crewdb.operations.plans.replanning.replan", "crewdb.operations.plans.pools.listing"]
    )
    with scratch(needs_shared=False):
        write_example("metro", Path())
        services = metro_timetable(seed=1, rakes=3)
        Path("first.csv").write_text(csv_text(services))
        Path("second.csv").write_text(csv_text([s for s in services if s["Rake"] != "101"]))
        timeline = undisturbed()
        report("undisturbed", *(f"{stage} {t[2]:.1f} s" for stage, t in timeline.items()))
        passed = []
        for trial in (kills, full_disk):
            passed.append(trial(timeline, transactions=True))
            trial(timeline, transactions=False)
        passed.append(queries())
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()

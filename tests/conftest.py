import compileall
import gc
import json
import os
import shutil
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from pathlib import Path
from unittest import mock

import pytest
import typer
from filelock import FileLock
from helpers import ROOT, SHARED
from samples.week import FILES as WEEK_FILES
from samples.week import make_week

from crewdb import Database, RosterOptions, SolveOptions
from crewdb.cli import main
from crewdb.examples import write_example
from crewdb.examples.metro import metro_timetable
from crewdb.examples.staff import staff_list
from crewdb.files.text import csv_text
from crewdb.planning import first_run
from crewdb.store import connection, transactions
from crewdb.support.workers import run_tasks

# Dask's profiler reads other threads' frames, which is not safe in Python 3.11.
os.environ["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"
# The samples' dates must stay in the future.
os.environ["CREWDB_TODAY"] = "2026-12-20"
# With numba and scipy loaded, each full collection walks millions of objects that never die.
gc.set_threshold(100_000, 50, 100)
_built_once = cache(typer.main.get_command)


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    is_whole_suite = config.args_source == config.ArgsSource.TESTPATHS
    if is_whole_suite and not hasattr(config, "workerinput"):
        # Left to the tests, each worker and each process that they start would compile it all.
        compileall.compile_dir(ROOT / "crewdb", quiet=2)
        first_run.compile_ahead(*first_run.ALL_LOOPS)


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CREWDB_DB", raising=False)
    monkeypatch.setenv("CREWDB_DEBUG", "1")


@pytest.fixture(scope="session")
def empty_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "crew.duckdb"
    # With the usual blocks, each test would copy and rewrite several megabytes of padding.
    with mock.patch.dict(connection._CONFIG, default_block_size=16_384):
        connection._create(path)
    return path


@pytest.fixture(autouse=True)
def copied_schema(request, monkeypatch, empty_file):
    """Running the migrations takes longer than most tests, so only the store's own tests do it."""
    if not request.node.get_closest_marker("real_migrations"):
        monkeypatch.setattr(connection, "_create", lambda path: shutil.copy(empty_file, path))


@pytest.fixture
def without_workers(monkeypatch):
    """Plans scenarios in this process, as each worker takes seconds to start."""

    def run_here(work, tasks, cluster):
        return run_tasks(work, tasks, cluster) if cluster else enumerate(map(work, tasks))

    monkeypatch.setattr("crewdb.operations.plans.sweeps.sweep.run_tasks", run_here)


@pytest.fixture(autouse=True)
def brief_rostering(request, monkeypatch):
    """Evening out a roster is most of its work, and only the roster's own tests look at that."""
    if not request.node.get_closest_marker("full_rostering"):
        monkeypatch.setattr("crewdb.roster.search.SHAPING_MOVES_PER_TURN", 100)


@pytest.fixture(autouse=True)
def few_probes(request, monkeypatch):
    """The size of a pool only chooses between listing and pricing, outside the search's tests."""
    if request.path.parent.name != "duties":
        monkeypatch.setattr("crewdb.duties.pool_lister.PROBES", 200)


@pytest.fixture
def brief_reasons(monkeypatch):
    """For a test that leaves services uncovered, and does not read why."""
    monkeypatch.setattr("crewdb.check.uncovered_reasons.CHECKS_IN_ALL", 200)


@pytest.fixture
def cli(capsys, monkeypatch, request):
    if request.path.parent.name != "release":  # whose tests change the commands
        monkeypatch.setattr(typer.main, "get_command", _built_once)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return Run(ending.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def db(tmp_path):
    return Database(tmp_path / "crew.duckdb")


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def metro(tmp_path_factory):
    """The timetable and rule files of a small synthetic line."""
    timetable, rules = write_example("metro", tmp_path_factory.mktemp("metro"))
    timetable.write_text(csv_text(metro_timetable(seed=1, rakes=16)))
    return timetable, rules


def made_once(name, make, tmp_path_factory):
    """By whichever of the suite's processes needs it first."""
    folder = tmp_path_factory.getbasetemp()
    path = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / f"{name}.duckdb"
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            make(tmp_path_factory.mktemp(name) / "crew.duckdb").rename(path)
    return path


@pytest.fixture(scope="session")
def planned_file(metro, tmp_path_factory):
    return made_once("planned", partial(plan_and_roster, metro), tmp_path_factory)


@pytest.fixture(scope="session")
def week_file(tmp_path_factory):
    return made_once("week", make_week, tmp_path_factory)


@pytest.fixture
def week(week_file, db):
    """A private copy of the depot's week, beside its input files."""
    shutil.copytree(WEEK_FILES, Path(), dirs_exist_ok=True)
    shutil.copy(week_file, db.path)
    return db


def plan_and_roster(metro, path):
    Database(path).plan(*metro, options=SolveOptions(iterations=3))
    staff = path.with_name("staff.csv")
    staff.write_text(csv_text(staff_list({"West": 36, "East": 36})))
    Database(path).roster(options=RosterOptions(staff=staff, start=date(2027, 1, 4), days=14))
    return path


@pytest.fixture
def planned(planned_file, db):
    """A private copy of a database that holds a plan and a dated roster of the small line."""
    shutil.copy(planned_file, db.path)
    return db


@pytest.fixture
def meanwhile(monkeypatch):
    """Has a second writer act after the next command has done its work, just before it commits.

    The list that it returns gains the second writer's results.
    """
    waiting, results, writing = [], [], transactions.writing

    def overtaken(*arguments, **options):
        if waiting:
            action, *later = waiting
            waiting.clear()  # so that nobody overtakes the second writer
            results.append(action())
            waiting.extend(later)
        return writing(*arguments, **options)

    def schedule(*actions):
        waiting[:], results[:] = actions, []
        return results

    monkeypatch.setattr(transactions, "writing", overtaken)
    return schedule

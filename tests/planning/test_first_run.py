"""Compiling in processes that run side by side."""

import os
import subprocess
import sys

import pytest
from helpers import write, write_timetable

from crewdb.planning import first_run

FIRST_RUN = """
from crewdb.planning import first_run as f
from crewdb.support.compiler import cache_state
needed = f.LISTING, f.OPTIMISER
print(*(cache_state(f._named(loops.last)) for loops in needed))
f.compile_ahead(*needed)
print(*(len(f._named(loops.last).stats.cache_misses) for loops in needed))
"""


def test_nothing_is_started_once_all_is_compiled(monkeypatch):
    first_run.compile_ahead(first_run.LISTING, first_run.OPTIMISER)
    monkeypatch.setattr(first_run, "progress", lambda *_: pytest.fail("it compiled again"))
    first_run.compile_ahead(first_run.LISTING, first_run.OPTIMISER)


@pytest.mark.thorough
def test_other_processes_fill_the_cache_and_run_none_of_the_planners_files(tmp_path):
    write("numpy.py", "open('was_run', 'w')")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "CREWDB_CORES": "2"}
    command = [sys.executable, "-P", "-c", FIRST_RUN]
    printed = [subprocess.check_output(command, env=environment, text=True) for _ in range(2)]
    assert printed[0].split() == ["missing", "missing", "0", "0"]
    assert printed[1].split()[:2] == ["ready", "ready"]
    assert not (tmp_path / "was_run").exists()


UNDER_NEW_RULES = """
import gc, sys
from numba.core.dispatcher import Dispatcher
from crewdb import Database, GenerateOptions, SolveOptions
db = Database("crew.duckdb")
db.import_timetable("timetable.csv")
for rules in sys.argv[1:]:
    for pool in ("list", "price"):
        db.generate(rules, options=GenerateOptions(pool=pool))
        print(db.solve(SolveOptions(iterations=2)).duties)
loops = [each for each in gc.get_objects() if isinstance(each, Dispatcher)]
print(sum(bool(each.stats.cache_hits) for each in loops) > 5)
print(sum(len(each.stats.cache_misses) for each in loops))
"""


@pytest.mark.thorough
def test_editing_a_rule_compiles_nothing():
    first_run.compile_ahead(*first_run.ALL_LOOPS)
    write_timetable(*(f"s{n} 1 X {6 + n:02}:00 X {6 + n:02}:50" for n in range(8)))
    first = write("a.toml", 'require.short = "sum(driving) <= 200"')
    edited = write(
        "b.toml",
        'steps.run = "minutes + if(gap > 15, 0, previous(run))"',
        'require = { two = "max(run) <= 100", near = "length < 120" }',
        'costs.sql = "greatest(300, length)"',
    )
    printed = subprocess.check_output([sys.executable, "-c", UNDER_NEW_RULES, first, edited])
    assert printed.decode().split() == ["2", "2", "4", "4", "True", "0"]

"""Compiling in processes that run side by side."""

import os
import subprocess
import sys

import pytest
from helpers import write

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

"""Compiles what a command needs ahead of its time limit, in processes that run side by side.

Numba compiles on one core. Each process leaves its loops in numba's cache, from where they are
loaded. If one fails, its loops are compiled here instead.
"""

import importlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple

from crewdb.support.compiler import cache_state, on_each_compiled
from crewdb.support.feedback import progress
from crewdb.support.garbage import collection_paused
from crewdb.support.threads import core_count


class Loops(NamedTuple):
    warm_up: str  # the function that runs them
    last: str  # the loop that it compiles last
    functions: int  # about how many it compiles, with numba's own, for the progress bar


ROSTERING = Loops("roster.links.compile_rostering", "roster.annealing.walk._walk", 87)
PRICING = Loops(
    "planning.warm_up.compile_pricing", "duties.pricing.guided_search.search_roots", 125
)
SHIFT_TABLES = Loops(
    "planning.warm_up.compile_shift_tables", "duties.pricing.shift_table.fill_shift_tables", 83
)
TRIP_TABLES = Loops(
    "planning.warm_up.compile_trip_tables", "duties.pricing.trip_table.fill_trip_table", 83
)
LISTING = Loops("planning.warm_up.compile_listing", "baselines.random_chains.chain_duties", 53)
OPTIMISER = Loops("planning.warm_up.compile_optimiser", "optimize.moves.greedy._take_in_order", 66)
BEAM = Loops("planning.warm_up.compile_beam", "duties.pricing.beam.sweep_window", 60)
ALL_LOOPS = ROSTERING, PRICING, BEAM, LISTING, OPTIMISER, SHIFT_TABLES, TRIP_TABLES


def load_ahead(*needed: Loops) -> None:
    """Loading from the cache takes a moment too, which a short time limit should not lose."""
    compile_ahead(*needed)
    for loops in needed:
        _named(loops.warm_up)()


def compile_ahead(*needed: Loops) -> None:
    states = {loops: cache_state(_named(loops.last)) for loops in ALL_LOOPS if loops in needed}
    if not (cold := [loops for loops, state in states.items() if state != "ready"]):
        return
    total, done, lock = sum(loops.functions for loops in cold), 0, threading.Lock()
    with progress("Compiling, on the first run only", total) as stage:

        def count() -> None:
            nonlocal done
            with lock:
                done += 1
                stage.advance(min(done, total - 1), "")

        apart = [loops for loops in cold if states[loops] == "missing"]
        if min(len(apart), core_count()) > 1:
            _compile_apart(apart, count)
        with on_each_compiled(count), collection_paused():
            for loops in cold:
                _named(loops.warm_up)()


def _compile_apart(cold: list[Loops], count: Callable[[], None]) -> None:
    processes: list[subprocess.Popen[bytes]] = []
    is_wanted, quiet = True, subprocess.DEVNULL

    def compile_one(loops: Loops) -> None:
        # With -P, no file in the planner's folder can pass for a module.
        command = [sys.executable, "-P", "-m", __name__, loops.warm_up]
        with (
            suppress(OSError),
            subprocess.Popen(command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet) as process,
        ):
            processes.append(process)
            while is_wanted and process.stdout and process.stdout.readline():
                count()
            process.kill()

    threads = ThreadPoolExecutor(len(cold))  # all at once, so that no core idles at the end
    try:
        [*threads.map(compile_one, cold)]
    finally:
        is_wanted = False
        threads.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.kill()


def _named(name: str) -> Any:
    module, _, function = name.rpartition(".")
    return getattr(importlib.import_module(f"crewdb.{module}"), function)


if __name__ == "__main__":
    with on_each_compiled(lambda: print(flush=True)), collection_paused():
        _named(sys.argv[1])()
    os._exit(0)  # the cache is written, and tidying up would take a second

"""The cores, and tasks that run side by side on them."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

Result = TypeVar("Result")


def core_count() -> int:
    if (chosen := os.environ.get("CREWDB_CORES", "")).isdecimal():
        return max(1, int(chosen))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def side_by_side(tasks: Sequence[Callable[[], Result]]) -> list[Result]:
    """Run a few short tasks at once, the last of them on this thread."""
    with ThreadPoolExecutor(len(tasks)) as threads:
        others = [threads.submit(task) for task in tasks[:-1]]
        last = tasks[-1]()
        return [*(other.result() for other in others), last]


def run_on_threads(tasks: Sequence[Callable[[], None]], ask_to_stop: Callable[[], None]) -> None:
    """Run the tasks side by side. Ctrl-C or a failed task asks the others to stop, and waits."""
    with ThreadPoolExecutor(len(tasks)) as threads:
        futures = [threads.submit(task) for task in tasks]
        while not all(future.done() for future in futures):
            try:
                # A short wait, because on Windows a long one does not hear Ctrl-C.
                done, _ = wait(futures, timeout=0.2, return_when=FIRST_EXCEPTION)
                if any(future.exception() for future in done):
                    ask_to_stop()
            except KeyboardInterrupt:
                ask_to_stop()
    for future in futures:
        future.result()

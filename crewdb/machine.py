"""Compiled loops and the cores they run on."""

import os
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Flags: TypeAlias = NDArray[np.bool_]

Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL so that threads use all cores."""
    return _cached(function)


def inlined(function: Function) -> Function:
    """A helper of compiled functions, merged into them so that passing arrays costs nothing."""
    # Python never calls it, and building the wrappers for that would take most of the compile time.
    lean = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, error_model="numpy", **lean)(function))


def compiled_lean(function: Function) -> Function:
    """As `compiled`, for loops that allocate nothing: arrays then need no reference counts."""
    return _cached(function, _nrt=False)


def _cached(function: Function, **options: bool) -> Function:
    # Numba notices a change only in the function's own file. Naming the cache after the modules
    # that the file uses as well keeps it from running old copies of their steps and constants.
    modules = [m for m in function.__globals__.values() if isinstance(m, ModuleType)]
    files = sorted(str(m.__file__) for m in modules if m.__name__.startswith("crewdb."))
    function.__qualname__ += f"_{zlib.crc32(b''.join(Path(f).read_bytes() for f in files)):x}"
    return cast(
        Function,
        numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)(
            function
        ),
    )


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

"""The decorators that compile loops with numba."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba

from crewdb.support.cache_folder import fallback_cache_folder, has_usual_cache_folder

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

    def jit(cache: bool) -> Function:
        usual = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
        return cast(Function, numba.njit(cache=cache, **usual, **options)(function))

    # Numba chooses the folder as it decorates, and raises RuntimeError if it can write to none.
    if has_usual_cache_folder(Path(function.__code__.co_filename)):
        with suppress(RuntimeError):
            return jit(cache=True)
    if folder := fallback_cache_folder():
        configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with suppress(RuntimeError):
                return jit(cache=True)
        finally:
            numba.config.CACHE_DIR = configured
    return jit(cache=False)

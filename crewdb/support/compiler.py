"""The decorators that compile loops with numba."""

import sys
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, TypeVar, cast

import numba
from numba.core import event

from crewdb.support.cache_folder import fallback_cache_folder, has_usual_cache_folder
from crewdb.support.helpers import helper

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL so that threads use all cores."""
    return _cached(function)


def inlined(function: Function) -> Function:
    """A helper of compiled functions, merged into them so that passing arrays costs nothing."""
    return cast(Function, helper(function))


def called(function: Function) -> Function:
    """A large helper that takes few arrays, of which each compiled function needs only one copy."""
    return cast(Function, helper(function, forceinline=False))


def inlined_sum(function: Function) -> Function:
    """As `inlined`, for a loop that may add its terms in any order, and so several at a time."""
    return cast(Function, helper(function, fastmath={"reassoc"}))


def plain(function: Function) -> Function:
    """A helper as Python, for a caller that is not compiled."""
    return cast(Function, getattr(function, "py_func", function))


def compiled_lean(function: Function) -> Function:
    """As `compiled`, for loops that allocate nothing: arrays then need no reference counts."""
    return _cached(function, _nrt=False)


def cache_state(loop: Any) -> Literal["ready", "missing", "no cache"]:
    """A loop is ready when it is loaded, or kept in the cache since its file last changed."""
    if loop.signatures:
        return "ready"
    if not (folder := loop.stats.cache_path):
        return "no cache"
    changed = Path(loop.py_func.__code__.co_filename).stat().st_mtime
    version = "py{}{}".format(*sys.version_info)
    indexes = Path(folder).glob(f"*.{loop.py_func.__qualname__}-*.{version}*.nbi")
    return "ready" if any(index.stat().st_mtime >= changed for index in indexes) else "missing"


def on_each_compiled(tell: Callable[[], None]) -> AbstractContextManager[None]:
    """Within it, `tell` is called for each function that numba has compiled."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            pass

        def on_end(self, _: object) -> None:
            tell()

    return cast(AbstractContextManager[None], event.install_listener("numba:compile", Listener()))


def _module_files(names: dict[str, Any]) -> set[str]:
    """The files of our modules that go by these names, and of those that they use in turn."""
    ours = [
        m for m in names.values() if isinstance(m, ModuleType) and m.__name__.startswith("crewdb.")
    ]
    return {file for m in ours for file in (str(m.__file__), *_module_files(vars(m)))}


def _cached(function: Function, **options: bool) -> Function:
    # Numba notices a change only in the function's own file. Naming the cache after the modules
    # that the file uses as well keeps it from running old copies of their steps and constants.
    files = sorted(_module_files(function.__globals__))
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

"""Compiles the helpers of loops, with none of the work that only a whole function needs.

Numba optimises each helper and makes machine code of it, and then does so again in every caller.
That is half of the compile time. Leaving it out needs numba's internals, so any release but
the one that was tested compiles helpers in the usual way.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import codegen, compiler
from numba.core.types.misc import unliteral

TESTED_NUMBA = 0, 68


class _MergedOnly(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is linked into its callers, and never run from here."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _HelperCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _MergedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def helper(function: Callable[..., Any], **options: Any) -> Any:
    """Python never calls it, so it gets no wrappers."""
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options = {"forceinline": True, "error_model": "numpy"} | options
    if numba.version_info.short != TESTED_NUMBA:
        return numba.njit(**options)(function)
    dispatcher = numba.njit(pipeline_class=_HelperCompiler, **options)(function)
    template = dispatcher.get_call_template
    # Else each constant argument would have the helper compiled once more.
    dispatcher.get_call_template = lambda args, kws: template([*map(unliteral, args)], kws)
    return dispatcher

"""A crew planning database for railways and metros.

The names in `__all__` are the public API; every module is internal. Each name is imported on
first use, which keeps the command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from crewdb.version import __version__

if TYPE_CHECKING:
    from crewdb.errors import CrewdbError, InputError
    from crewdb.options import (
        DisruptionOptions,
        GenerateOptions,
        ImportOptions,
        ReplanOptions,
        RosterOptions,
        SolveOptions,
    )
    from crewdb.pipeline import Database
    from crewdb.rules.loading import load_rules
    from crewdb.rules.model import Rules

__all__ = [
    "CrewdbError",
    "Database",
    "DisruptionOptions",
    "GenerateOptions",
    "ImportOptions",
    "InputError",
    "ReplanOptions",
    "RosterOptions",
    "Rules",
    "SolveOptions",
    "__version__",
    "load_rules",
]

_HOMES = {
    "CrewdbError": "errors",
    "Database": "pipeline",
    "DisruptionOptions": "options",
    "GenerateOptions": "options",
    "ImportOptions": "options",
    "InputError": "errors",
    "ReplanOptions": "options",
    "RosterOptions": "options",
    "Rules": "rules.model",
    "SolveOptions": "options",
    "load_rules": "rules.loading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'crewdb' has no attribute {name!r}")
    return getattr(import_module(f"crewdb.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

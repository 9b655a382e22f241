"""A crew planning database for railways and metros.

The names in `__all__` are the public API; every module is internal. Each name is imported on
first use, which keeps the command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from crewdb.version import __version__

if TYPE_CHECKING:
    from crewdb.database import Database
    from crewdb.errors import CrewdbError, InputError
    from crewdb.options import (
        ChangeOptions,
        DisruptionOptions,
        GenerateOptions,
        ImportOptions,
        ReplanOptions,
        RosterOptions,
        SolveOptions,
    )
    from crewdb.rules.loader import load_rules
    from crewdb.rules.rule_book import Rules
    from crewdb.support.feedback import Notice, Progress

__all__ = [
    "ChangeOptions",
    "CrewdbError",
    "Database",
    "DisruptionOptions",
    "GenerateOptions",
    "ImportOptions",
    "InputError",
    "Notice",
    "Progress",
    "ReplanOptions",
    "RosterOptions",
    "Rules",
    "SolveOptions",
    "__version__",
    "load_rules",
]

_HOMES = {
    "ChangeOptions": "options",
    "CrewdbError": "errors",
    "Database": "database",
    "DisruptionOptions": "options",
    "GenerateOptions": "options",
    "ImportOptions": "options",
    "InputError": "errors",
    "Notice": "support.feedback",
    "Progress": "support.feedback",
    "ReplanOptions": "options",
    "RosterOptions": "options",
    "Rules": "rules.rule_book",
    "SolveOptions": "options",
    "load_rules": "rules.loader",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'crewdb' has no attribute {name!r}")
    return getattr(import_module(f"crewdb.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

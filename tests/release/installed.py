"""Reaches the installed crewdb in ways that hold for every release, wherever its modules lie."""

import io
import os
import pkgutil
import shlex
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from importlib import import_module
from typing import NamedTuple
from unittest import mock

import duckdb

import crewdb
from crewdb.cli import main


class Ending(NamedTuple):
    code: int
    out: str
    err: str


def run(command):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            main(shlex.split(command))
        except SystemExit as ending:
            return Ending(ending.code or 0, out.getvalue(), err.getvalue())
    return Ending(0, out.getvalue(), err.getvalue())


def today_is(day):
    return mock.patch.dict(os.environ, CREWDB_TODAY=str(day))


@cache
def modules():
    names = (found.name for found in pkgutil.walk_packages(crewdb.__path__, "crewdb."))
    return [import_module(name) for name in names if not name.endswith("__main__")]


def internal(name, package="crewdb"):
    """Something that is not in the public API, and so may move between releases."""
    for module in modules():
        if module.__name__.startswith(package) and name in vars(module):
            return vars(module)[name]
    raise LookupError(f"no module of {package} has {name}")


def sql_tool(database):
    """A connection like a planner's own, once crewdb has brought the file up to date."""
    database.status()
    return duckdb.connect(database.path, read_only=True)

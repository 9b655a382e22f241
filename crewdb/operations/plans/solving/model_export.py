"""Writes the integer model of a solve to a file, for other solvers."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from crewdb.errors import InputError
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.exact import write_model
from crewdb.optimize.problem import ANY, Matrix, Problem
from crewdb.planning.subproblem import Subproblem
from crewdb.support.atomic_write import atomic_write
from crewdb.support.overwrite_guard import beginning_with, require_replaceable

_MOST_DUTIES = 1_000_000
# How PuLP begins an LP or MPS file, with the names that crewdb gives.
_MODEL_FILE = beginning_with(
    "a model", r"(\\\* covering \*\\|(\*[^\n]*\n)*NAME +covering\s).*\b(duty|kept|row)_\d"
)


def export_model(parts: Sequence[Subproblem], method: str, path: Path) -> None:
    """One model for all parts, on the first objective. `method` is the pool's."""
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"{path}: the name of a model must end in .mps or .lp.")
    require_replaceable(path, _MODEL_FILE)
    if not parts:
        raise InputError("There is no model to write, as there are no services to cover.")
    if method == "price":
        raise InputError("A priced pool has no whole model. Run `crewdb generate --pool list`.")
    problems = [part.problem(part.counts_first) for part in parts]
    columns, rows = NO_COLUMNS, 0
    for problem in problems:
        own = _every_column(problem)
        columns += replace(own, rows=own.rows + np.int32(rows))
        rows += problem.row_count
    whole = replace(
        problems[0],
        demand=np.concatenate([problem.demand for problem in problems]),
        surplus_prices=np.concatenate([problem.surplus for problem in problems]),
    )
    with atomic_write(path, _MODEL_FILE) as draft:
        write_model(whole, columns, draft, as_lp=path.suffix.lower() == ".lp")


def _every_column(problem: Problem) -> Columns:
    if isinstance(problem.source, Matrix):
        return problem.source.columns
    columns = problem.source.all_below(
        problem.prices(np.zeros(len(problem.lower))), ANY, _MOST_DUTIES
    )
    if columns is None:
        raise InputError(f"A model of crews is written for up to {_MOST_DUTIES:,} duties.")
    return columns

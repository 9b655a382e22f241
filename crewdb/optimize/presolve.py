"""Removes the duplicate and dominated rows and columns of a plain covering problem."""

from dataclasses import dataclass, replace

import numpy as np

from crewdb.optimize.columns import Columns
from crewdb.optimize.incumbent import Outcome
from crewdb.optimize.problem import Matrix, Problem
from crewdb.support.arrays import Flags, Floats, Ints
from crewdb.support.compiler import compiled

MOST_ENTRIES = 3_000_000
# The supersets of one set that are looked at. Missing some only leaves more in the problem.
MOST_CANDIDATES = 2_000


@dataclass(frozen=True)
class Presolved:
    original: Problem
    problem: Problem
    columns: Columns  # the original's; the reduced problem's keys are places in them

    def expand(self, outcome: Outcome) -> Outcome:
        chosen = self.columns.take(outcome.solution.columns.keys)
        return replace(outcome, solution=self.original.judge(chosen))


def presolved(problem: Problem) -> Presolved | None:
    """A row that is dropped keeps its place, with no demand and no entries."""
    if not isinstance(problem.source, Matrix) or not problem.cover or len(problem.limits.lower):
        return None
    if problem.surplus.any():
        return None
    original = problem.source.columns
    if problem.demand.max(initial=0) > 1 or len(original.rows) > MOST_ENTRIES:
        return None
    columns, demand = replace(original, keys=np.arange(len(original))), problem.demand.copy()
    for _ in range(2):
        columns = _within(columns, demand > 0)
        row_starts, holders = _transposed(columns.starts, columns.rows, problem.row_count)
        # Whatever covers a row also covers each row whose columns include all of its own.
        _, implied = _contained(
            row_starts, holders, np.zeros(len(demand)), columns.starts, columns.rows, False
        )
        demand[implied] = 0
        columns = _within(columns, demand > 0)
        row_starts, holders = _transposed(columns.starts, columns.rows, problem.row_count)
        outdone, _ = _contained(
            columns.starts, columns.rows, columns.costs, row_starts, holders, True
        )
        columns = columns.take(np.flatnonzero(~outdone))
    return Presolved(problem, replace(problem, source=Matrix(columns), demand=demand), original)


def _within(columns: Columns, wanted: Flags) -> Columns:
    kept = wanted[columns.rows]
    starts = np.concatenate(([0], np.cumsum(kept)))[columns.starts]
    narrowed = replace(columns, starts=starts, rows=columns.rows[kept])
    return narrowed.take(np.flatnonzero(narrowed.lengths))


def _transposed(starts: Ints, members: Ints, count: int) -> tuple[Ints, Ints]:
    order = np.argsort(members, kind="stable")
    owners = np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))[order]
    return np.searchsorted(members[order], np.arange(count + 1)), owners


@compiled
def _contained(
    starts: Ints,
    members: Ints,
    costs: Floats,
    holder_starts: Ints,
    holders: Ints,
    drops_subset: bool,
) -> tuple[Flags, Flags]:
    """Which sets lie in another that costs no more, and which hold one. Of equals, one stays."""
    count = len(starts) - 1
    subsets, supersets = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    marks = np.full(len(holder_starts) - 1, -1)
    for small in range(count):
        size, rarest, fewest = starts[small + 1] - starts[small], 0, len(holders) + 1
        if size == 0 or supersets[small]:
            continue
        for entry in range(starts[small], starts[small + 1]):
            member = members[entry]
            marks[member] = small
            if holder_starts[member + 1] - holder_starts[member] < fewest:
                rarest, fewest = member, holder_starts[member + 1] - holder_starts[member]
        for at in range(
            holder_starts[rarest], holder_starts[rarest] + min(fewest, MOST_CANDIDATES)
        ):
            large = holders[at]
            spare = starts[large + 1] - starts[large] - size
            if large == small or spare < 0 or subsets[large] or costs[large] > costs[small]:
                continue
            for entry in range(starts[large], starts[large + 1]):
                spare -= marks[members[entry]] != small
                if spare < 0:
                    break
            if spare >= 0 and drops_subset:
                subsets[small] = True
                break
            if spare >= 0:
                supersets[large] = True
    return subsets, supersets

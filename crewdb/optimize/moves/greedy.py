"""A whole solution from columns taken in a given order."""

import numpy as np

from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Problem, Solution
from crewdb.support.arrays import Ints
from crewdb.support.compiler import compiled_lean, inlined

# The demand of a row that a cover has met already, where it must not keep a column out.
_ENDLESS = 1 << 20


def greedy(problem: Problem, columns: Columns, order: Ints) -> Solution:
    """Take each column while it helps and fits, then give back those that later ones made idle."""
    times = _times_taken(columns, order, problem.demand, problem.cover)
    return problem.judge(columns.take(np.repeat(np.arange(len(columns)), times)))


def disjoint(problem: Problem, columns: Columns, order: Ints) -> Ints:
    """In this order, the columns that meet some demand and together exceed none that is open."""
    is_open = problem.demand > 0
    open_before = np.concatenate(([0], np.cumsum(is_open[columns.rows])))
    order = order[np.diff(open_before[columns.starts])[order] > 0]
    needed = np.where(is_open | (not problem.cover), problem.demand, _ENDLESS)
    return np.asarray(order[_times_taken(columns, order, needed, cover=False)[order] > 0])


def _times_taken(columns: Columns, order: Ints, demand: Ints, cover: bool) -> Ints:
    times, needed = np.zeros(len(columns), np.int64), demand.astype(np.int64)
    _take_in_order(columns.starts, columns.rows, order.astype(np.int64), needed, bool(cover), times)
    return times


@inlined
def _needs(rows: Ints, needed: Ints) -> tuple[int, int]:
    """The least and the most that these rows still need."""
    least, most = 1 << 30, -(1 << 30)
    for row in rows:
        least, most = min(least, needed[row]), max(most, needed[row])
    return least, most


@inlined
def _add(rows: Ints, needed: Ints, amount: int) -> None:
    for row in rows:
        needed[row] += amount


@compiled_lean
def _take_in_order(
    starts: Ints, rows: Ints, order: Ints, needed: Ints, cover: bool, times: Ints
) -> None:
    for column in order:
        own = rows[starts[column] : starts[column + 1]]
        while len(own) and _needs(own, needed)[1 if cover else 0] > 0:
            times[column] += 1
            _add(own, needed, -1)
    for column in order[::-1]:
        own = rows[starts[column] : starts[column + 1]]
        if times[column] > 0 and _needs(own, needed)[1] < 0:
            times[column] -= 1
            _add(own, needed, 1)

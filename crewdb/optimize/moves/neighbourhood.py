"""Chooses the columns of a solution that are freed, to be solved again."""

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.columns import Columns
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.arrays import Flags, Ints

# Beyond this many columns, a neighbourhood grows by several ties at once, to save time.
_ONE_AT_A_TIME = 55


def neighbourhood(
    chosen: Columns,
    root: Relaxation,
    size: int,
    rng: np.random.Generator,
    seeds: Ints | None = None,
) -> Flags:
    """About `size` columns that good alternatives tie to the seeds, and to any uncovered row."""
    problem = root.problem
    holder = np.full(problem.row_count, -1)
    holder[chosen.rows] = np.repeat(np.arange(len(chosen)), chosen.lengths)
    is_open = chosen.coverage(problem.row_count) < problem.demand
    freed = np.zeros(len(chosen) + 1, bool)  # the spare last entry takes the rows with no holder
    if seeds is not None:
        freed[seeds] = True
        is_open[chosen.take(seeds).rows] = True
    if not is_open.any():
        is_open[chosen[int(rng.integers(len(chosen)))]] = True
    ties = root.shortlist.take(root.best(tuning.TIES_PER_ROW))
    owner = np.repeat(np.arange(len(ties)), ties.lengths)
    for _ in range(tuning.TRIES * min(size, _ONE_AT_A_TIME)):
        touching = owner[is_open[ties.rows]]
        if freed[:-1].sum() >= size or not len(touching):
            break
        for _ in range(-(-size // _ONE_AT_A_TIME)):
            freed[holder[ties[int(rng.choice(touching))]]] = True
        is_open |= freed[holder] & (holder >= 0)
    return freed[:-1]


def split_at_waste(
    chosen: Columns, root: Relaxation, size: int, rng: np.random.Generator
) -> tuple[Columns, Columns]:
    """The columns that stay, and those of a neighbourhood around some that waste much.

    A solution lies above the bound by its reduced costs, so a better one must shed some.
    """
    if not len(chosen):
        return chosen, chosen
    waste = np.maximum(root.prices.reduced_costs(chosen), 0) + tuning.LEAST_WASTE * root.scale
    count = min(len(chosen), 1 + int(tuning.WASTEFUL_SHARE * size * rng.random()))
    seeds = rng.choice(len(chosen), count, replace=False, p=waste / waste.sum())
    freed = neighbourhood(chosen, root, size, rng, seeds)
    return chosen.take(np.flatnonzero(~freed)), chosen.take(np.flatnonzero(freed))

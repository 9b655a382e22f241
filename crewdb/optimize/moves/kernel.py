"""The kernel of a problem: a list of its columns of least reduced cost, as long as is affordable.

A good solution has little reduced cost in all, so it lies in the kernel, or nearly.
"""

import math
from dataclasses import replace

from crewdb.optimize import tuning
from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Matrix
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.budget import Budget


def kernel_of(root: Relaxation, most: int, budget: Budget) -> Columns | None:
    """None where too many columns are as good as the best, as under loose rules."""
    source, prices = root.problem.source, root.prices

    def count(ceiling: float) -> float:
        return source.count_below(prices, ceiling * root.scale, most)

    low, high = useful_ceiling(root), math.inf
    if (found := count(low)) > most:
        return None
    while found < tuning.FULL_KERNEL * most and high / low > tuning.CEILING_PRECISION:
        if low > tuning.LAST_KERNEL_CEILING or budget.is_spent:
            break
        ceiling = min(low * tuning.CEILING_GROWTH, math.sqrt(low * high))
        if (more := count(ceiling)) > most:
            high = ceiling
        else:
            low, found = ceiling, more
    room = round(most * tuning.KERNEL_OVERFLOW)
    return None if budget.is_spent else source.likely_below(prices, low * root.scale, room, budget)


def useful_ceiling(root: Relaxation) -> float:
    """In typical costs. Where costs come in large steps, even the best solution wastes more."""
    return tuning.COUNTING_CEILING if root.is_counting else tuning.COSTING_CEILING


def on_list(relaxation: Relaxation, columns: Columns) -> Relaxation:
    """With the columns in use, so that it can go on from where it stands."""
    more = relaxation.support()[0].without(columns.keys)
    return relaxation.branch(replace(relaxation.problem, source=Matrix(columns + more)))

"""Covers what a solution leaves out with whatever columns the source still has."""

from dataclasses import replace

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.columns import Columns
from crewdb.optimize.moves.greedy import disjoint
from crewdb.optimize.problem import TOLERANCE, Problem, Solution
from crewdb.support.arrays import Ints
from crewdb.support.budget import Budget


def completed(problem: Problem, fixed: Columns, scale: float, budget: Budget) -> Solution:
    """Greedily, by pricing the open rows far above any cost. `scale` need only be rough."""
    rest = replace(problem.after(fixed), capacity=None)
    sizes = np.ones(problem.row_count) if problem.row_sizes is None else problem.row_sizes
    worth = tuning.AT_ANY_COST * scale * sizes / sizes.mean()
    while rest.demand.any() and not budget.is_spent:
        duals = np.zeros(len(problem.lower))
        duals[: problem.row_count] = worth
        duals[problem.limit_rows] = -worth.sum() * _full_limits(rest)
        prices = replace(rest, capacity=problem.capacity).prices(duals)
        found = problem.source.price(prices, 1, 0.0).columns
        if not len(found):
            found = problem.source.prove(prices, 0).columns
        order = np.argsort(prices.reduced_costs(found), kind="stable")
        if not len(more := found.take(those_allowed(rest, found, order))):
            break
        fixed, rest = fixed + more, rest.after(more)
    return problem.judge(fixed)


def those_allowed(problem: Problem, columns: Columns, order: Ints) -> Ints:
    """In this order, those that share no open row and keep within the maxima and settled pools."""
    picks = disjoint(problem, columns, order)
    limits, capacity = problem.limits, problem.capacity
    room = np.where(limits.are_hard_maxima, limits.upper, np.inf) + TOLERANCE
    if np.isinf(room).all() and not (capacity and capacity.is_settled.any()):
        return picks
    kept, used = [], np.zeros(len(capacity.taken) if capacity else 0)
    for pick in picks.tolist():
        weights, more = limits.weights[columns.groups[pick]], used
        if capacity:
            more = used + capacity.totals(
                columns.groups[pick : pick + 1], columns.usage[pick : pick + 1]
            )
            if ((capacity.units(more) > capacity.bought) & capacity.is_settled).any():
                continue
        if ((weights <= room) | (weights == 0)).all():
            kept.append(pick)
            room, used = room - weights, more
    return np.array(kept, np.int64)


def _full_limits(problem: Problem) -> Ints:
    limits = problem.limits
    lightest = np.where(limits.weights > 0, limits.weights, np.inf).min(axis=0)
    return np.asarray(limits.are_hard_maxima & (limits.upper + TOLERANCE < lightest))

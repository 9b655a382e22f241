"""A problem's constraints as the sweeps read them, scaled so that no kind drowns the others."""

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.problem import Problem
from crewdb.optimize.sweeps import Constraints, Pools, Sides
from crewdb.support.arrays import Floats

# A pool's units rise to meet its constraints, so these are never missed.
_NEVER_PAID = 1e30


def scaled_constraints(problem: Problem, penalty: float) -> tuple[Constraints, Floats]:
    """`penalty` is for a unit of demand that is left out. Also returns each constraint's scale."""
    limits, pools, rows = problem.limits, _pools(problem), slice(problem.row_count)
    scales = np.ones(len(problem.lower))
    side_scales = tuning.SIDE_SCALE / np.maximum(np.abs(limits.weights).max(axis=0), 1e-9)
    scales[problem.limit_rows] = side_scales
    if capacity := problem.capacity:
        by_pool = pools.instant_scales[capacity.pool_of_constraint]
        scales[problem.capacity_rows] = np.where(capacity.is_load, 1, by_pool)
    under, is_hard = np.full(len(scales), _NEVER_PAID), np.ones(len(scales), bool)
    under[rows] = penalty
    most = tuning.SIDE_PENALTY * penalty / tuning.SIDE_SCALE
    under[problem.limit_rows] = np.minimum(limits.prices / side_scales, most)
    is_hard[problem.limit_rows] = np.isinf(limits.prices)
    over = under.copy()
    if problem.cover:
        over[rows] = problem.surplus
    groups, sides = np.nonzero(limits.weights)
    entries = Sides(
        np.searchsorted(groups, np.arange(len(limits.weights) + 1)).astype(np.int64),
        (sides + problem.row_count).astype(np.int64),
        limits.weights[groups, sides] * side_scales[sides],
    )
    bounds = problem.lower * scales, problem.upper * scales, under, over, is_hard
    return Constraints(*bounds, problem.row_count, bool(problem.cover), entries, pools), scales


def _pools(problem: Problem) -> Pools:
    first, capacity = problem.capacity_rows.start, problem.capacity
    if capacity is None:
        whole, real = np.zeros(0, np.int64), np.zeros(0)
        return Pools(whole, np.array([first], np.int64), whole, real, real, real, real)
    return Pools(
        of_group=capacity.pool_of_group.astype(np.int64),
        starts=(first + capacity.starts).astype(np.int64),
        instant_counts=capacity.instant_counts.astype(np.int64),
        instant_scales=np.minimum(1, np.sqrt(tuning.INSTANTS_WEIGHT / capacity.instant_counts)),
        taken=np.concatenate((np.zeros(first), capacity.taken)),
        bought=capacity.bought,
        prices=capacity.unit_price * capacity.markups,
    )

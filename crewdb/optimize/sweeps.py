"""The compiled augmented Lagrangian sweeps over a core of columns."""

from typing import Any, NamedTuple

import numpy as np

from crewdb.optimize import capacity, tuning
from crewdb.support.arrays import Flags, Floats, Ints
from crewdb.support.compiler import compiled_lean, inlined, inlined_sum

STEP, PUSH, CAP, COLUMN_FIGURES = range(4)


class Core(NamedTuple):
    starts: Ints
    rows: Ints
    costs: Floats
    groups: Ints
    usage: Floats


class Sides(NamedTuple):
    """Group g adds `weights[e]` to the constraint `rows[e]`, for e from `starts[g]`."""

    starts: Ints
    rows: Ints
    weights: Floats


class Pools(NamedTuple):
    """A `Capacity`, with its constraints numbered among all. Each is scaled by its pool's scale."""

    of_group: Ints
    starts: Ints
    instant_counts: Ints
    instant_scales: Floats
    taken: Floats  # by constraint
    bought: Floats
    prices: Floats


class Constraints(NamedTuple):
    """No dual goes beyond the penalties."""

    lower: Floats
    upper: Floats
    under: Floats  # the penalty for each unit under `lower`
    over: Floats
    is_hard: Flags  # a whole solution must meet it; but a cover may go over its rows
    row_count: int
    cover: bool
    sides: Sides
    pools: Pools


class Point(NamedTuple):
    """A residual is a constraint's target less its total. Duals include the residuals' pull."""

    amounts: Floats
    duals: Floats
    targets: Floats
    residuals: Floats
    units: Floats  # by pool
    stiffness: Floats  # by constraint; a pool's have that of the pace
    strain: Floats  # by constraint: the sum of what it missed by, at each rounding


class Pace(NamedTuple):
    sweeps: int
    stiffness: float
    dual_step: float
    push: float


class Scratch(NamedTuple):
    live: Ints  # the constraints that can move. In a neighbourhood they are few
    figures: Floats  # by column
    active: Ints
    totals: Floats
    best_amounts: Floats


# Unsigned indices spare numba a test for negative ones, which doubles the speed.
@inlined
def _entries(core: Core, column: int) -> range:
    return range(np.uint64(core.starts[column]), np.uint64(core.starts[column + 1]))


@inlined
def _side_entries(core: Core, sides: Sides, column: int) -> range:
    group = np.uint32(core.groups[column])
    return range(sides.starts[group], sides.starts[group + 1])


@inlined_sum
def _sum(values: Floats, first: int, count: int) -> float:
    total = 0.0
    for row in range(np.uint64(first), np.uint64(first + count)):
        total += values[row]
    return total


@inlined
def _usage_worth(core: Core, pools: Pools, duals: Floats, column: int) -> float:
    pool, usage = pools.of_group[core.groups[column]], core.usage[column]
    start, instants = pools.starts[pool], pools.instant_counts[pool]
    first, left, worth = int(usage[capacity.FIRST]), int(usage[capacity.COUNT]), 0.0
    while left > 0:
        count = min(left, instants - first)
        worth += _sum(duals, start + first, count)
        first, left = 0, left - count
    worth *= pools.instant_scales[pool]
    for load in range(len(usage) - capacity.LOADS):
        worth += duals[start + instants + load] * usage[capacity.LOADS + load]
    return float(worth)


@inlined
def _add_usage(core: Core, pools: Pools, values: Floats, column: int, times: float) -> None:
    pool, usage = pools.of_group[core.groups[column]], core.usage[column]
    start, instants = pools.starts[pool], pools.instant_counts[pool]
    first, left = int(usage[capacity.FIRST]), int(usage[capacity.COUNT])
    scaled = times * pools.instant_scales[pool]
    while left > 0:
        count = min(left, instants - first)
        for row in range(np.uint64(start + first), np.uint64(start + first + count)):
            values[row] += scaled
        first, left = 0, left - count
    for load in range(len(usage) - capacity.LOADS):
        values[start + instants + load] += times * usage[capacity.LOADS + load]


@inlined
def _usage_norm(core: Core, pools: Pools, column: int) -> float:
    pool, usage = pools.of_group[core.groups[column]], core.usage[column]
    laps = np.ceil(usage[capacity.COUNT] / pools.instant_counts[pool])
    norm = usage[capacity.COUNT] * laps * pools.instant_scales[pool] ** 2
    for load in range(capacity.LOADS, len(usage)):
        norm += usage[load] ** 2
    return float(norm)


@inlined
def _size_steps(
    core: Core, constraints: Constraints, point: Point, pace: Pace, figures: Floats
) -> None:
    sides, cover = constraints.sides, constraints.cover
    for column in range(len(core.costs)):
        norm, cap = 0.0, 0.0 if cover else np.inf
        for entry in _entries(core, column):
            demand = constraints.lower[core.rows[entry]]
            cap = max(cap, demand) if cover else min(cap, demand)
            norm += point.stiffness[core.rows[entry]]
        figures[column, PUSH] = pace.push * norm / tuning.TYPICAL_LENGTH
        for entry in _side_entries(core, sides, column):
            norm += point.stiffness[sides.rows[entry]] * sides.weights[entry] ** 2
        if core.usage.shape[1]:
            norm += pace.stiffness * _usage_norm(core, constraints.pools, column)
        figures[column, STEP] = 1 / norm
        # Without a push there is no cap, so that the duals alone prove the bound.
        figures[column, CAP] = cap if pace.push else np.inf


@inlined
def _slope(core: Core, constraints: Constraints, point: Point, column: int, push: float) -> float:
    amount, sides = point.amounts[column], constraints.sides
    fraction = amount if amount <= 1 else amount - np.ceil(amount) + 1
    slope = core.costs[column] - push * (fraction - 0.5)
    for entry in _entries(core, column):
        slope -= point.duals[np.uint32(core.rows[entry])]
    for entry in _side_entries(core, sides, column):
        slope -= point.duals[sides.rows[entry]] * sides.weights[entry]
    if core.usage.shape[1]:
        slope -= _usage_worth(core, constraints.pools, point.duals, column)
    return float(slope)


@inlined
def _move(
    core: Core, constraints: Constraints, point: Point, column: int, change: float, stiffness: float
) -> None:
    sides = constraints.sides
    point.amounts[column] += change
    for entry in _entries(core, column):
        row: Any = np.uint32(core.rows[entry])
        point.duals[row] -= point.stiffness[row] * change
        point.residuals[row] -= change
    for entry in _side_entries(core, sides, column):
        side, moved = sides.rows[entry], change * sides.weights[entry]
        point.duals[side] -= point.stiffness[side] * moved
        point.residuals[side] -= moved
    if core.usage.shape[1]:
        _add_usage(core, constraints.pools, point.duals, column, -stiffness * change)
        _add_usage(core, constraints.pools, point.residuals, column, -change)


@inlined
def _improve(
    core: Core, constraints: Constraints, point: Point, pace: Pace, figures: Floats, column: int
) -> bool:
    """Move the column's amount to its best. Returns whether it is in use, or near to it."""
    amount = point.amounts[column]
    slope = _slope(core, constraints, point, column, figures[column, PUSH])
    change = min(figures[column, CAP] - amount, max(-amount, -slope * figures[column, STEP]))
    if change != 0:
        _move(core, constraints, point, column, change, pace.stiffness)
    return bool(point.amounts[column] > 0 or slope < tuning.NEAR * pace.stiffness)


@inlined
def _scale(pools: Pools, pool: int, row: int) -> float:
    is_instant = row < pools.starts[pool] + pools.instant_counts[pool]
    return float(pools.instant_scales[pool]) if is_instant else 1.0


@inlined
def _buy_units(constraints: Constraints, point: Point, stiffness: float, pool: int) -> None:
    """As many as earn their price, by Newton's steps from the last number."""
    pools, units = constraints.pools, point.units[pool]
    for _ in range(tuning.UNIT_STEPS):
        earned = slope = 0.0
        busiest = -np.inf
        for row in range(pools.starts[pool], pools.starts[pool + 1]):
            scale = _scale(pools, pool, row)
            wished = (point.targets[row] - point.duals[row] / stiffness) / scale + pools.taken[row]
            busiest = max(busiest, wished)
            if wished > units:
                earned += stiffness * scale**2 * (wished - units)
                slope += stiffness * scale**2
        step = (earned - pools.prices[pool]) / slope if slope else busiest - units - 1e-9
        before, units = units, max(pools.bought[pool], units + step)
        if slope and abs(units - before) < 1e-9:
            break
    point.units[pool] = units
    for row in range(pools.starts[pool], pools.starts[pool + 1]):
        constraints.upper[row] = (units - pools.taken[row]) * _scale(pools, pool, row)


@inlined
def _move_duals(constraints: Constraints, point: Point, pace: Pace, live: Ints) -> None:
    lower, upper = constraints.lower, constraints.upper
    for pool in range(len(point.units)):
        _buy_units(constraints, point, pace.stiffness, pool)
    for row in live:
        stiffness, give = point.stiffness[row], 1 / point.stiffness[row]
        target = point.targets[row] - point.duals[row] * give
        raised = min(lower[row], target + constraints.under[row] * give)
        lowered = max(upper[row], target - constraints.over[row] * give)
        target = max(raised, min(target, lowered))
        change = target - point.targets[row]
        point.residuals[row] += change
        point.duals[row] += stiffness * (change + pace.dual_step * point.residuals[row])
        point.targets[row] = target


@inlined
def _round_amounts(core: Core, sides: Sides, point: Point, scratch: Scratch, active: int) -> float:
    """Writes the totals of the nearest whole amounts, and returns their cost."""
    for row in range(len(scratch.totals)):
        scratch.totals[row] = 0
    cost = 0.0
    for column in scratch.active[:active]:
        whole = np.rint(point.amounts[column])
        if whole:
            cost += whole * core.costs[column]
            for entry in _entries(core, column):
                scratch.totals[core.rows[entry]] += whole
            for entry in _side_entries(core, sides, column):
                scratch.totals[sides.rows[entry]] += whole * sides.weights[entry]
    return cost


@inlined
def _judge_totals(
    constraints: Constraints, point: Point, live: Ints, totals: Floats, cost: float
) -> tuple[float, float]:
    """By how much they miss the hard constraints, and the cost with the soft ones."""
    miss = 0.0
    for row in live:
        if row >= constraints.pools.starts[0]:
            break
        under = max(constraints.lower[row] - totals[row] - 1e-9, 0.0)
        over = max(totals[row] - constraints.upper[row] - 1e-9, 0.0)
        point.strain[row] += abs(point.residuals[row])
        if constraints.cover and row < constraints.row_count and over:
            cost += over * constraints.over[row]
        elif constraints.is_hard[row]:
            miss += np.ceil(under + over)
            point.strain[row] += tuning.MISS_STRAIN * min(under + over, 1.0)
        else:
            cost += (under + over) * constraints.under[row]
    return miss, cost


@compiled_lean
def sweep(
    core: Core, constraints: Constraints, point: Point, pace: Pace, scratch: Scratch
) -> float:
    """Improve the amounts one column at a time, and move the duals after each pass.

    This minimises cost + duals·residuals + stiffness/2·|residuals|². A push adds a concave term
    that drives amounts to whole numbers. It then keeps the best rounding, and returns its miss.
    """
    _size_steps(core, constraints, point, pace, scratch.figures)
    active, best = 0, (np.inf, np.inf)
    for number in range(pace.sweeps):
        is_full = number % tuning.FULL_SWEEP_EVERY == 0
        visits, active = (len(core.costs), 0) if is_full else (active, active)
        for visit in range(visits):
            column: Any = np.uint32(visit) if is_full else scratch.active[visit]
            if _improve(core, constraints, point, pace, scratch.figures, column) and is_full:
                scratch.active[active] = column
                active += 1
        _move_duals(constraints, point, pace, scratch.live)
        if is_full and pace.push:
            cost = _round_amounts(core, constraints.sides, point, scratch, active)
            miss, cost = _judge_totals(constraints, point, scratch.live, scratch.totals, cost)
            if miss < best[0] or (miss == best[0] and cost < best[1]):
                best = miss, cost
                for kept in range(len(core.costs)):
                    scratch.best_amounts[kept] = point.amounts[kept]
    return best[0]

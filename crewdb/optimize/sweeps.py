"""The compiled inner loops: augmented Lagrangian sweeps over a core of columns, and rounding."""

from typing import NamedTuple

import numpy as np

from crewdb.support.arrays import Flags, Floats, Ints
from crewdb.support.compiler import compiled

# Columns far from entering are looked at, and the amounts rounded, once in this many sweeps.
FULL_SWEEP_EVERY = 10
NEAR = 0.2
# A push of 1 suits columns of any length once it is spread over their rows like this.
TYPICAL_LENGTH = 9


class Core(NamedTuple):
    starts: Ints
    rows: Ints
    costs: Floats
    groups: Ints
    # Group g adds side_weights[e] to constraint side_rows[e], for e from side_starts[g].
    side_starts: Ints
    side_rows: Ints
    side_weights: Floats


class Constraints(NamedTuple):
    lower: Floats
    upper: Floats
    penalty: Floats  # for each unit under `lower` or over `upper`; no dual goes beyond it
    is_hard: Flags
    cover: bool


@compiled
def sweep(
    core: Core,
    constraints: Constraints,
    amounts: Floats,
    duals: Floats,
    targets: Floats,
    residuals: Floats,
    stiffness: float,
    dual_step: float,
    push: float,
    sweeps: int,
    best_amounts: Floats,
) -> float:
    """Improve `amounts` one column at a time, and move the duals after each pass.

    This minimises cost + duals·residuals + stiffness/2·|residuals|², where a residual is a
    constraint's target minus its total. `push` adds a concave term that drives amounts to whole
    numbers. Writes the best rounding seen to `best_amounts` and returns how far it misses.
    """
    starts, rows, costs, groups, side_starts, side_rows, side_weights = core
    lower, upper, penalty, is_hard, cover = constraints
    count = len(costs)
    steps, pushes, caps = np.empty(count), np.empty(count), np.empty(count)
    for column in range(count):
        norm, cap = 0.0, 0.0 if cover else np.inf
        for entry in range(starts[column], starts[column + 1]):
            demand = lower[rows[entry]]
            cap = max(cap, demand) if cover else min(cap, demand)
            norm += 1
        pushes[column] = push * stiffness * norm / TYPICAL_LENGTH
        for entry in range(side_starts[groups[column]], side_starts[groups[column] + 1]):
            norm += side_weights[entry] ** 2
        steps[column] = 1 / (stiffness * norm)
        # Without a push there is no cap, so that the duals alone prove the bound.
        caps[column] = cap if push else np.inf

    active, active_count = np.empty(count, np.uint32), 0
    totals = np.empty(len(duals))
    best_miss = best_cost = np.inf
    for number in range(sweeps):
        is_full = number % FULL_SWEEP_EVERY == 0
        visits = count if is_full else active_count
        if is_full:
            active_count = 0
        for visit in range(visits):
            at = np.uint32(visit) if is_full else active[visit]
            amount, group = amounts[at], np.uint32(groups[at])
            first, last = np.uint64(starts[at]), np.uint64(starts[at + 1])
            fraction = amount if amount <= 1 else amount - np.ceil(amount) + 1
            slope = costs[at] - pushes[at] * (fraction - 0.5)
            for entry in range(first, last):
                slope -= duals[np.uint32(rows[entry])]
            for side in range(side_starts[group], side_starts[group + 1]):
                slope -= duals[side_rows[side]] * side_weights[side]
            change = min(caps[at] - amount, max(-amount, -slope * steps[at]))
            if change != 0:
                amounts[at] = amount + change
                for entry in range(first, last):
                    duals[np.uint32(rows[entry])] -= stiffness * change
                    residuals[np.uint32(rows[entry])] -= change
                for side in range(side_starts[group], side_starts[group + 1]):
                    duals[side_rows[side]] -= stiffness * change * side_weights[side]
                    residuals[side_rows[side]] -= change * side_weights[side]
            if is_full and (amounts[at] > 0 or slope < NEAR * stiffness):
                active[active_count] = at
                active_count += 1

        for row in range(len(duals)):
            target = targets[row] - duals[row] / stiffness
            if target < lower[row]:
                target = min(lower[row], target + penalty[row] / stiffness)
            elif target > upper[row]:
                target = max(upper[row], target - penalty[row] / stiffness)
            residuals[row] += target - targets[row]
            duals[row] += stiffness * (target - targets[row] + dual_step * residuals[row])
            targets[row] = target

        if is_full and push:
            totals[:] = 0
            miss = cost = 0.0
            for visit in range(active_count):
                at = active[visit]
                whole = np.rint(amounts[at])
                if whole:
                    cost += whole * costs[at]
                    for entry in range(starts[at], starts[at + 1]):
                        totals[rows[entry]] += whole
                    for side in range(side_starts[groups[at]], side_starts[groups[at] + 1]):
                        totals[side_rows[side]] += whole * side_weights[side]
            for row in range(len(duals)):
                off = max(lower[row] - totals[row] - 1e-9, totals[row] - upper[row] - 1e-9, 0.0)
                if is_hard[row]:
                    miss += np.ceil(off)
                else:
                    cost += off * penalty[row]
            if miss < best_miss or (miss == best_miss and cost < best_cost):
                best_miss, best_cost = miss, cost
                for column in range(count):
                    best_amounts[column] = amounts[column]
    return best_miss


@compiled
def take_in_order(
    starts: Ints, rows: Ints, order: Ints, needed: Ints, cover: bool, times: Ints
) -> None:
    """Take each column while it helps and fits, then give back those that later ones made idle."""
    for column in order:
        while True:
            helps, fits = False, True
            for entry in range(starts[column], starts[column + 1]):
                if needed[rows[entry]] > 0:
                    helps = True
                elif not cover:
                    fits = False
            if not (helps and fits):
                break
            times[column] += 1
            for entry in range(starts[column], starts[column + 1]):
                needed[rows[entry]] -= 1
    for position in range(len(order) - 1, -1, -1):
        column = order[position]
        idle = times[column] > 0
        for entry in range(starts[column], starts[column + 1]):
            idle = idle and needed[rows[entry]] < 0
        if idle:
            times[column] -= 1
            for entry in range(starts[column], starts[column + 1]):
                needed[rows[entry]] += 1

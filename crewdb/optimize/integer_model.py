"""A covering problem as an integer model in PuLP."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pulp

from crewdb.optimize.capacity import LOADS, SLACK, Capacity
from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Problem

Terms = list[Any]


class IntegerModel(NamedTuple):
    program: pulp.LpProblem
    amounts: list[pulp.LpVariable]


def build_model(problem: Problem, columns: Columns, allow_shortfall: bool) -> IntegerModel:
    """With `allow_shortfall`, leaving a row uncovered costs more than any whole solution."""
    program = pulp.LpProblem("covering", pulp.LpMinimize)
    # A side limit can call for more copies of a column than any row does.
    is_capped = not problem.cover or problem.limits.are_maxima
    most = int(problem.demand.max(initial=1)) if is_capped else None
    amounts = [
        program.add_variable(f"duty_{key}" if key >= 0 else f"kept_{-key}", 0, most, "Integer")
        for key in columns.keys
    ]
    model = IntegerModel(program, amounts)
    objective = [cost * x for cost, x in zip(columns.costs.tolist(), amounts, strict=True)]
    objective += _add_rows(model, problem, columns, _penalty(problem, columns) * allow_shortfall)
    objective += _add_limits(model, problem, columns)
    if problem.capacity:
        objective += _add_capacity(model, problem.capacity, columns)
    program += pulp.lpSum(objective)
    return model


def _penalty(problem: Problem, columns: Columns) -> float:
    dearest = (columns.costs + columns.lengths * problem.surplus.max(initial=0)).max(initial=0)
    dearest += problem.limits.prices[np.isfinite(problem.limits.prices)].sum()
    if (capacity := problem.capacity) and len(columns):
        laps = capacity.ranges(columns.groups, columns.usage)[2] + 1
        dearest += capacity.unit_price * math.ceil(max(laps.max(), columns.usage[:, LOADS:].max()))
    return float(problem.demand.sum() * dearest + 1)


def _add_rows(model: IntegerModel, problem: Problem, columns: Columns, penalty: float) -> Terms:
    """Like the two below, it returns its terms of the objective."""
    program, objective = model.program, []
    order = np.argsort(columns.rows, kind="stable")
    holders = np.repeat(np.arange(len(columns)), columns.lengths)[order]
    starts = np.searchsorted(columns.rows[order], np.arange(problem.row_count + 1))
    for row, demand in enumerate(problem.demand.tolist()):
        terms = [model.amounts[j] for j in holders[starts[row] : starts[row + 1]].tolist()]
        if demand and penalty:
            terms.append(program.add_variable(f"uncovered_{row + 1}", 0, demand, "Integer"))
            objective.append(penalty * terms[-1])
        if price := float(problem.surplus[row]):
            surplus = program.add_variable(f"surplus_{row + 1}", 0)
            terms.append(-surplus)
            objective.append(price * surplus)
        if terms or demand:
            total, is_free = pulp.lpSum(terms), problem.cover and not price
            program += (total >= demand if is_free else total == demand), f"row_{row + 1}"
    return objective


def _add_limits(model: IntegerModel, problem: Problem, columns: Columns) -> Terms:
    program, limits, objective = model.program, problem.limits, []
    for limit, (lower, upper) in enumerate(zip(limits.lower, limits.upper, strict=True)):
        weights = limits.weights[columns.groups, limit].tolist()
        total = pulp.lpSum(w * x for w, x in zip(weights, model.amounts, strict=True) if w)
        is_soft = math.isfinite(limits.prices[limit])
        missed = program.add_variable(f"missed_{limit + 1}", 0, None if is_soft else 0)
        objective.append((float(limits.prices[limit]) if is_soft else 0) * missed)
        if math.isfinite(lower):
            program += total + missed >= float(lower), f"least_{limit + 1}"
        if math.isfinite(upper):
            program += total - missed <= float(upper), f"most_{limit + 1}"
    return objective


def _add_capacity(model: IntegerModel, capacity: Capacity, columns: Columns) -> Terms:
    """The units in use at each instant follow from the last, which keeps the model sparse."""
    program, changes = model.program, _capacity_changes(model, capacity, columns)
    units = [
        program.add_variable(f"crews_{n + 1}", 0, None, "Integer")
        for n in range(len(capacity.bought))
    ]
    for row, pool in enumerate(capacity.pool_of_constraint.tolist()):
        if row == capacity.starts[pool] or capacity.is_load[row]:
            before = 0
        total = program.add_variable(f"in_use_{row + 1}", 0)
        program += total == before + pulp.lpSum(changes[row]), f"use_{row + 1}"
        program += total + float(capacity.taken[row]) - SLACK <= units[pool], f"room_{row + 1}"
        before = total
    return [capacity.unit_price * count for count in units]


def _capacity_changes(
    model: IntegerModel, capacity: Capacity, columns: Columns
) -> dict[int, Terms]:
    changes: dict[int, Terms] = defaultdict(list)
    for column, amount in enumerate(model.amounts):
        pool, usage = capacity.pool_of_group[columns.groups[column]], columns.usage[column]
        [begin], [end], [laps] = capacity.ranges(columns.groups[[column]], usage[None])
        for row, change in ((begin, 1), (end, -1), (capacity.starts[pool], int(laps))):
            changes[row].append(change * amount)
        first_load = capacity.starts[pool] + capacity.instant_counts[pool]
        for row, load in enumerate(usage[LOADS:].tolist(), start=first_load):
            changes[row].append(load * amount)
    return changes

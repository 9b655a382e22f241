"""Solves an imported covering matrix, which has columns and costs but no times or rules."""

from collections import Counter

import numpy as np

from crewdb.duties.batch import decode
from crewdb.errors import CrewdbError, InputError
from crewdb.model.plan import Duty, Plan
from crewdb.model.timetable import Timetable
from crewdb.optimize.problem import SideLimits
from crewdb.options import SolveOptions
from crewdb.planning.duty_columns import ColumnMaker
from crewdb.planning.phases import SubproblemResult
from crewdb.planning.pool_matrix import PoolMatrix
from crewdb.planning.subproblem import Subproblem


def matrix_subproblem(
    timetable: Timetable, stored: PoolMatrix, options: SolveOptions
) -> Subproblem:
    by_hand = (
        options.lock or options.forbid or options.connect or options.disconnect or options.start
    )
    if by_hand or options.method != "optimise":
        raise InputError("An imported matrix has no timetable. Restrict it with --where alone.")
    numbers = np.arange(len(timetable), dtype=np.int32)
    maker = ColumnMaker(numbers)
    columns = maker.of_list(
        stored.offsets, stored.legs, stored.costs, stored.classes, stored.candidates
    )
    demand = np.minimum(np.bincount(columns.rows, minlength=len(numbers)), 1)
    return Subproblem(
        [], numbers, maker, demand, columns, np.ones(1), SideLimits(), options.cover, False, True
    )


def matrix_plan(timetable: Timetable, result: SubproblemResult, cover: bool) -> Plan:
    chosen, duties = result.outcome.solution.columns, []
    seen: Counter[str] = Counter()
    for number, column in enumerate(np.argsort(chosen.keys).tolist(), start=1):
        legs = decode(chosen.label(column), timetable)
        roles = tuple(leg._replace(role="ride") if seen[leg.service_id] else leg for leg in legs)
        duties.append(Duty(number, roles, cost=float(chosen.prices[column])))
        seen.update(leg.service_id for leg in legs)
    if not cover and max(seen.values(), default=0) > 1:
        raise CrewdbError(
            "A row is covered twice, so nothing was stored. This is a fault in crewdb."
        )
    reason = "No column covers it, or none that fits with the others. Try --cover."
    return Plan(
        duties, {s.service_id: reason for s in timetable.services if not seen[s.service_id]}
    )

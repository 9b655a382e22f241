"""The baseline: the pool in crew.duckdb as one PuLP model. Arguments: SECONDS SEED COVER."""

import sys
from pathlib import Path

import highspy
import numpy as np
import pulp

from crewdb.optimize.columns import Columns
from crewdb.optimize.integer_model import build_model
from crewdb.optimize.problem import Matrix, Problem
from crewdb.store.connection import reading
from crewdb.store.tables.pools import load_matrix
from crewdb.store.tables.shown import load_shown


def main(seconds: float, seed: int, cover: bool) -> None:
    with reading(Path("crew.duckdb")) as connection:
        stored = load_matrix(connection, load_shown(connection).require("pool_id"))
    columns = Columns.build(stored.offsets, stored.legs, stored.costs)
    problem = Problem(Matrix(columns), np.minimum(np.bincount(columns.rows), 1), cover)
    program = build_model(problem, columns, allow_shortfall=False).program
    program.solve(pulp.HiGHS(msg=False, timeLimit=seconds, gapRel=0, random_seed=seed))
    info = program.solverModel.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        print(f"cost {info.objective_function_value:.10g}, bound {info.mip_dual_bound:.1f}")


if __name__ == "__main__":
    main(float(sys.argv[1]), int(sys.argv[2]), sys.argv[3] == "1")

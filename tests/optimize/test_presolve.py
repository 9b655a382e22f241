import random

import numpy as np
from optimize.test_solver import all_solutions, random_problem, solve

from crewdb.optimize.presolve import presolved


def test_presolve_shrinks_a_covering_problem_and_keeps_its_optimum():
    removed = 0
    for problem in map(random_problem, random.Random(0).sample(range(0, 400, 2), 40)):
        if problem.source.columns.coverage(problem.row_count).all():
            reduced = presolved(problem)
            removed += (
                10 - len(reduced.problem.source.columns) + np.sum(reduced.problem.demand == 0)
            )
            solution = reduced.expand(solve(reduced.problem, 1)).solution
            assert (solution.shortfall, solution.cost) == min(all_solutions(problem))
    assert removed > 100

import pulp
import pytest
from optimize.test_solver import all_solutions, random_problem

from crewdb.optimize.solver import Tuning, optimise
from crewdb.support.budget import Budget


@pytest.mark.parametrize(
    "solver",
    [
        name
        for name in pulp.listSolvers(onlyAvailable=True)
        if name.startswith(("HiGHS", "PULP_CBC"))
    ],
)
def test_each_solver_proves_the_same_optimum(solver):
    for problem in map(random_problem, range(1, 20, 2)):
        outcome = optimise(problem, Budget(iterations=1), Tuning(solver=solver))
        assert outcome.proved and (outcome.solution.shortfall, outcome.solution.cost) == min(
            all_solutions(problem)
        )

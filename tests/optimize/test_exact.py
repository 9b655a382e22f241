from itertools import count
from types import SimpleNamespace

import pulp
import pytest
from optimize.test_solver import all_solutions, random_problem, solve

from crewdb.optimize import exact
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
        outcome = solve(problem, 1, solver=solver)
        assert outcome.proved and (outcome.solution.shortfall, outcome.solution.cost) == min(
            all_solutions(problem)
        )


@pytest.mark.parametrize(("seconds", "proved"), [(1, True), (1000, False)])
def test_another_solver_is_not_believed_once_it_may_have_timed_out(monkeypatch, seconds, proved):
    """GLPK, for one, reports the best that it had at its time limit as optimal."""
    clock = count(step=seconds)
    monkeypatch.setattr(exact, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    monkeypatch.setattr(pulp, "OTHER", pulp.HiGHS, raising=False)
    monkeypatch.setattr(pulp, "getSolver", lambda _, **options: pulp.HiGHS(**options))
    problem = random_problem(2)
    answer = exact.solve_exactly(problem, problem.source.columns, True, Budget.of(1000), 0, "OTHER")
    assert answer.columns is not None and (answer.proved, answer.bound) == (proved, 0)

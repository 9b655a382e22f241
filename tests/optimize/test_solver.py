import random
from itertools import combinations

import numpy as np
import pytest

from crewdb.optimize.bounds.certificate import Certificate
from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Matrix, Problem
from crewdb.optimize.search import SearchSettings, Task
from crewdb.optimize.solver import optimise
from crewdb.support.budget import Budget


def random_problem(seed):
    rng = random.Random(seed)
    rows = rng.randint(3, 7)
    columns = [rng.sample(range(rows), rng.randint(1, 3)) for _ in range(10)]
    costs = [rng.choice([1] if seed % 3 else [2, 3, 5, 7.5]) for _ in columns]
    return Problem(Matrix(Columns.of(columns, costs)), np.ones(rows, int), cover=seed % 2 == 0)


def solve(problem, iterations, **settings):
    [outcome] = optimise([Task(problem)], Budget(iterations=iterations), SearchSettings(**settings))
    return outcome


def all_solutions(problem):
    """The shortfall and cost of every choice of columns."""
    columns = problem.source.columns
    for size in range(len(columns) + 1):
        for choice in combinations(range(len(columns)), size):
            rows = [row for column in choice for row in columns[column]]
            if problem.cover or len(rows) == len(set(rows)):
                yield problem.row_count - len(set(rows)), sum(columns.costs[list(choice)])


@pytest.mark.parametrize("seed", range(60))
def test_small_problems_are_solved_and_proved(seed):
    problem = random_problem(seed)
    outcome = solve(problem, 2, seed=seed)
    best = min(all_solutions(problem))
    assert (outcome.solution.shortfall, outcome.solution.cost) == best
    assert outcome.proved and outcome.lower_bound == best[1]
    assert outcome.relaxed_bound <= best[1] + 1e-6


@pytest.mark.parametrize("seed", range(30))
def test_any_duals_give_a_valid_bound(seed):
    problem = random_problem(seed)
    duals = np.random.default_rng(seed).uniform(0 if problem.cover else -1, 2, problem.row_count)
    least = problem.source.price(problem.prices(duals), 1).least
    certificate = Certificate(problem, duals, least)
    assert all(certificate.bound(left) <= cost + 1e-9 for left, cost in all_solutions(problem))


def test_nothing_is_called_optimal_without_proof():
    rng = random.Random(0)
    columns = [rng.sample(range(300), 8) for _ in range(30_000)]
    problem = Problem(
        Matrix(Columns.of(columns, [1] * len(columns))), np.ones(300, int), cover=True
    )
    outcome = solve(problem, 1)
    assert outcome.solution.is_whole and outcome.lower_bound == 38 < outcome.solution.cost
    assert (outcome.proved, outcome.stopped_by) == (False, "iteration limit")

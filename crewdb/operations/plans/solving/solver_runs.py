"""Runs the subproblems of a solve: on this machine with a progress bar, or on a cluster."""

import math
from collections.abc import Sequence

from crewdb.errors import InputError
from crewdb.optimize.exact import solver_name
from crewdb.optimize.problem import Solution
from crewdb.optimize.search import SearchSettings
from crewdb.options import SolveOptions
from crewdb.planning.phases import (
    SubproblemResult,
    Watcher,
    construct_subproblems,
    solve_subproblems,
)
from crewdb.planning.subproblem import Subproblem
from crewdb.support.budget import Budget
from crewdb.support.feedback import Standing, progress
from crewdb.support.threads import core_count
from crewdb.support.workers import dask_client, run_tasks


def run_subproblems(
    parts: Sequence[Subproblem], options: SolveOptions, budget: Budget
) -> list[SubproblemResult]:
    if options.cluster:
        return _on_cluster(parts, options, budget)
    standing: dict[int, tuple[Solution, float]] = {}
    with progress("Solving", budget.seconds_left, by_clock=True) as stage:

        def show(number: int, best: Solution, bound: float) -> None:
            standing[number] = best, bound
            states = list(standing.values())
            stage.improve(
                Standing(
                    best=sum(solution.cost for solution, _ in states),
                    bound=sum(bound for _, bound in states),
                    uncovered=sum(solution.shortfall for solution, _ in states),
                )
            )

        return _run(parts, options, core_count(), budget, show)


def _run(
    parts: Sequence[Subproblem], options: SolveOptions, threads: int, budget: Budget, watch: Watcher
) -> list[SubproblemResult]:
    if options.method == "constructive":
        return construct_subproblems(parts, options.seed, budget)
    settings = SearchSettings(
        options.seed, threads, options.gap_percent / 100, solver_name(options.solver)
    )
    return solve_subproblems(parts, settings, budget, watch)


def _on_cluster(
    parts: Sequence[Subproblem], options: SolveOptions, budget: Budget
) -> list[SubproblemResult]:
    if options.where:
        raise InputError("--where needs the database, so it cannot go to a cluster.")
    with dask_client(options.cluster or "") as client:
        slots = max(1, sum(client.nthreads().values()))
    seconds = budget.seconds_left / math.ceil(max(1, len(parts)) / slots)
    tasks = [(part, options, seconds) for part in parts]
    results = dict(run_tasks(_run_remotely, tasks, options.cluster))
    for result in results.values():
        if isinstance(result, BaseException):
            raise result
    return [result for _, result in sorted(results.items()) if isinstance(result, SubproblemResult)]


def _run_remotely(task: tuple[Subproblem, SolveOptions, float]) -> SubproblemResult:
    part, options, seconds = task
    return _run([part], options, 1, Budget.of(seconds, options.iterations), lambda *_: None)[0]

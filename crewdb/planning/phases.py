"""Solves the subproblems together: the first objective, then the cheapest plan that is as good."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from crewdb.optimize.bounds.certificate import round_up
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.incumbent import Outcome
from crewdb.optimize.presolve import presolved
from crewdb.optimize.problem import Problem, Solution
from crewdb.optimize.search import SearchSettings, Task
from crewdb.optimize.solver import bound_only, optimise
from crewdb.optimize.surcharge import Surcharged
from crewdb.planning.subproblem import Subproblem
from crewdb.support.budget import Budget, share_out

# Of the time: kept for the cheapest of the fewest, and for the bound of a repair.
COST_PHASE_SHARE, REPAIR_BOUND_SHARE = 0.35, 0.15
# The bound on crews is found beside the search, and ends within this share of the time.
CREW_BOUND_SHARE = 0.6
REPAIR_BOUND_SECONDS = 1.0, 20.0
CONSTRUCTIVE_PASSES = 2000
# A listed search starts from a few passes of the constructive method.
STARTING_PASSES, STARTING_SHARE = 3, 0.03

# Hears of a subproblem's number, its best solution and its bound.
Watcher = Callable[[int, Solution, float], None]


@dataclass(frozen=True)
class SubproblemResult:
    outcome: Outcome  # on the first objective
    cost_bound: float | None = None
    found: Columns = field(default=NO_COLUMNS)
    unreserved_bound: float | None = None  # on the cost, if crews kept nothing in reserve


def solve_subproblems(
    parts: Sequence[Subproblem], settings: SearchSettings, budget: Budget, watch: Watcher
) -> list[SubproblemResult]:
    solve = partial(_solve, parts, settings, budget, watch)
    if not parts or (crews := parts[0].maker.crews) is None:
        return solve()
    # Crews tie all the work into one subproblem.
    unreserved = replace(parts[0], maker=replace(parts[0].maker, crews=crews.without_reserve()))
    problem, share = unreserved.problem(counting=False), budget.part(CREW_BOUND_SHARE)
    with ThreadPoolExecutor(1) as aside:
        bounding = aside.submit(bound_only, Task(problem), share)
        [result], certificate = solve(), bounding.result()
    return [replace(result, unreserved_bound=certificate.bound(result.outcome.solution.shortfall))]


def _solve(
    parts: Sequence[Subproblem], settings: SearchSettings, budget: Budget, watch: Watcher
) -> list[SubproblemResult]:
    rough = share_out(lambda number, _: _rough_plan(parts[number], budget), _sizes(parts), budget)
    if any(part.change_price and len(part.start) for part in parts):
        return _repair(parts, rough, settings, budget, watch)
    has_cost_phase = any(part.counts_first and part.has_costs for part in parts)
    first = _phase(budget, 1 - COST_PHASE_SHARE) if has_cost_phase else budget
    outcomes = _first_objective(parts, rough, settings, first, watch)
    if has_cost_phase:
        return _cheapest_of_as_few(parts, outcomes, settings, budget)
    return [
        SubproblemResult(outcome, None if part.counts_first else outcome.lower_bound, outcome.seen)
        for part, outcome in zip(parts, outcomes, strict=True)
    ]


def construct_subproblems(
    parts: Sequence[Subproblem], seed: int, budget: Budget
) -> list[SubproblemResult]:
    def construct(number: int, share: Budget) -> SubproblemResult:
        part, problem = parts[number], parts[number].problem(parts[number].counts_first)
        built = part.construct(budget.iterations or CONSTRUCTIVE_PASSES, share, seed)
        solution = problem.judge(part.costed(built, part.counts_first))
        reason = share.reason if share.is_spent else "finished"
        return SubproblemResult(
            Outcome(solution, 0.0, 0.0, np.zeros(len(problem.lower)), False, reason)
        )

    return share_out(construct, _sizes(parts), budget)


def _sizes(parts: Sequence[Subproblem]) -> list[int]:
    return [int(part.demand.sum()) for part in parts]


def _phase(budget: Budget, share: float) -> Budget:
    """Ctrl-C during this phase ends the later ones too."""
    return replace(budget.part(share), interrupted=budget.interrupted)


def _rough_plan(part: Subproblem, budget: Budget) -> Columns:
    return part.costed(part.rough_plan(budget), part.counts_first)


def _first_task(
    part: Subproblem, problem: Problem, rough: Columns, seed: int, budget: Budget
) -> Task:
    """A priced search makes a start of its own, from which it takes its first duals.

    A listed one starts from the seed, so that seeds give different plans even where the rough
    plan is as good as any.
    """
    if part.listed is None or len(part.start):
        start, known = (part.costed(own, part.counts_first) for own in (part.start, part.known))
        return Task(problem, start, known, fallback=rough, resumes=part.resumes)
    start = part.construct(STARTING_PASSES, budget.part(STARTING_SHARE), seed)
    return Task(problem, part.costed(start, part.counts_first), fallback=rough)


def _no_worse_than(rough: Columns, problem: Problem, outcome: Outcome) -> Outcome:
    if isinstance(problem.source, Surcharged):
        rough = problem.source.charged(rough)
    return replace(outcome, solution=min(outcome.solution, problem.judge(rough)))


def _first_objective(
    parts: Sequence[Subproblem],
    rough: Sequence[Columns],
    settings: SearchSettings,
    budget: Budget,
    watch: Watcher,
) -> list[Outcome]:
    problems = [part.problem(part.counts_first) for part in parts]
    reduced = [
        None if len(part.start) else presolved(p) for part, p in zip(parts, problems, strict=True)
    ]
    tasks = [
        Task(smaller.problem)
        if smaller
        else _first_task(part, problem, plan, settings.seed, budget)
        for part, problem, smaller, plan in zip(parts, problems, reduced, rough, strict=True)
    ]
    tasks = [replace(task, watch=partial(watch, n), mends=True) for n, task in enumerate(tasks)]
    outcomes = [
        smaller.expand(outcome) if smaller else outcome
        for smaller, outcome in zip(reduced, optimise(tasks, budget, settings), strict=True)
    ]
    return [*map(_no_worse_than, rough, problems, outcomes)]


def _cheapest_of_as_few(
    parts: Sequence[Subproblem], fewest: list[Outcome], settings: SearchSettings, budget: Budget
) -> list[SubproblemResult]:
    tasks = []
    for part, outcome in zip(parts, fewest, strict=True):
        problem = part.problem(counting=False)
        limits = problem.limits.and_at_most(part.class_sizes, outcome.solution.cost)
        start, known = (
            replace(c, costs=c.prices) for c in (outcome.solution.columns, outcome.seen)
        )
        tasks.append(Task(replace(problem, limits=limits), start, known))
    return [*map(_both_phases, parts, fewest, optimise(tasks, budget, settings))]


def _both_phases(part: Subproblem, fewest: Outcome, cheapest: Outcome) -> SubproblemResult:
    columns = part.costed(cheapest.solution.columns, counting=True)
    solution = replace(cheapest.solution, cost=float(columns.costs.sum()), columns=columns)
    ends_it = fewest.proved or cheapest.stopped_by == "interrupted"
    outcome = replace(
        fewest,
        solution=solution,
        proved=fewest.proved and cheapest.proved,
        was_gaining=fewest.was_gaining or cheapest.was_gaining,
        stopped_by=cheapest.stopped_by if ends_it else fewest.stopped_by,
    )
    return SubproblemResult(outcome, cheapest.lower_bound, cheapest.seen)


def _repair(
    parts: Sequence[Subproblem],
    rough: Sequence[Columns],
    settings: SearchSettings,
    budget: Budget,
    watch: Watcher,
) -> list[SubproblemResult]:
    """The search pays for changes, but the bound that is reported is that of the plain problem."""
    problems = [part.problem(part.counts_first) for part in parts]
    tasks = [
        replace(_keeping(part, problem), watch=lambda best, _, n=number: watch(n, best, 0))  # type: ignore[misc]
        for number, (part, problem) in enumerate(zip(parts, problems, strict=True))
    ]
    outcomes = optimise(tasks, _phase(budget, 1 - REPAIR_BOUND_SHARE), settings)
    repaired = [*map(_no_worse_than, rough, (task.problem for task in tasks), outcomes)]
    if budget.iterations is None:
        seconds = float(np.clip(budget.seconds_left, *REPAIR_BOUND_SECONDS))
        budget = replace(budget.untimed(), deadline=time.monotonic() + seconds)

    def bounded(number: int, share: Budget) -> SubproblemResult:
        return SubproblemResult(
            _with_plain_bound(parts[number], problems[number], repaired[number], share)
        )

    return share_out(bounded, _sizes(parts), budget)


def _keeping(part: Subproblem, problem: Problem) -> Task:
    if not len(part.start):
        return Task(problem, mends=True)
    kept = replace(part.costed(part.start, part.counts_first), keys=-1 - np.arange(len(part.start)))
    # A duty that counts as two is still one change. With crews, most of its worth is in theirs.
    worth = problem.judge(kept).cost / len(kept) if problem.capacity else kept.costs.mean()
    if problem.source.cost_step == 1 == kept.costs.min():
        worth = 1.0
    source = Surcharged(problem.source, kept, part.change_price * float(worth))
    return Task(replace(problem, source=source), kept, mends=True)


def _with_plain_bound(
    part: Subproblem, problem: Problem, repaired: Outcome, budget: Budget
) -> Outcome:
    chosen = repaired.solution.columns
    solution = problem.judge(part.costed(replace(chosen, costs=chosen.prices), part.counts_first))
    plain = bound_only(Task(problem, solution.columns), budget)
    relaxed = plain.bound(solution.shortfall)
    bound = min(round_up(relaxed, problem.cost_step), solution.cost)
    return Outcome(
        solution,
        bound,
        relaxed,
        plain.duals,
        solution.is_whole and solution.cost <= bound,
        "best repair found" if repaired.proved else repaired.stopped_by,
        is_shortfall_proved=repaired.is_shortfall_proved,
    )

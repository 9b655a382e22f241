"""Solves one independent part of the work: the fewest duties, and then the cheapest such plan."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from crewdb.baselines.constructive import Constructor
from crewdb.duties.network import Network
from crewdb.optimize.bound import round_up
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.presolve import presolved
from crewdb.optimize.problem import Matrix, Problem, SideLimits, Solution, Source
from crewdb.optimize.relaxation import Relaxation
from crewdb.optimize.solver import Outcome, Tuning, Watcher, bound_only, optimise
from crewdb.optimize.surcharge import Surcharged
from crewdb.planning.duty_columns import DutyFilter, GraphSource, batch_columns, costed_by_size
from crewdb.support.arrays import Floats, Ints
from crewdb.support.budget import Budget

COST_PHASE_SHARE = 0.35
CONSTRUCTIVE_PASSES = 2000


@dataclass(frozen=True)
class Subproblem:
    """It holds all that a solve needs, so it can be sent to another process."""

    networks: list[Network]
    services: Ints  # the service number of each row
    row_of: Ints
    demand: Ints
    listed: Columns | None  # None where duties are priced
    class_sizes: Floats
    limits: SideLimits
    cover: bool
    counts_first: bool
    has_costs: bool
    duty_filter: DutyFilter | None = None
    start: Columns = field(default=NO_COLUMNS)
    change_price: float = 0.0  # in duties, for each column that is not one of `start`

    def problem(self, counting: bool) -> Problem:
        sizes = self.class_sizes if counting else None
        source: Source = GraphSource(self.networks, self.row_of, sizes, self.duty_filter)
        if self.listed is not None:
            source = Matrix(self.priced_for(self.listed, counting))
        return Problem(
            source, self.demand, self.cover, self.limits.hard() if counting else self.limits
        )

    def priced_for(self, columns: Columns, counting: bool) -> Columns:
        return costed_by_size(columns, self.class_sizes) if counting else columns


@dataclass(frozen=True)
class SubproblemResult:
    outcome: Outcome  # on the first objective
    cost_bound: float
    found: Columns = field(default=NO_COLUMNS)


def construct(part: Subproblem, passes: int, budget: Budget, seed: int) -> Columns:
    columns, seconds, began = NO_COLUMNS, budget.seconds_left, time.monotonic()
    demand = np.zeros(len(part.row_of), np.int64)
    demand[part.services] = part.demand
    hard = part.limits.hard()
    # A share is met or missed by the plan as a whole, so only plain maxima can guide a greedy pass.
    is_maximum = (hard.weights >= 0).all(axis=0) & np.isfinite(hard.upper)

    def progress() -> float:
        return 1.0 if budget.is_spent else (time.monotonic() - began) / seconds

    for network in part.networks:
        used = hard.weights[columns.groups].sum(axis=0)
        room = np.where(is_maximum, hard.upper - used, math.inf)
        constructor = Constructor(network, demand, hard.weights[network.class_numbers], room, seed)
        columns += batch_columns(
            network, constructor.run(passes, progress), part.row_of, part.duty_filter
        )
    return columns


def solve_subproblem(
    part: Subproblem, tuning: Tuning, budget: Budget, watch: Watcher, only_constructs: bool = False
) -> SubproblemResult:
    counting = part.counts_first
    problem = part.problem(counting)
    if only_constructs:
        built = construct(
            part,
            CONSTRUCTIVE_PASSES if budget.iterations is None else budget.iterations,
            budget,
            tuning.seed,
        )
        solution = problem.judge(part.priced_for(built, counting))
        reason = budget.reason if budget.is_spent else "finished"
        return SubproblemResult(
            Outcome(solution, 0.0, 0.0, np.zeros(len(problem.lower)), False, reason), 0.0
        )

    start = part.start if len(part.start) else construct(part, 3, budget.part(0.03), tuning.seed)
    start = part.priced_for(start, counting)
    if part.change_price and len(part.start):
        return SubproblemResult(
            _repair(problem, start, part.change_price, tuning, budget, watch), 0.0
        )
    has_cost_phase = counting and part.has_costs
    first = budget.part(1 - COST_PHASE_SHARE) if has_cost_phase else budget
    reduced = presolved(problem) if part.listed is not None and not len(part.start) else None
    if reduced:
        outcome = reduced.expand(optimise(reduced.problem, first, tuning, NO_COLUMNS, watch))
    else:
        outcome = optimise(problem, first, tuning, start, watch)
    if not has_cost_phase:
        return SubproblemResult(outcome, 0.0 if counting else outcome.lower_bound, outcome.seen)
    return _cheapest_of_as_few(part, outcome, tuning, budget)


def _repair(
    problem: Problem, kept: Columns, price: float, tuning: Tuning, budget: Budget, watch: Watcher
) -> Outcome:
    """The search pays for changes, but the bound that is reported is that of the plain problem."""
    kept = replace(kept, keys=-1 - np.arange(len(kept)))
    surcharge = price * float(
        kept.costs.min() if problem.source.cost_step == 1 == kept.costs.min() else kept.costs.mean()
    )
    surcharged = replace(problem, source=Surcharged(problem.source, kept, surcharge))
    repaired = optimise(surcharged, budget.part(0.85), tuning, kept, lambda best, _: watch(best, 0))
    chosen = repaired.solution.columns
    solution = problem.judge(replace(chosen, costs=chosen.costs - surcharge * (chosen.keys >= 0)))
    last_moments = (
        budget if budget.iterations else Budget.of(min(20, max(1.0, budget.seconds_left)))
    )
    relaxed = bound_only(problem, last_moments, solution)
    bound = min(round_up(relaxed, problem.cost_step), solution.cost)
    stopped_by = "best repair found" if repaired.proved else repaired.stopped_by
    return Outcome(
        solution,
        bound,
        relaxed,
        repaired.duals,
        solution.is_whole and solution.cost <= bound,
        stopped_by,
    )


def _cheapest_of_as_few(
    part: Subproblem, fewest: Outcome, tuning: Tuning, budget: Budget
) -> SubproblemResult:
    problem = part.problem(counting=False)
    limits = problem.limits.and_at_most(part.class_sizes, fewest.solution.cost)
    chosen = fewest.solution.columns
    start = replace(chosen, costs=chosen.prices)
    cheapest = optimise(
        replace(problem, limits=limits),
        budget,
        tuning,
        start,
        known=replace(fewest.seen, costs=fewest.seen.prices),
    )
    columns = costed_by_size(cheapest.solution.columns, part.class_sizes)
    solution = Solution(
        cheapest.solution.breach, cheapest.solution.shortfall, float(columns.costs.sum()), columns
    )
    stopped_by = (
        cheapest.stopped_by
        if fewest.proved or cheapest.stopped_by == "interrupted"
        else fewest.stopped_by
    )
    outcome = replace(
        fewest, solution=solution, proved=fewest.proved and cheapest.proved, stopped_by=stopped_by
    )
    return SubproblemResult(outcome, cheapest.lower_bound, cheapest.seen)


def compile_optimiser(network: Network) -> None:
    """Compile the loops of a solve."""
    demand = np.zeros(int(network.services.max()) + 1, np.int64)
    Constructor(network, demand, np.zeros((len(network.class_sizes), 0)), np.zeros(0), 0).run(
        1, float
    )
    problem = Problem(Matrix(Columns.of([[0]], [1.0])), np.ones(1, np.int64))
    relaxation = Relaxation(problem, 1.0)
    relaxation.reprice()
    relaxation.advance(0.1, 0.1).solution()

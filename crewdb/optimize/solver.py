"""Solves a covering problem: a bound first, then attempts on every core until one meets it."""

import itertools
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from crewdb.machine import Floats, core_count, run_on_threads
from crewdb.optimize.bound import Certificate, converge, round_up
from crewdb.optimize.budget import Budget
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.exact import solve_exactly
from crewdb.optimize.problem import TOLERANCE, Matrix, Problem, Solution
from crewdb.optimize.pushing import STIFFEST, Landing, Tuner, fix_all_but_a_neighbourhood, push
from crewdb.optimize.relaxation import Relaxation, greedy

EXACT_COLUMNS = 12_000
ATTEMPTS_BEFORE_EXACT = 6


@dataclass(frozen=True)
class Outcome:
    """How good the answer is, whether it is proved, and why the search ended are separate facts."""

    solution: Solution
    lower_bound: float  # for every solution that leaves no more uncovered than this one
    relaxed_bound: float  # the same before rounding up: the linear relaxation, once converged
    duals: Floats
    proved: bool
    stopped_by: str


Watcher = Callable[[Solution, float], None]


def optimise(
    problem: Problem,
    budget: Budget,
    seed: int = 0,
    start: Columns = NO_COLUMNS,
    watch: Watcher = lambda solution, bound: None,
) -> Outcome:
    """Ctrl-C ends the search as its time limit would. `watch` hears of each better solution."""
    search = _Search(problem, budget, seed, watch)
    threads = 1 if budget.iterations is not None else core_count()
    run_on_threads([lambda: search.prepare(start)], budget.interrupted.set)
    if not search.is_over():
        run_on_threads([lambda n=n: search.work(n) for n in range(threads)], budget.interrupted.set)
    return search.outcome()


class _Search:
    def __init__(self, problem: Problem, budget: Budget, seed: int, watch: Watcher) -> None:
        self._problem, self._budget, self._seed, self._watch = problem, budget, seed, watch
        self._best = problem.judge(NO_COLUMNS)
        self.certificates: list[Certificate] = []
        self._exact_bound = 0.0
        self._proved = self._best.is_whole
        self._unavoidable = 0  # the shortfall that no attempt is expected to beat
        self._lock = threading.Lock()
        # Attempts in flight end on this as soon as another thread has proved the optimum.
        self._running = budget.part(1)

    def prepare(self, start: Columns) -> None:
        """Get a first solution at once, then the relaxation that all attempts start from."""
        problem = self._problem
        if self._proved:
            return
        flat = np.full(len(problem.lower), problem.source.least_cost / 8)
        sample = start + problem.source.price(*problem.prices(flat), 30, False).columns
        self._offer(problem.judge(start))
        thrift = np.where(np.arange(len(sample)) < len(start), -1, sample.costs / sample.lengths)
        self._offer(greedy(problem, sample, np.argsort(thrift, kind="stable")))
        typical = self._best.columns.costs.mean() if len(self._best.columns) else 0
        self._root = Relaxation(problem, float(typical) or 1.0)
        self._root.add(sample.take(np.unique(sample.keys, return_index=True)[1]))
        self.certificates.append(converge(self._root, self._running.part(0.4), 1e-3, 60))
        self._root.reprice()
        self._unavoidable = math.ceil(self._root.shortfall - 0.3)
        self._offer(self._best)

    def work(self, thread: int) -> None:
        rng = np.random.default_rng([self._seed, thread])
        whole, partial = Tuner(), Tuner(most_rounds=80)
        tried_exactly = None
        limit = self._budget.iterations
        for attempt in range(1, limit + 1) if limit else itertools.count(1):
            if self.is_over():
                return
            landing = self._attempt(whole, NO_COLUMNS, rng)
            if thread == 0 and attempt == 1 and not self.is_over():
                sharper = converge(self._root.branch(), self._running.part(0.15), 1e-6, 40)
                self.certificates.append(sharper)
                self._offer(self._best)
            self._refine(landing, partial, rng)
            if whole.stiffness == STIFFEST:
                self._unavoidable = self._best.shortfall
            is_time = thread == 0 and (attempt >= ATTEMPTS_BEFORE_EXACT or attempt == limit)
            if is_time and tried_exactly != self._best and not self.is_over():
                tried_exactly = self._best
                self._try_exactly()

    def is_over(self) -> bool:
        return self._proved or self._budget.is_spent

    def outcome(self) -> Outcome:
        best = self._best
        certificate = self._best_certificate()
        return Outcome(
            solution=best,
            lower_bound=best.cost if self._proved else min(self._bound(), best.cost),
            relaxed_bound=certificate.bound(best.shortfall) if certificate else 0.0,
            duals=certificate.duals if certificate else np.zeros(len(self._problem.lower)),
            proved=self._proved,
            stopped_by="proved optimal" if self._proved else self._budget.reason,
        )

    def _attempt(self, tuner: Tuner, fixed: Columns, rng: np.random.Generator) -> Landing:
        began = time.monotonic()
        relaxation = self._root.branch(self._problem.after(fixed) if len(fixed) else None)
        if len(fixed):
            relaxation.reprice()
        rounds, unavoidable = tuner.next_rounds(self._running), self._unavoidable
        landing = push(relaxation, tuner.stiffness, rounds, unavoidable, rng, self._running)
        solution = self._problem.judge(fixed + landing.solution.columns)
        self._offer(solution)
        has_landed = not self._best.breach and self._best.shortfall <= unavoidable
        tuner.learn(landing, time.monotonic() - began, has_landed)
        return landing._replace(solution=solution)

    def _refine(self, landing: Landing, tuner: Tuner, rng: np.random.Generator) -> None:
        """Solve neighbourhoods again: of this landing while it could win, then of the best."""
        solution, rounds_left = landing.solution, landing.rounds
        while rounds_left > 0 and len(solution.columns) > 20 and not self.is_over():
            if self._best.is_whole and solution.cost >= self._best.cost:
                solution = self._best
            fixed = fix_all_but_a_neighbourhood(
                solution, self._root, int(rng.integers(15, 55)), rng
            )
            refined = self._attempt(tuner, fixed, rng)
            solution = min(refined.solution, solution)
            rounds_left -= refined.rounds + 15

    def _try_exactly(self) -> None:
        """Hand the integer solver every column that could be in a better solution, if few can."""
        problem, best, certificate = self._problem, self._best, self._best_certificate()
        assert certificate is not None
        ceiling = np.inf
        if best.is_whole:
            undercut = max(0.0, -certificate.least) * certificate.most_columns()
            ceiling = best.cost - problem.source.cost_step - certificate.value() + undercut
        prices = problem.prices(certificate.duals)
        columns = problem.source.all_below(*prices, ceiling + TOLERANCE, EXACT_COLUMNS)
        if columns is None:
            return
        columns += best.columns.without(columns.keys)
        budget = self._running.part(0.3)
        answer = solve_exactly(problem, columns, not best.is_whole, budget, self._seed)
        if answer.columns is not None:
            self._offer(problem.judge(answer.columns))
        if best.is_whole:
            self._exact_bound = max(self._exact_bound, min(answer.bound, best.cost))
        self._offer(self._best, proved=answer.proved)

    def _best_certificate(self) -> Certificate | None:
        shortfall = self._best.shortfall
        return max(self.certificates, key=lambda c: c.bound(shortfall), default=None)

    def _bound(self) -> float:
        certificate = self._best_certificate()
        bound = certificate.bound(self._best.shortfall) if certificate else 0.0
        return round_up(max(bound, self._exact_bound), self._problem.source.cost_step)

    def _offer(self, solution: Solution, proved: bool = False) -> None:
        with self._lock:
            # An equal solution replaces the best, so that neighbourhoods drift across a plateau.
            if solution <= self._best:
                self._best = solution
                self._unavoidable = min(self._unavoidable, solution.shortfall)
            bound = self._bound()
            if proved or (self._best.is_whole and self._best.cost <= bound + TOLERANCE):
                self._proved = True
                self._running.interrupted.set()
            self._watch(self._best, bound)


def bound_only(problem: Problem, budget: Budget, shortfall: int) -> float:
    """The lower bound, before rounding up, without a search for solutions."""
    search = _Search(problem, budget, 0, lambda solution, bound: None)
    search.prepare(NO_COLUMNS)
    return max((certificate.bound(shortfall) for certificate in search.certificates), default=0.0)


def warm_up() -> None:
    """Compile the optimiser's loops by running them on a problem of one row."""
    problem = Problem(Matrix(Columns.of([[0]], [1.0])), np.ones(1, np.int64))
    relaxation = Relaxation(problem, 1.0)
    relaxation.reprice()
    relaxation.advance(0.1, 0.1).solution()

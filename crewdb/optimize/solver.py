"""Solves a covering problem: a bound first, then attempts on every core until one meets it."""

import itertools
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from crewdb.optimize.bound import Certificate, converge, round_up
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.exact import solve_exactly
from crewdb.optimize.problem import TOLERANCE, Matrix, Problem, Solution
from crewdb.optimize.push import (
    STIFFEST,
    Landing,
    Tuner,
    fix_all_but_a_neighbourhood,
    push,
    surest_share,
)
from crewdb.optimize.relaxation import Relaxation, greedy
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget
from crewdb.support.threads import run_on_threads

EXACT_COLUMNS = 12_000
ATTEMPTS_BEFORE_EXACT = 6
DIVE_SHARE, DIVE_PRICINGS = 0.3, 5
NEAR_MISS, PRICED_REFINING = 0.01, 3


@dataclass(frozen=True)
class Outcome:
    """How good the answer is, whether it is proved, and why the search ended are separate facts."""

    solution: Solution
    lower_bound: float  # for every solution that leaves no more uncovered than this one
    relaxed_bound: float  # the same before rounding up: the linear relaxation, once converged
    duals: Floats
    proved: bool
    stopped_by: str
    seen: Columns = field(default=NO_COLUMNS)  # the best columns that the search came across


@dataclass(frozen=True)
class Tuning:
    seed: int = 0
    threads: int = 1
    gap: float = 0.0  # stop when the cost is within this share of the bound
    solver: str = "HiGHS"  # PuLP's name for the solver of the exact model


Watcher = Callable[[Solution, float], None]


def optimise(
    problem: Problem,
    budget: Budget,
    tuning: Tuning,
    start: Columns = NO_COLUMNS,
    watch: Watcher = lambda solution, bound: None,
    known: Columns = NO_COLUMNS,
) -> Outcome:
    """Ctrl-C ends the search as its time limit would. `watch` hears of each better solution.

    `start` is a solution to begin from, and `known` are columns that are likely to be useful.
    """
    search = _Search(problem, budget, tuning, watch)
    threads = 1 if budget.iterations is not None else tuning.threads
    run_on_threads([lambda: search.prepare(start, known)], budget.interrupted.set)
    if not search.is_over():
        run_on_threads([lambda n=n: search.work(n) for n in range(threads)], budget.interrupted.set)
    return search.outcome()


class _Search:
    def __init__(self, problem: Problem, budget: Budget, tuning: Tuning, watch: Watcher) -> None:
        self._problem, self._budget, self._tuning, self._watch = problem, budget, tuning, watch
        self._best = problem.judge(NO_COLUMNS)
        self.certificates: list[Certificate] = []
        self._exact_bound = 0.0
        self._has_root = False
        self._is_priced = not isinstance(problem.source, Matrix)
        self._verdict: str | None = None  # why there is no use in going on
        self._proved = self._best.is_whole
        self._unavoidable = 0  # the shortfall that no attempt is expected to beat
        self._lock = threading.Lock()
        # Attempts in flight end on this as soon as another thread has proved the optimum.
        self._running = budget.part(1)

    def prepare(
        self, start: Columns, known: Columns = NO_COLUMNS, share: float = 0.5, narrows: bool = True
    ) -> None:
        """Get a first solution at once, then the relaxation that all attempts start from."""
        if self._proved:
            return
        source = self._problem.source.narrowed() if narrows else self._problem.source
        problem = (
            self._problem
            if source is self._problem.source
            else replace(self._problem, source=source)
        )
        flat = np.full(len(problem.lower), problem.source.least_cost / 8)
        sample = start + known + problem.source.price(*problem.prices(flat), 30).columns
        self._offer(problem.judge(start))
        thrift = np.where(np.arange(len(sample)) < len(start), -1, sample.costs / sample.lengths)
        quick = greedy(problem, sample, np.argsort(thrift, kind="stable"))
        self._offer(quick)
        typical = quick.columns.costs.mean() if len(quick.columns) else 0
        self._root = Relaxation(problem, float(typical) or 1.0)
        self._root.add((sample + self._complete(self._best).columns).distinct())
        self._has_root = True
        certificate = converge(
            self._root,
            self._running.part(share),
            1e-3 if problem is self._problem else 2e-2,
            1000,
            proves=problem is self._problem,
        )
        if problem is self._problem:
            self.certificates.append(certificate)
        if not self.is_over():
            self._root.reprice()
        # Rows that the relaxation leaves out even at the full penalty cannot be covered.
        if self._root.duals.max() > 0.99 * self._root.penalty:
            self._unavoidable = math.ceil(self._root.shortfall - 0.3)
        self._offer(self._best)

    def work(self, thread: int) -> None:
        rng = np.random.default_rng([self._tuning.seed, thread])
        whole, partial = Tuner(), Tuner(most_rounds=80)
        tried_exactly = None
        limit = self._budget.iterations
        for attempt in range(1, limit + 1) if limit else itertools.count(1):
            if self.is_over():
                return
            landing = self._attempt(whole, NO_COLUMNS, rng)
            if thread == 0 and attempt == 1 and not self.is_over():
                self._sharpen_bound()
            self._refine(landing, partial, rng)
            if whole.stiffness == STIFFEST:
                self._unavoidable = self._best.shortfall
            is_time = thread == 0 and (attempt >= ATTEMPTS_BEFORE_EXACT or attempt == limit)
            if is_time and tried_exactly != self._best and not self.is_over():
                tried_exactly = self._best
                self._try_exactly()

    def is_over(self) -> bool:
        return self._proved or bool(self._verdict) or self._budget.is_spent

    def outcome(self) -> Outcome:
        best = self._best
        certificate = self._best_certificate()
        return Outcome(
            solution=best,
            lower_bound=best.cost if self._proved else min(self._bound(), best.cost),
            relaxed_bound=certificate.bound(best.shortfall) if certificate else 0.0,
            duals=certificate.duals if certificate else np.zeros(len(self._problem.lower)),
            proved=self._proved,
            stopped_by="proved optimal" if self._proved else self._verdict or self._budget.reason,
            seen=self._root.shortlist if self._has_root else NO_COLUMNS,
        )

    def _sharpen_bound(self) -> None:
        """Converge on all the columns, and let the attempts start from there if that is better."""
        is_narrowed = self._root.problem is not self._problem
        sharper = self._root.branch(self._problem if is_narrowed else None)
        budget = self._running.part(0.5 if self._is_priced else 0.15)
        precision, pricings = (1e-5, 150) if self._is_priced else (1e-6, 40)
        self.certificates.append(converge(sharper, budget, precision, pricings))
        if not self.is_over() and (
            not is_narrowed or self._root.shortfall > sharper.shortfall + 0.3
        ):
            sharper.reprice()
            self._root, self._unavoidable = (
                sharper,
                min(self._unavoidable, math.ceil(sharper.shortfall - 0.3)),
            )
        if sharper.breach > 0.05 and sharper.infeasibility < 1e-3 and self._best.breach:
            self._verdict = "limits conflict"
        self._offer(self._best)

    def _attempt(self, tuner: Tuner, fixed: Columns, rng: np.random.Generator) -> Landing:
        began = time.monotonic()
        relaxation = self._root.branch(self._root.problem.after(fixed) if len(fixed) else None)
        if len(fixed):
            relaxation.reprice()
        rounds, unavoidable = tuner.next_rounds(self._running), self._unavoidable
        landing = push(relaxation, tuner.stiffness, rounds, unavoidable, rng, self._running)
        while self._is_far_off(landing, relaxation):
            fixed += surest_share(landing.solution.columns, relaxation, DIVE_SHARE)
            relaxation = relaxation.branch(self._root.problem.after(fixed))
            converge(relaxation, self._running.part(0.1), 0.02, DIVE_PRICINGS, proves=False)
            landing = push(
                relaxation := relaxation.branch(),
                tuner.stiffness,
                15,
                unavoidable,
                rng,
                self._running.part(0.2),
            )
        solution = self._problem.judge(fixed + landing.solution.columns)
        solution = self._complete(solution)
        has_landed = not self._best.breach and self._best.shortfall <= unavoidable
        if self._is_priced and not len(fixed):
            # Stiffness cannot make up for columns that are not priced yet, but refining can.
            is_near = solution.shortfall - unavoidable <= NEAR_MISS * self._problem.demand.sum()
            landing = landing._replace(was_soft=landing.was_soft or (is_near and has_landed))
        tuner.learn(landing, time.monotonic() - began, has_landed)
        return landing._replace(solution=solution)

    def _is_far_off(self, landing: Landing, relaxation: Relaxation) -> bool:
        """If so, the columns that would fit together are still to be priced: dive for them."""
        missing = landing.solution.shortfall - self._unavoidable
        is_far = (
            missing > max(30, 0.04 * relaxation.problem.demand.sum())
            and len(landing.solution.columns) > 0
        )
        return self._is_priced and is_far and not self.is_over()

    def _complete(self, solution: Solution) -> Solution:
        """Offer a solution, with whatever columns the source still has for the rows it leaves."""
        self._offer(solution)
        while solution.shortfall and not self.is_over() and self._is_priced:
            rest = self._root.problem.after(solution.columns)
            wanted = np.zeros(len(rest.lower))
            wanted[: rest.row_count] = self._root.penalty
            found = rest.source.price(*rest.prices(wanted), 8).columns
            more = greedy(
                rest, found, np.argsort(found.costs / found.lengths, kind="stable")
            ).columns
            if not (fuller := self._problem.judge(solution.columns + more)) < solution:
                break
            self._offer(solution := fuller)
        return solution

    def _refine(self, landing: Landing, tuner: Tuner, rng: np.random.Generator) -> None:
        """Solve neighbourhoods again: of this landing while it could win, then of the best."""
        solution, rounds_left = landing.solution, landing.rounds
        rounds_left *= PRICED_REFINING if self._is_priced else 1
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
        if certificate is None:
            return
        ceiling = np.inf
        if best.is_whole:
            undercut = max(0.0, -certificate.least) * certificate.most_columns()
            ceiling = best.cost - problem.cost_step - certificate.value() + undercut
        # With no clock to stop it, the integer solver gets only what it will be quick with.
        most = EXACT_COLUMNS if math.isfinite(self._budget.deadline) else EXACT_COLUMNS // 20
        prices = problem.prices(certificate.duals)
        columns = problem.source.all_below(*prices, ceiling + TOLERANCE, most)
        if columns is None:
            return
        columns = (columns + best.columns).distinct()
        budget = self._running.part(0.3)
        answer = solve_exactly(
            problem, columns, not best.is_whole, budget, self._tuning.seed, self._tuning.solver
        )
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
        return round_up(max(bound, self._exact_bound), self._problem.cost_step)

    def _offer(self, solution: Solution, proved: bool = False) -> None:
        with self._lock:
            # An equal solution replaces the best, so that neighbourhoods drift across a plateau.
            if solution <= self._best:
                self._best = solution
                self._unavoidable = min(self._unavoidable, solution.shortfall)
            bound = self._bound()
            if proved or (self._best.is_whole and self._best.cost <= bound + TOLERANCE):
                self._proved = True
            elif (
                self._best.is_whole
                and self._best.cost - bound <= self._tuning.gap * self._best.cost
            ):
                self._verdict = "gap reached"
            if self._proved or self._verdict:
                self._running.interrupted.set()
            self._watch(self._best, bound)


def bound_only(problem: Problem, budget: Budget, solution: Solution) -> float:
    """The lower bound, before rounding up, without a search for solutions."""
    search = _Search(problem, budget, Tuning(), lambda solution, bound: None)
    search.prepare(solution.columns, share=1, narrows=False)
    return max(
        (certificate.bound(solution.shortfall) for certificate in search.certificates), default=0.0
    )

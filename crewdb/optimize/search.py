"""The search of one problem, in steps that any free thread can take.

First come a rough solution and a plain bound, at once. The opening then settles the relaxation and
lands a good solution, within its share of the time. Moves improve on that, and proofs take turns
with them.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.bounds.certificate import Certificate
from crewdb.optimize.bounds.root import Root
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.exact import solve_exactly
from crewdb.optimize.incumbent import Incumbent, Outcome, Watcher
from crewdb.optimize.moves.choice import Move, make_next_move
from crewdb.optimize.moves.completion import completed, those_allowed
from crewdb.optimize.moves.mending import mend
from crewdb.optimize.moves.push import Pusher
from crewdb.optimize.moves.repertoire import Repertoire
from crewdb.optimize.problem import TOLERANCE, Problem, Solution
from crewdb.support.budget import Budget

# Takes one step of a search, and tries to keep within the budget. Each thread has its own.
Worker = Callable[[Budget], None]


@dataclass(frozen=True)
class Task:
    """`start` is a solution to begin from. `known` are columns that are likely to be useful.

    A search that `resumes` goes straight on to improving its start.

    With `mends`, a solution that is not whole is mended, even if that overruns the time limit.
    The search first takes the `fallback`, if it has found nothing as good by then.
    """

    problem: Problem
    start: Columns = field(default=NO_COLUMNS)
    known: Columns = field(default=NO_COLUMNS)
    watch: Watcher | None = None
    mends: bool = False
    fallback: Columns = field(default=NO_COLUMNS)
    resumes: bool = False


@dataclass(frozen=True)
class SearchSettings:
    seed: int = 0
    threads: int = 1
    gap: float = 0.0  # stop when the cost is within this share of the bound
    solver: str = "HiGHS"  # PuLP's name for the solver of the exact model


class Search:
    def __init__(self, task: Task, budget: Budget, settings: SearchSettings) -> None:
        self._task, self._problem, self._settings = task, task.problem, settings
        self.incumbent = Incumbent(task.problem, budget, settings.gap, task.watch)
        self.root = Root(self.incumbent)
        self.has_landed = False  # the opening is over
        self._repertoire = Repertoire(self.incumbent, self.root)
        self._move_seconds = 0.0
        self._tried_exactly: Solution | None = None

    def begin(self) -> None:
        """Even the shortest time limit ends with a solution that covers what it can."""
        problem, task, incumbent = self._problem, self._task, self.incumbent
        incumbent.certify(Certificate.plain(problem))
        incumbent.offer(problem.judge(task.start))
        if incumbent.is_settled:
            return
        start = task.start if len(task.start) else task.fallback
        kept = start.take(those_allowed(problem, start, np.arange(len(start))))
        dearest = problem.capacity.unit_price if problem.capacity else 0
        rough = max(problem.source.least_cost, dearest) or 1.0
        first = completed(problem, kept, rough, incumbent.running.untimed())
        incumbent.offer(first)
        self.root.begin(first.columns, task.start + task.known)

    def worker(self, number: int) -> Worker:
        """The first also sees to the bound and the exact model."""
        rng, steps = np.random.default_rng([self._settings.seed, number]), count(1)
        pusher, repertoire = Pusher(tuning.WHOLE_PUSH_ROUNDS, rng), self._repertoire
        moves: list[Move] = []

        def step(budget: Budget) -> None:
            attempt, began = next(steps), time.monotonic()
            if not self.has_landed:
                self.root.settle(budget.part(tuning.ROOT_SHARE))
                if not (self._task.resumes and self.incumbent.best.is_whole):
                    repertoire.land(pusher, rng, budget)
                self.has_landed = True
            else:
                repertoire.list_kernel(budget)
                moves.extend([] if moves else repertoire.moves(pusher, rng))
                make_next_move(moves, self.incumbent, budget)
            is_last = attempt == budget.iterations
            self._move_seconds += time.monotonic() - began
            seconds = self._move_seconds if budget.iterations is None else None
            if number == 0 and (is_last or self.root.is_proof_due(attempt, seconds)):
                self.root.prove(budget.part(tuning.PROOF_SHARE))
            if number == 0 and (is_last or _is_time_for_exact(attempt)):
                self._try_exactly(budget)

        return step

    def bound_only(self, budget: Budget) -> None:
        """In place of the other steps: certify a bound, and look for no better solution."""
        self.root.settle(budget.part(tuning.LONE_ROOT_SHARE))
        self.root.prove(budget, budget)

    def mend(self) -> None:
        if self._task.mends:
            if (fallback := self._problem.judge(self._task.fallback)) < self.incumbent.best:
                self.incumbent.offer(fallback)
            mend(self.root.relaxation, self.incumbent, np.random.default_rng(self._settings.seed))

    def conclude(self, budget: Budget) -> None:
        """A priced bound falls a hair short, so a small problem needs the exact model as proof."""
        is_small = self._problem.row_count <= tuning.UNTIMED_EXACT_COLUMNS
        is_priced = not self._problem.source.is_listed
        if is_small and is_priced and self.incumbent.has_reached_gap and not budget.is_spent:
            self._solve_exactly(tuning.UNTIMED_EXACT_COLUMNS, replace(budget, iterations=1))

    def possible_gain(self) -> float:
        root = self.root.relaxation
        if not self.has_landed:
            return self.incumbent.possible_gain(root.scale, 0)
        gain = self.incumbent.possible_gain(root.scale, root.objective)
        return gain + tuning.WORTH_OF_BOUND * self.root.unproved

    def outcome(self) -> Outcome:
        root, incumbent = self.root.relaxation, self.incumbent
        is_gaining = not self.has_landed or incumbent.has_gained_lately(root.objective)
        outcome = incumbent.outcome(root.shortlist)
        return replace(outcome, was_gaining=is_gaining and not incumbent.is_settled)

    def _try_exactly(self, budget: Budget) -> None:
        if not self.incumbent.is_over:
            is_timed = math.isfinite(budget.deadline)
            most = tuning.EXACT_COLUMNS if is_timed else tuning.UNTIMED_EXACT_COLUMNS
            self._solve_exactly(most, budget)

    def _solve_exactly(self, most: int, budget: Budget) -> None:
        """Hand the integer solver every column that could be in a better solution, up to `most`."""
        problem, incumbent, settings = self._problem, self.incumbent, self._settings
        best, certificate = incumbent.best, incumbent.certificate
        if certificate is None or best == self._tried_exactly:
            return
        self._tried_exactly, ceiling = best, np.inf
        if best.is_whole:
            undercut = max(0.0, -certificate.least) * certificate.most_columns()
            ceiling = best.cost - problem.cost_step - certificate.value() + undercut
        columns = problem.source.all_below(
            problem.prices(certificate.duals), ceiling + TOLERANCE, most
        )
        if columns is None:
            return
        columns, share = (columns + best.columns).distinct(), budget.part(tuning.EXACT_SHARE)
        answer = solve_exactly(
            problem, columns, not best.is_whole, share, settings.seed, settings.solver
        )
        if answer.columns is not None:
            incumbent.offer(problem.judge(answer.columns))
        incumbent.settle_exactly(
            min(answer.bound, best.cost) if best.is_whole else 0.0, answer.proved
        )


def _is_time_for_exact(attempt: int) -> bool:
    """At ever longer intervals, as it seldom succeeds where it has once failed."""
    times, rest = divmod(attempt, tuning.ATTEMPTS_BEFORE_EXACT)
    return not rest and times.bit_count() == 1

"""What every search of one problem has, whatever its strategy."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.exact import solve_exactly
from crewdb.optimize.incumbent import Incumbent, Outcome, Watcher
from crewdb.optimize.mending import mend
from crewdb.optimize.problem import TOLERANCE, Problem, Solution
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.budget import Budget

# Takes one step of a search, within a budget. Each thread that works on a search has its own.
Worker = Callable[[Budget], None]


@dataclass(frozen=True)
class Task:
    """`start` is a solution to begin from, and `known` are columns that are likely to be useful.

    With `mends`, a solution that is not whole is mended, even if that overruns the time limit.
    The search first takes the `fallback`, if it has found nothing as good by then.
    """

    problem: Problem
    start: Columns = field(default=NO_COLUMNS)
    known: Columns = field(default=NO_COLUMNS)
    watch: Watcher | None = None
    mends: bool = False
    fallback: Columns = field(default=NO_COLUMNS)


@dataclass(frozen=True)
class SearchSettings:
    seed: int = 0
    threads: int = 1
    gap: float = 0.0  # stop when the cost is within this share of the bound
    solver: str = "HiGHS"  # PuLP's name for the solver of the exact model


class Search(ABC):
    def __init__(self, task: Task, budget: Budget, settings: SearchSettings) -> None:
        self._task, self._problem, self._settings = task, task.problem, settings
        self.incumbent = Incumbent(task.problem, budget, settings.gap, task.watch)
        self.root = Relaxation(task.problem, 1.0)  # which every attempt starts from
        self._tried_exactly: Solution | None = None

    @abstractmethod
    def prepare(self, budget: Budget) -> None:
        """Get a first solution at once, and set up the root."""

    @abstractmethod
    def worker(self, number: int) -> Worker:
        """The first also sees to the bound and the exact model."""

    @abstractmethod
    def bound_only(self, budget: Budget) -> None:
        """In place of the other steps: certify a bound, and look for no better solution."""

    def mend(self) -> None:
        if self._task.mends:
            if (fallback := self._problem.judge(self._task.fallback)) < self.incumbent.best:
                self.incumbent.offer(fallback)
            mend(self.root, self.incumbent, np.random.default_rng(self._settings.seed))

    def conclude(self, budget: Budget) -> None:  # noqa: B027, as few strategies need it
        """A last step, once the workers have stopped."""

    def possible_gain(self) -> float:
        return self.incumbent.possible_gain(self.root.scale, self.root.objective)

    def outcome(self) -> Outcome:
        return self.incumbent.outcome(self.root.shortlist)

    def _rng(self, worker: int) -> np.random.Generator:
        return np.random.default_rng([self._settings.seed, worker])

    def _note_what_cannot_be_met(self, root: Relaxation) -> None:
        """Rows that the relaxation leaves out even at the full penalty cannot be covered."""
        if root.duals.max() > tuning.AT_PENALTY * root.penalty:
            self.incumbent.unavoidable = math.ceil(root.shortfall - tuning.NOISE)
        self.incumbent.offer(self.incumbent.best)

    def _note_conflict(self, root: Relaxation) -> None:
        is_conflict = root.breach > tuning.CONFLICT and root.infeasibility < tuning.CONVERGED
        if is_conflict and self.incumbent.best.breach:
            self.incumbent.give_up("limits conflict")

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

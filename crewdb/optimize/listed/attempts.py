"""One thread's pushes on a listed pool: at the whole problem, and then at its neighbourhoods."""

import time

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.incumbent import Incumbent
from crewdb.optimize.listed.push import Landing, Tuner, push
from crewdb.optimize.neighbourhood import neighbourhood
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.budget import Budget


class Attempts:
    def __init__(self, rng: np.random.Generator, style: tuning.PushStyle) -> None:
        self._rng = rng
        self._whole, self._partial = Tuner(style), Tuner(tuning.REFINING_PUSHES)

    @property
    def is_stiffest(self) -> bool:
        """Then nothing is likely to cover the rows that are still left out."""
        return self._whole.stiffness == tuning.STIFFEST

    def at_whole(self, root: Relaxation, incumbent: Incumbent, budget: Budget) -> Landing:
        return self._attempt(root, incumbent, self._whole, NO_COLUMNS, budget)

    def refine(
        self, root: Relaxation, incumbent: Incumbent, landing: Landing, budget: Budget
    ) -> None:
        """For as long as the landing took: around it while it could win, else around the best."""
        solution, rounds_left = landing.solution, landing.rounds
        while (
            rounds_left > 0
            and len(solution.columns) > tuning.FEWEST_TO_REFINE
            and not budget.is_spent
        ):
            if incumbent.best.is_whole and solution.cost >= incumbent.best.cost:
                solution = incumbent.best
            size = int(self._rng.integers(*tuning.REFINED_COLUMNS))
            freed = neighbourhood(solution.columns, root, size, self._rng)
            fixed = solution.columns.take(np.flatnonzero(~freed))
            refined = self._attempt(root, incumbent, self._partial, fixed, budget)
            solution = min(refined.solution, solution)
            rounds_left -= refined.rounds + tuning.SETUP_ROUNDS

    def _attempt(
        self, root: Relaxation, incumbent: Incumbent, tuner: Tuner, fixed: Columns, budget: Budget
    ) -> Landing:
        began, unavoidable = time.monotonic(), incumbent.unavoidable
        relaxation = root.branch(root.problem.after(fixed) if len(fixed) else None)
        if len(fixed):
            relaxation.reprice()
        landing = push(relaxation, tuner, unavoidable, self._rng, budget)
        solution = incumbent.problem.judge(fixed + landing.solution.columns)
        incumbent.offer(solution)
        has_landed = not incumbent.best.breach and incumbent.best.shortfall <= unavoidable
        tuner.learn(landing, time.monotonic() - began, has_landed)
        return landing._replace(solution=solution)

"""Attempts at a whole solution, which push the relaxation's amounts towards 0 and 1.

Soft constraints give cheap solutions that rarely come out whole; stiff ones always come out whole
but dear. So an attempt starts soft, and then stiffens each constraint by what it is missed by.
"""

import time
from typing import NamedTuple

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.problem import Solution, Source
from crewdb.optimize.relaxation import Relaxation, Rounding
from crewdb.optimize.sweeps import Pace
from crewdb.support.budget import Budget


class _Course(NamedTuple):
    """Stiffness is in typical duals."""

    stiffness: float
    soft_rounds: int
    stiffening: float  # in a round, for each unit of strain
    doubling_rounds: float  # of the stiffening


class Pusher:
    """One thread's attempts at problems that are alike. They learn their stiffness and lengthen."""

    def __init__(self, most_rounds: int, rng: np.random.Generator) -> None:
        self._most_rounds, self._rng = most_rounds, rng
        self._rounds, self._seconds_per_round = float(min(most_rounds, tuning.USUAL_ROUNDS)), 0.0
        self._landing_stiffness: float | None = None
        self.failures = 0  # the attempts in a row that never came out whole

    def push(
        self,
        listed: Relaxation,
        unavoidable: int,
        allowance: Budget,
        budget: Budget,
        beyond: Source | None = None,
    ) -> Solution:
        """A rounding counts as whole when it misses by no more than the `unavoidable` shortfall.

        It hurries so as to land within the allowance. The columns that the list lacks are now and
        then priced from `beyond`.
        """
        style = tuning.COUNTING_PUSHES if listed.is_counting else tuning.COSTING_PUSHES
        began, course = time.monotonic(), self._next_course(style, allowance)
        unhurried = allowance.part(tuning.UNHURRIED_SHARE)
        attempt = _Attempt(listed, style, course, self._rng)
        best: Solution | None = None
        least_miss, stale = np.inf, 0
        while best is None or not (
            stale >= tuning.PUSH_PATIENCE or attempt.has_run_out or budget.is_spent
        ):
            if unhurried.is_spent:
                attempt.hurry()
            rounding = attempt.advance(unavoidable, beyond)
            is_whole = rounding.miss <= unavoidable
            stale = stale + 1 if is_whole else 0
            if rounding.miss < least_miss or is_whole or budget.is_spent:
                least_miss, solution = min(least_miss, rounding.miss), rounding.solution()
                if best is None or solution < best:
                    best, stale = solution, 0
        self._seconds_per_round = (time.monotonic() - began) / attempt.rounds
        self.failures = 0 if least_miss <= unavoidable else self.failures + 1
        if not self.failures:
            self._learn(course.stiffness + listed.added_stiffness / listed.row_share)
        return best

    def _next_course(self, style: tuning.PushStyle, budget: Budget) -> _Course:
        if self._landing_stiffness is None:
            return _Course(style.first_stiffness, 0, tuning.FIRST_STIFFENING, style.first_doubling)
        rounds = self._rounds
        if budget.iterations is None:
            rounds = min(rounds, budget.seconds_left / self._seconds_per_round / tuning.OVERRUN)
        stiffness = self._landing_stiffness * self._rng.uniform(*style.softness)
        hard_rounds = max(tuning.FEWEST_ROUNDS, style.hard_share * rounds)
        stiffening = (self._landing_stiffness - stiffness) / tuning.USUAL_STRAIN / hard_rounds
        return _Course(stiffness, max(0, round(rounds - hard_rounds)), stiffening, hard_rounds)

    def _learn(self, stiffness: float) -> None:
        if known := self._landing_stiffness:
            rate = tuning.LEARNING_STIFFER if stiffness > known else tuning.LEARNING_SOFTER
            stiffness = known * (stiffness / known) ** rate
            self._rounds = min(self._most_rounds, self._rounds * tuning.LENGTHENING)
        self._landing_stiffness = max(tuning.SOFTEST, stiffness)


class _Attempt:
    def __init__(
        self, listed: Relaxation, style: tuning.PushStyle, course: _Course, rng: np.random.Generator
    ) -> None:
        self._relaxation, self._course, self.rounds = listed, course, 0
        self._stiffening, self._push, self._jolt = course.stiffening, style.push, 0.0
        self._push_growth = style.push_growth / max(course.soft_rounds, tuning.USUAL_ROUNDS)
        self._dual_step = rng.uniform(*style.dual_steps)
        listed.shake(rng, tuning.SHAKE * course.stiffness * listed.row_share)

    @property
    def has_run_out(self) -> bool:
        course = self._course
        return self.rounds > course.soft_rounds + course.doubling_rounds + tuning.SPARE_ROUNDS

    def hurry(self) -> None:
        self._course = self._course._replace(soft_rounds=min(self._course.soft_rounds, self.rounds))
        self._stiffening = min(tuning.STIFFEST, self._stiffening * tuning.HURRY)

    def advance(self, unavoidable: int, beyond: Source | None) -> Rounding:
        relaxation = self._relaxation
        if beyond and self.rounds % tuning.BEYOND_EVERY == 0:
            relaxation.add(beyond.price(relaxation.prices, 1, 0.0).columns)
        stiffness = self._course.stiffness * relaxation.row_share
        pace = Pace(tuning.SWEEPS_PER_ROUND, stiffness, self._dual_step, self._push + self._jolt)
        rounding = relaxation.round_with(relaxation.price(0.0), tuning.PUSH_KEPT_PER_ROW, pace)
        self.rounds += 1
        if rounding.miss > unavoidable:
            self._harden(rounding, rounding.miss - unavoidable)
        return rounding

    def _harden(self, rounding: Rounding, miss: float) -> None:
        relaxation, course = self._relaxation, self._course
        self._push += self._push_growth
        # Halves that meet every constraint feel no stiffness, and yield only to a harder push.
        if relaxation.residual < tuning.STUCK_RESIDUAL * miss:
            self._jolt = min(tuning.MOST_JOLT, self._jolt + tuning.JOLT)
        else:
            self._jolt *= tuning.JOLT_FADING
        if self.rounds > course.soft_rounds:
            relaxation.stiffen(self._stiffening * relaxation.row_share * rounding.strain)
            is_gentle = self._stiffening < tuning.GENTLE_STIFFENING
            doubling = course.doubling_rounds if is_gentle else tuning.SLOW_DOUBLING_ROUNDS
            self._stiffening *= 2 ** (1 / doubling)

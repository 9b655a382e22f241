"""One attempt at a whole solution: push the relaxation's amounts towards 0 and 1.

Soft constraints give cheap solutions that rarely come out whole; stiff ones always come out whole
but dear. An attempt runs soft first, and then hardens until it lands.
"""

from typing import NamedTuple

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.problem import Solution
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.budget import Budget


class Landing(NamedTuple):
    solution: Solution
    was_soft: bool  # it came out whole before any hardening
    rounds: int


def push(
    relaxation: Relaxation,
    tuner: "Tuner",
    unavoidable: int,
    rng: np.random.Generator,
    budget: Budget,
) -> Landing:
    """A rounding counts as whole when it misses by no more than the `unavoidable` shortfall."""
    style, stiffness, rounds = tuner.style, tuner.stiffness, tuner.next_rounds(budget)
    dual_step, problem = rng.uniform(*style.dual_steps), relaxation.problem
    open_share = np.count_nonzero(problem.demand) / problem.row_count
    every = max(2, round(style.rounds_per_repricing * open_share**0.5))
    relaxation.shortlist_per_row = round(style.columns_per_round * style.rounds_per_repricing)
    relaxation.shake(rng, tuning.SHAKE * stiffness)
    best: Solution | None = None
    least_miss, was_soft, stale = np.inf, False, 0
    for number, (hardening, force) in enumerate(_schedule(rounds)):
        if number % every == every // 2 and not budget.is_spent:
            relaxation.reprice(round(style.columns_per_round * every))
        rounding = relaxation.advance(stiffness * hardening, dual_step / hardening**0.5, force)
        is_whole = rounding.miss <= unavoidable
        stale = stale + 1 if is_whole else 0
        if rounding.miss <= least_miss + tuning.NEAR_MISS:
            least_miss, solution = min(least_miss, rounding.miss), rounding.solution()
            if best is None or solution < best:
                best, stale = solution, 0
        was_soft |= is_whole and number < rounds
        if stale >= tuning.PUSH_PATIENCE or budget.is_spent:
            break
    assert best is not None
    return Landing(best, was_soft, number + 1)


def _schedule(soft_rounds: int) -> list[tuple[float, float]]:
    """The factor on the stiffness, and the push, for each round."""
    hard_rounds = max(tuning.LEAST_HARD_ROUNDS, soft_rounds // 2)
    stages = 0, soft_rounds, soft_rounds + hard_rounds
    pushes = tuning.FIRST_PUSH, tuning.LAST_SOFT_PUSH, tuning.LAST_PUSH
    return [
        (
            tuning.HARDENING
            ** (max(0, number - soft_rounds) / hard_rounds)
            ** tuning.HARDENING_CURVE,
            float(np.interp(number, stages, pushes)),
        )
        for number in range(stages[-1])
    ]


class Tuner:
    """Learns the stiffness from how attempts land, and lengthens them."""

    def __init__(self, style: tuning.PushStyle) -> None:
        self.style, self.stiffness = style, style.first_stiffness
        self.rounds, self.seconds_per_round = float(style.first_rounds), 0.0

    def next_rounds(self, budget: Budget) -> int:
        if budget.iterations is not None or not self.seconds_per_round:
            return round(self.rounds)
        fitting = budget.seconds_left / self.seconds_per_round / tuning.OVERRUN
        return round(max(tuning.FEWEST_ROUNDS, min(self.rounds, fitting)))

    def learn(self, landing: Landing, seconds: float, has_landed: bool) -> None:
        """Until some attempt `has_landed`, getting any whole solution comes first."""
        change = self.style.after_soft if landing.was_soft else self.style.after_hard
        stiffness = self.stiffness * (change if has_landed else self.style.until_landed)
        self.stiffness = min(tuning.STIFFEST, max(tuning.SOFTEST, stiffness))
        self.rounds = min(self.style.most_rounds, self.rounds * tuning.LENGTHENING)
        self.seconds_per_round = seconds / landing.rounds

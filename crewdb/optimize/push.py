"""One attempt at a whole solution: push the relaxation's amounts towards 0 and 1.

Soft constraints give cheap solutions that rarely come out whole; stiff ones always come out whole
but dear. An attempt runs soft first, and then hardens until it lands.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Solution
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.budget import Budget

FIRST_PUSH, LAST_SOFT_PUSH, LAST_PUSH = 0.7, 1.5, 2.3
HARDENING = 8  # the stiffness grows by up to this factor
STIFFEST = 3.0
COLUMNS_PER_ROUND = 2.5  # for each row, from the source
PATIENCE = 8  # rounds to go on with a whole solution that has stopped improving


class Landing(NamedTuple):
    solution: Solution
    was_soft: bool  # it came out whole before any hardening
    rounds: int


def push(
    relaxation: Relaxation,
    stiffness: float,
    rounds: int,
    unavoidable: int,
    rng: np.random.Generator,
    budget: Budget,
) -> Landing:
    """A rounding counts as whole when it misses by no more than the `unavoidable` shortfall."""
    dual_step = rng.uniform(0.005, 0.015)
    problem = relaxation.problem
    open_share = np.count_nonzero(problem.demand) / problem.row_count
    every = max(2, round(problem.source.rounds_per_pricing * open_share**0.5))
    # The more often the source is asked, the less need be kept between times.
    relaxation.shortlist_per_row = max(
        20, round(COLUMNS_PER_ROUND * problem.source.rounds_per_pricing)
    )
    hard_rounds = max(20, rounds // 2)
    relaxation.shake(rng, 0.02 * stiffness)
    best: Solution | None = None
    least_miss, was_soft, stale = np.inf, False, 0
    for number in range(rounds + hard_rounds):
        if number % every == every // 2 and not budget.is_spent:
            relaxation.reprice(round(COLUMNS_PER_ROUND * every))
        hardening = HARDENING ** (max(0, number - rounds) / hard_rounds) ** 1.5
        stages = (0, rounds, rounds + hard_rounds)
        force = float(np.interp(number, stages, (FIRST_PUSH, LAST_SOFT_PUSH, LAST_PUSH)))
        rounding = relaxation.advance(stiffness * hardening, dual_step / hardening**0.5, force)
        is_whole = rounding.miss <= unavoidable
        stale = stale + 1 if is_whole else 0
        if rounding.miss <= least_miss + 2:
            least_miss = min(least_miss, rounding.miss)
            solution = rounding.solution()
            if best is None or solution < best:
                best, stale = solution, 0
        was_soft |= is_whole and number < rounds
        if stale >= PATIENCE or budget.is_spent:
            break
    assert best is not None
    return Landing(best, was_soft, number + 1)


@dataclass
class Tuner:
    """Keeps the stiffness where about one attempt in three lands soft, and lengthens attempts."""

    stiffness: float = 0.4
    rounds: float = 30
    most_rounds: int = 1000
    seconds_per_round: float = 0.0

    def next_rounds(self, budget: Budget) -> int:
        if budget.iterations is not None or not self.seconds_per_round:
            return round(self.rounds)
        return round(max(10, min(self.rounds, budget.seconds_left / self.seconds_per_round / 1.3)))

    def learn(self, landing: Landing, seconds: float, has_landed: bool) -> None:
        """Until some attempt `has_landed`, getting any whole solution comes first."""
        change = 1.6 if not has_landed else 0.75 if landing.was_soft else 1.1
        self.stiffness = min(STIFFEST, max(0.002, self.stiffness * change))
        self.rounds = min(self.most_rounds, self.rounds * 1.4)
        self.seconds_per_round = seconds / landing.rounds


def fix_all_but_a_neighbourhood(
    solution: Solution, root: Relaxation, size: int, rng: np.random.Generator
) -> Columns:
    """Free `size` columns that good alternatives tie together, starting from any uncovered row."""
    problem, chosen = root.problem, solution.columns
    holder = np.full(problem.row_count, -1)
    holder[chosen.rows] = np.repeat(np.arange(len(chosen)), chosen.lengths)
    is_open = chosen.coverage(problem.row_count) < problem.demand
    freed = np.zeros(len(chosen) + 1, bool)  # the spare last entry takes the rows with no holder
    if not is_open.any():
        is_open[chosen[int(rng.integers(len(chosen)))]] = True
    ties = root.shortlist.take(root.best(each=10))
    owner = np.repeat(np.arange(len(ties)), ties.lengths)
    for _ in range(4 * size):
        touching = owner[is_open[ties.rows]]
        if freed[:-1].sum() >= size or not len(touching):
            break
        freed[holder[ties[int(rng.choice(touching))]]] = True
        is_open |= freed[holder] & (holder >= 0)
    return chosen.take(np.flatnonzero(~freed[:-1]))


def surest_share(columns: Columns, relaxation: Relaxation, share: float) -> Columns:
    """Those that the relaxation uses most, up to this share of its demand."""
    used, amounts = relaxation.support()
    amount_of = dict(zip(used.keys.tolist(), amounts.tolist(), strict=True))
    reduced = columns.reduced_costs(*relaxation.problem.prices(relaxation.duals)) / relaxation.scale
    order = np.argsort(reduced - [amount_of.get(key, 0) for key in columns.keys.tolist()])
    enough = np.searchsorted(
        np.cumsum(columns.lengths[order]), share * relaxation.problem.demand.sum()
    )
    return columns.take(order[: enough + 1])

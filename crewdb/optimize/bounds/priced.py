"""Converges the relaxation of a priced pool by cheap rounds, and proves a bound from its duals."""

import threading
import time
from collections.abc import Iterator

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.bounds.certificate import Certificate, admissible
from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Problem
from crewdb.optimize.relaxation import Relaxation, Rounding
from crewdb.optimize.sweeps import Pace
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget


class Settling:
    """Goes on until the duals' worth has stopped moving, and the cost has come to it.

    Pricing takes most of a round. So each thread that joins in prices by itself, at the duals of
    the moment, and only the sweeps take turns.
    """

    def __init__(
        self, relaxation: Relaxation, budget: Budget, rounds: int = tuning.MOST_SETTLING_ROUNDS
    ) -> None:
        self.relaxation, self._budget, self._rounds_left = relaxation, budget, rounds
        self._lock, self._worth = threading.Lock(), np.inf
        self._seen: list[Floats] = []
        self.pricing_seconds = 0.0  # of the last round

    def run(self) -> None:
        relaxation, source = self.relaxation, self.relaxation.problem.source
        while self._rounds_left:
            with self._lock:
                prices, began = relaxation.prices, time.monotonic()
            priced = source.price(prices, 1, tuning.DIVE_CEILING * relaxation.scale).columns
            self.pricing_seconds = time.monotonic() - began
            with self._lock:
                if self._rounds_left:
                    relaxation.round_with(priced, tuning.KEPT_PER_ROW, dive_pace(relaxation))
                    is_over = self._has_settled() or self._budget.is_spent
                    self._rounds_left = 0 if is_over else self._rounds_left - 1

    def _has_settled(self) -> bool:
        relaxation, before = self.relaxation, self._worth
        self._seen.append(relaxation.duals)
        if len(self._seen) < tuning.SETTLING_ROUNDS:
            return False
        duals, self._seen = admissible(relaxation.problem, np.mean(self._seen, axis=0)), []
        worth = self._worth = Certificate(relaxation.problem, duals, 0.0).value()
        drift = max(abs(worth - before), abs(worth - relaxation.objective) / 2)
        return drift <= tuning.SETTLED * max(worth, relaxation.scale)


def settle(
    relaxation: Relaxation, budget: Budget, rounds: int = tuning.MOST_SETTLING_ROUNDS
) -> None:
    Settling(relaxation, budget, rounds).run()


def dive_pace(
    relaxation: Relaxation, stiffness: float = tuning.ROOT_STIFFNESS, push: float = 0.0
) -> Pace:
    """`stiffness` is in typical duals."""
    return Pace(tuning.DIVE_SWEEPS, stiffness * relaxation.row_share, tuning.DIVE_DUAL_STEP, push)


def priced_round(
    relaxation: Relaxation, stiffness: float = tuning.ROOT_STIFFNESS, push: float = 0.0
) -> Rounding:
    priced, pace = relaxation.price(tuning.DIVE_CEILING), dive_pace(relaxation, stiffness, push)
    return relaxation.round_with(priced, tuning.KEPT_PER_ROW, pace)


def prove(
    relaxation: Relaxation, budget: Budget, fitting: Budget, shortfall: int, patience: int
) -> Certificate:
    """Goes on converging, now with thorough pricings, and then makes the duals fit every column.

    The nearer the duals are to the optimum, the longer a fit takes. So the converging ends once
    `patience` pricings have been cut short. A fit that is cut short wastes the whole proof, so
    `fitting` may end later than `budget`.
    """
    dry = tuning.DRY * relaxation.scale
    catching_up, certificates = budget.part(tuning.CATCHING_UP_SHARE), []
    for _ in range(tuning.CATCH_UPS):
        duals = _averaged_duals(relaxation, tuning.AVERAGED_ROUNDS, catching_up)
        proved, missed = _price_thoroughly(relaxation, duals, tuning.BRIEF_PROOF_SECONDS)
        certificates += proved
        least = relaxation.problem.prices(duals).reduced_costs(missed).min(initial=0)
        patience -= proved[0].least < least - dry
        if least > -dry or not patience or catching_up.is_spent:
            break
    certificates += _lowered(relaxation, proved[0], missed + relaxation.shortlist, fitting)
    return max(certificates, key=lambda certificate: certificate.bound(shortfall))


def _lowered(
    relaxation: Relaxation, certificate: Certificate, undercutting: Columns, budget: Budget
) -> Iterator[Certificate]:
    """Lowering the duals where columns undercut them loses far less than scaling them all down."""
    problem, unhurried = relaxation.problem, budget.part(tuning.LOWERING_SHARE)
    for number in range(tuning.LOWERINGS + tuning.SCALINGS):
        undercut = -certificate.least / relaxation.scale
        if undercut < tuning.NEGLIGIBLE or (number and budget.is_spent):
            return
        shares = _undercut_shares(problem, certificate.duals, undercutting)
        shares *= tuning.OVERSHOOT**number
        if number >= tuning.LOWERINGS or (number and (unhurried.is_spent or not shares.any())):
            shares = np.maximum(shares, undercut)
        duals = certificate.duals.copy()
        duals[: problem.row_count] -= np.maximum(duals[: problem.row_count], 0) * np.minimum(
            shares, 1
        )
        seconds = max(tuning.BRIEF_PROOF_SECONDS, budget.seconds_left)
        seconds = seconds if np.isfinite(seconds) else tuning.UNTIMED_PROOF_SECONDS
        proved, undercutting = _price_thoroughly(relaxation, duals, seconds)
        yield from proved
        certificate = max(proved, key=Certificate.bound)


def _price_thoroughly(
    relaxation: Relaxation, duals: Floats, seconds: float
) -> tuple[list[Certificate], Columns]:
    """The certificate of these duals comes first. One of lowered duals may follow."""
    problem = relaxation.problem
    columns, least, lowering = problem.source.prove(problem.prices(duals), seconds)
    relaxation.add(columns.distinct())
    proved = [Certificate(problem, duals, least)]
    if lowering:
        lowered, rows = duals.copy(), slice(problem.row_count)
        lowered[rows] -= lowering.deficits
        held_back = admissible(problem, lowered)[rows] - lowered[rows]
        lowered[rows] += held_back
        proved.append(Certificate(problem, lowered, min(lowering.least, -held_back.max())))
    return proved, columns


def _averaged_duals(relaxation: Relaxation, rounds: int, budget: Budget) -> Floats:
    seen: list[Floats] = []
    while not seen or (len(seen) < rounds and not budget.is_spent):
        priced_round(relaxation)
        seen.append(relaxation.duals)
    return admissible(relaxation.problem, np.mean(seen, axis=0))


def _undercut_shares(problem: Problem, duals: Floats, columns: Columns) -> Floats:
    """For each row, the largest share of its dual that any column through it needs given up."""
    reduced = problem.prices(duals).reduced_costs(columns)
    columns, deficits = columns.take(np.flatnonzero(reduced < 0)), -reduced[reduced < 0]
    rows = np.maximum(duals[: problem.row_count], 0)
    worth = columns.costs - columns.reduced_costs(rows, np.zeros(len(problem.limits.weights)))
    shares = np.zeros(problem.row_count)
    needed = np.minimum(1, deficits / np.maximum(worth, deficits))
    np.maximum.at(shares, columns.rows, np.repeat(needed, columns.lengths))
    return shares

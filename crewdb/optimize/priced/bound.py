"""Converges the relaxation of a priced pool by cheap rounds, and proves a bound from its duals."""

from collections.abc import Iterator

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.certificate import Certificate, admissible
from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Problem
from crewdb.optimize.relaxation import Relaxation, Rounding
from crewdb.optimize.sweeps import Pace
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget


def priced_round(
    relaxation: Relaxation, stiffness: float = tuning.ROOT_STIFFNESS, push: float = 0.0
) -> Rounding:
    """Price once, drop the worst columns, and sweep the rest. `stiffness` is in typical duals."""
    relaxation.reprice(1, tuning.DIVE_CEILING * relaxation.scale)
    open_rows = int(np.count_nonzero(relaxation.problem.demand))
    relaxation.keep_best(tuning.KEPT_PER_ROW * open_rows + tuning.LEAST_KEPT)
    pace = Pace(tuning.DIVE_SWEEPS, stiffness * relaxation.row_share, tuning.DIVE_DUAL_STEP, push)
    return relaxation.sweep_all(pace)


def settle(relaxation: Relaxation, budget: Budget) -> None:
    """Until the duals' worth has stopped moving, and the cost has come to it."""
    problem, before = relaxation.problem, np.inf
    for _ in range(tuning.MOST_SETTLING_ROUNDS // tuning.SETTLING_ROUNDS):
        duals = _averaged_duals(relaxation, tuning.SETTLING_ROUNDS, budget)
        worth = Certificate(problem, duals, 0.0).value()
        drift = max(abs(worth - before), abs(worth - relaxation.objective) / 2)
        if drift <= tuning.SETTLED * max(worth, relaxation.scale) or budget.is_spent:
            return
        before = worth


def prove(relaxation: Relaxation, budget: Budget, fitting: Budget, shortfall: int) -> Certificate:
    """Goes on converging, now with thorough pricings, and then makes the duals fit every column.

    A fit that is cut short wastes the whole proof, so `fitting` may end later than `budget`.
    """
    catching_up, certificates = budget.part(tuning.CATCHING_UP_SHARE), []
    for _ in range(tuning.CATCH_UPS):
        duals = _averaged_duals(relaxation, tuning.AVERAGED_ROUNDS, catching_up)
        certificate, missed = _price_thoroughly(relaxation, duals, budget)
        certificates.append(certificate)
        if certificate.least > -tuning.DRY * relaxation.scale or catching_up.is_spent:
            break
    certificates += _lowered(relaxation, certificate, missed + relaxation.shortlist, fitting)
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
        if number >= tuning.LOWERINGS or (number and unhurried.is_spent) or not shares.any():
            shares = np.maximum(shares, undercut)
        duals = certificate.duals.copy()
        duals[: problem.row_count] -= np.maximum(duals[: problem.row_count], 0) * np.minimum(
            shares, 1
        )
        certificate, undercutting = _price_thoroughly(relaxation, duals, budget)
        yield certificate


def _price_thoroughly(
    relaxation: Relaxation, duals: Floats, budget: Budget
) -> tuple[Certificate, Columns]:
    problem = relaxation.problem
    seconds = float(np.clip(budget.seconds_left / 2, *tuning.PROOF_SECONDS))
    priced = problem.source.prove(problem.prices(duals), seconds)
    relaxation.add(priced.columns)
    return Certificate(problem, duals, priced.least), priced.columns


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

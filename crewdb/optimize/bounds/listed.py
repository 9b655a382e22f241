"""Converges the relaxation of a listed pool, whose every pricing gives a certificate."""

import math

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.bounds.certificate import Certificate, admissible
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.budget import Budget


def converge(relaxation: Relaxation, budget: Budget, aim: tuning.Convergence) -> Certificate:
    """Sweep and price in turn until the bound is as near the relaxation's cost as is aimed at."""
    rows = slice(relaxation.problem.row_count)
    best, unhurried = _certify(relaxation), budget.part(tuning.LAST_PRICING_AT)
    stiffness, infeasibility = tuning.BOUND_STIFFNESS, math.inf
    widest = tuning.BOX_MARGIN * np.abs(relaxation.duals[rows]).max() / relaxation.scale
    width = max(tuning.FIRST_BOX, widest)
    for pricings in range(1, aim.most_pricings + 1):
        is_boxed = relaxation.box(width)
        _sweep(relaxation, stiffness, budget)
        latest = _certify(relaxation)
        best = max(best, latest, key=Certificate.bound)
        undercut = max(0.0, -latest.least) / relaxation.scale
        presses = is_boxed and relaxation.missed[rows].sum() > aim.precision
        error = min(_error(relaxation, best), _error(relaxation, latest))
        if unhurried.is_spent or (error < aim.precision and not presses):
            break
        if presses and (
            undercut < tuning.BOX_SETTLED * width or pricings % tuning.BOX_PRICINGS == 0
        ):
            width *= 2
        if relaxation.infeasibility > tuning.STUCK * infeasibility and undercut < tuning.DRY:
            stiffness = min(tuning.STIFFEST_BOUND, stiffness * tuning.STIFFENING)
        else:
            stiffness = max(tuning.BOUND_STIFFNESS, stiffness / 2)
        infeasibility = relaxation.infeasibility
    return best


def _sweep(relaxation: Relaxation, stiffness: float, budget: Budget) -> None:
    for _ in range(tuning.ROUNDS_PER_PRICING):
        relaxation.advance(stiffness, tuning.BOUND_DUAL_STEP)
        if budget.is_spent:
            return


def _certify(relaxation: Relaxation) -> Certificate:
    """Price every column at the relaxation's duals, and add the best to its shortlist."""
    problem = relaxation.problem
    duals = admissible(problem, relaxation.duals)
    priced = problem.source.price(problem.prices(duals), tuning.COLUMNS_PER_PRICING)
    relaxation.add(priced.columns)
    return Certificate(problem, duals, priced.least)


def _error(relaxation: Relaxation, certificate: Certificate) -> float:
    bound = certificate.bound()
    return max(
        abs(relaxation.objective - bound) / max(bound, relaxation.scale),
        relaxation.infeasibility / tuning.INFEASIBILITY_PER_ERROR,
    )

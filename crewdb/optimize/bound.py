"""Lower bounds from duals. They hold for any duals, converged or not."""

import math
from dataclasses import dataclass

import numpy as np

from crewdb.optimize.problem import TOLERANCE, Problem
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget

STIFFNESS, DUAL_STEP = 0.02, 0.3
ROUNDS_PER_PRICING = 6
COLUMNS_PER_PRICING = 30
FIRST_BOX = 0.5
DRY = 0.01  # of a typical cost


@dataclass(frozen=True)
class Certificate:
    """Duals, with the least reduced cost that any column has under them."""

    problem: Problem
    duals: Floats
    least: float

    def value(self, shortfall: int = 0) -> float:
        """The duals' worth, when the `shortfall` dearest units of demand may be left out."""
        problem, duals = self.problem, self.duals
        held_at = np.where(duals > 0, problem.lower, np.where(duals < 0, problem.upper, 0))
        units = np.repeat(np.maximum(duals[: problem.row_count], 0), problem.demand)
        return float(duals @ held_at - np.sort(units)[::-1][:shortfall].sum())

    def bound(self, shortfall: int = 0) -> float:
        """No solution that leaves at most `shortfall` uncovered costs less."""
        value, deficit = self.value(shortfall), max(0.0, -self.least)
        least_cost = self.problem.source.least_cost
        # Each column of a solution undercuts the duals by `deficit` at most. There are no more
        # columns than units of demand, nor than the cost over the cheapest column (Farley).
        by_demand = value - deficit * self.most_columns() if deficit else value
        by_cost = value / (1 + deficit / least_cost) if least_cost > 0 else 0.0
        return max(by_demand, by_cost, 0.0)

    def most_columns(self) -> float:
        side_lower = self.problem.limits.lower
        # A lower side limit can call for columns that cover nothing new.
        forced = self.problem.cover and np.isfinite(side_lower).any()
        return math.inf if forced and self.least < 0 else float(self.problem.demand.sum())


def round_up(bound: float, step: float) -> float:
    return round(step * math.ceil(bound / step - TOLERANCE), 6) if step else bound


def certify(relaxation: Relaxation, proof_seconds: float = 0) -> tuple[Certificate, Certificate]:
    """Price every column at the relaxation's duals, and add the best to its shortlist.

    Returns a certificate, and the one that would hold if the pricing has missed nothing.
    """
    problem, duals = relaxation.problem, relaxation.duals
    duals = np.where(np.isinf(problem.upper), np.maximum(duals, 0), duals)
    duals = np.where(np.isinf(problem.lower), np.minimum(duals, 0), duals)
    sides = duals[problem.row_count :]
    sides[:] = np.clip(sides, -problem.limits.prices, problem.limits.prices)
    priced = problem.source.price(*problem.prices(duals), COLUMNS_PER_PRICING, proof_seconds)
    relaxation.add(priced.columns)
    return Certificate(problem, duals, priced.least), Certificate(problem, duals, priced.found)


def converge(
    relaxation: Relaxation,
    budget: Budget,
    precision: float,
    most_pricings: int,
    proves: bool = True,
) -> Certificate:
    """Sweep and price in turn until the bound is within `precision` of the relaxation's cost.

    While good columns are still missing, duals would swing far out and mislead the pricing. So
    they start in a narrow box, which is widened only when they press against it to the end.
    """
    best, _ = certify(relaxation)
    stiffness, infeasibility, unhurried = STIFFNESS, math.inf, budget.part(0.85)
    rows, next_proof = slice(relaxation.problem.row_count), 0
    width = max(FIRST_BOX, 1.01 * np.abs(relaxation.duals[rows]).max() / relaxation.scale)

    def error(certificate: Certificate) -> float:
        bound = certificate.bound()
        return max(
            abs(relaxation.objective - bound) / max(bound, relaxation.scale),
            relaxation.infeasibility / 10,
        )

    for pricings in range(1, most_pricings + 1):
        is_boxed = relaxation.box(width)
        for _ in range(ROUNDS_PER_PRICING):
            relaxation.advance(stiffness, DUAL_STEP)
            if budget.is_spent:
                break
        sure, hoped = certify(relaxation)
        undercut = max(0.0, -hoped.least) / relaxation.scale
        presses = is_boxed and relaxation.missed[rows].sum() > precision
        is_last = unhurried.is_spent or pricings == most_pricings
        is_done = is_last or (error(hoped) < precision and not presses)
        # The quick pricing can run dry while a thorough one would still find columns.
        is_dry = undercut < DRY and not presses and pricings >= next_proof
        has_doubt = proves and sure.least < min(0, hoped.least) - TOLERANCE
        if has_doubt and (is_done or is_dry) and not budget.is_spent:
            best = max(best, sure, key=Certificate.bound)
            seconds = budget.seconds_left / (1 if is_last else 4)
            sure, hoped = certify(relaxation, max(seconds, TOLERANCE))
            next_proof = pricings + (1 if hoped.least < -DRY * relaxation.scale else 5)
        best = max(best, sure, key=Certificate.bound)
        if is_last or (min(error(best), error(hoped)) < precision and not presses):
            break
        if presses and (undercut < 0.2 * width or pricings % 8 == 0):
            width *= 2
        # Duals that have far to go, as when a row must stay uncovered, need stiffer constraints.
        is_stuck = relaxation.infeasibility > 0.85 * infeasibility and undercut < 0.01
        stiffness = min(20, stiffness * 4) if is_stuck else max(STIFFNESS, stiffness / 2)
        infeasibility = relaxation.infeasibility
    return best

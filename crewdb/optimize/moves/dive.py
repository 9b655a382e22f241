"""A dive: fix the columns that the relaxation uses most, price again, and repeat."""

import time
from dataclasses import replace

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.bounds.priced import priced_round
from crewdb.optimize.columns import Columns
from crewdb.optimize.moves.completion import completed, those_allowed
from crewdb.optimize.moves.pool_sizes import settled, with_overheads
from crewdb.optimize.problem import Problem, Solution
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.arrays import Floats, Ints
from crewdb.support.budget import Budget


class Dive:
    """From `fixed` on. The `freed` columns are one way to complete it, or none."""

    def __init__(
        self,
        root: Relaxation,
        fixed: Columns,
        freed: Columns,
        style: tuning.DiveStyle,
        rng: np.random.Generator,
    ) -> None:
        self._whole, self._fixed, self._freed = root.problem, fixed, freed
        self._style, self._rng = style, rng
        self._relaxation = root.branch(root.problem.around(fixed, freed) if len(fixed) else None)
        self._relaxation.add(freed)
        self._first_demand = max(1, int(self._relaxation.problem.demand.sum()))

    def run(self, to_beat: Solution | None, allowance: Budget, budget: Budget) -> Solution | None:
        """It hurries so as to end within the allowance. None if it cannot win.

        When the `budget` is spent, a dive that could still win is completed greedily.
        """
        style = self._style
        self._open(allowance.part(tuning.OPENING_SHARE))
        while self._relaxation.problem.demand.any():
            began, seconds_left = time.monotonic(), allowance.seconds_left
            whole = self._advance(style.rounds, style.push, allowance.part(style.share))
            if whole is not None:
                return self._whole.judge(self._fixed + whole)
            if to_beat and (len(self._freed) or budget.is_spent) and self._is_hopeless(to_beat):
                return None
            if budget.is_spent:
                self._fix(self._surest(1.0))
                break
            # A stage that took more than its share of the time fixes that much more.
            hurry = min(tuning.MOST_FIXED, (time.monotonic() - began) / max(seconds_left, 1e-3))
            if not len(taken := self._surest(max(style.share, hurry))):
                break
            self._fix(taken)
        return completed(self._whole, self._fixed, self._relaxation.scale, budget.untimed())

    def _open(self, allowance: Budget) -> None:
        """Bring the relaxation to the rows that are left, and to the pools that are worth using."""
        capacity = self._whole.capacity
        if len(self._fixed):
            if capacity:
                totals = self._whole.totals(self._fixed + self._freed)
                self._price_overheads(capacity.needs(totals[self._whole.capacity_rows]))
            self._advance(tuning.OPENING_ROUNDS, 0.0, allowance)
        elif capacity and len(capacity.bought) > 1:
            for _ in range(tuning.CONSOLIDATIONS):
                self._price_overheads(self._relaxation.units)
                self._advance(self._style.rounds, 0.0, allowance.part(1 / tuning.CONSOLIDATIONS))

    def _price_overheads(self, units: Floats) -> None:
        problem = self._relaxation.problem
        assert problem.capacity
        self._go_on_with(replace(problem, capacity=with_overheads(problem.capacity, units)))

    def _advance(self, rounds: int, push: float, allowance: Budget) -> Columns | None:
        """Returns the columns if the amounts have come out whole."""
        for number in range(1, rounds + 1):
            rounding = priced_round(self._relaxation, self._style.stiffness, push)
            if number >= tuning.FEWEST_STAGE_ROUNDS and allowance.is_spent:
                break
        is_whole = rounding.miss == 0 and not self._whole.capacity
        return rounding.solution().columns if is_whole else None

    def _is_hopeless(self, to_beat: Solution) -> bool:
        relaxation, whole = self._relaxation, self._whole
        surplus = (
            np.maximum(self._fixed.coverage(whole.row_count) - whole.demand, 0) @ whole.surplus
        )
        hope = self._fixed.costs.sum() + surplus + relaxation.objective
        return bool(to_beat.is_whole and hope > to_beat.cost + tuning.HOPELESS * relaxation.scale)

    def _surest(self, share: float) -> Columns:
        """This share of the columns in use, or else the first that can be taken."""
        problem, rng = self._relaxation.problem, self._rng
        used, amounts = self._relaxation.support()
        order = np.argsort(-amounts * (1 + tuning.FIXING_NOISE * rng.random(len(amounts))))
        count = max(1, int(share * amounts.sum() + rng.random()))
        taken: Ints = those_allowed(problem, used, order[:count])
        # Full pools can hold a dive to one column a stage. In a hurry they must give way.
        least = -(-count // 2) if share > self._style.share else 1
        for looser in (problem, replace(problem, capacity=None)):
            if len(taken) < least:
                taken = those_allowed(looser, used, order)[:least]
        return used.take(taken)

    def _fix(self, taken: Columns) -> None:
        self._fixed += taken
        rest = self._relaxation.problem.after(taken)
        if rest.capacity:
            done = 1 - rest.demand.sum() / self._first_demand
            rest = replace(
                rest, capacity=settled(rest.capacity, self._relaxation.units, done, self._rng)
            )
        self._go_on_with(rest)

    def _go_on_with(self, problem: Problem) -> None:
        self._relaxation = self._relaxation.branch(problem)

"""The relaxation of a whole problem, from which every move starts and every bound is proved."""

import math
import threading
import time
from dataclasses import replace

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.bounds.certificate import round_up
from crewdb.optimize.bounds.listed import converge
from crewdb.optimize.bounds.priced import Settling, prove
from crewdb.optimize.columns import Columns
from crewdb.optimize.incumbent import Incumbent
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.budget import Budget


class Root:
    """Once it has settled, `relaxation` is replaced but never changed, so threads can share it."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._problem = incumbent, incumbent.problem
        self.relaxation, self.has_settled = Relaxation(self._problem, 1.0), False
        self._settling: Settling | None = None
        self._is_futile = False  # to try another proof
        self._lock, self._proofs, self._proof_seconds = threading.Lock(), 0, 0.0

    def begin(self, first: Columns, known: Columns) -> None:
        """The `first` solution gives the scale of the costs, and a guess at the duals."""
        problem = self._problem
        cost = replace(problem, limits=problem.limits.hard()).judge(first).cost
        scale = cost / max(1, len(first)) or 1.0
        sizes = np.ones(problem.row_count) if problem.row_sizes is None else problem.row_sizes
        covered = float(sizes @ np.minimum(problem.demand, first.coverage(len(sizes))))
        worth = tuning.FIRST_PLAN_WORTH * scale * max(1, len(first)) / max(1.0, covered)
        self.relaxation = Relaxation(problem, scale, worth * sizes)
        self.relaxation.add((first + known).distinct())

    def settle(self, budget: Budget) -> None:
        """Roughly, as moves need no more. A thread that comes meanwhile helps, or else waits."""
        with self._lock:
            if not (self._problem.source.is_listed or self._settling):
                self._settling = Settling(self.relaxation.branch(), budget)
        if self._settling:
            self._settling.run()
        with self._lock:
            if not self.has_settled:
                settled = self._settling.relaxation if self._settling else self._converged(budget)
                self.take(settled)
                self.has_settled = True

    @property
    def unproved(self) -> float:
        """How far further proofs could raise the bound."""
        most = 1 if self._problem.source.is_listed else tuning.PROOFS
        hope = round_up(self.relaxation.objective * (1 - tuning.SETTLED), self._problem.cost_step)
        return (
            max(0.0, hope - self._incumbent.bound)
            if self._proofs < most and not self._is_futile
            else 0.0
        )

    def is_proof_due(self, step: int, seconds: float | None) -> bool:
        """Proofs get their part of the `seconds` of all steps. With no clock, they grow rarer."""
        if step == 1 or (self._proofs and not self.unproved):
            return False
        if seconds is None:
            return bool(step > tuning.PROOF_SPACING**self._proofs)
        needed = tuning.PROOF_ROUNDS * self._settling.pricing_seconds if self._settling else 0
        fits = needed < self._incumbent.running.seconds_left
        return fits and self._proof_seconds <= tuning.PROVING_PART * seconds

    def prove(self, budget: Budget, fitting: Budget | None = None) -> None:
        """Each proof is bolder than the last. One that is given its `fitting` is the only one."""
        incumbent, sharper, began = self._incumbent, self.relaxation.branch(), time.monotonic()
        if incumbent.is_over:
            return
        if self._problem.source.is_listed:
            incumbent.certify(converge(sharper, budget, tuning.SHARP))
        elif not self._proofs or self.unproved:
            share = tuning.PROOF_SHARE * tuning.PROOF_GROWTH**self._proofs  # of all parts' time
            patience = tuning.CATCH_UPS if fitting else 1 + self._proofs
            fitting = fitting or incumbent.running.part(min(share, tuning.LARGEST_PROOF_SHARE))
            before = incumbent.bound
            incumbent.certify(prove(sharper, budget, fitting, incumbent.best.shortfall, patience))
            self._is_futile = self._problem.source.has_loose_estimates and incumbent.bound <= before
        self._proofs += 1
        self._proof_seconds += time.monotonic() - began
        self.take(sharper)
        is_conflict = sharper.breach > tuning.CONFLICT and sharper.infeasibility < tuning.CONVERGED
        if is_conflict and incumbent.best.breach:
            incumbent.give_up("limits conflict")

    def _converged(self, budget: Budget) -> Relaxation:
        relaxation = self.relaxation.branch()
        self._incumbent.certify(converge(relaxation, budget, tuning.ROUGH))
        return relaxation

    def take(self, relaxation: Relaxation) -> None:
        """Rows that the relaxation leaves out even at the full penalty cannot be covered."""
        relaxation.take_row_share()
        self.relaxation, incumbent = relaxation, self._incumbent
        is_at_penalty = relaxation.duals.max() > tuning.AT_PENALTY * relaxation.penalty
        incumbent.unavoidable = is_at_penalty * math.ceil(relaxation.shortfall - tuning.NOISE)
        incumbent.offer(incumbent.best)

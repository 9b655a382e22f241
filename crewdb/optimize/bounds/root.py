"""The relaxation of a whole problem, from which every move starts and every bound is proved."""

import math
import threading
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
        self._lock, self._proofs = threading.Lock(), 0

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

    def is_proof_due(self, step: int) -> bool:
        """The first proofs gain most. A list's bound is sharp after one."""
        most = 1 if self._problem.source.is_listed else tuning.PROOFS
        needed = tuning.PROOF_ROUNDS * self._settling.pricing_seconds if self._settling else 0
        fits = needed < self._incumbent.running.seconds_left
        return self._proofs < most and step > tuning.PROOF_SPACING**self._proofs and fits

    def prove(self, budget: Budget, fitting: Budget | None = None) -> None:
        incumbent, self._proofs = self._incumbent, self._proofs + 1
        sharper, step = self.relaxation.branch(), self._problem.cost_step
        hope = round_up(sharper.objective * (1 - tuning.SETTLED), step)
        if incumbent.is_over:
            return
        if self._problem.source.is_listed:
            incumbent.certify(converge(sharper, budget, tuning.SHARP))
        elif self._proofs == 1 or incumbent.bound < hope:
            fitting = fitting or incumbent.running.part(tuning.PROOF_SHARE)  # of all parts' time
            incumbent.certify(prove(sharper, budget, fitting, incumbent.best.shortfall))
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

"""The best solution and the best bound so far, and whether there is any use in going on."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.bounds.certificate import Certificate, round_up
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.problem import TOLERANCE, Problem, Solution
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget

_GAP_REACHED = "gap reached"

# Hears of each better solution, with the bound.
Watcher = Callable[[Solution, float], None]


@dataclass(frozen=True)
class Outcome:
    """How good the answer is, whether it is proved, and why the search ended are separate facts."""

    solution: Solution
    lower_bound: float  # for every solution that leaves no more uncovered than this one
    relaxed_bound: float  # the same before rounding up: the linear relaxation, once converged
    duals: Floats
    proved: bool
    stopped_by: str
    seen: Columns = field(default=NO_COLUMNS)  # the best columns that the search came across
    is_shortfall_proved: bool = False  # see `Incumbent.is_shortfall_proved`
    was_gaining: bool = False  # so that more time is likely to pay

    @property
    def may_cover_more(self) -> bool:
        """Demand is left uncovered, and more time might cover it."""
        return bool(self.solution.shortfall) and not self.is_shortfall_proved


class Incumbent:
    """Threads share it. `gap` ends the search when the cost is within that share of the bound."""

    def __init__(
        self, problem: Problem, budget: Budget, gap: float = 0.0, watch: Watcher | None = None
    ) -> None:
        self.problem, self._budget, self._gap, self._watch = problem, budget, gap, watch
        self.best = problem.judge(NO_COLUMNS)
        self.improver, self.improved_at = 0, time.monotonic()  # its thread, and the clock
        self._course = [(self.improved_at, self.best)]
        self.unavoidable = 0  # the shortfall that no attempt is expected to beat
        # Work in flight ends on this as soon as another thread has settled the matter.
        self.running = budget.part(1)
        self._certificates: list[Certificate] = []
        self._exact_bound = 0.0
        self._verdict: str | None = None  # why there is no use in going on
        self._proved = self.best.is_whole and problem.limits.are_maxima
        self._lock = threading.RLock()

    @property
    def is_settled(self) -> bool:
        return self._proved or bool(self._verdict)

    @property
    def has_reached_gap(self) -> bool:
        return self._verdict == _GAP_REACHED and not self._proved

    @property
    def is_over(self) -> bool:
        return self.is_settled or self._budget.is_spent

    @property
    def is_shortfall_proved(self) -> bool:
        """No solution covers more than the best, or none but at a prohibitive cost."""
        best = self.best
        if self._proved or not best.shortfall:
            return True
        typical = best.cost / max(1, len(best.columns)) or 1.0
        prohibitive = best.cost + tuning.PROHIBITIVE * typical
        return any(c.bound(best.shortfall - 1) > prohibitive for c in self._certificates)

    @property
    def is_worth_mending(self) -> bool:
        return not self.is_settled and bool(self.best.breach or not self.is_shortfall_proved)

    @property
    def certificate(self) -> Certificate | None:
        shortfall = self.best.shortfall
        return max(self._certificates, key=lambda c: c.bound(shortfall), default=None)

    @property
    def relaxed_bound(self) -> float:
        certificate = self.certificate
        return certificate.bound(self.best.shortfall) if certificate else 0.0

    @property
    def bound(self) -> float:
        return round_up(max(self.relaxed_bound, self._exact_bound), self.problem.cost_step)

    def offer(self, solution: Solution) -> None:
        with self._lock:
            if solution < self.best:
                self.improver, self.improved_at = threading.get_ident(), time.monotonic()
                self._course.append((self.improved_at, replace(solution, columns=NO_COLUMNS)))
            # An equal solution replaces the best, so that neighbourhoods drift across a plateau.
            if solution <= self.best:
                self.best = solution
                self.unavoidable = min(self.unavoidable, solution.shortfall)
            best, bound = self.best, self.bound
            if best.is_whole and best.cost <= bound + TOLERANCE:
                self._proved = True
            elif best.is_whole and best.cost - bound <= self._gap * best.cost:
                self._verdict = _GAP_REACHED
            if self._proved or self._verdict:
                self.running.interrupted.set()
            if self._watch:
                self._watch(best, bound)

    def certify(self, certificate: Certificate) -> None:
        with self._lock:
            self._certificates.append(certificate)
            self.offer(self.best)

    def settle_exactly(self, bound: float, proved: bool) -> None:
        """`bound` is for whole solutions."""
        with self._lock:
            self._exact_bound, self._proved = max(self._exact_bound, bound), self._proved or proved
            self.offer(self.best)

    def give_up(self, verdict: str) -> None:
        self._verdict = verdict
        self.offer(self.best)

    def possible_gain(self, scale: float, estimate: float) -> float:
        """How far the best lies above the relaxation's `estimate`, less a step it must make."""
        best, step = self.best, self.problem.cost_step
        faults = best.shortfall - self.unavoidable + best.breach
        room = max(0.0, best.cost - step - max(estimate, self.relaxed_bound))
        return faults * scale + room + tuning.LEAST_GAIN * (step or self._gap * best.cost or scale)

    def has_gained_lately(self, estimate: float) -> bool:
        """By a good share of what still lies between the best and the relaxation's `estimate`."""
        now, best = time.monotonic(), self.best
        lately = now - tuning.LATELY * (now - self._course[0][0])
        then = min(solution for moment, solution in self._course if moment <= lately)
        if (best.breach, best.shortfall) != (then.breach, then.shortfall):
            return True
        room = best.cost - max(estimate, self.relaxed_bound)
        return then.cost - best.cost > tuning.LATE_GAIN * room > 0 and best.cost > self.bound

    def outcome(self, seen: Columns) -> Outcome:
        best, certificate = self.best, self.certificate
        return Outcome(
            solution=best,
            lower_bound=best.cost if self._proved else min(self.bound, best.cost),
            relaxed_bound=self.relaxed_bound,
            duals=certificate.duals if certificate else np.zeros(len(self.problem.lower)),
            proved=self._proved,
            stopped_by="proved optimal" if self._proved else self._verdict or self._budget.reason,
            seen=seen,
            is_shortfall_proved=self.is_shortfall_proved,
        )

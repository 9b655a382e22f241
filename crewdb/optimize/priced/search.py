"""The strategy for a priced pool: settle the relaxation, dive, prove a bound, and improve."""

from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.certificate import round_up
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.completion import completed, those_allowed
from crewdb.optimize.neighbourhood import split_at_waste
from crewdb.optimize.priced.bound import prove, settle
from crewdb.optimize.priced.dive import Dive
from crewdb.optimize.priced.lists import PricedLists
from crewdb.optimize.priced.moves import Move, make_next_move
from crewdb.optimize.relaxation import Relaxation
from crewdb.optimize.search import Search, SearchSettings, Task, Worker
from crewdb.support.budget import Budget


class PricedSearch(Search):
    def __init__(self, task: Task, budget: Budget, settings: SearchSettings) -> None:
        super().__init__(task, budget, settings)
        self._lists, self._proofs = PricedLists(self.incumbent), 0

    def prepare(self, budget: Budget) -> None:
        self._settle_root(budget.part(tuning.ROOT_SHARE))

    def worker(self, number: int) -> Worker:
        rng, numbers = self._rng(number), count(1)
        moves: list[Move] = []

        def step(budget: Budget) -> None:
            attempt = next(numbers)
            # A complete solution comes before all else, so the first worker begins with a dive.
            has_listed = (number or attempt > 1) and self._lists.list_whole(self.root, budget)
            if moves:
                make_next_move(moves, self.incumbent, budget)
            else:
                if not has_listed:
                    self._dive(NO_COLUMNS, NO_COLUMNS, rng, budget, tuning.FIRST_DIVE_SHARE)
                moves.extend([*self._lists.moves(self.root, rng), *self._dives(rng)])
            if number == 0 and attempt == tuning.PROOF_SPACING**self._proofs:
                fitting = self.incumbent.running.part(tuning.PROOF_SHARE)  # of all parts' time
                self._prove_bound(budget.part(tuning.PROOF_SHARE), fitting)
            if number == 0 and (attempt == budget.iterations or _is_time_for_exact(attempt)):
                self._try_exactly(budget)

        return step

    def bound_only(self, budget: Budget) -> None:
        self._settle_root(budget.part(tuning.LONE_ROOT_SHARE))
        self._prove_bound(budget, budget)

    def conclude(self, budget: Budget) -> None:
        """A priced bound falls a hair short, so a small problem needs the exact model as proof."""
        is_small = self._problem.row_count <= tuning.UNTIMED_EXACT_COLUMNS
        if is_small and self.incumbent.has_reached_gap and not budget.is_spent:
            self._solve_exactly(tuning.UNTIMED_EXACT_COLUMNS, replace(budget, iterations=1))

    def _settle_root(self, budget: Budget) -> None:
        problem, first = self._problem, self._start_greedily(budget)
        cost = replace(problem, limits=problem.limits.hard()).judge(first).cost
        scale = cost / max(1, len(first)) or 1.0
        sizes = np.ones(problem.row_count) if problem.row_sizes is None else problem.row_sizes
        covered = float(sizes @ np.minimum(problem.demand, first.coverage(len(sizes))))
        worth = tuning.FIRST_PLAN_WORTH * scale * max(1, len(first)) / max(1.0, covered)
        self.root = Relaxation(problem, scale, worth * sizes)
        self.root.add((first + self._task.start + self._task.known).distinct())
        settle(self.root, budget)
        self._note_what_cannot_be_met(self.root)

    def _start_greedily(self, budget: Budget) -> Columns:
        """Even the shortest time limit ends with a solution that covers what it can."""
        problem, start, capacity = self._problem, self._task.start, self._problem.capacity
        self.incumbent.offer(problem.judge(start))
        kept = start.take(those_allowed(problem, start, np.arange(len(start))))
        rough = max(problem.source.least_cost, capacity.unit_price if capacity else 0) or 1.0
        first = completed(problem, kept, rough, budget.untimed())
        self.incumbent.offer(first)
        return first.columns

    def _prove_bound(self, budget: Budget, fitting: Budget) -> None:
        incumbent, self._proofs = self.incumbent, self._proofs + 1
        hope = round_up(self.root.objective * (1 - tuning.SETTLED), self._problem.cost_step)
        is_as_hoped = incumbent.certificate and incumbent.bound >= hope
        if self._proofs > tuning.PROOFS or is_as_hoped or incumbent.is_over:
            return
        sharper = self.root.branch()
        incumbent.certify(prove(sharper, budget, fitting, incumbent.best.shortfall))
        self.root = sharper
        self._note_what_cannot_be_met(sharper)
        self._note_conflict(sharper)

    def _dives(self, rng: np.random.Generator) -> list[Move]:
        """Into neighbourhoods of growing sizes, and into the whole problem."""
        moves, size = [], float(tuning.SMALLEST_NEIGHBOURHOOD)
        while size < tuning.LARGEST_NEIGHBOURHOOD * len(self.incumbent.best.columns):
            moves.append(Move(partial(self._dive_again, round(size), rng)))
            size *= tuning.NEIGHBOURHOOD_GROWTH
        return [*moves, Move(partial(self._dive, NO_COLUMNS, NO_COLUMNS, rng))]

    def _dive_again(self, size: int, rng: np.random.Generator, budget: Budget) -> None:
        self._dive(*split_at_waste(self.incumbent.best.columns, self.root, size, rng), rng, budget)

    def _dive(
        self,
        fixed: Columns,
        freed: Columns,
        rng: np.random.Generator,
        budget: Budget,
        share: float = tuning.DIVE_SHARE,
    ) -> None:
        to_beat = self.incumbent.best if len(fixed) else None
        style = tuning.DIVE_STYLES[rng.integers(len(tuning.DIVE_STYLES))]
        dive = Dive(self.root, fixed, freed, style, rng)
        if solution := dive.run(to_beat, budget.part(share), budget):
            self.incumbent.offer(solution)


def _is_time_for_exact(attempt: int) -> bool:
    """At ever longer intervals, as it seldom succeeds where it has once failed."""
    times, rest = divmod(attempt, tuning.ATTEMPTS_BEFORE_EXACT)
    return not rest and times.bit_count() == 1

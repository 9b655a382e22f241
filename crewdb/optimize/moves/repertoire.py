"""The moves of one search: dives and pushes, into the whole problem and its neighbourhoods."""

import math
import threading
import time
from functools import partial

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.bounds.priced import settle
from crewdb.optimize.bounds.root import Root
from crewdb.optimize.columns import NO_COLUMNS
from crewdb.optimize.incumbent import Incumbent
from crewdb.optimize.moves.choice import Move
from crewdb.optimize.moves.dive import Dive
from crewdb.optimize.moves.kernel import kernel_of, on_list
from crewdb.optimize.moves.neighbourhood import split_at_waste
from crewdb.optimize.moves.neighbourhood_push import NeighbourhoodPush
from crewdb.optimize.moves.push import Pusher
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.budget import Budget


class Repertoire:
    """Threads share it. A push needs a list: that of a listed pool, or a priced pool's kernel."""

    def __init__(self, incumbent: Incumbent, root: Root) -> None:
        self._incumbent, self._problem, self._root = incumbent, incumbent.problem, root
        self._is_listed = self._problem.source.is_listed
        self._kernel: Relaxation | None = None
        self._first_to_land, self._first_to_list = threading.Lock(), threading.Lock()
        self._dive_length, self._dive_seconds = 1.0, 0.0

    def land(self, pusher: Pusher, rng: np.random.Generator, budget: Budget) -> None:
        """From the settled root to a first good solution. A second thread lists the kernel."""
        if not self._first_to_land.acquire(blocking=False):
            self.list_kernel(budget)
        if self._has_list():
            self._push(pusher, rng, budget)
        elif not self._incumbent.is_over:
            began = time.monotonic()
            self._dive(None, 1.0, rng, budget.part(tuning.FIRST_DIVE_SHARE))
            self._dive_seconds = time.monotonic() - began if budget.iterations is None else 0.0

    def list_kernel(self, budget: Budget) -> None:
        """It is tried once. A list does not price a capacity, so crews get no kernel."""
        rows, root = int(np.count_nonzero(self._problem.demand)), self._root.relaxation
        most = min(tuning.MOST_IN_KERNEL, tuning.KERNEL_PER_ROW * rows)
        if budget.iterations is None:
            most = min(most, round(budget.seconds_left * tuning.KERNEL_PER_SECOND))
        if self._is_listed or self._problem.capacity or most < tuning.LEAST_KERNEL_PER_ROW * rows:
            return
        if self._first_to_list.acquire(False) and (listed := kernel_of(root, most, budget)):
            kernel = on_list(root, listed)
            settle(kernel, budget.part(tuning.ROOT_SHARE))
            self._kernel = kernel
            self._root.take(kernel.branch(self._problem))

    def moves(self, pusher: Pusher, rng: np.random.Generator) -> list[Move]:
        """For one thread."""
        problem, columns = self._problem, len(self._incumbent.best.columns)
        sizes: list[int] = []
        size = max(2.0, min(tuning.SMALLEST_NEIGHBOURHOOD, columns / 2))
        while size < tuning.LARGEST_NEIGHBOURHOOD * columns:
            sizes, size = [*sizes, round(size)], size * tuning.NEIGHBOURHOOD_GROWTH
        moves = [Move(partial(self._push, pusher, rng), tuning.PUSH_WEIGHT, self._has_list)]
        for near in sizes:
            push = Move(partial(self._push_near, NeighbourhoodPush(self._incumbent, near, rng)))
            # Tight partitions come out whole far more often from a list than from pricing.
            if problem.cover or near != sizes[:2][-1]:
                push.is_ready = self._has_list
            moves.append(push)
        for freed in () if self._is_listed else (*sizes, None):
            share, weight = freed / columns if freed else 1, 1.0
            if self._root.relaxation.is_counting and not self._has_list():
                weight = tuning.COUNTING_DIVE_WEIGHT * math.sqrt(share)
            # It has spent what it is likely to, or each move would have a turn before any had two.
            spent = self._dive_seconds * share / weight
            moves.append(Move(partial(self._dive_again, freed, rng), weight, spent=spent))
        return moves

    def _has_list(self) -> bool:
        return self._is_listed or self._kernel is not None

    def _push(self, pusher: Pusher, rng: np.random.Generator, budget: Budget) -> None:
        incumbent, root = self._incumbent, self._root.relaxation
        listed, beyond = (
            (self._kernel or root).branch(),
            self._problem.source if self._kernel else None,
        )
        pushed = pusher.push(listed, incumbent.unavoidable, budget, incumbent.running, beyond)
        incumbent.offer(solution := self._problem.judge(pushed.columns))
        # A near miss is often mended in its neighbourhood, at no cost or little.
        repair = NeighbourhoodPush(incumbent, tuning.REPAIRED_COLUMNS, rng)
        for _ in range(tuning.REPAIRS):
            could_win = solution.cost < incumbent.best.cost or not incumbent.best.is_whole
            if solution.shortfall > incumbent.unavoidable and could_win and not incumbent.is_over:
                solution = repair.run(root, solution)
        if pusher.failures >= tuning.MOST_PUSH_FAILURES:
            incumbent.unavoidable = incumbent.best.shortfall

    def _push_near(self, push: NeighbourhoodPush, budget: Budget) -> None:
        push.run(self._root.relaxation, self._incumbent.best)

    def _dive_again(self, size: int | None, rng: np.random.Generator, budget: Budget) -> None:
        """Each dive into the whole problem is more thorough than the last."""
        if size is None:
            longer = self._dive_length * tuning.DIVE_LENGTHENING
            self._dive_length = min(tuning.LONGEST_DIVE, longer)
        self._dive(size, 1.0 if size else self._dive_length, rng, budget.part(tuning.DIVE_SHARE))

    def _dive(
        self, size: int | None, length: float, rng: np.random.Generator, allowance: Budget
    ) -> None:
        incumbent, root = self._incumbent, self._root.relaxation
        fixed = freed = NO_COLUMNS
        if size:
            fixed, freed = split_at_waste(incumbent.best.columns, root, size, rng)
        styles = tuning.COUNTING_DIVES if root.is_counting else tuning.COSTING_DIVES
        style = styles[rng.integers(len(styles))]
        dive = Dive(root, fixed, freed, style._replace(rounds=round(style.rounds * length)), rng)
        if solution := dive.run(incumbent.best, allowance, incumbent.running):
            incumbent.offer(solution)

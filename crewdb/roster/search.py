"""Rosters one base: the fewest weeks first, and then fairness."""

import math

import numpy as np

from crewdb.roster import kernel
from crewdb.roster.bound import Relaxed
from crewdb.roster.depot import Depot
from crewdb.roster.kernel import FREE, Aims
from crewdb.roster.layout import Layout, first_layout
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget

# A move prices whole cycles, so they are kept short until the end, when they are joined.
WORKING_CYCLE_WEEKS = 10
MOVES_PER_CALL = 20_000
MENDING_MOVES_PER_TURN = 1_000
FAIRNESS_MOVES_PER_TURN = 4_000
HOT, COLD = 0.9, 0.15
EFFORTS = (1, 3, 9, 27)  # multiples of the mending moves, tried in turn to save one more week
CYCLE_PRICE = 8.0
MOVED_PRICE = 0.4


class RosterSearch:
    def __init__(self, depot: Depot, relaxed: Relaxed, seed: int, budget: Budget) -> None:
        self._depot, self._relaxed, self._budget = depot, relaxed, budget
        self._rng = np.random.default_rng(seed)
        self._size = max(len(depot.turns), 30)
        self._longest = depot.rules.max_cycle_weeks or 1_000_000
        short = min(self._longest, WORKING_CYCLE_WEEKS)
        self._mending = Aims(short, True, 0.0, 0.0, 0.0)

    def from_nothing(self) -> Layout:
        """A legal layout if one is found, else the one that came nearest."""
        layout = first_layout(self._depot, self._relaxed, self._mending.longest_cycle)
        while len(layout) > self._relaxed.weeks and (smaller := self._without_a_week(layout)):
            layout = smaller
        if not self._grow_until_legal(layout, self._mending):
            return layout
        layout = self._shrink(layout, self._budget.part(0.75))
        if self._depot.rules.single_cycle:
            joining = Aims(self._longest, True, 3 * CYCLE_PRICE, 0.0, 0.0)
            if not self._grow_until_legal(layout, joining):
                return layout
        self._even_out(layout)
        return layout

    def from_earlier(self, layout: Layout, loose: list[int]) -> Layout | None:
        """Fit the turns that `layout` lacks into it, moving the others as little as possible."""
        home = self._depot.tables.turns[:, kernel.HOME]
        cells = np.flatnonzero(layout.grid != FREE)
        home[layout.grid.flat[cells]] = cells
        for turn in np.flatnonzero(home[:-1] < 0).tolist():
            while not layout.place(turn, self._depot.turns[turn].weekday, self._rng):
                layout.add_week(len(layout) - 1, self._longest)
        home[loose] = -1
        keeping = Aims(self._longest, False, 0.0, MOVED_PRICE, 0.0)
        is_legal = self._grow_until_legal(layout, keeping, effort=4)
        if is_legal:
            going_home = keeping._replace(moved=1.0, fairness=1e-3)
            self._cool(layout, going_home, 2 * MENDING_MOVES_PER_TURN, 0.2, 0.01, self._budget)
        home[:] = -1
        return layout if is_legal else None

    def _grow_until_legal(self, layout: Layout, aims: Aims, effort: int = 1) -> bool:
        """Getting a legal roster at all may take a little longer than the time limit."""
        most_weeks = 3 * self._relaxed.weeks + 6
        while len(layout) < self._relaxed.weeks:
            layout.add_week(int(self._rng.integers(len(layout))), aims.longest_cycle)
        for failures in range(1, 14):
            moves = effort * MENDING_MOVES_PER_TURN // (4 if self._budget.is_spent else 1)
            fault, faults = self._cool(layout, aims, moves, HOT, COLD, Budget())
            if not fault and (not aims.cycle or len(layout.cycles()) == 1):
                return True
            if len(layout) >= most_weeks or failures == 13:
                break
            more = math.ceil(len(layout) * 0.002 * 2**failures) if aims.relinks else failures
            for _ in range(min(more, most_weeks - len(layout))):
                worst = int(np.argmax(faults * self._rng.random(len(faults))))
                layout.add_week(worst, aims.longest_cycle)
        return False

    def _shrink(self, layout: Layout, budget: Budget) -> Layout:
        level = 0
        while len(layout) > self._relaxed.weeks and level < len(EFFORTS) and not budget.is_spent:
            if not (smaller := self._without_a_week(layout)):
                break
            moves = EFFORTS[level] * MENDING_MOVES_PER_TURN
            if self._cool(smaller, self._mending, moves, HOT, COLD, budget)[0]:
                level += 1
            else:
                layout, level = smaller, max(0, level - 1)
        return layout

    def _without_a_week(self, layout: Layout) -> Layout | None:
        smaller = layout.copy()
        loads = self._depot.tables.turns[smaller.grid, kernel.WORKING].sum(axis=1)
        turns = smaller.remove_week(int(np.argmin(loads * self._rng.uniform(1, 1.3, len(loads)))))
        fits = all(smaller.place(t, self._depot.turns[t].weekday, self._rng) for t in turns)
        return smaller if fits else None

    def _even_out(self, layout: Layout) -> None:
        single = self._depot.rules.single_cycle
        short = self._mending._replace(relinks=not single, cycle=1.0, fairness=1.0)
        if not single:
            self._cool(layout, short, FAIRNESS_MOVES_PER_TURN, 1, 0.02, self._budget.part(0.7))
        joined = short._replace(longest_cycle=self._longest, cycle=CYCLE_PRICE)
        self._cool(layout, joined, FAIRNESS_MOVES_PER_TURN // 4, 0.1, 0.01, self._budget)

    def _cool(
        self,
        layout: Layout,
        aims: Aims,
        moves_per_turn: int,
        hot: float,
        cold: float,
        budget: Budget,
    ) -> tuple[float, Floats]:
        """Anneal from `hot` to `cold`. Returns the total fault, and that of each week's cycle."""
        depot, faults = self._depot, np.zeros(len(layout))
        totals = depot.tables.turns[:, kernel.WORKING : kernel.AMOUNTS].sum(axis=0)
        moves = moves_per_turn * self._size
        calls = max(5, moves // MOVES_PER_CALL)
        seconds, fault = budget.seconds_left, math.inf
        for call in range(calls):
            # If the moves will not fit in the time, the clock drives the cooling instead.
            by_clock = 1 - budget.seconds_left / seconds if 0 < seconds < math.inf else 0
            temperature = hot * (cold / hot) ** max(call / (calls - 1), by_clock)
            fault = kernel.anneal(
                *(depot.tables, depot.terms, aims, totals / len(layout)),
                *(layout.grid.reshape(-1), layout.following, faults),
                *(moves // calls, float(temperature), int(self._rng.integers(1 << 31))),
            )
            is_mended = not fault and not aims.fairness
            if budget.is_spent or (is_mended and (not aims.cycle or len(layout.cycles()) == 1)):
                break
        return fault, faults

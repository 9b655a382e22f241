"""Rosters one base: the fewest weeks first, and then fairness."""

import math
from typing import NamedTuple

import numpy as np

from crewdb.roster.annealing import Aims, anneal
from crewdb.roster.bound import Relaxed
from crewdb.roster.depot import Depot
from crewdb.roster.encoding import FREE, HOME, NO_HOME, WORKING
from crewdb.roster.layout import Layout, first_layout
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget


class Cooling(NamedTuple):
    """The first and the last temperature of a phase."""

    hot: float
    cold: float


MENDING = Cooling(0.9, 0.15)
GOING_HOME = Cooling(0.2, 0.01)
EVENING_OUT = Cooling(1.0, 0.02)
JOINING = Cooling(0.1, 0.01)

# A move prices whole cycles, so they are kept short until the end, when they are joined.
WORKING_CYCLE_WEEKS = 10
ANY_CYCLE_WEEKS = 1_000_000

# Effort.
MENDING_MOVES_PER_TURN = 1_000
FAIRNESS_MOVES_PER_TURN = 4_000
FEWEST_TURNS = 30  # a smaller base still gets the moves of this many
MOVES_PER_TEMPERATURE = 20_000
FEWEST_TEMPERATURES = 5
EFFORTS = (1, 3, 9, 27)  # multiples of the mending moves, tried in turn to save one more week
KEEPING_EFFORT, GOING_HOME_EFFORT = 4, 2  # the same, when an earlier roster is repaired
OVERTIME_MOVE_SHARE = 0.25  # of the mending moves, once the time is up
JOINING_MOVE_SHARE = 0.25  # of the fairness moves
SHRINKING_TIME_SHARE, EVENING_OUT_TIME_SHARE = 0.75, 0.7  # of the time that is left

# Adding weeks until a roster is legal, and taking them away again.
MOST_ATTEMPTS = 13
GROWTH_SHARE = 0.002  # of the weeks; it doubles with each failure
MOST_WEEKS_TIMES_BOUND, MOST_WEEKS_MORE = 3, 6
LOAD_NOISE = 1.3  # so that it is not always the lightest week that is taken away

# Prices, beside faults of about one for each hour.
WORKING_CYCLE_PRICE, CYCLE_PRICE, SINGLE_CYCLE_PRICE = 1.0, 8.0, 24.0
MOVED_PRICE, GOING_HOME_MOVED_PRICE = 0.4, 1.0
TIE_BREAKING_FAIRNESS = 1e-3


class RosterSearch:
    def __init__(self, depot: Depot, relaxed: Relaxed, seed: int, budget: Budget) -> None:
        self._depot, self._relaxed, self._budget = depot, relaxed, budget
        self._rng = np.random.default_rng(seed)
        self._size = max(len(depot.turns), FEWEST_TURNS)
        self._longest = depot.rules.max_cycle_weeks or ANY_CYCLE_WEEKS
        short = min(self._longest, WORKING_CYCLE_WEEKS)
        self._mending = Aims(short, relinks=True)

    def from_nothing(self) -> Layout:
        """A legal layout if one is found, else the one that came nearest."""
        layout = first_layout(self._depot, self._relaxed, self._mending.longest_cycle)
        while len(layout) > self._relaxed.weeks and (smaller := self._without_a_week(layout)):
            layout = smaller
        if not self._grow_until_legal(layout, self._mending):
            return layout
        layout = self._shrink(layout, self._budget.part(SHRINKING_TIME_SHARE))
        if self._depot.rules.single_cycle:
            joining = Aims(self._longest, relinks=True, cycle=SINGLE_CYCLE_PRICE)
            if not self._grow_until_legal(layout, joining):
                return layout
        self._even_out(layout)
        return layout

    def from_earlier(self, layout: Layout, loose: list[int]) -> Layout | None:
        """Fit the turns that `layout` lacks into it, moving the others as little as possible."""
        home = self._depot.tables.turns[:, HOME]
        cells = np.flatnonzero(layout.grid != FREE)
        home[layout.grid.flat[cells]] = cells
        for turn in np.flatnonzero(home[:-1] == NO_HOME).tolist():
            while not layout.place(turn, self._depot.turns[turn].weekday, self._rng):
                layout.add_week(len(layout) - 1, self._longest)
        home[loose] = NO_HOME
        keeping = Aims(self._longest, relinks=False, moved=MOVED_PRICE)
        is_legal = self._grow_until_legal(layout, keeping, KEEPING_EFFORT)
        if is_legal:
            going_home = keeping._replace(
                moved=GOING_HOME_MOVED_PRICE, fairness=TIE_BREAKING_FAIRNESS
            )
            moves = GOING_HOME_EFFORT * MENDING_MOVES_PER_TURN
            self._cool(layout, going_home, moves, GOING_HOME, self._budget)
        home[:] = NO_HOME
        return layout if is_legal and self._has_legal_shape(layout) else None

    def _has_legal_shape(self, layout: Layout) -> bool:
        """A repair neither splits nor joins cycles, so it cannot meet new rules on them."""
        cycles = layout.cycles()
        too_many = self._depot.rules.single_cycle and len(cycles) > 1
        return not too_many and max(map(len, cycles)) <= self._longest

    def _grow_until_legal(self, layout: Layout, aims: Aims, effort: int = 1) -> bool:
        """Getting a legal roster at all may take a little longer than the time limit."""
        most_weeks = MOST_WEEKS_TIMES_BOUND * self._relaxed.weeks + MOST_WEEKS_MORE
        while len(layout) < self._relaxed.weeks:
            layout.add_week(int(self._rng.integers(len(layout))), aims.longest_cycle)
        for failures in range(1, MOST_ATTEMPTS + 1):
            share = OVERTIME_MOVE_SHARE if self._budget.is_spent else 1
            moves = int(effort * MENDING_MOVES_PER_TURN * share)
            fault, faults = self._cool(layout, aims, moves, MENDING, Budget())
            if _is_mended(layout, aims, fault):
                return True
            if len(layout) >= most_weeks or failures == MOST_ATTEMPTS:
                break
            more = math.ceil(len(layout) * GROWTH_SHARE * 2**failures) if aims.relinks else failures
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
            if self._cool(smaller, self._mending, moves, MENDING, budget)[0]:
                level += 1
            else:
                layout, level = smaller, max(0, level - 1)
        return layout

    def _without_a_week(self, layout: Layout) -> Layout | None:
        smaller = layout.copy()
        loads = self._depot.tables.turns[smaller.grid, WORKING].sum(axis=1)
        noise = self._rng.uniform(1, LOAD_NOISE, len(loads))
        turns = smaller.remove_week(int(np.argmin(loads * noise)))
        fits = all(smaller.place(t, self._depot.turns[t].weekday, self._rng) for t in turns)
        return smaller if fits else None

    def _even_out(self, layout: Layout) -> None:
        single = self._depot.rules.single_cycle
        short = self._mending._replace(relinks=not single, cycle=WORKING_CYCLE_PRICE, fairness=1.0)
        if not single:
            budget = self._budget.part(EVENING_OUT_TIME_SHARE)
            self._cool(layout, short, FAIRNESS_MOVES_PER_TURN, EVENING_OUT, budget)
        joined = short._replace(longest_cycle=self._longest, cycle=CYCLE_PRICE)
        moves = int(FAIRNESS_MOVES_PER_TURN * JOINING_MOVE_SHARE)
        self._cool(layout, joined, moves, JOINING, self._budget)

    def _cool(
        self, layout: Layout, aims: Aims, moves_per_turn: int, cooling: Cooling, budget: Budget
    ) -> tuple[float, Floats]:
        """Anneal from hot to cold. Returns the total fault, and that of each week's cycle."""
        hot, cold = cooling
        moves = moves_per_turn * self._size
        levels = max(FEWEST_TEMPERATURES, moves // MOVES_PER_TEMPERATURE)
        seconds = budget.seconds_left
        for level in range(levels):
            # If the moves will not fit in the time, the clock drives the cooling instead.
            by_clock = 1 - budget.seconds_left / seconds if 0 < seconds < math.inf else 0
            temperature = hot * (cold / hot) ** max(level / (levels - 1), by_clock)
            seed = int(self._rng.integers(1 << 31))
            fault, faults = anneal(self._depot, layout, aims, moves // levels, temperature, seed)
            if budget.is_spent or (not aims.fairness and _is_mended(layout, aims, fault)):
                break
        return fault, faults


def _is_mended(layout: Layout, aims: Aims, fault: float) -> bool:
    return not fault and (not aims.cycle or len(layout.cycles()) == 1)

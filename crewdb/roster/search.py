"""Rosters one base: the fewest weeks first, then long cycles, and then fairness."""

import math
from typing import NamedTuple

import numpy as np

from crewdb.roster.annealing import Aims, anneal
from crewdb.roster.bound import Relaxed
from crewdb.roster.depot import Depot
from crewdb.roster.encoding import FREE, WORKING
from crewdb.roster.fairness import SATURDAY
from crewdb.roster.layout import Layout, first_layout, most_weeks
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget


class Cooling(NamedTuple):
    """The first and the last temperature of a phase."""

    hot: float
    cold: float


MENDING = Cooling(0.9, 0.15)
EVENING_OUT = Cooling(1.0, 0.02)
JOINING = Cooling(0.3, 0.01)

# A move prices whole cycles, so they are kept short until the end, when they are joined.
WORKING_CYCLE_WEEKS = 10
ANY_CYCLE_WEEKS = 1_000_000
SMALL_BASE_WEEKS = 26  # up to here a base is joined first, and evened out as one cycle
LONG_CYCLE_WEEKS = 70  # a longer one is slow to price, so it is made only to share weekends
SHORT_CYCLE_WEEKS = 12  # in a larger base, a cycle up to this long is joined to another
TINY_CYCLE_WEEKS = 2  # if no other has room for such a cycle, it takes weeks from one

# Effort.
MENDING_MOVES_PER_TURN = 1_000
FAIRNESS_MOVES_PER_TURN = 4_000
FEWEST_TURNS = 30  # a smaller base still gets the moves of this many
MOVES_PER_TEMPERATURE = 20_000
FEWEST_TEMPERATURES = 5
EFFORTS = (1, 3, 9, 27)  # multiples of the mending moves, tried in turn to save one more week
OVERTIME_MOVE_SHARE = 0.25  # of the mending moves, once the time is up
SHORT_MOVE_SHARE, JOINING_MOVE_SHARE, REJOINING_MOVE_SHARE = 0.75, 0.25, 0.05  # of fairness moves
# Multiples of that share, to mend a forced join. Each failure moves on to the next.
SMALL_JOINING_EFFORTS, LARGE_JOINING_EFFORTS = (1, 1, 2, 4), (1,)
# Of the time that is left.
SHRINKING_TIME_SHARE, JOINING_TIME_SHARE, EVENING_OUT_TIME_SHARE = 0.75, 0.5, 0.7

# Adding weeks until a roster is legal, and taking them away again.
MOST_ATTEMPTS = 13
GROWTH_SHARE = 0.002  # of the weeks; it doubles with each failure
LOAD_NOISE = 1.3  # so that it is not always the lightest week that is taken away

# Prices, beside faults of about one for each hour.
WORKING_CYCLE_PRICE, SINGLE_CYCLE_PRICE = 1.0, 24.0
JOINING_PRICE = 1e6  # for each cycle, so that every legal join is made and none is undone
WEEKEND_TOLERANCE = 0.25  # how far a cycle's weekend days off may be from its share of them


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
        return self._evened_out(layout)

    def _grow_until_legal(self, layout: Layout, aims: Aims) -> bool:
        """Getting a legal roster at all may take a little longer than the time limit."""
        most = most_weeks(self._relaxed.weeks)
        while len(layout) < self._relaxed.weeks:
            layout.add_week(int(self._rng.integers(len(layout))), aims.longest_cycle)
        for failures in range(1, MOST_ATTEMPTS + 1):
            share = OVERTIME_MOVE_SHARE if self._budget.is_spent else 1
            moves = int(MENDING_MOVES_PER_TURN * share)
            fault, faults = self._cool(layout, aims, moves, MENDING, Budget())
            if _is_mended(layout, aims, fault):
                return True
            if len(layout) >= most or failures == MOST_ATTEMPTS:
                break
            more = math.ceil(len(layout) * GROWTH_SHARE * 2**failures)
            for _ in range(min(more, most - len(layout))):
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

    def _evened_out(self, layout: Layout) -> Layout:
        fair = Aims(self._longest, True, JOINING_PRICE, fairness=1.0, stays_legal=True)
        if len(layout) <= SMALL_BASE_WEEKS:
            layout = self._joined(layout, SMALL_BASE_WEEKS, SMALL_JOINING_EFFORTS)
            moves = int(FAIRNESS_MOVES_PER_TURN * min(1, WORKING_CYCLE_WEEKS / len(layout)))
            self._cool(layout, fair, moves, EVENING_OUT, self._budget)
            return layout

        def even_out(aims: Aims, share: float, cooling: Cooling) -> None:
            moves, budget = (
                int(FAIRNESS_MOVES_PER_TURN * share),
                self._budget.part(EVENING_OUT_TIME_SHARE),
            )
            self._cool(layout, aims, moves, cooling, budget)

        if not self._depot.rules.single_cycle:
            short = fair._replace(longest_cycle=self._mending.longest_cycle)
            even_out(short._replace(cycle=WORKING_CYCLE_PRICE), SHORT_MOVE_SHARE, EVENING_OUT)
        long = fair._replace(longest_cycle=min(self._longest, LONG_CYCLE_WEEKS))
        even_out(long, JOINING_MOVE_SHARE, JOINING)
        if self._longest > LONG_CYCLE_WEEKS and not self._shares_weekends(layout):
            even_out(fair, REJOINING_MOVE_SHARE, JOINING)
        if (joined := self._joined(layout, SHORT_CYCLE_WEEKS, LARGE_JOINING_EFFORTS)) is not layout:
            layout = joined
            even_out(fair, JOINING_MOVE_SHARE, EVENING_OUT)
        return layout

    def _shares_weekends(self, layout: Layout) -> bool:
        if not self._depot.rules.follows_weekdays:
            return True
        off = (layout.grid[:, SATURDAY:] == FREE).sum(axis=1)
        furthest = max(abs(off[cycle].mean() - off.mean()) for cycle in layout.cycles())
        return bool(furthest <= WEEKEND_TOLERANCE * off.mean())

    def _joined(self, layout: Layout, up_to_weeks: int, efforts: tuple[int, ...]) -> Layout:
        """Join short cycles to others, legal or not, and keep each join that can be mended.

        Where rest days are scarce, two cycles seldom fit together as they stand.
        """
        budget, failures = self._budget.part(JOINING_TIME_SHARE), 0
        while failures < len(efforts) and not budget.is_spent:
            if not (joined := self._with_a_join(layout, up_to_weeks)):
                break
            moves = int(efforts[failures] * FAIRNESS_MOVES_PER_TURN * JOINING_MOVE_SHARE)
            if self._cool(joined, Aims(self._longest, relinks=False), moves, MENDING, budget)[0]:
                failures += 1
            else:
                layout = joined
        return layout

    def _with_a_join(self, layout: Layout, up_to_weeks: int) -> Layout | None:
        shortest, *others = sorted(layout.cycles(), key=len)
        size = len(shortest)
        partners = [cycle for cycle in others if size + len(cycle) <= self._longest]
        if not partners and size <= TINY_CYCLE_WEEKS:
            partners = [cycle for cycle in others if len(cycle) > size + 1]
        if not partners or size > up_to_weeks:
            return None
        partner = partners[self._rng.integers(len(partners))]
        weeks = [*np.roll(partner, self._rng.integers(len(partner))).tolist(), *shortest]
        joined, half = layout.copy(), len(weeks) // 2
        for cycle in [weeks] if len(weeks) <= self._longest else [weeks[:half], weeks[half:]]:
            joined.chain(cycle)
        return joined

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
            if budget.is_spent or (not aims.stays_legal and _is_mended(layout, aims, fault)):
                break
        return fault, faults


def _is_mended(layout: Layout, aims: Aims, fault: float) -> bool:
    return not fault and (not aims.cycle or len(layout.cycles()) == 1)

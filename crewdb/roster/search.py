"""Rosters one base: a pattern, mended; the fewest weeks; and then shape, fairness and one cycle."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crewdb.roster.annealing.pricing import NO_FAULT, NO_LIMIT, Aims
from crewdb.roster.annealing.walk import Standing, anneal, standing
from crewdb.roster.encoding import WORKING
from crewdb.roster.layout import Layout, most_weeks
from crewdb.roster.pattern.chooser import Patterns
from crewdb.roster.pattern.tour import staggered
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget


class Ramp(NamedTuple):
    """A figure that moves from its first value to its last in the course of a phase."""

    first: float
    last: float

    def at(self, progress: float) -> float:
        return float(self.first * (self.last / self.first) ** progress)


# Temperatures.
MENDING = Ramp(0.9, 0.15)  # beside faults of about one for each hour
PERSISTING = Ramp(0.5, 0.1)  # likewise
GENTLE_MENDING = Ramp(0.6, 0.3)  # this and the next two are beside the prices of wishes
SETTLING = Ramp(0.1, 0.02)
SHAPING = Ramp(2.0, 0.02)
# Weights. Each rises, so that the cures and the joins that spoil the least come first.
GENTLE_FAULTS = Ramp(10.0, 40.0)
CYCLE_PRICE = Ramp(0.1, 40.0)
# This one falls, so that the pattern gives way only where no change of turns will do.
GENTLE_GUARD = Ramp(100.0, 0.1)
SHAPING_GUARD = 3.0  # so that the heat does not undo the pattern
SINGLE_CYCLE_PRICE, FAINT_SHAPE = 24.0, 0.02  # beside faults
BARRED_PRICE = 1e6

# Effort.
MENDING_MOVES_PER_TURN = 2_000
SHAPING_MOVES_PER_TURN = 12_000
FEWEST_TURNS = 30  # a smaller base still gets the moves of this many
MOVES_PER_TEMPERATURE = 20_000
FEWEST_TEMPERATURES = 5
EFFORTS = (1, 1, 3, 9, 27)  # multiples of the mending moves, tried in turn to save one more week
# After the last of those, a miss by so few faults gets passes of this effort, until so many in a
# row have not cut its faults to this share.
NEAR_MISS, PERSISTING_EFFORT, PERSISTING_FAILURES, PERSISTING_GAIN = 10.0, 9, 8, 0.9
GENTLE_ATTEMPTS, MORE_PATTERNS = 4, 4
TEAM_LEVELS = 3  # of those efforts, where the bound does not know why more weeks may be needed
SETTLING_SHARE = 0.05  # of the shaping moves, and of their time
OVERTIME_MOVES_PER_FAULT, OVERTIME_MOVES = 600, 30_000  # once the time is up
# Of the time that is left.
PATTERN_TIME_SHARE, GROWING_TIME_SHARE = 0.35, 0.4
SHRINKING_TIME_SHARE, RESEEDING_TIME_SHARE = 0.8, 0.5

# Adding weeks until a roster is legal, and taking them away again.
MOST_ATTEMPTS = 13
GROWTH_SHARE = 0.003  # of the weeks; it doubles with each failure
FAULTS_PER_WEEK = 80.0  # about the most that one more week can cure
LOAD_NOISE = 1.3  # so that it is not always the lightest week that is taken away


class RosterSearch:
    def __init__(self, patterns: Patterns, seed: int, budget: Budget) -> None:
        self._patterns, self._depot, self._budget = patterns, patterns.depot, budget
        self._rng, self._began = np.random.default_rng(seed), time.monotonic()
        self._size = max(len(self._depot.turns), FEWEST_TURNS)
        self._longest = self._depot.rules.max_cycle_weeks or NO_LIMIT
        # Turns that are alike leave less to choose.
        alike = len(self._depot.turns) / len({(t.weekday, t.shifts) for t in self._depot.turns})
        self._shaping_moves = SHAPING_MOVES_PER_TURN / math.sqrt(alike)
        self._is_single = self._depot.rules.single_cycle

    def from_nothing(self, weeks: int) -> Layout:
        """Legal, with as few more weeks than these as is found; or else what came nearest."""
        layout = self._seed(weeks)
        hoped = standing(self._depot, layout).wishes
        if not self._grow_until_legal(layout, most_weeks(weeks)):
            return layout
        if len(layout) > weeks:
            layout = self._shrink(layout, weeks, self._budget.part(SHRINKING_TIME_SHARE))
        else:
            layout = self._nearest_to_its_pattern(layout, hoped)
        return self.shaped(layout)

    def with_up_to(self, wished: int, fewest: int) -> Layout:
        """Too many weeks can be as hard to fill as too few, and a wish must not fail."""
        for weeks in range(wished, fewest, -1)[:MORE_PATTERNS]:
            if layout := self.from_a_pattern(weeks):
                return self.shaped(layout)
        return self.from_nothing(fewest)

    def with_fewer_weeks(self, layout: Layout, fewest: int) -> Layout | None:
        """None unless the layout is legal. It may have its shape already."""
        if standing(self._depot, layout).fault:
            return None
        smaller = self._shrink(layout, fewest, self._budget.part(SHRINKING_TIME_SHARE), TEAM_LEVELS)
        return layout if smaller is layout else self.shaped(smaller)

    def from_a_pattern(self, weeks: int) -> Layout | None:
        """Legal, and with just these weeks, but not yet shaped."""
        layout = self._seed(weeks)
        return layout if self._grow_until_legal(layout, weeks) else None

    def _nearest_to_its_pattern(self, layout: Layout, hoped: float) -> Layout:
        """Where a pattern had to give way to its turns, another that is as good may not."""
        budget = self._budget.part(RESEEDING_TIME_SHARE)
        wishes = standing(self._depot, layout).wishes
        first_took = time.monotonic() - self._began
        for _ in range(MORE_PATTERNS):
            if wishes <= hoped or budget.seconds_left < first_took:
                break
            other = self.from_a_pattern(len(layout))
            if other and (missed := standing(self._depot, other).wishes) < wishes:
                layout, wishes = other, missed
        return layout

    def _seed(self, weeks: int) -> Layout:
        best = self._patterns.best(weeks, self._rng, self._budget.part(PATTERN_TIME_SHARE))
        layout = best or staggered(self._depot, weeks)
        layout.cut_cycles(self._longest)
        return layout

    def _grow_until_legal(self, layout: Layout, most: int) -> bool:
        """Getting a legal roster at all may take a little longer than the time limit."""
        for failures in range(MOST_ATTEMPTS):
            level, budget = int(failures >= GENTLE_ATTEMPTS), self._budget.part(GROWING_TIME_SHARE)
            is_mended, faults = self._mend(layout, level, budget)
            if budget.is_spent and not is_mended:
                moves = max(
                    OVERTIME_MOVES_PER_FAULT * int(np.count_nonzero(faults)), OVERTIME_MOVES
                )
                share = min(1.0, moves / self._size / MENDING_MOVES_PER_TURN)
                is_mended, faults = self._mend(layout, level, Budget(), share)
            if is_mended or len(layout) >= most:
                return is_mended
            more = max(len(layout) * GROWTH_SHARE * 2**failures, faults.sum() / FAULTS_PER_WEEK)
            more = min(math.ceil(more), most - len(layout))
            worst = np.argsort(-(faults + NO_FAULT) * self._rng.random(len(layout)))
            for week in np.resize(worst, more).tolist():
                layout.add_week(week, self._longest)
        return False

    def _mend(
        self, layout: Layout, level: int, budget: Budget, share: float = 1.0
    ) -> tuple[bool, Floats]:
        """Level 0 keeps the shape. The others all but ignore it, with more and more effort.

        Returns whether the layout is legal, and the faults of its weeks.
        """

        def aims(progress: float) -> Aims:
            aims = Aims(self._longest, relinks=True, shape=FAINT_SHAPE)
            if not level:
                progress = progress if share == 1 else 1.0
                fault, guard = GENTLE_FAULTS.at(progress), GENTLE_GUARD.at(progress)
                aims = aims._replace(fault=fault, shape=1.0, guard=guard)
                # Cycles of a limited length are cut evenly, and would seldom join again as evenly.
                aims = aims._replace(relinks=len(layout) <= self._longest)
            if self._is_single:
                return aims._replace(cycle=SINGLE_CYCLE_PRICE * aims.fault, joins_all=True)
            return aims._replace(cycle=CYCLE_PRICE.last * aims.shape)

        moves = share * EFFORTS[level] * MENDING_MOVES_PER_TURN
        result = self._cool(layout, aims, moves, MENDING if level else GENTLE_MENDING, budget)
        return _is_mended(layout, aims(1.0), result), result.faults

    def _shrink(
        self, layout: Layout, fewest: int, budget: Budget, levels: int = NO_LIMIT
    ) -> Layout:
        level, levels = 0, min(levels, len(EFFORTS))
        while len(layout) > fewest and level < levels and not budget.is_spent:
            if not (smaller := self._without_a_week(layout)):
                break
            is_mended, faults = self._mend(smaller, level, budget)
            if not is_mended and level == len(EFFORTS) - 1:
                is_mended = self._persist(smaller, float(faults.sum()), budget)
            if is_mended:
                layout, level = smaller, max(0, level - 1)
            else:
                level += 1
        return layout

    def _persist(self, layout: Layout, fault: float, budget: Budget) -> bool:
        """A near miss is often mended by cool passes that go on from it, with no eye for shape."""
        aims = Aims(self._longest, relinks=True, shape=0.0)
        if self._is_single:
            aims = aims._replace(cycle=SINGLE_CYCLE_PRICE * aims.fault, joins_all=True)
        moves, failures = PERSISTING_EFFORT * MENDING_MOVES_PER_TURN, 0
        while fault <= NEAR_MISS and failures < PERSISTING_FAILURES and not budget.is_spent:
            result = self._cool(layout, lambda _: aims, moves, PERSISTING, budget)
            if _is_mended(layout, aims, result):
                return True
            failures = 0 if result.fault < PERSISTING_GAIN * fault else failures + 1
            fault = min(fault, result.fault)
        return False

    def _without_a_week(self, layout: Layout) -> Layout | None:
        smaller = layout.copy()
        loads = self._depot.tables.turns[smaller.grid, WORKING].sum(axis=1)
        noise = self._rng.uniform(1, LOAD_NOISE, len(loads))
        turns = smaller.remove_week(int(np.argmin(loads * noise)))
        fits = all(smaller.place(t, self._depot.turns[t].weekday, self._rng) for t in turns)
        return smaller if fits else None

    def shaped(self, layout: Layout) -> Layout:
        """A legal layout stays so. Heat gains only if there is the time to cool again."""
        legal = Aims(self._longest, True, math.inf, 1.0, SHAPING_GUARD, fairness=1.0)

        def joining(progress: float) -> Aims:
            return legal._replace(
                cycle=BARRED_PRICE if self._is_single else CYCLE_PRICE.at(progress)
            )

        began, moves = time.monotonic(), self._shaping_moves * SETTLING_SHARE
        budget = self._budget.part(4 * SETTLING_SHARE)
        self._cool(layout, joining, moves, SETTLING, budget)
        needed = (time.monotonic() - began) / SETTLING_SHARE
        affordable = 0 if budget.is_spent else min(1, self._budget.seconds_left / needed)
        heat = Ramp(max(SETTLING.first, SHAPING.first * math.sqrt(affordable)), SHAPING.last)
        trial = layout.copy()
        self._cool(trial, joining, self._shaping_moves, heat, self._budget.part(0.9))
        self._cool(trial, lambda _: joining(1.0), moves, SETTLING, self._budget)
        return min(layout, trial, key=self._price)

    @property
    def _cycle_price(self) -> float:
        return BARRED_PRICE if self._is_single else CYCLE_PRICE.last

    def _price(self, layout: Layout) -> float:
        _, wishes, cost, unfairness, _ = standing(self._depot, layout)
        cycles = self._cycle_price * len(layout.cycles())
        return (1 + SHAPING_GUARD) * wishes + cost + unfairness + cycles

    def _cool(
        self,
        layout: Layout,
        aims_at: Callable[[float], Aims],
        moves_per_turn: float,
        heat: Ramp,
        budget: Budget,
    ) -> Standing:
        """Anneal from hot to cold. The aims may change as the phase goes from 0 to 1."""
        moves = int(moves_per_turn * self._size)
        levels = max(FEWEST_TEMPERATURES, moves // MOVES_PER_TEMPERATURE)
        seconds = budget.seconds_left
        for level in range(levels):
            # If the moves will not fit in the time, the clock drives the cooling instead.
            by_clock = 1 - budget.seconds_left / seconds if 0 < seconds < math.inf else not seconds
            progress = max(level / (levels - 1), by_clock)
            aims, seed = aims_at(progress), int(self._rng.integers(1 << 31))
            result = anneal(self._depot, layout, aims, moves // levels, heat.at(progress), seed)
            if budget.is_spent or (aims.fault < math.inf and _is_mended(layout, aims, result)):
                break
        return result


def _is_mended(layout: Layout, aims: Aims, result: Standing) -> bool:
    return not result.fault and (not aims.joins_all or len(layout.cycles()) == 1)

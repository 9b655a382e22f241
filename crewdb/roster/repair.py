"""Fits one base's turns into its earlier cycles, changing as few of their cells as it can."""

import math
from typing import NamedTuple

import numpy as np

from crewdb.roster.annealing.changes import Changes
from crewdb.roster.annealing.pricing import NO_LIMIT, Aims
from crewdb.roster.annealing.walk import anneal, cells_near_faults
from crewdb.roster.depot import Depot
from crewdb.roster.encoding import FREE
from crewdb.roster.layout import Layout, most_weeks
from crewdb.support.arrays import Floats, Ints
from crewdb.support.budget import Budget

# The price of changing a cell, by what it held. The holder of a loose cell is told anyway.
LOOSE_PRICE, WORKED_PRICE, REST_PRICE = 0.2, 1.0, 5.0
BARRED_PRICE = 1e3
SHAPE_WEIGHT = 0.02  # so that the shape only chooses among repairs of about the same price


class Effort(NamedTuple):
    """One way to mend. Changes weigh less and less beside faults, so cheap cures come first."""

    heat: float  # the temperature, in changed cells
    bursts: int  # each looks afresh for the cells at fault


COLD, WARM, HOT = Effort(0.3, 10), Effort(0.6, 30), Effort(1.5, 80)
FIRST_WEIGHT, LAST_WEIGHT = 1.0, 0.05  # of a changed cell, beside faults of about one an hour
HIGHEST_TEMPERATURE = 0.7
TIDYING_HEATS = (0.3, 0.2, 0.02)
MOVES_PER_CELL_AND_WEEK, FEWEST_MOVES, MOST_MOVES = 2, 200, 4_000  # of one burst
PATIENCE, MOST_RETRIES = 10, 40  # tries at a cheaper repair: in a row without a gain, and in all
MOST_DAYS_RETRIED = 3
ATTEMPTS_IN_OVERTIME = 2
GROWTH = 1.4  # of the added weeks, after a failure
# An improvement asks less and less of each changed cell, so that those that gain most come first.
CHANGE_PRICES = np.geomspace(10.0, 0.5, 14).tolist()
IMPROVING_HEATS, IMPROVING_MOVES_PER_CELL = (0.25, 0.15, 0.02), 100  # heats are in changed cells


class Repaired(NamedTuple):
    price: float
    layout: Layout


def repair(
    depot: Depot, earlier: Layout, loose: Ints, fewest_weeks: int, seed: int, budget: Budget
) -> Layout | None:
    """`earlier` may lack turns, and `loose` lists its cells that have changed already.

    Its weeks keep their places and their order. None if no legal roster is found that way.
    """
    rules, rng = depot.rules, np.random.default_rng(seed)
    longest = rules.max_cycle_weeks or math.inf
    if not _may_stay(earlier, depot):
        return None
    most = max(len(earlier), most_weeks(fewest_weeks))
    most = int(min(most, longest)) if rules.single_cycle else most
    # An added week takes a crew, and puts off the work of all who pass it. So it comes last.
    weeks = least = max(len(earlier), fewest_weeks)
    while weeks <= most:
        if found := _cheapest(depot, earlier, loose, weeks - len(earlier), rng, budget):
            return found.layout
        weeks += max(1, min(int((weeks - least) * (GROWTH - 1)), most - weeks))
    return None


def light_repair(
    depot: Depot, earlier: Layout, loose: Ints, seed: int, budget: Budget
) -> Layout | None:
    """The repair that `repair` would find, if its first and cheapest attempt is enough."""
    search = _Repair(depot, earlier, loose, 0, np.random.default_rng(seed))
    found = search.first(COLD) if _may_stay(earlier, depot) else None
    return search.improved(found, budget).layout if found else None


def improve(
    depot: Depot, earlier: Layout, layout: Layout, most_cells: int, seed: int, budget: Budget
) -> Layout:
    """A better shape for a legal layout, with at most so many cells that differ from `earlier`."""
    was = np.append(earlier.grid, layout.grid[len(earlier) :])
    aims, rng = Aims(fault=math.inf, shape=1.0, fairness=1.0), np.random.default_rng(seed)
    no_cells, moves = np.zeros(0, np.int64), IMPROVING_MOVES_PER_CELL * layout.grid.size
    for price in CHANGE_PRICES if most_cells else ():
        for heat in IMPROVING_HEATS:
            room = most_cells - np.count_nonzero(layout.grid.ravel() != was)
            if room < 0 or budget.is_spent:
                return layout
            changes = Changes(was, np.full(len(was), price), no_cells, no_cells, room * price)
            anneal(depot, layout, aims, moves, heat * price, int(rng.integers(1 << 31)), changes)
    return layout


def _may_stay(earlier: Layout, depot: Depot) -> bool:
    cycles, rules = earlier.cycles(), depot.rules
    is_too_long = max(map(len, cycles)) > (rules.max_cycle_weeks or math.inf)
    return not (is_too_long or (rules.single_cycle and len(cycles) > 1))


def _cheapest(
    depot: Depot, earlier: Layout, loose: Ints, added: int, rng: np.random.Generator, budget: Budget
) -> Repaired | None:
    """Try harder only after a failure."""
    attempts: list[tuple[Effort, int | None]] = [(COLD, None), (WARM, None)]
    if added and depot.rules.max_working_days:
        # An added week with no rest day is a small fault beside any first step towards a cure.
        attempts += [(COLD, day) for day in rng.permutation(depot.rules.week_days).tolist()]
    for number, (effort, day_off) in enumerate([*attempts, (HOT, None)]):
        if number >= ATTEMPTS_IN_OVERTIME and budget.is_spent:
            break
        search = _Repair(depot, earlier, loose, added, rng)
        if day_off is not None:
            search.keep_free_in_added_weeks(day_off)
        if found := search.first(effort):
            return search.improved(found, budget)
    return None


class _Repair:
    """The search with a given number of added weeks."""

    def __init__(
        self,
        depot: Depot,
        earlier: Layout,
        loose: Ints,
        added: int,
        rng: np.random.Generator,
    ) -> None:
        self._depot, self._rng, self._earlier_cells = depot, rng, earlier.grid.size
        self._start = _with_more_weeks(earlier, added, depot)
        self._earlier = self._start.grid.flatten()
        self._prices: Floats = np.where(self._earlier == FREE, REST_PRICE, WORKED_PRICE)
        self._prices[loose] = LOOSE_PRICE
        self._prices[earlier.grid.size :] = WORKED_PRICE
        self._is_open = self._prices == LOOSE_PRICE
        self._is_open[earlier.grid.size :] = True

    def keep_free_in_added_weeks(self, day: int) -> None:
        self._prices[self._earlier_cells + day :: self._depot.rules.week_days] = BARRED_PRICE

    def first(self, effort: Effort) -> Repaired | None:
        return self._mended(self._start.copy(), effort) if self._place_new_turns() else None

    def improved(self, best: Repaired, budget: Budget) -> Repaired:
        """Take a part of the repair back and mend it anew, for as long as that gains."""
        floor, failures = self._price(self._start), 0
        for _ in range(MOST_RETRIES):
            if best.price <= floor or failures == PATIENCE or budget.is_spent:
                break
            effort = WARM if failures == PATIENCE // 2 else COLD
            found = self._mended(self._partly_undone(best.layout), effort)
            failures = 0 if found and found.price < best.price else failures + 1
            if found and found.price <= best.price:
                best = found
        return best

    def _place_new_turns(self) -> bool:
        """Each takes one of the cheapest free cells of its day, legal or not."""
        cells, week = self._start.grid.reshape(-1), self._depot.rules.week_days
        for turn in np.setdiff1d(np.arange(len(self._depot.turns)), cells).tolist():
            free, weekday = np.flatnonzero(cells == FREE), self._depot.turns[turn].weekday
            free = free if weekday is None else free[free % week == weekday]
            if not len(free):
                return False
            cells[self._rng.choice(free[self._prices[free] == self._prices[free].min()])] = turn
        return True

    def _partly_undone(self, layout: Layout) -> Layout:
        if not self._depot.rules.follows_weekdays:  # turns then move between the days of the week
            return self._start.copy()
        undone, week = layout.copy(), self._depot.rules.week_days
        changed = self._rng.choice(np.flatnonzero(layout.grid != self._start.grid))
        count = self._rng.integers(1, MOST_DAYS_RETRIED + 1)
        days = (changed - self._rng.integers(count) + np.arange(count)) % week
        undone.grid[:, days] = self._start.grid[:, days]
        return undone

    def _mended(self, layout: Layout, effort: Effort) -> Repaired | None:
        at_fault = cells_near_faults(self._depot, layout)
        for weight in np.geomspace(FIRST_WEIGHT, LAST_WEIGHT, effort.bursts).tolist():
            if not len(at_fault):
                break
            self._burst(layout, at_fault, weight, min(effort.heat * weight, HIGHEST_TEMPERATURE))
            at_fault = cells_near_faults(self._depot, layout)
        if len(at_fault):
            return None
        best = Repaired(self._price(layout), layout.copy())
        while best.price:
            for heat in TIDYING_HEATS:
                self._burst(layout, at_fault, 1.0, heat)
            if self._price(layout) >= best.price:
                break
            best = Repaired(self._price(layout), layout.copy())
        return best

    def _burst(self, layout: Layout, at_fault: Ints, weight: float, temperature: float) -> None:
        """Anneal round the cells at fault and those that have changed. With no fault, make none."""
        is_changed = layout.grid.reshape(-1) != self._earlier
        changed = np.flatnonzero(is_changed)
        # However many cells have changed, those at fault get at least half of the moves.
        repeats = 1 + len(changed) // max(1, len(at_fault))
        focus = np.concatenate((np.tile(at_fault, repeats), changed))
        partners = np.flatnonzero(is_changed | self._is_open)
        changes = Changes(self._earlier, self._prices * weight, focus, partners)
        aims = Aims(fault=1.0 if len(at_fault) else math.inf, shape=SHAPE_WEIGHT * weight)
        moves = MOVES_PER_CELL_AND_WEEK * len(focus) * len(layout)
        moves, seed = min(max(moves, FEWEST_MOVES), MOST_MOVES), int(self._rng.integers(1 << 31))
        if len(focus):
            anneal(self._depot, layout, aims, moves, temperature, seed, changes)

    def _price(self, layout: Layout) -> float:
        return round(float(self._prices[layout.grid.reshape(-1) != self._earlier].sum()), 6)


def _with_more_weeks(earlier: Layout, added: int, depot: Depot) -> Layout:
    """They join the shortest cycle, as each crew that passes them is later from then on."""
    layout = earlier.copy()
    last = min(layout.cycles(), key=lambda weeks: (layout.barred[weeks[0]] > 0, len(weeks)))[-1]
    for _ in range(added):
        layout.add_week(last, depot.rules.max_cycle_weeks or NO_LIMIT)
        last = len(layout) - 1
    return layout

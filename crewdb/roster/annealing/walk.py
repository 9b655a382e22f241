"""Simulated annealing on a grid of weeks by days, in which each week names the one that follows."""

from typing import NamedTuple

import numpy as np

# As modules, so that a change in any of them renews the compiled cache.
from crewdb.roster import encoding
from crewdb.roster.annealing import changes, fairness, moves, pricing, windows
from crewdb.roster.annealing import ledger as book
from crewdb.roster.annealing.pricing import NO_FAULT, Aims, Pricing
from crewdb.roster.depot import Depot
from crewdb.roster.layout import Layout
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled_lean, inlined

FOCUS_CHANCE = 0.75  # while mending, that a move starts near a fault
MOVES_PER_FOCUS = 300  # the weeks near faults are listed anew after this many, and a move a week


class Standing(NamedTuple):
    """The price of a layout."""

    fault: float
    wishes: float  # on days in a row
    cost: float  # of starts, and of waits for weekends
    unfairness: float
    faults: Floats  # by week


def anneal(
    depot: Depot,
    layout: Layout,
    aims: Aims,
    steps: int,
    temperature: float,
    seed: int,
    repair: changes.Changes | None = None,
) -> Standing:
    """Try `steps` random changes to `layout`. While mending, stop once no fault is left."""
    tables, terms, weeks = depot.tables, depot.terms, len(layout)
    ledger = book.make_ledger(weeks, len(tables.windows), len(tables.in_a_row))
    all_prices = Pricing(
        *(tables, terms, aims),
        fair=np.tile(
            fairness.fair_shares(tables.turns, layout.grid, terms.follows_weekdays), (2, 1)
        ),
        grid=book.Grid(layout.grid, layout.following, np.argsort(layout.following), layout.barred),
        ledger=ledger,
        stretch=windows.make_room(tables, terms.week, weeks + 2 * moves.LONGEST_RUN_WEEKS),
        state=np.zeros(ledger.carried.shape[1], np.int64),
        swaps=moves.make_room(terms.week),
    )
    focus = np.zeros(weeks, np.int64)
    fault = _walk(all_prices, repair or changes.Changes.none(), focus, steps, temperature, seed)
    prices = ledger.prices
    faults = prices[:, book.FAULTS] + prices[:, book.WINDOW_FAULTS :].sum(axis=1)
    faults += (
        ledger.cycles[:, book.CYCLE_FAULT] / np.bincount(ledger.leaders[:-1])[ledger.leaders[:-1]]
    )
    wishes, cost, unfairness = (
        prices[:, [book.WISHES, book.COST, book.UNFAIRNESS]].sum(axis=0).tolist()
    )
    unfairness += ledger.cycles[np.unique(ledger.leaders[:-1]), book.CYCLE_COST].sum()
    return Standing(fault if fault > NO_FAULT else 0.0, wishes, cost, unfairness, faults)


def standing(depot: Depot, layout: Layout) -> Standing:
    return anneal(depot, layout, Aims(fairness=1.0), 0, 1.0, 0)


def cells_near_faults(depot: Depot, layout: Layout) -> Ints:
    """All the cells of the weeks that may be the cause of a fault."""
    faults, preceding = standing(depot, layout).faults, np.argsort(layout.following)
    weeks = np.flatnonzero(faults > NO_FAULT)
    near = [preceding[weeks], weeks]
    for _ in range(int(depot.tables.windows[:, encoding.WEEKS_AHEAD].max(initial=0))):
        near.append(layout.following[near[-1]])
    cells = np.unique(near)[:, None] * depot.terms.week + np.arange(depot.terms.week)
    return np.asarray(cells.ravel())


@compiled_lean
def _walk(
    all_prices: Pricing, repair: changes.Changes, focus: Ints, steps: int, heat: float, seed: int
) -> float:
    np.random.seed(seed)
    _, terms, aims, _, grid, ledger, _, _, swaps = all_prices
    weeks, is_mending, room = len(grid.following), aims.fault < np.inf, repair.room
    total_fault, cycle_count = pricing.price_all(all_prices)
    at_fault = refocus_at = 0
    for step in range(steps):
        if is_mending and total_fault < NO_FAULT and (cycle_count == 1 or not aims.joins_all):
            break
        if len(repair.focus):
            move = changes.draw(repair, terms, grid)
        else:
            if is_mending and step >= refocus_at:
                at_fault, refocus_at = _list_faults(ledger, focus), step + MOVES_PER_FOCUS + weeks
            move = moves.draw(terms, grid, _first_week(all_prices, focus, at_fault), aims.relinks)
        if not moves.make(move, grid, swaps):
            continue
        were_two = ledger.leaders[move.one] != ledger.leaders[move.other]
        changed = 0.0
        if len(repair.earlier):
            changed = changes.price_of_move(repair, move.size, grid.days, swaps)
        is_kept, fault = False, 0.0
        if changed <= room + NO_FAULT:
            allowed = -heat * np.log(np.random.random()) - changed
            is_kept, fault = pricing.try_move(all_prices, move, allowed)
        if is_kept:
            total_fault, room = total_fault + fault, room - changed
            cycle_count += move.relinks * (1 - 2 * were_two)
        else:
            moves.undo(move, grid, swaps)
    return total_fault


@inlined
def _list_faults(ledger: book.Ledger, focus: Ints) -> int:
    count = 0
    for week in range(len(focus)):
        fault = ledger.prices[week, book.FAULTS] + ledger.cycles[week, book.CYCLE_FAULT]
        if fault + book.window_faults(ledger, week) > NO_FAULT:
            focus[count], count = week, count + 1
    return count


@inlined
def _first_week(all_prices: Pricing, focus: Ints, at_fault: int) -> int:
    """A fault on days may have its cause in the week before, and one on windows in later weeks."""
    grid = all_prices.grid
    if not at_fault or np.random.random() > FOCUS_CHANCE:
        return moves.below(len(grid.following))
    week = focus[moves.below(at_fault)]
    if book.window_faults(all_prices.ledger, week) > NO_FAULT:
        for _ in range(moves.below(pricing.reach(all_prices.tables) + 1)):
            week = grid.following[week]
    elif np.random.random() < 1 / 3:
        week = grid.preceding[week]
    return int(week)

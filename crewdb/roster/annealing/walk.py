"""Simulated annealing on a grid of weeks by days, in which each week names the one that follows."""

from typing import NamedTuple

import numpy as np

# As modules, so that a change in any of them renews the compiled cache.
from crewdb.roster import changes, cycles, encoding, fairness, limit_faults, moves, rest_faults
from crewdb.roster.depot import Depot
from crewdb.roster.layout import Layout
from crewdb.support.arrays import Flags, Floats, Ints
from crewdb.support.compiler import compiled_lean, inlined

NO_FAULT = 1e-6  # a running total below this is only rounding
UNPRICED = -1


class Aims(NamedTuple):
    """The weights of one phase of the search."""

    longest_cycle: int
    relinks: bool  # whether cycles may be split and joined
    cycle: float = 0.0  # for each cycle
    fairness: float = 0.0
    stays_legal: bool = False  # if not, the phase mends faults, and ends when none is left


class _Prices(NamedTuple):
    """All that the price of a cycle depends on."""

    tables: encoding.Tables
    terms: encoding.Terms
    aims: Aims
    fair: fairness.FairWeek
    room: cycles.Unrolled


class _Ledger(NamedTuple):
    """For each week, the figures of its whole cycle."""

    costs: Floats  # including the fault
    faults: Floats
    leaders: Ints  # one week of the cycle, the same for all its weeks


def anneal(
    depot: Depot,
    layout: Layout,
    aims: Aims,
    steps: int,
    temperature: float,
    seed: int,
    repair: changes.Changes | None = None,
) -> tuple[float, Floats]:
    """Try `steps` random changes to `layout`. While mending, stop once no fault is left.

    Returns the total fault, and that of each week's cycle.
    """
    prices, weeks, grid = _prices(depot, layout, aims), len(layout), layout.grid.reshape(-1)
    ledger = _Ledger(np.zeros(weeks), np.zeros(weeks), np.full(weeks, UNPRICED, np.int64))
    swaps, repair = moves.make_room(depot.terms.week), repair or changes.Changes.none()
    fault = _walk(prices, repair, grid, layout.following, ledger, swaps, steps, temperature, seed)
    return fault if fault > NO_FAULT else 0.0, ledger.faults


def cells_at_fault(depot: Depot, layout: Layout) -> Ints:
    """The cells without whose turn a fault is less, or else all those of the faulty cycle."""
    prices = _prices(depot, layout, Aims(len(layout), relinks=False))
    at_fault = np.zeros(layout.grid.shape, bool)
    for cycle in layout.cycles():
        weeks = np.array(cycle)
        is_faulty = _blame(prices, layout.grid.reshape(-1), layout.following, weeks, at_fault)
        if is_faulty and not at_fault[weeks].any():
            at_fault[weeks] = True
    return np.flatnonzero(at_fault)


def _prices(depot: Depot, layout: Layout, aims: Aims) -> _Prices:
    tables = depot.tables
    fair = fairness.fair_week(tables.turns, layout.grid)
    room = cycles.make_room(layout.grid.size, len(tables.shifts))
    return _Prices(tables, depot.terms, aims, fair, room)


@compiled_lean
def _blame(prices: _Prices, grid: Ints, following: Ints, weeks: Ints, at_fault: Flags) -> bool:
    """Marks the cells of one cycle. Returns whether it has a fault."""
    week = prices.terms.week
    fault = _price_cycle(prices, grid, following, weeks[0], np.inf, np.inf, np.inf)[1]
    if not fault:
        return False
    for row in weeks:
        for day in range(week):
            turn, grid[row * week + day] = grid[row * week + day], encoding.FREE
            if turn != encoding.FREE:
                without = _price_cycle(prices, grid, following, row, np.inf, fault, np.inf)[1]
                at_fault[row, day] = without < fault - NO_FAULT
            grid[row * week + day] = turn
    return True


@compiled_lean
def _walk(
    prices: _Prices,
    repair: changes.Changes,
    grid: Ints,
    following: Ints,
    ledger: _Ledger,
    swaps: Ints,
    steps: int,
    temperature: float,
    seed: int,
) -> float:
    np.random.seed(seed)
    terms, aims = prices.terms, prices.aims
    is_mending, is_repair = not aims.stays_legal, len(repair.focus) > 0
    total_fault, cycle_count = _price_all(prices, grid, following, ledger)
    for _ in range(steps):
        if is_mending and total_fault < NO_FAULT and (cycle_count == 1 or not aims.cycle):
            break
        if is_repair:
            move = changes.draw(repair, terms, following)
        else:
            move = moves.draw(terms, ledger.faults, is_mending, aims.relinks)
        if not moves.make(move, terms.week, grid, following, swaps):
            continue
        were_two, cost_before, fault_before = _before(ledger, move)
        are_two = were_two != move.relinks
        allowed = cost_before - temperature * np.log(np.random.random())
        if is_repair:
            allowed -= changes.price_of_move(repair, move.size, grid, swaps)
        is_accepted, first, second = _price_move(prices, grid, following, move, are_two, allowed)
        if not is_accepted:
            moves.undo(move, grid, following, swaps)
            continue
        total_fault -= fault_before
        total_fault += _record(ledger, following, move.one, first)
        if are_two:
            total_fault += _record(ledger, following, move.other, second)
        cycle_count += are_two - were_two
    return total_fault


@inlined
def _price_all(prices: _Prices, grid: Ints, following: Ints, ledger: _Ledger) -> tuple[float, int]:
    """Fill the ledger. Returns the total fault and the number of cycles."""
    total_fault, cycle_count = 0.0, 0
    for week in range(len(following)):
        if ledger.leaders[week] == UNPRICED:
            price = _price_cycle(prices, grid, following, week, np.inf, np.inf, np.inf)
            total_fault += _record(ledger, following, week, price)
            cycle_count += 1
    return total_fault, cycle_count


@inlined
def _before(ledger: _Ledger, move: moves.Move) -> tuple[bool, float, float]:
    """Whether the move's weeks lay in two cycles, and the cost and fault of the one or two."""
    costs, faults, leaders = ledger
    if leaders[move.one] == leaders[move.other]:
        return False, costs[move.one], faults[move.one]
    return True, costs[move.one] + costs[move.other], faults[move.one] + faults[move.other]


@inlined
def _price_move(
    prices: _Prices, grid: Ints, following: Ints, move: moves.Move, are_two: bool, allowed: float
) -> tuple[bool, tuple[float, float], tuple[float, float]]:
    """Whether the one or two cycles that a move leaves are within `allowed`, and their prices."""
    longest = prices.aims.longest_cycle * prices.terms.week if move.relinks else np.inf
    most_fault = 0.0 if prices.aims.stays_legal else np.inf
    first = second = (0.0, 0.0)
    if allowed < 0:
        return False, first, second
    for side in range(1 + are_two):
        week = move.other if side else move.one
        price = _price_cycle(prices, grid, following, week, longest, most_fault, allowed)
        allowed -= price[0]
        if allowed < 0:
            return False, first, second
        first, second = (first, price) if side else (price, second)
    return True, first, second


@inlined
def _price_cycle(
    prices: _Prices,
    grid: Ints,
    following: Ints,
    week: int,
    most_days: float,
    most_fault: float,
    most_cost: float,
) -> tuple[float, float]:
    """The cost and fault of a week's cycle. They may be infinite if it is past one of the caps."""
    tables, terms, aims, fair, room = prices
    turns, days, laid = tables.turns, room.days, room.laid
    length, count = cycles.unroll(grid, following, terms.week, week, days, laid)
    cost = aims.cycle
    most_fault = min(most_fault, most_cost - cost)
    if length > most_days or most_fault < 0:
        return np.inf, np.inf
    fault = rest_faults.of_cycle(turns, tables.rests, terms, laid, count, most_fault)
    if aims.fairness and fault <= most_fault:
        cost += aims.fairness * fairness.unfairness(turns, fair, terms, days, length)
        most_fault = min(most_fault, most_cost - cost)
    # The limits take longest to price, so they come last.
    for limit in range(len(tables.limits)):
        if fault > most_fault:
            break
        fault += limit_faults.of_limit(tables, limit, terms.week, room, length, count)
    return (cost + fault, fault) if fault <= most_fault else (np.inf, np.inf)


@inlined
def _record(ledger: _Ledger, following: Ints, leader: int, price: tuple[float, float]) -> float:
    """Enter a cycle's cost and fault for each of its weeks, and return the fault."""
    week = leader
    while True:
        ledger.costs[week], ledger.faults[week] = price
        ledger.leaders[week] = leader
        week = following[week]
        if week == leader:
            return price[1]

"""Prices a whole grid, or just what one move has changed."""

from typing import NamedTuple

import numpy as np

from crewdb.model.clock import DAY
from crewdb.roster import encoding
from crewdb.roster.annealing import cycles, days, fairness, gaps, moves, windows
from crewdb.roster.annealing import ledger as book
from crewdb.roster.annealing.ledger import Grid, Ledger
from crewdb.roster.annealing.moves import Move
from crewdb.roster.encoding import FREE
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import inlined

NO_FAULT = 1e-6  # a running total below this is only rounding
NO_LIMIT = 1 << 30
MOST_FAIRNESS_GAINED = 4.0  # by one move, as a rule. A move that needs more is not priced further


class Aims(NamedTuple):
    """The weights of one phase of the search."""

    longest_cycle: int = NO_LIMIT
    relinks: bool = False  # whether cycles may be split and joined
    fault: float = 1.0  # infinite where a legal roster must stay so. Else the phase mends faults
    shape: float = 0.0  # of all wishes
    guard: float = 0.0  # on top, for any rise in the wishes on days in a row
    fairness: float = 0.0
    cycle: float = 0.0  # for each cycle
    joins_all: bool = False  # whether mending goes on until there is one cycle


class Pricing(NamedTuple):
    """All that prices depend on, and room to work them out."""

    tables: encoding.Tables
    terms: encoding.Terms
    aims: Aims
    fair: Floats  # each week's fair shares, and then room for as many sums
    grid: Grid
    ledger: Ledger
    stretch: windows.Stretch
    state: Ints
    swaps: Ints


@inlined
def price_all(pricing: Pricing) -> tuple[float, int]:
    """Fill the ledger. Returns the total fault and the number of cycles."""
    _, terms, _, fair, grid, ledger, _, _, _ = pricing
    for week in range(len(grid.following)):
        ledger.leaders[week], ledger.carried[week, book.LAST_TURN] = -1, FREE
    total, count = 0.0, 0
    for leader in range(len(grid.following)):
        if ledger.leaders[leader] < 0:
            weeks = 1 + book.weeks_back(grid, leader, NO_LIMIT)[1]
            total += _price_weeks(pricing, leader, weeks + 1, leader, 0, np.inf)[0]
            price = cycles.of_cycle(terms, grid, ledger, leader, NO_LIMIT, fair[0])
            cycles.record(grid, ledger, leader, price)
            total, count = total + price[0], count + 1
    book.close(ledger, True)
    return total, count


@inlined
def try_move(pricing: Pricing, move: Move, allowed: float) -> tuple[bool, float]:
    """Whether the move just made costs no more than `allowed`, and its rise in fault.

    If so, the ledger has its prices. Cheap prices come first, as most moves fail on them.
    """
    _, terms, aims, fair, grid, ledger, _, _, _ = pricing
    were_two = ledger.leaders[move.one] != ledger.leaders[move.other]
    are_two = were_two != move.relinks
    old_fault, old_cost = _cycle_price(ledger, move, were_two)
    allowed -= aims.cycle * (are_two - were_two)
    gain = weighed(aims, old_fault) + aims.fairness * old_cost * (
        move.relinks or terms.has_short_cycles
    )
    one, weeks = moves.weeks_touched(move, 0, terms.week)
    other, other_weeks = moves.weeks_touched(move, 1, terms.week)
    gain += _window_gain(pricing, one, weeks) + _window_gain(pricing, other, other_weeks)
    hope = allowed + gain + aims.fairness * MOST_FAIRNESS_GAINED
    if _seams(pricing, move) > hope + _day_gain(pricing, one, weeks) + _day_gain(
        pricing, other, other_weeks
    ):
        return False, 0.0
    fault, cost = _price_weeks(pricing, one, weeks, other, other_weeks, hope)
    first = second = (0.0, 0.0)
    has_cycle_rules = terms.has_short_cycles or terms.double_share > 0 or terms.average_rest > 0
    reprices = cost < np.inf and (move.relinks or has_cycle_rules)
    if reprices:
        longest = aims.longest_cycle if move.relinks else NO_LIMIT
        first = cycles.of_cycle(terms, grid, ledger, move.one, longest, fair[0])
        if are_two:
            second = cycles.of_cycle(terms, grid, ledger, move.other, longest, fair[0])
        fault += first[0] + second[0] - old_fault
        cost += aims.fairness * (first[1] + second[1] - old_cost)
    is_kept = weighed(aims, fault) + cost <= allowed
    book.close(ledger, is_kept)
    if is_kept and reprices:
        cycles.record(grid, ledger, move.one, first)
        if are_two:
            cycles.record(grid, ledger, move.other, second)
    return is_kept, fault


@inlined
def weighed(aims: Aims, fault: float) -> float:
    return aims.fault * fault if abs(fault) > NO_FAULT else 0.0


@inlined
def _price_weeks(
    pricing: Pricing,
    one: int,
    weeks: int,
    other: int,
    other_weeks: int,
    hope: float,
) -> tuple[float, float]:
    """The rises in fault and in weighed cost, from two places. The cost is infinite past `hope`."""
    tables, terms, aims, fair, grid, ledger, stretch, state, _ = pricing
    sides, fault, wishes, cost = 1 + (other_weeks > 0), 0.0, 0.0, 0.0
    for side in range(sides):
        week, count = (other, other_weeks) if side else (one, weeks)
        rises = days.price_from(tables, terms, grid, ledger, state, week, count)
        fault, wishes, cost = fault + rises[0], wishes + rises[1], cost + rises[2]
    by_days, cost = fault, aims.shape * (wishes + cost) + aims.guard * max(0.0, wishes)
    for rule in range(len(tables.windows)):
        if weighed(aims, max(fault, by_days)) + cost > hope:
            return fault, np.inf
        for side in range(sides):
            week, count = (other, other_weeks) if side else (one, weeks)
            fault += windows.price_near(tables, terms, grid, ledger, stretch, rule, week, count)
    if weighed(aims, max(fault, by_days)) + cost > hope:
        return fault, np.inf
    if aims.fairness:
        for side in range(sides):
            week, count = (other, other_weeks) if side else (one, weeks)
            fairness.count_shares(tables.turns, terms, grid, ledger, week, count)
        for side in range(sides):
            week, count = (other, other_weeks) if side else (one, weeks)
            cost += aims.fairness * fairness.price_near(fair[0], fair[1], grid, ledger, week, count)
    return fault, cost


@inlined
def _cycle_price(ledger: Ledger, move: Move, are_two: bool) -> tuple[float, float]:
    fault, cost = (
        ledger.cycles[move.one, book.CYCLE_FAULT],
        ledger.cycles[move.one, book.CYCLE_COST],
    )
    if are_two:
        fault += ledger.cycles[move.other, book.CYCLE_FAULT]
        cost += ledger.cycles[move.other, book.CYCLE_COST]
    return fault, cost


@inlined
def _seams(pricing: Pricing, move: Move) -> float:
    """The least that the move's ends cost, where a crew works on both sides of one."""
    tables, terms, aims, _, grid, _, _, _, swaps = pricing
    turns, last, price = tables.turns, move.size - 1, 0.0
    for seam in range(4):
        side = seam & 2
        if seam & 1:
            week, day = swaps[last, side], swaps[last, side + 1]
        else:
            week, day = moves.day_before(grid, swaps[0, side], swaps[0, side + 1])
        next_week, next_day = moves.day_after(grid, week, day)
        a, b = grid.days[week, day], grid.days[next_week, next_day]
        if a != FREE and b != FREE:
            rest = DAY + turns[b, encoding.START] - turns[a, encoding.END]
            price += weighed(aims, gaps.by_hours(terms.min_rest - rest))
            price += aims.shape * gaps.of_start(turns, terms, a, b, 1)
    return price


@inlined
def _day_gain(pricing: Pricing, week: int, weeks: int) -> float:
    """The most that the rules on days can gain near a move."""
    prices, aims, fault, cost = pricing.ledger.prices, pricing.aims, 0.0, 0.0
    for _ in range(weeks + 1):
        fault += prices[week, book.FAULTS]
        cost += prices[week, book.WISHES] + prices[week, book.COST]
        week = pricing.grid.following[week]
    return weighed(aims, fault) + aims.shape * cost


@inlined
def _window_gain(pricing: Pricing, week: int, weeks: int) -> float:
    """The same for the rules on windows."""
    if pricing.aims.fault == np.inf:
        return 0.0
    first, steps = book.weeks_back(pricing.grid, week, reach(pricing.tables))
    fault = 0.0
    for _ in range(steps + weeks + 1):
        fault += book.window_faults(pricing.ledger, first)
        first = pricing.grid.following[first]
    return pricing.aims.fault * fault


@inlined
def reach(tables: encoding.Tables) -> int:
    """The most weeks by which a window can open before a day that it reads."""
    weeks = 0.0
    for rule in range(len(tables.windows)):
        weeks = max(weeks, tables.windows[rule, encoding.WEEKS_AHEAD])
    return int(weeks)

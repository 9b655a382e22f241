"""The grid with the price of each week, and the notes that take a refused move back."""

from typing import NamedTuple

import numpy as np

from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import inlined

# Columns of `prices`. The fault of each rule on windows follows from WINDOW_FAULTS.
# WISHES are those with a price on days in a row. COST is that of starts, and of waits for weekends.
FAULTS, WISHES, COST, UNFAIRNESS, RESTS, DOUBLES, REST_SECONDS = range(7)
SHARES, SHARE_COUNT = 7, 5  # what the week holds of each thing that is shared out
WINDOW_FAULTS = SHARES + SHARE_COUNT
# Columns of `carried`: what the rules remember at the end of a week. From IN_A_ROW, one each.
LAST_TURN, APART, DAYS_WORKED, REST_OWED, SINCE_SHORT_REST = range(5)
NIGHTS_AHEAD, NIGHTS_WORKED, SINCE_WEEKEND, IN_A_ROW = range(5, 9)
# Columns of `cycles`.
CYCLE_FAULT, CYCLE_COST = range(2)


class Grid(NamedTuple):
    days: Ints  # the turn on each day of each week, or FREE
    following: Ints
    preceding: Ints
    barred: Ints  # the skills that the crews of each week lack


class Ledger(NamedTuple):
    prices: Floats
    carried: Ints
    cycles: Floats  # for each week, the price of the rules on its whole cycle
    leaders: Ints  # one week of the cycle, the same for all its weeks
    noted: Ints  # how many weeks a move has priced anew, and then those weeks
    is_noted: Ints
    old_prices: Floats
    old_carried: Ints


def make_ledger(weeks: int, windows: int, rules_in_a_row: int) -> Ledger:
    prices = np.zeros((weeks, WINDOW_FAULTS + windows))
    carried = np.zeros((weeks, IN_A_ROW + rules_in_a_row), np.int64)
    leaders, noted, is_noted = (np.zeros(weeks + 1, np.int64) for _ in range(3))
    cycles = np.zeros((weeks, 2))
    return Ledger(prices, carried, cycles, leaders, noted, is_noted, prices.copy(), carried.copy())


@inlined
def note(ledger: Ledger, week: int) -> None:
    """Before a week's entries change."""
    if not ledger.is_noted[week]:
        ledger.is_noted[week] = 1
        ledger.noted[0] += 1
        ledger.noted[ledger.noted[0]] = week
        _copy(ledger.prices, ledger.old_prices, ledger.carried, ledger.old_carried, week)


@inlined
def close(ledger: Ledger, is_kept: bool) -> None:
    """Keep the entries of a move, or put the old ones back."""
    for entry in range(1, ledger.noted[0] + 1):
        week = ledger.noted[entry]
        ledger.is_noted[week] = 0
        if not is_kept:
            _copy(ledger.old_prices, ledger.prices, ledger.old_carried, ledger.carried, week)
    ledger.noted[0] = 0


@inlined
def enter(ledger: Ledger, week: int, column: int, price: float) -> float:
    """Returns by how much the price has risen."""
    rise = price - ledger.prices[week, column]
    if rise:
        note(ledger, week)
        ledger.prices[week, column] = price
    return float(rise)


@inlined
def window_faults(ledger: Ledger, week: int) -> float:
    fault = 0.0
    for column in range(WINDOW_FAULTS, ledger.prices.shape[1]):
        fault += ledger.prices[week, column]
    return fault


@inlined
def weeks_back(grid: Grid, week: int, most: int) -> tuple[int, int]:
    """The week that many before, and how many that is. It does not go round a cycle twice."""
    first, steps = week, 0
    while steps < most and grid.preceding[first] != week:
        first, steps = grid.preceding[first], steps + 1
    return first, steps


@inlined
def _copy(prices: Floats, to_prices: Floats, carried: Ints, to_carried: Ints, week: int) -> None:
    for column in range(prices.shape[1]):
        to_prices[week, column] = prices[week, column]
    for column in range(carried.shape[1]):
        to_carried[week, column] = carried[week, column]

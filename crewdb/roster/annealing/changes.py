"""Prices the cells that differ from an earlier roster, and draws the moves of a repair."""

from typing import NamedTuple

import numpy as np

from crewdb.roster.encoding import Terms
from crewdb.roster.moves import LONGEST_RUN_WEEKS, OTHER_DAY_CHANCE, Move
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import inlined

LONGER_RUN_CHANCE = 0.45  # for each further day of a run
PARTNER_CHANCE, PARTNER_DRAWS = 0.3, 12


class Changes(NamedTuple):
    """Cells are counted through the whole grid."""

    earlier: Ints  # what each cell held
    prices: Floats  # of each cell, if it holds anything else
    focus: Ints  # every move takes in one of these cells
    partners: Ints  # cells that it costs little or nothing to change

    @classmethod
    def none(cls) -> "Changes":
        no_cells = np.zeros(0, np.int64)
        return cls(no_cells, np.zeros(0), no_cells, no_cells)


@inlined
def draw(changes: Changes, terms: Terms, following: Ints) -> Move:
    """Swaps a short run of days round a cell of the focus."""
    week = terms.week
    cell = changes.focus[np.random.randint(len(changes.focus))]
    any_day = not terms.follows_weekdays and np.random.random() < OTHER_DAY_CHANCE
    other = _other_cell(changes.partners, cell, week, len(following), any_day)
    size = 1
    while size < LONGEST_RUN_WEEKS * week and np.random.random() < LONGER_RUN_CHANCE:
        size += 1
    for _ in range(np.random.randint(size)):
        cell, other = _day_before(cell, week, following), _day_before(other, week, following)
    return Move(cell // week, other // week, cell % week, other % week, size, False)


@inlined
def _other_cell(partners: Ints, cell: int, week: int, weeks: int, any_day: bool) -> int:
    if len(partners) and np.random.random() < PARTNER_CHANCE:
        for _ in range(PARTNER_DRAWS):
            other = partners[np.random.randint(len(partners))]
            if other != cell and (any_day or other % week == cell % week):
                return int(other)
    return np.random.randint(weeks) * week + (np.random.randint(week) if any_day else cell % week)


@inlined
def _day_before(cell: int, week: int, following: Ints) -> int:
    if cell % week:
        return cell - 1
    before = cell // week
    while following[before] != cell // week:
        before = following[before]
    return before * week + week - 1


@inlined
def price_of_move(changes: Changes, size: int, grid: Ints, swaps: Ints) -> float:
    """What the move just made has added. It is retraced, as its two runs may overlap."""
    added = 0.0
    for swap in range(size - 1, -1, -1):
        p, q = swaps[swap, 0], swaps[swap, 1]
        added += _price(changes, p, grid[p]) + _price(changes, q, grid[q])
        grid[p], grid[q] = grid[q], grid[p]
        added -= _price(changes, p, grid[p]) + _price(changes, q, grid[q])
    for swap in range(size):
        p, q = swaps[swap, 0], swaps[swap, 1]
        grid[p], grid[q] = grid[q], grid[p]
    return added


@inlined
def _price(changes: Changes, cell: int, turn: int) -> float:
    return 0.0 if changes.earlier[cell] == turn else changes.prices[cell]

"""Prices the cells that differ from an earlier roster, and draws the moves of a repair."""

from typing import NamedTuple

import numpy as np

from crewdb.roster.annealing import moves
from crewdb.roster.annealing.ledger import Grid
from crewdb.roster.annealing.moves import LONGEST_RUN_WEEKS, OTHER_DAY_CHANCE, Move
from crewdb.roster.encoding import Terms
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import inlined

LONGER_RUN_CHANCE = 0.45  # for each further day of a run
PARTNER_CHANCE, PARTNER_DRAWS = 0.3, 12


class Changes(NamedTuple):
    """Cells are counted through the whole grid."""

    earlier: Ints  # what each cell held
    prices: Floats  # of each cell, if it holds anything else
    focus: Ints  # if there are any, every move takes in one of these cells
    partners: Ints  # cells that it costs little or nothing to change
    room: float = np.inf  # by how much the price of the changes may still rise

    @classmethod
    def none(cls) -> "Changes":
        no_cells = np.zeros(0, np.int64)
        return cls(no_cells, np.zeros(0), no_cells, no_cells)


@inlined
def draw(changes: Changes, terms: Terms, grid: Grid) -> Move:
    """Swaps a short run of days round a cell of the focus."""
    week = terms.week
    cell = changes.focus[moves.below(len(changes.focus))]
    any_day = not terms.follows_weekdays and np.random.random() < OTHER_DAY_CHANCE
    other_cell = _other_cell(changes.partners, cell, week, len(grid.following), any_day)
    (one, day), (other, other_day), size = divmod(cell, week), divmod(other_cell, week), 1
    while size < LONGEST_RUN_WEEKS * week and np.random.random() < LONGER_RUN_CHANCE:
        size += 1
    for _ in range(moves.below(size)):
        one, day = moves.day_before(grid, one, day)
        other, other_day = moves.day_before(grid, other, other_day)
    return Move(one, other, day, other_day, size, False)


@inlined
def _other_cell(partners: Ints, cell: int, week: int, weeks: int, any_day: bool) -> int:
    if len(partners) and np.random.random() < PARTNER_CHANCE:
        for _ in range(PARTNER_DRAWS):
            other = partners[moves.below(len(partners))]
            if other != cell and (any_day or other % week == cell % week):
                return int(other)
    return moves.below(weeks) * week + (moves.below(week) if any_day else cell % week)


@inlined
def price_of_move(changes: Changes, size: int, days: Ints, swaps: Ints) -> float:
    """What the move just made has added. It is retraced, as its two runs may overlap."""
    added = 0.0
    for swap in range(size - 1, -1, -1):
        added += _price(changes, days, swaps, swap)
        moves.exchange(days, swaps, swap)
        added -= _price(changes, days, swaps, swap)
    for swap in range(size):
        moves.exchange(days, swaps, swap)
    return added


@inlined
def _price(changes: Changes, days: Ints, swaps: Ints, swap: int) -> float:
    price = 0.0
    for side in (0, 2):
        week, day = swaps[swap, side], swaps[swap, side + 1]
        cell = week * days.shape[1] + day
        price += 0.0 if changes.earlier[cell] == days[week, day] else changes.prices[cell]
    return price

"""The random changes that annealing tries: drawing one, making it, and taking it back.

The order of the draws decides which roster a seed gives.
"""

from typing import NamedTuple

import numpy as np

from crewdb.roster.annealing.ledger import Grid
from crewdb.roster.encoding import FREE, Terms
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

# One draw from 0 to 1 picks the kind of move. Between these two, it swaps a run of days.
ONE_DAY_BELOW, RELINK_ABOVE = 0.4, 0.85
LONGEST_RUN_WEEKS = 2
FITTED_CHANCE = 0.6  # that a run ends where both crews work, or both rest
# Where turns are not tied to weekdays, a short run may move to another day of the week.
OTHER_DAY_CHANCE, SAME_WEEK_CHANCE = 0.6, 0.15
LONGEST_RUN_TO_OTHER_DAY = 3


class Move(NamedTuple):
    """Swaps `size` days from `day` of week `one` with as many from `other_day` of week `other`."""

    one: int
    other: int
    day: int
    other_day: int
    size: int
    relinks: bool  # also swaps the weeks that follow, which splits a cycle or joins two


def make_room(week: int) -> Ints:
    """For the week and day of each pair of cells that one move swaps."""
    return np.zeros((LONGEST_RUN_WEEKS * week, 4), np.int64)


@inlined
def below(count: int) -> int:
    """A random whole number. It is several times as quick as `randint`."""
    return int(np.random.random() * count)


@inlined
def draw(terms: Terms, grid: Grid, one: int, may_relink: bool) -> Move:
    week, other = terms.week, below(len(grid.following))
    kind, day = np.random.random(), below(week)
    if may_relink and kind > RELINK_ABOVE and grid.barred[one] == grid.barred[other]:
        return Move(one, other, day, day, week - day, True)
    size = 1 if kind < ONE_DAY_BELOW else 1 + below(1 + below(LONGEST_RUN_WEEKS * week))
    if not terms.follows_weekdays and np.random.random() < OTHER_DAY_CHANCE:
        other = one if np.random.random() < SAME_WEEK_CHANCE else other
        return Move(one, other, day, below(week), min(size, LONGEST_RUN_TO_OTHER_DAY), False)
    move = Move(one, other, day, day, size, False)
    return _fitted(grid, move) if size > 1 and np.random.random() < FITTED_CHANCE else move


@inlined
def _fitted(grid: Grid, move: Move) -> Move:
    """Longer at each end, until it meets a day on which both crews work or both rest."""
    days, week = grid.days, grid.days.shape[1]
    one, other, day, _, size, _ = move
    while size < LONGEST_RUN_WEEKS * week:
        (here, before), there = day_before(grid, one, day), day_before(grid, other, day)[0]
        if (days[here, before] == FREE) == (days[there, before] == FREE):
            break
        one, other, day, size = here, there, before, size + 1
    here, there, after = one, other, day + size
    while size < LONGEST_RUN_WEEKS * week:
        while after >= week:
            here, there, after = grid.following[here], grid.following[there], after - week
        if (days[here, after] == FREE) == (days[there, after] == FREE):
            break
        after, size = after + 1, size + 1
    return Move(one, other, day, day, size, False)


@inlined
def day_before(grid: Grid, week: int, day: int) -> tuple[int, int]:
    return (week, day - 1) if day else (grid.preceding[week], grid.days.shape[1] - 1)


@inlined
def day_after(grid: Grid, week: int, day: int) -> tuple[int, int]:
    return (week, day + 1) if day + 1 < grid.days.shape[1] else (grid.following[week], 0)


@inlined
def make(move: Move, grid: Grid, swaps: Ints) -> bool:
    """Returns whether anything changed. Notes in `swaps` what `undo` needs."""
    here, there, day, other_day, size, changes = move
    days = grid.days
    if here == there and day == other_day:
        return False
    for swap in range(size):
        swaps[swap, 0], swaps[swap, 1], swaps[swap, 2], swaps[swap, 3] = here, day, there, other_day
        changes = changes or days[here, day] != days[there, other_day]
        exchange(days, swaps, swap)
        here, day = day_after(grid, here, day)
        there, other_day = day_after(grid, there, other_day)
    if move.relinks:
        _relink(grid, move.one, move.other)
    return changes


@inlined
def undo(move: Move, grid: Grid, swaps: Ints) -> None:
    if move.relinks:
        _relink(grid, move.one, move.other)
    for swap in range(move.size - 1, -1, -1):  # backwards, as the two runs may overlap
        exchange(grid.days, swaps, swap)


@inlined
def exchange(days: Ints, swaps: Ints, swap: int) -> None:
    here, day, there, other_day = swaps[swap, 0], swaps[swap, 1], swaps[swap, 2], swaps[swap, 3]
    days[here, day], days[there, other_day] = days[there, other_day], days[here, day]


@inlined
def weeks_touched(move: Move, side: int, week: int) -> tuple[int, int]:
    """The first week on one side of a move, and how many have changed days or a new forerunner."""
    first, day = (move.other, move.other_day) if side else (move.one, move.day)
    last = day + move.size - 1
    return first, 1 + (last >= week) + (last >= 2 * week) + move.relinks


@inlined
def _relink(grid: Grid, one: int, other: int) -> None:
    following = grid.following
    following[one], following[other] = following[other], following[one]
    grid.preceding[following[one]], grid.preceding[following[other]] = one, other

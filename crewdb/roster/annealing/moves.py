"""The random changes that annealing tries: drawing one, making it, and taking it back.

The order of the draws decides which roster a seed gives.
"""

from typing import NamedTuple

import numpy as np

from crewdb.roster.encoding import Terms
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import inlined

REDRAWS = 3  # while mending, further tries to hit a week whose cycle has a fault
# One draw from 0 to 1 picks the kind of move. Between these two, it swaps a run of days.
ONE_DAY_BELOW, RELINK_ABOVE = 0.55, 0.88
LONGEST_RUN_WEEKS = 2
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
    """For the pairs of cells that one move swaps."""
    return np.zeros((LONGEST_RUN_WEEKS * week, 2), np.int64)


@inlined
def draw(terms: Terms, faults: Floats, is_mending: bool, may_relink: bool) -> Move:
    week, weeks = terms.week, len(faults)
    one, other = np.random.randint(weeks), np.random.randint(weeks)
    for _ in range(REDRAWS if is_mending else 0):
        if faults[one] == 0:
            one = np.random.randint(weeks)
    kind, day = np.random.random(), np.random.randint(week)
    size = 1 if kind < ONE_DAY_BELOW else np.random.randint(1, LONGEST_RUN_WEEKS * week)
    other_day, relinks = day, may_relink and kind > RELINK_ABOVE
    if relinks:
        size = week - day
    elif not terms.follows_weekdays and np.random.random() < OTHER_DAY_CHANCE:
        other_day, size = np.random.randint(week), min(size, LONGEST_RUN_TO_OTHER_DAY)
        if np.random.random() < SAME_WEEK_CHANCE:
            other = one
    return Move(one, other, day, other_day, size, relinks)


@inlined
def make(move: Move, week: int, grid: Ints, following: Ints, swaps: Ints) -> bool:
    """Returns whether anything changed. Notes in `swaps` what `undo` needs."""
    here, there, day, other_day, size, changes = move
    if here == there and day == other_day:
        return False
    for swap in range(size):
        p, q = here * week + day, there * week + other_day
        swaps[swap, 0], swaps[swap, 1] = p, q
        changes = changes or grid[p] != grid[q]
        grid[p], grid[q] = grid[q], grid[p]
        day, other_day = day + 1, other_day + 1
        if day == week:
            here, day = following[here], 0
        if other_day == week:
            there, other_day = following[there], 0
    if move.relinks:
        following[move.one], following[move.other] = following[move.other], following[move.one]
    return changes


@inlined
def undo(move: Move, grid: Ints, following: Ints, swaps: Ints) -> None:
    if move.relinks:
        following[move.one], following[move.other] = following[move.other], following[move.one]
    for swap in range(move.size - 1, -1, -1):  # backwards, as the two runs may overlap
        p, q = swaps[swap, 0], swaps[swap, 1]
        grid[p], grid[q] = grid[q], grid[p]

"""Unrolls one cycle of the grid into a line of days, which the prices then read."""

from typing import NamedTuple

import numpy as np

from crewdb.roster.encoding import FREE, HOME, NO_HOME
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

TURN, ON_DAY = range(2)  # columns of `laid`


class Unrolled(NamedTuple):
    """Room for one cycle at a time."""

    days: Ints  # the turn on each day, or FREE
    laid: Ints  # each turn with its day, and then the first again, a cycle later
    spans: Ints  # the start and length of each shift, for the limits that need them


def make_room(cells: int, shifts: int) -> Unrolled:
    return Unrolled(
        np.zeros(cells, np.int64),
        np.zeros((cells + 1, 2), np.int64),
        np.zeros((shifts, 2), np.int64),
    )


@inlined
def unroll(
    turns: Ints, grid: Ints, following: Ints, week: int, first_week: int, days: Ints, laid: Ints
) -> tuple[int, int, int]:
    """Returns the number of days, of turns, and of turns that are away from their home cells."""
    length = count = away = 0
    current = first_week
    while True:
        for cell in range(current * week, current * week + week):
            turn = days[length] = grid[cell]
            if turn != FREE:
                laid[count, TURN], laid[count, ON_DAY] = turn, length
                away += turns[turn, HOME] != cell and turns[turn, HOME] != NO_HOME
                count += 1
            length += 1
        current = following[current]
        if current == first_week:
            break
    laid[count, TURN], laid[count, ON_DAY] = laid[0, TURN], laid[0, ON_DAY] + length
    return length, count, away

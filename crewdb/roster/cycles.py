"""Unrolls one cycle of the grid into a line of days, which the prices then read."""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned  # as an index, it needs no test for a negative value

from crewdb.roster.encoding import FREE
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

TURN, ON_DAY, DAY_OF_WEEK = range(3)  # columns of `laid`


class Unrolled(NamedTuple):
    """Room for one cycle at a time."""

    days: Ints  # the turn on each day, or FREE
    laid: Ints  # each turn with its day, and then the first again, a cycle later
    spans: Ints  # the start and length of each shift, for the limits that need them


def make_room(cells: int, shifts: int) -> Unrolled:
    return Unrolled(
        np.zeros(cells, np.int64),
        np.zeros((cells + 1, 3), np.int64),
        np.zeros((shifts, 2), np.int64),
    )


@inlined
def unroll(
    grid: Ints, following: Ints, week: int, first_week: int, days: Ints, laid: Ints
) -> tuple[int, int]:
    """Returns the number of days and of turns."""
    length = count = 0
    current = first_week
    while True:
        for day in range(week):
            turn = days[unsigned(length)] = grid[unsigned(current * week + day)]
            # A free day is written too, and overwritten: a branch on it is mispredicted often.
            row = unsigned(count)
            laid[row, TURN], laid[row, ON_DAY], laid[row, DAY_OF_WEEK] = turn, length, day
            count += turn != FREE
            length += 1
        current = following[current]
        if current == first_week:
            break
    laid[count, TURN], laid[count, ON_DAY] = laid[0, TURN], laid[0, ON_DAY] + length
    return length, count

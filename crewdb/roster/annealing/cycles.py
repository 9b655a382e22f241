"""Prices the rules on a whole cycle: its length, and the share and mean of its weekly rests."""

import numpy as np

from crewdb.roster.annealing import gaps
from crewdb.roster.annealing import ledger as book
from crewdb.roster.annealing.fairness import WEEKEND_DAYS
from crewdb.roster.annealing.ledger import Grid, Ledger
from crewdb.roster.encoding import BIG_FAULT, FAULT, Terms
from crewdb.support.arrays import Floats
from crewdb.support.compiler import inlined

AVERAGE_REST_WEIGHT = 0.5  # for each hour missing from the total of the weekly rests
SHARE_TOLERANCE = 1e-10
SHORT_CYCLE = 12.0  # the unfairness of a cycle of one week; it falls with the square of the weeks
WEEKEND_SHARE = 40.0  # for a cycle with more or fewer weekend days off than its share, for good


@inlined
def of_cycle(
    terms: Terms, grid: Grid, ledger: Ledger, leader: int, most_weeks: int, fair: Floats
) -> tuple[float, float]:
    """The fault of a week's cycle, which is infinite if it is too long, and its unfairness."""
    rests = doubles = seconds = weekend_days = 0.0
    week, weeks = leader, 0
    while not weeks or week != leader:
        weekend_days += ledger.prices[week, book.SHARES + WEEKEND_DAYS] - fair[WEEKEND_DAYS]
        rests, doubles = (
            rests + ledger.prices[week, book.RESTS],
            doubles + ledger.prices[week, book.DOUBLES],
        )
        seconds += ledger.prices[week, book.REST_SECONDS]
        week, weeks = grid.following[week], weeks + 1
    fault = np.inf if weeks > most_weeks else 0.0
    missing = terms.double_share * rests - doubles
    if missing > SHARE_TOLERANCE:
        fault += FAULT + BIG_FAULT * missing
    if terms.average_rest:
        fault += gaps.by_hours((terms.average_rest * rests - seconds) * AVERAGE_REST_WEIGHT)
    return (
        fault,
        SHORT_CYCLE / weeks**2 + terms.has_short_cycles * WEEKEND_SHARE * weekend_days**2 / weeks,
    )


@inlined
def record(grid: Grid, ledger: Ledger, leader: int, price: tuple[float, float]) -> None:
    week = leader
    while True:
        ledger.cycles[week, book.CYCLE_FAULT], ledger.cycles[week, book.CYCLE_COST] = price
        ledger.leaders[week] = leader
        week = grid.following[week]
        if week == leader:
            return

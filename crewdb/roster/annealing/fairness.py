"""Prices uneven hours, and stretches of weeks with more or less than their share of the rest."""

import numpy as np

from crewdb.model.clock import HOUR
from crewdb.roster import encoding
from crewdb.roster.annealing import ledger as book
from crewdb.roster.annealing.ledger import SHARE_COUNT, SHARES, Grid, Ledger
from crewdb.roster.encoding import FREE, SATURDAY, SUNDAY, Terms
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import inlined

HOURS, EARLIES, LATES, NIGHT_HOURS, WEEKEND_DAYS = range(SHARE_COUNT)
# For the square of each excess over a stretch of weeks. Together they must weigh less than the
# wishes on rest days and starts, which each crew feels every week.
WEIGHTS = (0.002, 0.01, 0.01, 0.002, 0.06)
STRETCH = 5  # weeks
WEEKLY_HOURS = 0.02  # the same for one week's hours
HALF_WEEKEND = 1.5  # for a weekend with one day off, so that the days off come in pairs


def fair_shares(turns: Ints, days: Ints, follows_weekdays: bool) -> Floats:
    """What each week would hold if all were alike."""
    columns = [encoding.WORKING, encoding.EARLY, encoding.LATE, encoding.NIGHT]
    days_off = np.count_nonzero(days[:, SATURDAY : SUNDAY + 1] == FREE) * follows_weekdays
    return np.append(turns[:, columns].sum(axis=0) / [HOUR, 1, 1, HOUR], days_off) / len(days)


@inlined
def count_shares(
    turns: Ints, terms: Terms, grid: Grid, ledger: Ledger, week: int, weeks: int
) -> None:
    prices = ledger.prices
    for _ in range(weeks):
        working = earlies = lates = night = days_off = 0
        for day in range(terms.week):
            turn = grid.days[week, day]
            working, night = (
                working + turns[turn, encoding.WORKING],
                night + turns[turn, encoding.NIGHT],
            )
            earlies, lates = (
                earlies + turns[turn, encoding.EARLY],
                lates + turns[turn, encoding.LATE],
            )
            days_off += terms.follows_weekdays and day >= SATURDAY and turn == FREE
        book.note(ledger, week)
        prices[week, SHARES + HOURS] = working / HOUR
        prices[week, SHARES + NIGHT_HOURS] = night / HOUR
        prices[week, SHARES + EARLIES], prices[week, SHARES + LATES] = earlies, lates
        prices[week, SHARES + WEEKEND_DAYS] = days_off
        week = grid.following[week]


@inlined
def price_near(
    fair: Floats, sums: Floats, grid: Grid, ledger: Ledger, week: int, weeks: int
) -> float:
    """Price anew the stretches that reach so many `weeks` from `week`. Returns the rise."""
    prices, rise = ledger.prices, 0.0
    first, steps = book.weeks_back(grid, week, STRETCH - 1)
    beyond = first
    for share in range(SHARE_COUNT):
        sums[share] = -STRETCH * fair[share]
    for _ in range(STRETCH):
        for share in range(SHARE_COUNT):
            sums[share] += prices[beyond, SHARES + share]
        beyond = grid.following[beyond]
    for _ in range(steps + weeks):
        cost = WEEKLY_HOURS * (prices[first, SHARES + HOURS] - fair[HOURS]) ** 2
        cost += HALF_WEEKEND * (prices[first, SHARES + WEEKEND_DAYS] == 1)
        for share in range(SHARE_COUNT):
            cost += WEIGHTS[share] * sums[share] ** 2
            sums[share] += prices[beyond, SHARES + share] - prices[first, SHARES + share]
        rise += book.enter(ledger, first, book.UNFAIRNESS, cost)
        first, beyond = grid.following[first], grid.following[beyond]
    return rise

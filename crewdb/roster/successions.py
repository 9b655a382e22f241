"""Prices the ways in which one turn can follow another, for the lower bound.

A way is a number of days, with or without a weekly rest. It costs its days, less the prices of
the rests, the double rests and the hours of rest that it gives.
"""

import numpy as np

from crewdb.model.clock import DAY

# As modules, so that a change in either renews the compiled cache.
from crewdb.roster import encoding
from crewdb.roster.annealing import gaps
from crewdb.roster.encoding import DOUBLE_REST_DAYS, WEEKDAY, Terms
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled_lean, inlined

PER_REST, PER_DOUBLE, PER_DAY_OF_REST, PRICES = range(4)
APART, WEEK_ENDS, IS_DOUBLE, WAY_FIGURES = range(4)  # the last axis of `chosen`
CALENDAR_WEEK = 7


@compiled_lean
def price_successions(
    tables: encoding.Tables, terms: Terms, prices: Floats, reach: int, costs: Floats, chosen: Ints
) -> None:
    """For each pair of turns, the cheapest legal way of at most `reach` days.

    `chosen` gets its days, the week ends that it can hold, and whether it is a double rest.
    """
    turns, rests = tables.turns, tables.rests
    for a in range(len(costs)):
        for b in range(len(costs)):
            costs[a, b], way = _cheapest_way(turns, rests, terms, prices, reach, a, b)
            chosen[a, b, APART], chosen[a, b, WEEK_ENDS], chosen[a, b, IS_DOUBLE] = way


@inlined
def _cheapest_way(
    turns: Ints, rests: Ints, terms: Terms, prices: Floats, reach: int, a: int, b: int
) -> tuple[float, tuple[int, int, bool]]:
    least, way = np.inf, (0, 0, False)
    first, stride = 1, 1
    if terms.follows_weekdays:
        stride = CALENDAR_WEEK
        first = (turns[b, WEEKDAY] - turns[a, WEEKDAY] - 1) % CALENDAR_WEEK + 1
    for apart in range(first, reach + 1, stride):
        for is_weekly in (False, True):
            if not _is_possible(turns, terms, a, b, apart, is_weekly):
                continue
            fault, gap, whole_days = gaps.of_gap(turns, rests, terms, a, b, apart, is_weekly)
            if fault or (is_weekly and terms.rest_ends_week and whole_days < 1):
                continue
            cost, ends = _price_way(terms, prices, apart, is_weekly, gap, whole_days)
            if cost < least:
                least, way = cost, (apart, ends, is_weekly and whole_days >= DOUBLE_REST_DAYS)
    return least, way


@inlined
def _is_possible(turns: Ints, terms: Terms, a: int, b: int, apart: int, is_weekly: bool) -> bool:
    """A week's closing rest needs a free day, and any other gap must fit in the days before it."""
    if terms.rest_ends_week:
        return apart > 1 if is_weekly else apart < terms.week - 1
    return is_weekly == gaps.holds_weekly_rest(turns, terms, a, b, apart)


@inlined
def _price_way(
    terms: Terms, prices: Floats, apart: int, is_weekly: bool, gap: int, whole_days: int
) -> tuple[float, int]:
    """Its cost, and the week ends that it can hold."""
    cost, ends = float(apart), 0
    if is_weekly:
        ends = (whole_days + terms.week - 1) // terms.week if terms.rest_ends_week else 1
        spare_doubles = (whole_days >= DOUBLE_REST_DAYS) - terms.double_share
        cost -= prices[PER_REST] * ends + prices[PER_DOUBLE] * spare_doubles
        cost -= prices[PER_DAY_OF_REST] * (gap - terms.average_rest) / DAY
    if terms.rest_ends_week:
        cost += prices[PER_REST] * apart / terms.week
    return cost, ends

"""Prices uneven hours, uneven early, late and night work, drifting starts and unshared weekends."""

from typing import NamedTuple

from crewdb.model.clock import HOUR
from crewdb.roster.encoding import EARLY, FREE, LATE, NIGHT, START, WORKING, Terms
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

# For each hour between the starts of two days in a row. An earlier start is the more tiring.
LATER_START, EARLIER_START = 0.1, 0.5
NIGHT_HOUR = 0.5  # what an hour of night work weighs beside one early or late turn
SHORT_CYCLE = 40.0  # for a cycle of one week; it falls with the square of the weeks

SATURDAY, SUNDAY = 5, 6
WEEKEND_SHARE = 8.0  # for a cycle's weekend days off, and its whole weekends, beside the base's
WEEKEND_BUNCHING = 0.5  # for each week, by how far the weekends off so far are from an even pace
HALF_WEEKEND = 4.0  # for a weekend with one day off, so that the days off come in pairs


class FairWeek(NamedTuple):
    """What each week would hold if all were alike."""

    working_seconds: float
    early_turns: float
    late_turns: float
    night_seconds: float
    weekend_days_off: float
    weekends_off: float


def fair_week(turns: Ints, grid: Ints) -> FairWeek:
    """How many weekends are whole depends on the layout, so the figure follows the search."""
    is_off = grid[:, SATURDAY : SUNDAY + 1] == FREE
    totals = [*turns[:, [WORKING, EARLY, LATE, NIGHT]].sum(axis=0), is_off.sum()]
    return FairWeek(*(float(total / len(grid)) for total in (*totals, is_off.all(axis=1).sum())))


@inlined
def unfairness(turns: Ints, fair: FairWeek, terms: Terms, days: Ints, length: int) -> float:
    week, weeks = terms.week, length // terms.week
    cost = SHORT_CYCLE / weeks**2
    if terms.follows_weekdays:
        cost += _unshared_weekends(fair, days, week, weeks)
    early = late = night = 0
    previous = days[length - 1]
    for first in range(0, length, week):
        working = 0
        for day in range(first, first + week):
            turn = days[day]
            working += turns[turn, WORKING]
            early, late = early + turns[turn, EARLY], late + turns[turn, LATE]
            night += turns[turn, NIGHT]
            if turn != FREE and previous != FREE:
                cost += _drift((turns[turn, START] - turns[previous, START]) / HOUR)
            previous = turn
        cost += ((working - fair.working_seconds) / HOUR) ** 2
    return cost + _uneven_shares(fair, weeks, early, late, night)


@inlined
def _unshared_weekends(fair: FairWeek, days: Ints, week: int, weeks: int) -> float:
    days_off = whole = 0
    for first in range(0, weeks * week, week):
        off = (days[first + SATURDAY] == FREE) + (days[first + SUNDAY] == FREE)
        days_off, whole = days_off + off, whole + off // 2
    extra_days, extra_whole = (
        days_off - weeks * fair.weekend_days_off,
        whole - weeks * fair.weekends_off,
    )
    return (
        WEEKEND_SHARE * (extra_days**2 + extra_whole**2) / weeks
        + WEEKEND_BUNCHING * _bunching(days, week, weeks, days_off / weeks, whole / weeks)
        + HALF_WEEKEND * (days_off - 2 * whole)
    )


@inlined
def _bunching(days: Ints, week: int, weeks: int, days_off: float, whole: float) -> float:
    """The scatter of the running totals about their even pace, wherever the cycle begins."""
    days_ahead = whole_ahead = days_sum = whole_sum = squares = 0.0
    for first in range(0, weeks * week, week):
        off = (days[first + SATURDAY] == FREE) + (days[first + SUNDAY] == FREE)
        days_ahead, whole_ahead = days_ahead + off - days_off, whole_ahead + off // 2 - whole
        days_sum, whole_sum = days_sum + days_ahead, whole_sum + whole_ahead
        squares += days_ahead**2 + whole_ahead**2
    return max(0.0, squares - (days_sum**2 + whole_sum**2) / weeks)


@inlined
def _drift(hours_later: float) -> float:
    return LATER_START * hours_later if hours_later > 0 else -EARLIER_START * hours_later


@inlined
def _uneven_shares(fair: FairWeek, weeks: int, early: int, late: int, night: int) -> float:
    extra_early, extra_late = early - weeks * fair.early_turns, late - weeks * fair.late_turns
    extra_night = (night - weeks * fair.night_seconds) / HOUR * NIGHT_HOUR
    return (extra_early**2 + extra_late**2 + extra_night**2) / weeks

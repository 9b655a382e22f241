"""Prices uneven hours by week, uneven early, late and night work by cycle, and drifting starts."""

from typing import NamedTuple

from crewdb.model.clock import HOUR
from crewdb.roster.encoding import EARLY, FREE, LATE, NIGHT, START, WORKING
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

# For each hour between the starts of two days in a row. An earlier start is the more tiring.
LATER_START, EARLIER_START = 0.1, 0.5
NIGHT_HOUR = 0.5  # what an hour of night work weighs beside one early or late turn


class FairWeek(NamedTuple):
    """What each week would hold if all were alike."""

    working_seconds: float
    early_turns: float
    late_turns: float
    night_seconds: float


def fair_week(turns: Ints, weeks: int) -> FairWeek:
    return FairWeek(*(turns[:, [WORKING, EARLY, LATE, NIGHT]].sum(axis=0) / weeks).tolist())


@inlined
def unfairness(turns: Ints, fair: FairWeek, week: int, days: Ints, length: int) -> float:
    cost = 0.0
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
    return cost + _uneven_shares(fair, length // week, early, late, night)


@inlined
def _drift(hours_later: float) -> float:
    return LATER_START * hours_later if hours_later > 0 else -EARLIER_START * hours_later


@inlined
def _uneven_shares(fair: FairWeek, weeks: int, early: int, late: int, night: int) -> float:
    extra_early, extra_late = early - weeks * fair.early_turns, late - weeks * fair.late_turns
    extra_night = (night - weeks * fair.night_seconds) / HOUR * NIGHT_HOUR
    return (extra_early**2 + extra_late**2 + extra_night**2) / weeks

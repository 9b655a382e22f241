"""Prices the broken limits on hours and duties: by week, by windows of days, and by the clock."""

from crewdb.model.clock import DAY
from crewdb.roster.cycles import ON_DAY, TURN, Unrolled
from crewdb.roster.encoding import (
    AMOUNTS,
    BY_CLOCK,
    EACH_WEEK,
    FAULT,
    FIRST_SHIFT,
    LAST_SHIFT,
    LEAST,
    MOST,
    SIGN_OFF,
    SIGN_ON,
    WEIGHT,
    WINDOW,
    Tables,
)
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

LIMIT_FAULT = FAULT / 2  # for breaking a limit at all
BEGINS, LASTS = range(2)  # columns of `spans`


@inlined
def of_limit(
    tables: Tables, limit: int, week: int, cycle: Unrolled, length: int, count: int
) -> float:
    turns, shifts, _, limits = tables
    column, window = AMOUNTS + limit, int(limits[limit, WINDOW])
    least, most = limits[limit, LEAST], limits[limit, MOST]
    if window == EACH_WEEK:
        excess = _by_week(turns, column, cycle.days, length, week, least, most)
    else:
        excess = _by_window(turns, column, cycle.days, length, window, least, most)
    if limits[limit, BY_CLOCK]:
        size = _list_spans(turns, shifts, column, cycle.laid, count, cycle.spans)
        excess += _by_clock(cycle.spans, size, length * DAY, window * DAY, most)
    return LIMIT_FAULT + excess * limits[limit, WEIGHT] if excess > 0 else 0.0


@inlined
def _by_week(
    turns: Ints, column: int, days: Ints, length: int, week: int, least: float, most: float
) -> float:
    """How far the totals of the roster's own weeks lie outside a limit."""
    excess = 0.0
    for first in range(0, length, week):
        total = 0
        for day in range(first, first + week):
            total += turns[days[day], column]
        if total > most or total < least:
            excess += max(total - most, least - total)
    return excess


@inlined
def _by_window(
    turns: Ints, column: int, days: Ints, length: int, window: int, least: float, most: float
) -> float:
    """The same for every run of `window` days, counting each turn on its day of sign-on."""
    total, excess, head = 0, 0.0, 0
    for _ in range(window):
        total += turns[days[head], column]
        head = head + 1 if head + 1 < length else 0
    for tail in range(length):
        if total > most or total < least:
            excess += max(total - most, least - total)
        total += turns[days[head], column] - turns[days[tail], column]
        head = head + 1 if head + 1 < length else 0
    return excess


@inlined
def _list_spans(turns: Ints, shifts: Ints, column: int, laid: Ints, count: int, spans: Ints) -> int:
    """Put the shifts that count towards a limit in `spans`, and return their number."""
    size = 0
    for at in range(count):
        turn = laid[at, TURN]
        if turns[turn, column]:
            for shift in range(turns[turn, FIRST_SHIFT], turns[turn, LAST_SHIFT]):
                spans[size, BEGINS] = laid[at, ON_DAY] * DAY + shifts[shift, SIGN_ON]
                spans[size, LASTS] = shifts[shift, SIGN_OFF] - shifts[shift, SIGN_ON]
                size += 1
    return size


@inlined
def _by_clock(spans: Ints, size: int, period: int, window: int, most: float) -> float:
    """The seconds of work above `most` in the windows that open at each sign-on."""
    excess, total, head, lap, last_end = 0.0, 0, 0, 0, 0
    for tail in range(size):
        closes = spans[tail, BEGINS] + window
        while spans[head, BEGINS] + lap < closes:
            total += spans[head, LASTS]
            last_end = spans[head, BEGINS] + lap + spans[head, LASTS]
            head, lap = (head + 1, lap) if head + 1 < size else (0, lap + period)
        excess += max(0.0, total - max(0, last_end - closes) - most)
        total -= spans[tail, LASTS]
    return excess

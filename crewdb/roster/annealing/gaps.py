"""Prices what lies between two turns: the rest, and how far the start moves."""

from crewdb.model.clock import DAY, HOUR
from crewdb.model.roster import STEADY_START
from crewdb.roster.encoding import (
    AFTER,
    ANY,
    BEFORE,
    BIG_FAULT,
    DAYS,
    DAYS_HELD,
    DOUBLE,
    DOUBLE_REST_DAYS,
    END,
    FAULT,
    FORBIDDEN,
    KINDS,
    MUST,
    SCOPE,
    SECONDS,
    START,
    STARTS_BEFORE,
    WHOLE_DAYS,
    Terms,
)
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

# For each hour between the starts of two days in a row. An earlier start is the more tiring.
LATER_START, EARLIER_START = 0.1, 0.4
EARLIER_AFTER_ONE_DAY_OFF = 0.1


@inlined
def holds_weekly_rest(turns: Ints, terms: Terms, a: int, b: int, apart: int) -> bool:
    """Where weeks do not end in a rest, any day off in a long enough gap is the weekly one."""
    gap = apart * DAY + turns[b, START] - turns[a, END]
    return bool(apart > turns[a, DAYS] and gap >= terms.weekly_rest)


@inlined
def of_gap(
    turns: Ints, rests: Ints, terms: Terms, a: int, b: int, apart: int, is_weekly: bool
) -> tuple[float, int, int]:
    """The fault, length and whole days of the gap when turn b is `apart` days after turn a."""
    start = apart * DAY + turns[b, START]
    gap = start - turns[a, END]
    whole_days = start // DAY - (turns[a, END] + DAY - 1) // DAY
    short = max(terms.min_rest, terms.weekly_rest if is_weekly else 0.0) - gap
    fault = BIG_FAULT if apart < turns[a, DAYS_HELD] else 0.0
    for rule in range(len(rests)):
        if (
            turns[a, KINDS] & rests[rule, AFTER] == rests[rule, AFTER]
            and turns[b, KINDS] & rests[rule, BEFORE] == rests[rule, BEFORE]
            and (rests[rule, SCOPE] == ANY or is_weekly)
            and (rests[rule, SCOPE] != DOUBLE or whole_days >= DOUBLE_REST_DAYS)
            and start % DAY < rests[rule, STARTS_BEFORE]
        ):
            short = max(short, rests[rule, SECONDS] - gap)
            if rests[rule, FORBIDDEN] or max(whole_days, 0) < rests[rule, WHOLE_DAYS]:
                fault += BIG_FAULT
    if apart == 1 and terms.start_move_price == MUST:
        fault += by_hours(abs(start_move(turns, a, b)) - terms.most_start_move)
    return fault + by_hours(short), gap, whole_days


@inlined
def of_start(turns: Ints, terms: Terms, a: int, b: int, apart: int) -> float:
    """The cost of turn b's start, beside that of turn a."""
    moved = start_move(turns, a, b)
    if apart > 1:
        return EARLIER_AFTER_ONE_DAY_OFF / HOUR * max(0, -moved) if apart == 2 else 0.0
    cost = (LATER_START * moved if moved > 0 else -EARLIER_START * moved) / HOUR
    if abs(moved) > STEADY_START:
        cost += terms.start_moved
    if abs(moved) > terms.most_start_move and terms.start_move_price != MUST:
        cost += terms.start_move_price
    return cost


@inlined
def start_move(turns: Ints, a: int, b: int) -> int:
    """It does not count after a rest away, nor for a spare day with no times."""
    has_times = turns[a, START] < turns[a, END] and turns[b, START] < turns[b, END]
    return int(turns[b, START] - turns[a, START]) if has_times and turns[a, DAYS] == 1 else 0


@inlined
def outside_week(turns: Ints, turn: int, weekday: int, week: int) -> float:
    """For a turn that starts before its week, or runs into the week's closing day of rest."""
    late = turns[turn, END] - (week - 1 - weekday) * DAY
    return by_hours(max(late, -turns[turn, START] - weekday * DAY))


@inlined
def by_hours(seconds_missed: float) -> float:
    return FAULT + seconds_missed / HOUR if seconds_missed > 0 else 0.0

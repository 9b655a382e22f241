"""Prices the broken rules on rests and on runs of working days."""

from crewdb.model.clock import DAY, HOUR
from crewdb.roster.cycles import DAY_OF_WEEK, ON_DAY, TURN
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
    SCOPE,
    SECONDS,
    START,
    STARTS_BEFORE,
    WHOLE_DAYS,
    Terms,
)
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

AVERAGE_REST_WEIGHT = 0.5  # for each hour missing from the total of the weekly rests
SHARE_TOLERANCE = 1e-10


@inlined
def of_cycle(
    turns: Ints, rests: Ints, terms: Terms, laid: Ints, count: int, allowed: float
) -> float:
    """The fault of all the rests of a cycle. It stops counting once that is above `allowed`."""
    fault = rest_seconds = 0.0
    weekly_rests = doubles = run = first_run = 0
    for at in range(count):
        a, b = laid[at, TURN], laid[at + 1, TURN]
        apart = laid[at + 1, ON_DAY] - laid[at, ON_DAY]
        if terms.rest_ends_week:
            is_weekly = laid[at, DAY_OF_WEEK] + apart >= terms.week
            fault += _outside_week(turns, a, laid[at, DAY_OF_WEEK], terms.week)
        else:
            is_weekly = holds_weekly_rest(turns, terms, a, b, apart)
        added, gap, whole_days = of_gap(turns, rests, terms, a, b, apart, is_weekly)
        fault += added
        run += turns[a, DAYS]
        if is_weekly:
            if not weekly_rests:
                first_run = run  # the last run joins it, round the end of the cycle
            elif terms.max_run:
                fault += BIG_FAULT * max(0, run - terms.max_run)
            weekly_rests, rest_seconds, run = weekly_rests + 1, rest_seconds + gap, 0
            doubles += whole_days >= DOUBLE_REST_DAYS
        if fault > allowed:
            return fault
    if terms.max_run and count:
        # With no weekly rest the run never ends, however short the cycle.
        fault += BIG_FAULT * max(0 if weekly_rests else 1, run + first_run - terms.max_run)
    fault += _too_few_doubles(terms.double_share * weekly_rests - doubles)
    return fault + _too_little_rest(terms.average_rest * weekly_rests - rest_seconds)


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
    if short > 0:
        fault += FAULT + short / HOUR
    return fault, gap, whole_days


@inlined
def _outside_week(turns: Ints, turn: int, weekday: int, week: int) -> float:
    """For a turn that starts before its week, or runs into the week's closing day of rest."""
    late = turns[turn, END] - (week - 1 - weekday) * DAY
    seconds = max(late, -turns[turn, START] - weekday * DAY)
    return FAULT + seconds / HOUR if seconds > 0 else 0.0


@inlined
def _too_few_doubles(missing: float) -> float:
    return FAULT + BIG_FAULT * missing if missing > SHARE_TOLERANCE else 0.0


@inlined
def _too_little_rest(missing_seconds: float) -> float:
    return FAULT + missing_seconds / HOUR * AVERAGE_REST_WEIGHT if missing_seconds > 0 else 0.0

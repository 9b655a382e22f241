"""Prices the rules on windows of days: limits on hours and duties, and time off in a period.

A window is charged to the week in which it opens.
"""

from typing import NamedTuple

import numpy as np

from crewdb.model.clock import DAY
from crewdb.roster import encoding
from crewdb.roster.annealing import ledger as book
from crewdb.roster.annealing.ledger import Grid, Ledger
from crewdb.roster.encoding import (
    EACH_WEEK,
    END,
    FREE,
    LEAST,
    MOST,
    START,
    WEEKS_AHEAD,
    WEEKS_BEHIND,
    WINDOW,
    Tables,
    Terms,
)
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import inlined

WINDOW_FAULT = encoding.FAULT / 2  # for breaking a rule at all, shared by the weeks that it spans
BEGINS, ENDS, ON_DAY = range(3)  # columns of `spans`


class Stretch(NamedTuple):
    """Room for some weeks in a line."""

    days: Ints  # the turn on each day, or FREE
    spans: Ints  # times at work
    counts: Ints  # a running total, of whatever the rule counts
    excess: Floats  # by the week in which the window opens


def make_room(tables: Tables, week: int, weeks: int) -> Stretch:
    margin = 2 * int(tables.windows[:, [WEEKS_AHEAD, WEEKS_BEHIND]].sum(axis=1).max(initial=0))
    days = (weeks + margin) * week + 2
    shifts = np.diff(tables.turns[:, [encoding.FIRST_SHIFT, encoding.LAST_SHIFT]]).max()
    return Stretch(
        days=np.zeros(days, np.int64),
        spans=np.zeros((days * shifts, 3), np.int64),
        counts=np.zeros(days, np.int64),
        excess=np.zeros(weeks + margin),
    )


@inlined
def price_near(
    tables: Tables,
    terms: Terms,
    grid: Grid,
    ledger: Ledger,
    room: Stretch,
    rule: int,
    week: int,
    weeks: int,
) -> float:
    """Price anew the windows that reach so many `weeks` from `week`. Returns the rise in fault."""
    rules = tables.windows
    ahead, behind = int(rules[rule, WEEKS_AHEAD]), int(rules[rule, WEEKS_BEHIND])
    first, steps = book.weeks_back(grid, week, ahead)
    count = steps + (1 if steps < ahead else weeks + behind)
    length = _unroll(grid, first, behind, count + ahead, room.days)
    for at in range(count):
        room.excess[at] = 0.0
    if rule < terms.limits:
        _by_days(tables, rule, terms.week, room, count)
        if rules[rule, encoding.BY_CLOCK]:
            _by_clock(tables, rule, terms.week, room, count, length)
    elif rules[rule, encoding.REST_LENGTH]:
        _periodic_rests(tables, rule, terms.week, room, count, length)
    else:
        _free_days(tables, rule, terms.week, room, count, length)
    rise = 0.0
    for at in range(count):
        excess = room.excess[at] * rules[rule, encoding.WEIGHT]
        fault = excess + WINDOW_FAULT / max(1, ahead) if excess > 0 else 0.0
        rise += book.enter(ledger, first, book.WINDOW_FAULTS + rule, fault)
        first = grid.following[first]
    return rise


@inlined
def _unroll(grid: Grid, week: int, behind: int, weeks: int, days: Ints) -> int:
    length = 0
    for _ in range(behind):
        week = grid.preceding[week]
    for _ in range(behind + weeks):
        for day in range(grid.days.shape[1]):
            days[length] = grid.days[week, day]
            length += 1
        week = grid.following[week]
    return length


@inlined
def _by_days(tables: Tables, rule: int, week: int, room: Stretch, count: int) -> None:
    """How far the totals lie outside a limit, counting each turn on its day of sign-on."""
    turns, column, totals = tables.turns, encoding.AMOUNTS + rule, room.counts
    least, most = tables.windows[rule, LEAST], tables.windows[rule, MOST]
    is_weekly = tables.windows[rule, WINDOW] == EACH_WEEK
    window, openings = (week, 1) if is_weekly else (int(tables.windows[rule, WINDOW]), week)
    totals[0] = 0
    for day in range((count - 1) * week + openings - 1 + window):
        totals[day + 1] = totals[day] + turns[room.days[day], column]
    for at in range(count):
        for day in range(at * week, at * week + openings):
            total = totals[day + window] - totals[day]
            if total > most or total < least:
                room.excess[at] += max(total - most, least - total)


@inlined
def _by_clock(tables: Tables, rule: int, week: int, room: Stretch, count: int, length: int) -> None:
    """The seconds of work above a limit, in the windows that open at each sign-on."""
    turns, spans, size = tables.turns, room.spans, 0
    for day in range(length):
        turn = room.days[day]
        if turns[turn, encoding.AMOUNTS + rule]:
            for shift in range(turns[turn, encoding.FIRST_SHIFT], turns[turn, encoding.LAST_SHIFT]):
                spans[size, BEGINS] = day * DAY + tables.shifts[shift, encoding.SIGN_ON]
                spans[size, ENDS] = day * DAY + tables.shifts[shift, encoding.SIGN_OFF]
                spans[size, ON_DAY], size = day, size + 1
    window, most = int(tables.windows[rule, WINDOW]) * DAY, tables.windows[rule, MOST]
    total = head = 0
    for tail in range(size):
        if spans[tail, ON_DAY] >= count * week:
            break
        if tail and spans[tail, BEGINS] < spans[tail - 1, BEGINS]:  # two turns overlap
            total, head = 0, tail
        closes = spans[tail, BEGINS] + window
        while head < size and spans[head, BEGINS] < closes:
            total, head = total + spans[head, ENDS] - spans[head, BEGINS], head + 1
        excess = total - max(0, spans[head - 1, ENDS] - closes) - most
        if excess > 0:
            room.excess[spans[tail, ON_DAY] // week] += excess
        total -= spans[tail, ENDS] - spans[tail, BEGINS]


@inlined
def _free_days(
    tables: Tables, rule: int, week: int, room: Stretch, count: int, length: int
) -> None:
    """How many free days on one weekday the windows lack."""
    turns, rules, free = tables.turns, tables.windows, room.counts
    for day in range(length):
        free[day + 1] = day % week == rules[rule, encoding.ON_WEEKDAY]
    for day in range(length):
        turn = room.days[day]
        if turn != FREE:
            start, end = day * DAY + turns[turn, START], day * DAY + turns[turn, END]
            for touched in range(max(0, start // DAY), min(length, max(start, end - 1) // DAY + 1)):
                free[touched + 1] = 0
    free[0], window = 0, int(rules[rule, WINDOW])
    for day in range(length):
        free[day + 1] += free[day]
    for at in range(count):
        first = (at + int(rules[rule, WEEKS_BEHIND])) * week
        for day in range(first, first + week):
            room.excess[at] += max(0.0, rules[rule, LEAST] - (free[day + window] - free[day]))


@inlined
def _periodic_rests(
    tables: Tables, rule: int, week: int, room: Stretch, count: int, length: int
) -> None:
    """How many rests the windows lack, of whichever length they lack fewer."""
    turns, rules, spans = tables.turns, tables.windows, room.spans
    size = free_from = 0
    for day in range(length + 1):  # only the gaps that can hold a rest are listed
        turn = room.days[day] if day < length else FREE
        if turn != FREE or day == length:
            until = day * DAY + turns[turn, START]
            if until - free_from >= _shortest_rest(rules, rule):
                spans[size, BEGINS], spans[size, ENDS], size = free_from, until, size + 1
            free_from = max(free_from, day * DAY + turns[turn, END])
    first_gap = 0
    for at in range(count):
        first = (at + int(rules[rule, WEEKS_BEHIND])) * week
        for day in range(first, first + week):
            while first_gap < size and spans[first_gap, ENDS] <= day * DAY:
                first_gap += 1
            room.excess[at] += _rests_lacking(rules, rule, spans, first_gap, size, day * DAY)


@inlined
def _shortest_rest(rules: Floats, rule: int) -> float:
    length, other = rules[rule, encoding.REST_LENGTH], rules[rule, encoding.OTHER_LENGTH]
    return float(min(length, other) if other else length)


@inlined
def _rests_lacking(
    rules: Floats, rule: int, spans: Ints, first: int, size: int, opens: int
) -> float:
    closes = opens + int(rules[rule, WINDOW]) * DAY
    length, other_length = rules[rule, encoding.REST_LENGTH], rules[rule, encoding.OTHER_LENGTH]
    lacking, other = rules[rule, LEAST], rules[rule, encoding.OTHER_LEAST]
    for gap in range(first, size):
        free = min(spans[gap, ENDS], closes) - max(spans[gap, BEGINS], opens)
        if free <= 0 or lacking <= 0:
            break
        lacking -= int(free / length)
        if other_length:
            other -= int(free / other_length)
    return float(max(0.0, min(lacking, other) if other_length else lacking))

"""The compiled loops of rostering: price a cycle, price a succession, and anneal.

A roster is a grid of weeks by days, and each week names the week that follows it. Broken rules are
priced as faults, roughly in hours, so that the search can pass through them.
"""

from typing import NamedTuple

import numpy as np

from crewdb.model.clock import DAY, HOUR
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled, inlined

# Columns of the table of turns. The amount that a turn adds to each limit follows from AMOUNTS.
START, END, DAYS, KINDS, WEEKDAY, HOME, FIRST_SHIFT, LAST_SHIFT = range(8)
WORKING, EARLY, LATE, NIGHT, AMOUNTS = range(8, 13)
# Columns of the rest rules, and the values of SCOPE.
AFTER, BEFORE, SCOPE, STARTS_BEFORE, SECONDS, WHOLE_DAYS, FORBIDDEN = range(7)
ANY, WEEKLY, DOUBLE = range(3)
# Columns of the limits. A WINDOW of 0 means each week.
WINDOW, MOST, LEAST, BY_CLOCK, WEIGHT = range(5)

FREE = -1
FAULT = 1.0  # for breaking a rule at all, on top of by how much
BIG_FAULT = 6.0


class Terms(NamedTuple):
    week: int
    follows_weekdays: bool
    rest_ends_week: bool
    min_rest: float
    weekly_rest: float
    max_run: int  # 0 for no limit
    double_share: float
    average_rest: float


class Aims(NamedTuple):
    """The weights of one phase of the search."""

    longest_cycle: int
    relinks: bool  # whether cycles may be split and joined
    cycle: float
    moved: float  # for a turn away from its home in an earlier roster
    fairness: float  # if not 0, no fault is allowed


@inlined
def _gap_fault(
    turns: Ints, rests: Ints, terms: Terms, a: int, b: int, shift: int, is_weekly: bool
) -> tuple[float, int, int]:
    """The fault, length and whole days of the gap when turn b is `shift` days after turn a."""
    start = shift * DAY + turns[b, START]
    gap = start - turns[a, END]
    whole_days = start // DAY - (turns[a, END] + DAY - 1) // DAY
    short = max(terms.min_rest, terms.weekly_rest if is_weekly else 0.0) - gap
    fault = 0.0
    for rule in range(len(rests)):
        if (
            turns[a, KINDS] & rests[rule, AFTER] == rests[rule, AFTER]
            and turns[b, KINDS] & rests[rule, BEFORE] == rests[rule, BEFORE]
            and (rests[rule, SCOPE] == ANY or is_weekly)
            and (rests[rule, SCOPE] != DOUBLE or whole_days >= 2)
            and start % DAY < rests[rule, STARTS_BEFORE]
        ):
            short = max(short, rests[rule, SECONDS] - gap)
            if rests[rule, FORBIDDEN] or max(whole_days, 0) < rests[rule, WHOLE_DAYS]:
                fault += BIG_FAULT
    if short > 0:
        fault += FAULT + short / HOUR
    return fault, gap, whole_days


@inlined
def _sequence_fault(
    turns: Ints, rests: Ints, terms: Terms, laid: Ints, count: int, length: int, allowed: float
) -> float:
    """Rests and runs of working days. `laid` holds each turn and its day, and the first again."""
    fault = rest_seconds = 0.0
    weekly_rests = doubles = run = 0
    first_run = -1
    for at in range(count):
        a, day, b, next_day = laid[at, 0], laid[at, 1], laid[at + 1, 0], laid[at + 1, 1]
        if terms.rest_ends_week:
            weekday = day % terms.week
            is_weekly = weekday + next_day - day >= terms.week
            late = turns[a, END] - (terms.week - 1 - weekday) * DAY
            over = max(late, -turns[a, START] - weekday * DAY)
            if over > 0:
                fault += FAULT + over / HOUR
        else:
            is_weekly = next_day - day > turns[a, DAYS]
        added, gap, whole_days = _gap_fault(turns, rests, terms, a, b, next_day - day, is_weekly)
        fault += added
        run += turns[a, DAYS]
        if is_weekly:
            weekly_rests, rest_seconds = weekly_rests + 1, rest_seconds + gap
            doubles += whole_days >= 2
            if first_run < 0:
                first_run = run
            elif terms.max_run:
                fault += BIG_FAULT * max(0, run - terms.max_run)
            run = 0
        if fault > allowed:
            return fault
    if terms.max_run and count:
        over = run + max(first_run, 0) - terms.max_run
        fault += BIG_FAULT * max(0 if weekly_rests else 1, over)
    missing_doubles = terms.double_share * weekly_rests - doubles
    if missing_doubles > 1e-10:
        fault += FAULT + BIG_FAULT * missing_doubles
    if rest_seconds < terms.average_rest * weekly_rests:
        fault += FAULT + (terms.average_rest * weekly_rests - rest_seconds) / HOUR / 2
    return fault


@inlined
def _window_fault(
    turns: Ints, limits: Floats, limit: int, week: int, days: Ints, length: int
) -> float:
    """How far the totals by day of sign-on lie outside a limit. The last turn is all zeros."""
    column, most, least = AMOUNTS + limit, limits[limit, MOST], limits[limit, LEAST]
    window = int(limits[limit, WINDOW])
    total, excess, head = 0, 0.0, 0
    if window == 0:
        for first in range(0, length, week):
            total = 0
            for day in range(first, first + week):
                total += turns[days[day], column]
            if total > most or total < least:
                excess += max(total - most, least - total)
        return excess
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
def _clock_fault(
    turns: Ints,
    shifts: Ints,
    limits: Floats,
    limit: int,
    laid: Ints,
    count: int,
    length: int,
    spans: Ints,
) -> float:
    """The same for working hours in windows that open at any time of day."""
    size = 0
    for at in range(count):
        if turns[laid[at, 0], AMOUNTS + limit]:
            for shift in range(turns[laid[at, 0], FIRST_SHIFT], turns[laid[at, 0], LAST_SHIFT]):
                spans[size, 0] = laid[at, 1] * DAY + shifts[shift, 0]
                spans[size, 1] = shifts[shift, 1] - shifts[shift, 0]
                size += 1
    window = int(limits[limit, WINDOW]) * DAY
    excess, total, head, lap, last_end = 0.0, 0, 0, 0, 0
    for tail in range(size):
        closes = spans[tail, 0] + window
        while spans[head, 0] + lap < closes:
            total += spans[head, 1]
            last_end = spans[head, 0] + lap + spans[head, 1]
            head, lap = (head + 1, lap) if head + 1 < size else (0, lap + length * DAY)
        excess += max(0.0, total - max(0, last_end - closes) - limits[limit, MOST])
        total -= spans[tail, 1]
    return excess


@inlined
def _unfairness(turns: Ints, means: Floats, week: int, days: Ints, length: int) -> float:
    """Uneven hours by week, uneven early, late and night work by cycle, and drifting starts."""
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
                drift = (turns[turn, START] - turns[previous, START]) / HOUR
                cost += 0.1 * drift if drift > 0 else -0.5 * drift
            previous = turn
        cost += ((working - means[0]) / HOUR) ** 2
    weeks = length // week
    shares = (early - weeks * means[1]) ** 2 + (late - weeks * means[2]) ** 2
    cost += (shares + ((night - weeks * means[3]) / HOUR / 2) ** 2) / weeks
    return float(cost)


class Tables(NamedTuple):
    turns: Ints
    shifts: Ints
    rests: Ints
    limits: Floats


@compiled
def anneal(
    tables: Tables,
    terms: Terms,
    aims: Aims,
    means: Floats,
    grid: Ints,
    following: Ints,
    faults: Floats,
    moves: int,
    temperature: float,
    seed: int,
) -> float:
    """Make up to `moves` random changes to `grid` and `following`, and return the total fault.

    Leaves the fault of each week's cycle in `faults`. While mending, it stops once there is none.
    """
    turns, shifts, rests, limits = tables
    week, weeks = terms.week, len(following)
    np.random.seed(seed)
    days, laid = np.empty(len(grid), np.int64), np.empty((len(grid) + 1, 2), np.int64)
    spans, swaps = np.empty((len(shifts), 2), np.int64), np.empty((2 * week, 2), np.int64)
    costs, leaders = np.zeros(weeks), np.full(weeks, -1)
    touched, priced = np.empty(2, np.int64), np.empty((2, 2))
    total_fault, cycles = 0.0, 0

    # The first `weeks` steps change nothing; they price the cycles as they stand.
    for step in range(-weeks, moves):
        swapped, relinked = 0, False
        if step < 0:
            one = other = step + weeks
            if leaders[one] >= 0:
                continue
            cost_before = fault_before = 0.0
            cycles_before, allowed = 0, np.inf
        else:
            if not aims.fairness and total_fault < 1e-6 and (cycles == 1 or not aims.cycle):
                break
            one, other = np.random.randint(weeks), np.random.randint(weeks)
            for _ in range(0 if aims.fairness else 3):
                if faults[one] == 0:
                    one = np.random.randint(weeks)
            kind, day = np.random.random(), np.random.randint(week)
            other_day, size = day, 1 if kind < 0.55 else np.random.randint(1, 2 * week)
            if kind > 0.88 and aims.relinks:
                relinked, size = True, week - day
            elif not terms.follows_weekdays and np.random.random() < 0.6:
                other_day, size = np.random.randint(week), min(size, 3)
                if np.random.random() < 0.15:
                    other = one
            if one == other and day == other_day:
                continue
            here, there, changes = one, other, relinked
            for swapped in range(1, size + 1):
                p, q = here * week + day, there * week + other_day
                swaps[swapped - 1, 0], swaps[swapped - 1, 1] = p, q
                changes = changes or grid[p] != grid[q]
                grid[p], grid[q] = grid[q], grid[p]
                day, other_day = day + 1, other_day + 1
                if day == week:
                    here, day = following[here], 0
                if other_day == week:
                    there, other_day = following[there], 0
            if not changes:
                continue
            if relinked:
                following[one], following[other] = following[other], following[one]
            cycles_before = 1 if leaders[one] == leaders[other] else 2
            cost_before = costs[one] + (cycles_before - 1) * costs[other]
            fault_before = faults[one] + (cycles_before - 1) * faults[other]
            allowed = cost_before - temperature * np.log(np.random.random())

        touched[0], touched[1] = one, other
        cycles_after = 1 + (cycles_before == (1 if relinked else 2))
        for side in range(cycles_after):
            length = count = away = 0
            current = touched[side]
            while True:
                for cell in range(current * week, current * week + week):
                    days[length] = grid[cell]
                    if grid[cell] != FREE:
                        laid[count, 0], laid[count, 1] = grid[cell], length
                        away += turns[grid[cell], HOME] != cell and turns[grid[cell], HOME] >= 0
                        count += 1
                    length += 1
                current = following[current]
                if current == touched[side]:
                    break
            laid[count, 0], laid[count, 1] = laid[0, 0], laid[0, 1] + length
            cost = aims.cycle + aims.moved * away
            room = 0.0 if aims.fairness and step >= 0 else allowed - cost
            fault = np.inf if relinked and length > aims.longest_cycle * week else 0.0
            if fault <= room:
                fault = _sequence_fault(turns, rests, terms, laid, count, length, room)
            for limit in range(len(limits)):
                if fault > room:
                    break
                excess = _window_fault(turns, limits, limit, week, days, length)
                if limits[limit, BY_CLOCK]:
                    excess += _clock_fault(turns, shifts, limits, limit, laid, count, length, spans)
                if excess > 0:
                    fault += FAULT / 2 + excess * limits[limit, WEIGHT]
            if fault > room:
                allowed = -1.0
                break
            if aims.fairness:
                cost += aims.fairness * _unfairness(turns, means, week, days, length)
            priced[side, 0], priced[side, 1] = cost + fault, fault
            allowed -= cost + fault

        if allowed < 0:
            if relinked:
                following[one], following[other] = following[other], following[one]
            for swap in range(swapped - 1, -1, -1):
                p, q = swaps[swap, 0], swaps[swap, 1]
                grid[p], grid[q] = grid[q], grid[p]
            continue
        total_fault -= fault_before
        cycles += cycles_after - cycles_before
        for side in range(cycles_after):
            total_fault += priced[side, 1]
            current = touched[side]
            while True:
                costs[current], faults[current] = priced[side, 0], priced[side, 1]
                leaders[current] = touched[side]
                current = following[current]
                if current == touched[side]:
                    break
    return total_fault if total_fault > 1e-6 else 0.0


@compiled
def price_successions(
    tables: Tables, terms: Terms, prices: Floats, reach: int, costs: Floats, chosen: Ints
) -> None:
    """For each pair of turns, the cheapest legal way for one to follow the other.

    A way is a number of days, with or without a weekly rest. It costs its days, less `prices` for
    the rests, the double rests and the hours of rest that it gives. `chosen` gets its days, the
    week ends it can hold, and whether it is double.
    """
    turns, _, rests, _ = tables
    week = terms.week
    for a in range(len(costs)):
        for b in range(len(costs)):
            costs[a, b] = np.inf
            first, stride = 1, 1
            if terms.follows_weekdays:
                first, stride = (turns[b, WEEKDAY] - turns[a, WEEKDAY] + 6) % 7 + 1, 7
            for shift in range(first, reach + 1, stride):
                for is_weekly in (False, True):
                    if is_weekly and shift <= (1 if terms.rest_ends_week else turns[a, DAYS]):
                        continue
                    if not is_weekly and terms.rest_ends_week and shift >= week - 1:
                        continue
                    fault, gap, whole = _gap_fault(turns, rests, terms, a, b, shift, is_weekly)
                    if fault or (is_weekly and terms.rest_ends_week and whole < 1):
                        continue
                    cost, ends = float(shift), 0
                    if is_weekly:
                        ends = (whole + week - 1) // week if terms.rest_ends_week else 1
                        cost -= prices[0] * ends + prices[1] * ((whole >= 2) - terms.double_share)
                        cost -= prices[2] * (gap - terms.average_rest) / DAY
                    if terms.rest_ends_week:
                        cost += prices[0] * shift / week
                    if cost < costs[a, b]:
                        costs[a, b] = cost
                        chosen[a, b, 0], chosen[a, b, 1] = shift, ends
                        chosen[a, b, 2] = is_weekly and whole >= 2

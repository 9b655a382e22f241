"""Prices the rules that read a cycle day by day: rests, runs, sequences, nights and weekends.

Each week starts from what the week before has carried over. So after a move, weeks are priced anew
only until one carries over the same as before.
"""

from crewdb.roster import encoding
from crewdb.roster.annealing import gaps
from crewdb.roster.annealing import ledger as book
from crewdb.roster.annealing.ledger import IN_A_ROW, Grid, Ledger
from crewdb.roster.encoding import (
    BIG_FAULT,
    DAY_FAULT,
    DAYS,
    FAULT,
    FREE,
    LONGEST,
    MUST,
    PRICE,
    SHORTEST,
    Tables,
    Terms,
)
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import inlined

LONGEST_GAP = 400  # days, after which a turn is forgotten, so that an empty cycle settles too
SHORT_WAIT, LONGEST_WAIT, WAIT_PRICE = 4, 18, 0.25  # in weeks, for a free weekend


@inlined
def price_from(
    tables: Tables, terms: Terms, grid: Grid, ledger: Ledger, state: Ints, week: int, weeks: int
) -> tuple[float, float, float]:
    """Price at least so many weeks anew. Returns the rises in fault, in wishes and in cost."""
    carried, fault, wishes, cost = ledger.carried, 0.0, 0.0, 0.0
    for column in range(len(state)):
        state[column] = carried[grid.preceding[week], column]
    while True:
        book.note(ledger, week)
        fault -= ledger.prices[week, book.FAULTS]
        wishes -= ledger.prices[week, book.WISHES]
        cost -= ledger.prices[week, book.COST]
        _price_week(tables, terms, grid, week, state, ledger.prices)
        fault += ledger.prices[week, book.FAULTS]
        wishes += ledger.prices[week, book.WISHES]
        cost += ledger.prices[week, book.COST]
        is_settled, weeks = weeks <= 1, weeks - 1
        for column in range(len(state)):
            is_settled &= carried[week, column] == state[column]
            carried[week, column] = state[column]
        if is_settled:
            return fault, wishes, cost
        week = grid.following[week]


@inlined
def _price_week(
    tables: Tables, terms: Terms, grid: Grid, week: int, state: Ints, prices: Floats
) -> None:
    turns, last, apart = tables.turns, state[book.LAST_TURN], state[book.APART]
    for column in (
        book.FAULTS,
        book.WISHES,
        book.COST,
        book.RESTS,
        book.DOUBLES,
        book.REST_SECONDS,
    ):
        prices[week, column] = 0.0
    works_weekend = False
    for day in range(terms.week):
        turn, apart = grid.days[week, day], apart + 1
        if turn != FREE:
            if last != FREE:
                _price_gap(tables, terms, last, turn, apart, day, state, prices, week)
            _price_turn(turns, terms, turn, day, grid.barred[week], state, prices, week)
            last, apart = turn, 0
        sort = turns[last, encoding.SORT] if apart < turns[last, DAYS] else encoding.REST_DAY
        works_weekend |= day >= encoding.SATURDAY and sort != encoding.REST_DAY
        _price_days_in_a_row(tables, terms, sort, state, prices, week)
        if terms.most_nights:
            _price_night(terms, turns[turn, encoding.NIGHTS], state, prices, week)
    is_forgotten = last == FREE or apart > LONGEST_GAP
    state[book.LAST_TURN], state[book.APART] = (FREE, 0) if is_forgotten else (last, apart)
    if terms.follows_weekdays:
        waited = state[book.SINCE_WEEKEND] + 1 if works_weekend else 0
        _charge(prices, week, terms.weekend_price, 0 < terms.weekend_every <= waited)
        prices[week, book.COST] += wait_cost(waited)
        state[book.SINCE_WEEKEND] = min(waited, max(terms.weekend_every, LONGEST_WAIT))


@inlined
def wait_cost(weeks: int) -> float:
    """Of one more weekend at work. It rises, so that the free ones are spread out."""
    return WAIT_PRICE * max(0, min(weeks, LONGEST_WAIT) - SHORT_WAIT)


@inlined
def _price_gap(
    tables: Tables,
    terms: Terms,
    last: int,
    turn: int,
    apart: int,
    day: int,
    state: Ints,
    prices: Floats,
    week: int,
) -> None:
    turns = tables.turns
    if terms.rest_ends_week:
        is_weekly = apart > day
    else:
        is_weekly = gaps.holds_weekly_rest(turns, terms, last, turn, apart)
    fault, gap, whole_days = gaps.of_gap(turns, tables.rests, terms, last, turn, apart, is_weekly)
    if terms.usual_rest:
        fault += _short_rest_fault(terms, gap, apart, state)
    prices[week, book.FAULTS] += fault
    prices[week, book.COST] += gaps.of_start(turns, terms, last, turn, apart)
    if is_weekly:
        state[book.DAYS_WORKED] = 0
        prices[week, book.RESTS] += 1
        prices[week, book.DOUBLES] += whole_days >= encoding.DOUBLE_REST_DAYS
        prices[week, book.REST_SECONDS] += gap


@inlined
def _short_rest_fault(terms: Terms, gap: int, apart: int, state: Ints) -> float:
    """REST_OWED holds the length of a short rest, and 1 more so that 0 can mean none."""
    fault, since = 0.0, min(state[book.SINCE_SHORT_REST] + apart, terms.short_rest_days)
    if state[book.REST_OWED]:
        fault += gaps.by_hours(2 * terms.usual_rest - (state[book.REST_OWED] - 1) - gap)
    is_short = gap < terms.usual_rest
    if is_short and since < terms.short_rest_days:
        fault += gaps.by_hours(terms.usual_rest - gap)
    state[book.REST_OWED] = max(gap, 0) + 1 if is_short and terms.makes_up_rests else 0
    state[book.SINCE_SHORT_REST] = 0 if is_short else since
    return fault


@inlined
def _price_turn(
    turns: Ints,
    terms: Terms,
    turn: int,
    day: int,
    barred: int,
    state: Ints,
    prices: Floats,
    week: int,
) -> None:
    if terms.rest_ends_week:
        prices[week, book.FAULTS] += gaps.outside_week(turns, turn, day, terms.week)
    if turns[turn, encoding.NEEDS] & barred:
        prices[week, book.FAULTS] += FAULT
    if terms.max_run:
        worked = state[book.DAYS_WORKED] + turns[turn, DAYS]
        prices[week, book.FAULTS] += BIG_FAULT * max(0, worked - terms.max_run)
        state[book.DAYS_WORKED] = min(worked, terms.max_run)


@inlined
def _price_days_in_a_row(
    tables: Tables, terms: Terms, sort: int, state: Ints, prices: Floats, week: int
) -> None:
    rules, fits = tables.in_a_row, tables.fits
    for rule in range(len(rules)):
        shortest, longest = int(rules[rule, SHORTEST]), int(rules[rule, LONGEST])
        if rule < terms.runs:
            after, missed = run_step(state[IN_A_ROW + rule], fits[sort, rule], shortest, longest)
        else:
            after, missed = sequence_step(state[IN_A_ROW + rule], fits[sort, rule], longest)
        state[IN_A_ROW + rule] = after
        _charge(prices, week, rules[rule, PRICE], missed)


@inlined
def run_step(days: int, fits: int, shortest: int, longest: int) -> tuple[int, int]:
    """The length of a run after one more day, and the days too few or too many."""
    if fits:
        return min(days + 1, longest if longest else shortest), int(0 < longest == days)
    return 0, shortest - days if 0 < days < shortest else 0


@inlined
def sequence_step(begun: int, fits: int, length: int) -> tuple[int, int]:
    """Bit n is set where the last n + 1 days begin the sequence. Also whether it is complete."""
    begun = (begun << 1 | 1) & fits
    return begun & ((1 << (length - 1)) - 1), begun >> (length - 1)


@inlined
def _price_night(terms: Terms, nights: int, state: Ints, prices: Floats, week: int) -> None:
    """Of the latest night that no later turn can reach."""
    ahead = state[book.NIGHTS_AHEAD] | nights
    worked, missed = run_step(state[book.NIGHTS_WORKED], ahead & 1, 0, terms.most_nights)
    state[book.NIGHTS_AHEAD], state[book.NIGHTS_WORKED] = ahead >> 1, worked
    _charge(prices, week, terms.nights_price, missed)


@inlined
def _charge(prices: Floats, week: int, price: float, times: int) -> None:
    if times and price == MUST:
        prices[week, book.FAULTS] += DAY_FAULT * times
    elif times:
        prices[week, book.WISHES] += price * times

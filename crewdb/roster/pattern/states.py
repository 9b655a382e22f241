"""The graph of what a crew may do next. A state holds all that the rules remember of its days."""

from collections.abc import Iterator
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from crewdb.model.clock import HOUR
from crewdb.model.roster import STEADY_START
from crewdb.roster import encoding
from crewdb.roster.annealing import days, fairness
from crewdb.roster.depot import Depot
from crewdb.roster.encoding import FREE, MUST, REST_DAY, SATURDAY, SUNDAY
from crewdb.roster.pattern.bands import Bands
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import plain

LONGEST_WINDOW = 8  # days; a longer limit would take too many states, and is left to annealing
# Where under this share of two bands' turns may follow each other, the step has up to this price.
SAFE_SHARE, RISK_PRICE = 0.5, 8.0
EARLIER_BAND = 1.5  # beside the price of as much later a band

# Weeks without a free weekend are counted up to the first, and then cost as the second would.
WAIT_COUNTED, WAIT_ASSUMED = 8, 12

_run_step, _sequence_step = plain(days.run_step), plain(days.sequence_step)
_wait_cost = plain(days.wait_cost)


class Purpose(Enum):
    BOUND = auto()  # no prices, and only sure breaches are left out, so any legal roster is a flow
    OUTLINE = auto()  # a small guide to a good roster
    GUIDE = auto()  # one that also spreads the free weekends


class State(NamedTuple):
    day: int  # of the week, and still to be chosen
    band: int  # of the last turn, or FREE once that no longer matters
    apart: int  # the days since then
    worked: int  # since the last weekly rest
    in_a_row: tuple[int, ...]
    counts: tuple[int, ...]  # for each cap: the week's turns, or a bit for each recent day
    waited: int  # weeks since a free weekend
    works_saturday: bool


class Graph(NamedTuple):
    """Each arc is one day of a crew."""

    states: int
    tails: Ints
    heads: Ints
    days: Ints  # of the week
    bands: Ints  # the band that begins a turn, or FREE
    costs: Floats
    outlines: Ints  # for each state, a number for its place in the pattern of work and rest alone


class _Cap(NamedTuple):
    """A limit, as the most turns that it can leave room for."""

    bands: frozenset[int]
    window: int
    most: int


def build_graph(depot: Depot, bands: Bands, purpose: Purpose, most_arcs: float) -> Graph | None:
    """None if it would be too large."""
    steps = _Steps(depot, bands, purpose)
    states = [steps.blank(day) for day in range(depot.terms.week)]
    numbers = {state: number for number, state in enumerate(states)}
    arcs = []
    for tail, state in enumerate(states):  # the list grows
        for band, after, cost in steps.onward(state):
            if (head := numbers.setdefault(after, len(states))) == len(states):
                states.append(after)
            if cost < np.inf:
                arcs.append((tail, head, state.day, band, cost))
        if len(arcs) > most_arcs:
            return None
    table = np.array(arcs, np.float64).reshape(-1, 5)
    tails, heads = table[:, :2].astype(np.int64).T
    links = coo_array((np.ones(len(arcs)), (tails, heads)), shape=(len(states),) * 2)
    loop = connected_components(links, connection="strong")[1]
    table = table[loop[tails] == loop[heads]]  # only these can lie on a cycle
    used, ends = np.unique(table[:, :2].astype(np.int64), return_inverse=True)
    (tails, heads), (on, band_of) = ends.reshape(-1, 2).T, table[:, 2:4].astype(np.int64).T
    places: dict[tuple[object, ...], int] = {}
    keys = (
        (s.day, s.worked, s.in_a_row, s.counts, s.waited if depot.terms.weekend_every else 0)
        for s in map(states.__getitem__, used.tolist())
    )
    outlines = np.array([places.setdefault(key, len(places)) for key in keys], np.int64)
    return Graph(len(used), tails, heads, on, band_of, table[:, 4], outlines)


class _Steps:
    def __init__(self, depot: Depot, bands: Bands, purpose: Purpose) -> None:
        is_hopeful = purpose is Purpose.BOUND
        self._terms, self._bands, self._is_hopeful = depot.terms, bands, is_hopeful
        self._fits = depot.tables.fits.tolist()
        self._rules = [
            (number, int(shortest), int(longest), price)
            for number, (shortest, longest, price) in enumerate(depot.tables.in_a_row.tolist())
            if price == MUST or (price and not is_hopeful)
        ]
        self._caps = [*_caps(depot, bands)]
        is_wish = self._terms.weekend_price != MUST
        self._weekend_every = 0 if is_hopeful and is_wish else self._terms.weekend_every
        counts_waits = self._terms.follows_weekdays and purpose is Purpose.GUIDE
        self._most_waited = max(self._weekend_every, WAIT_COUNTED * counts_waits)
        self._longest_wait = bands.legal_shares.shape[2] - 1
        self._in_a_row, self._succession = cache(self._step_in_a_row), cache(self._follow_on)
        self._forgotten_after = [*map(self._memory, range(len(bands.bands)))]

    def blank(self, day: int) -> State:
        return State(day, FREE, 0, 0, (0,) * len(self._rules), (0,) * len(self._caps), 0, False)

    def onward(self, state: State) -> Iterator[tuple[int, State, float]]:
        """A step that ends a run too soon costs infinitely much, but its state is worth a visit."""
        for band in (FREE, *range(len(self._bands.bands))):
            step = self._rest(state) if band == FREE else self._work(state, band)
            if not step or (counts := self._counted(state, band)) is None:
                continue
            sort, last, apart, worked, cost = step
            in_a_row, missed = self._in_a_row(state.in_a_row, sort)
            waited, works_saturday, weekend_cost = self._weekend(state, sort != REST_DAY)
            if in_a_row is not None and weekend_cost < np.inf:
                day = (state.day + 1) % self._terms.week
                after = State(day, last, apart, worked, in_a_row, counts, waited, works_saturday)
                yield band, after, cost + missed + weekend_cost

    def _rest(self, state: State) -> tuple[int, int, int, int, float]:
        """The sort of the day, the next state's band, days apart and days worked, and the cost."""
        apart = min(state.apart + 1, self._longest_wait - 1)
        if state.band == FREE or apart >= self._forgotten_after[state.band]:
            return REST_DAY, FREE, 0, 0, 0.0
        last = self._bands.bands[state.band]
        return last.sort if apart < last.days else REST_DAY, state.band, apart, state.worked, 0.0

    def _work(self, state: State, band: int) -> tuple[int, int, int, int, float] | None:
        own, terms = self._bands.bands[band], self._terms
        if terms.follows_weekdays and not own.demand[state.day]:
            return None
        cost, is_weekly = self._risk(self._bands.inside_shares[band, state.day]), True
        if state.band != FREE:
            closes_week = terms.rest_ends_week and state.apart >= state.day
            more, is_weekly = self._succession(state.band, band, state.apart + 1, closes_week)
            cost += more
        worked = own.days + (0 if is_weekly else state.worked) if terms.max_run else 0
        return (
            None if cost == np.inf or worked > terms.max_run else (own.sort, band, 0, worked, cost)
        )

    def _follow_on(
        self, earlier: int, later: int, apart: int, closes_week: bool
    ) -> tuple[float, bool]:
        """The cost of one band after another, and whether a weekly rest lies between them."""
        plain, weekly = self._bands.legal_shares[earlier, later, apart].tolist()
        if self._terms.rest_ends_week:
            share, is_weekly = weekly if closes_week else plain, closes_week
        else:
            share, is_weekly = plain + weekly, weekly > 0
            if not self._is_hopeful and self._terms.max_run:
                share, is_weekly = max(plain, weekly), weekly >= plain
        cost, (first, second) = self._risk(share), (self._bands.bands[n] for n in (earlier, later))
        if apart == 1 == first.days and not self._is_hopeful:
            moved = (second.start - first.start) / (2 * STEADY_START)
            price = self._terms.start_moved + max(0.0, self._terms.start_move_price)
            cost += price * (min(moved, 1) if moved > 0 else EARLIER_BAND * min(-moved, 1))
        return cost, is_weekly

    def _risk(self, legal_share: float) -> float:
        if not legal_share:
            return np.inf
        return 0.0 if self._is_hopeful else RISK_PRICE * max(0.0, 1 - legal_share / SAFE_SHARE)

    def _memory(self, band: int) -> int:
        """The days after a turn from which any other may follow it freely."""
        closings = (False, True) if self._terms.rest_ends_week else (False,)
        needs_weekly = self._terms.max_run and not self._terms.rest_ends_week
        for apart in range(self._longest_wait, self._bands.bands[band].days, -1):
            for later in range(len(self._bands.bands)):
                for closes_week in closings[apart >= self._terms.week :] or closings:
                    cost, is_weekly = self._succession(band, later, apart, closes_week)
                    is_open = self._terms.max_run and self._terms.rest_ends_week and not closes_week
                    if cost or is_open or (needs_weekly and not is_weekly):
                        return apart
        return self._bands.bands[band].days

    def _step_in_a_row(
        self, was: tuple[int, ...], sort: int
    ) -> tuple[tuple[int, ...] | None, float]:
        after, cost = [], 0.0
        for count, (rule, shortest, longest, price) in zip(was, self._rules, strict=True):
            fits = self._fits[sort][rule]
            if rule < self._terms.runs:
                count, missed = _run_step(count, fits, shortest, longest)
            else:
                count, missed = _sequence_step(count, fits, longest)
            if missed and price == MUST and fits:
                return None, np.inf
            after.append(count)
            cost += missed * (np.inf if price == MUST else price) if missed else 0
        return tuple(after), cost

    def _counted(self, state: State, band: int) -> tuple[int, ...] | None:
        after = []
        for count, (bands, window, most) in zip(state.counts, self._caps, strict=True):
            if window == encoding.EACH_WEEK:
                turns = count + (band in bands)
                after.append(turns if state.day + 1 < self._terms.week else 0)
            else:
                recent = count << 1 | (band in bands)
                turns = recent.bit_count()
                after.append(recent & ((1 << (window - 1)) - 1))
            if turns > most:
                return None
        return tuple(after)

    def _weekend(self, state: State, works: bool) -> tuple[int, bool, float]:
        if not self._most_waited or state.day != SUNDAY:
            return state.waited, bool(self._most_waited and works and state.day == SATURDAY), 0.0
        waited, cost = state.waited + 1 if works or state.works_saturday else 0, 0.0
        if not self._is_hopeful:
            cost = _wait_cost(waited if waited <= self._most_waited else max(waited, WAIT_ASSUMED))
            cost += fairness.HALF_WEEKEND * (works != state.works_saturday)
        if 0 < self._weekend_every <= waited:
            cost += np.inf if self._terms.weekend_price == MUST else self._terms.weekend_price
        return min(waited, self._most_waited), False, cost


def _caps(depot: Depot, bands: Bands) -> Iterator[_Cap]:
    terms = depot.terms
    for number, limit in enumerate(depot.rules.limits):
        amounts = depot.tables.turns[:, encoding.AMOUNTS + number]
        least = [int(amounts[band.turns].min()) for band in bands.bands]
        window = limit.days or terms.week
        if limit.most is None or not any(least) or (limit.days or 0) > LONGEST_WINDOW:
            continue
        most = int(limit.most * HOUR / min(filter(None, least)) + 1e-9)
        days_off = window // (terms.max_run + 1) if terms.max_run else 0
        if most < window - days_off:
            counted = frozenset(band for band, amount in enumerate(least) if amount)
            yield _Cap(counted, limit.days or encoding.EACH_WEEK, most)

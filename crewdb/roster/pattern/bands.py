"""Sorts turns into bands that the pattern treats alike, and counts how the bands can follow on."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

# As modules, so that a change in either renews the compiled cache.
from crewdb.roster import encoding
from crewdb.roster.annealing import gaps
from crewdb.roster.depot import Depot
from crewdb.roster.encoding import DAYS, DAYS_HELD, END, KINDS, SORT, START, WEEKDAY
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled_lean


@dataclass(frozen=True)
class Band:
    turns: Ints
    demand: Counter[int]  # by weekday, or all under 0 where turns have none
    sort: int
    days: int
    kinds: frozenset[str]  # of those that the rules name
    start: float  # the median


@dataclass(frozen=True)
class Bands:
    bands: list[Band]
    # By earlier band, later band, days apart, and whether the rest between them is a weekly one.
    legal_shares: Floats
    # By band and day of the week: the share of its turns that keep clear of a week's closing rest.
    inside_shares: Floats


def sort_into_bands(depot: Depot, start_bands: int, by_all_kinds: bool) -> Bands:
    """The kinds in runs and sequences always count. Others count with `by_all_kinds`."""
    table, terms = depot.tables.turns[:-1], depot.terms
    named = depot.rules.kinds_named() if by_all_kinds else set()
    cuts = _cuts_between_starts(table[:, START], start_bands)
    keys = zip(
        table[:, [SORT, DAYS, DAYS_HELD]].tolist(),
        np.searchsorted(cuts, table[:, START]).tolist(),
        depot.turns,
        strict=True,
    )
    members: dict[tuple[int, int, int, int, frozenset[str]], list[int]] = defaultdict(list)
    for number, ((sort, days, held), start_band, turn) in enumerate(keys):
        members[sort, days, held, start_band, frozenset(named & {*turn.kinds})].append(number)
    bands, band_of = list[Band](), np.zeros(len(table), np.int64)
    for (sort, days, _, _, kinds), numbers in members.items():
        band_of[numbers], own = len(bands), table[numbers]
        demand, start = Counter(own[:, WEEKDAY].tolist()), float(np.median(own[:, START]))
        bands.append(Band(np.array(numbers), demand, sort, days, kinds, start))

    times = np.column_stack((band_of, table[:, [START, END, KINDS]]))
    distinct = np.unique(times, axis=0, return_index=True)[1]
    legal = np.zeros((len(bands), len(bands), depot.longest_wait + 1, 2))
    inside = np.zeros((len(bands), terms.week))
    _count_legal(depot.tables, terms, distinct, band_of, legal, inside)
    sizes = np.bincount(band_of[distinct])
    return Bands(bands, legal / np.outer(sizes, sizes)[:, :, None, None], inside / sizes[:, None])


def _cuts_between_starts(starts: Ints, bands: int) -> Floats:
    """By k-means, so that the cuts fall where few turns start."""
    centres = np.quantile(starts, (np.arange(bands) + 0.5) / bands)
    for _ in range(20):
        band = np.searchsorted((centres[1:] + centres[:-1]) / 2, starts)
        centres = np.array([starts[band == n].mean() for n in np.unique(band)])
    return np.asarray((centres[1:] + centres[:-1]) / 2)


@compiled_lean
def _count_legal(
    tables: encoding.Tables,
    terms: encoding.Terms,
    some: Ints,
    band_of: Ints,
    legal: Floats,
    inside: Floats,
) -> None:
    turns = tables.turns
    for a in some:
        for day in range(terms.week):
            is_outside = terms.rest_ends_week and gaps.outside_week(turns, a, day, terms.week) > 0
            inside[band_of[a], day] += not is_outside
        for b in some:
            for apart in range(1, legal.shape[2]):
                is_weekly = gaps.holds_weekly_rest(turns, terms, a, b, apart)
                # Where weeks end in a rest, it is the place in the week that makes one weekly.
                for weekly in (0, 1):
                    if terms.rest_ends_week or weekly == is_weekly:
                        fault = gaps.of_gap(turns, tables.rests, terms, a, b, apart, weekly > 0)[0]
                        legal[band_of[a], band_of[b], apart, weekly] += not fault

"""Shares a stated number of crews among the bases, and finds where more crews would pay."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from crewdb.model.roster import Cycle, Roster
from crewdb.roster.bases import cycles_of
from crewdb.roster.clashes import crews_error
from crewdb.roster.depot import build_depot
from crewdb.roster.pattern.chooser import Patterns, fewest_weeks
from crewdb.roster.pattern.circulation import NEVER
from crewdb.roster.search import RosterSearch
from crewdb.roster.shape import Shape, shape_of
from crewdb.rules.rule_book import Rules
from crewdb.support.budget import Budget

ESTIMATE_SECONDS = 2.0
WEEKS_WEIGHED = 24  # of those to spare. Any more go to the bases by their size
NO_PATTERN = 1e9  # in place of an infinite cost, so that differences stay numbers
MOST_WEEKS_OFFERED = 2
# A roster is far better if it has under this share of the single days, and so many fewer.
FAR_BETTER_SHARE, FAR_BETTER_DAYS = 0.5, 4


class Offer(NamedTuple):
    crews: int
    shape: Shape


class _Sharer:
    """Gives each further week to the base whose pattern gains most by it."""

    def __init__(self, bases: Sequence[Patterns], weeks: Sequence[int]) -> None:
        self._bases, self._least, self.weeks = bases, weeks, [*weeks]
        self._cost = cache(self._estimate)

    @property
    def cost(self) -> float:
        return sum(self._cost(base, weeks) for base, weeks in enumerate(self.weeks))

    def best(self) -> tuple[float, int]:
        """The gain of one more week, and its base."""
        gains = (self._cost(n, w) - self._cost(n, w + 1) for n, w in enumerate(self.weeks))
        # Of those that gain alike, the base that has had the least for its size.
        keys = [(round(gain, 3), self._least[n] / self.weeks[n], n) for n, gain in enumerate(gains)]
        return max(keys)[::2]

    def _estimate(self, base: int, weeks: int) -> float:
        patterns = self._bases[base]
        if patterns.depot.rules.counts_rest_days and _fits_no_pattern([patterns], weeks):
            return NO_PATTERN
        return min(NO_PATTERN, patterns.estimate(weeks, Budget.of(ESTIMATE_SECONDS)))


def share_weeks(bases: Sequence[Patterns], fewest: Sequence[int], book: Rules) -> list[int]:
    """The weeks of each base under `roster.crews`. None has fewer than its `fewest`."""
    rules = book.roster
    wanted, price = (rules.crews or 0) // rules.crews_a_week, rules.prices.crews
    if price is None and (wanted < sum(fewest) or _fits_no_pattern(bases, wanted)):
        raise crews_error([base.depot for base in bases], wanted, sum(fewest))
    in_bulk = max(0, wanted - sum(fewest) - WEEKS_WEIGHED) if len(bases) > 1 or price is None else 0
    sharer = _Sharer(bases, [weeks + in_bulk * weeks // sum(fewest) for weeks in fewest])
    while sum(sharer.weeks) < wanted or price is not None:
        gain, base = sharer.best() if len(bases) > 1 or price is not None else (0.0, 0)
        if price is not None:
            worth = price * rules.crews_a_week * (1 if sum(sharer.weeks) < wanted else -1)
            if gain + worth < 0 or (not gain + worth and sum(sharer.weeks) >= wanted):
                break
        sharer.weeks[base] += 1
    return sharer.weeks


def _fits_no_pattern(bases: Sequence[Patterns], weeks: int) -> bool:
    budget = Budget.of(ESTIMATE_SECONDS)
    return len(bases) == 1 and fewest_weeks(bases[0].depot, budget, weeks, weeks) == NEVER


def offer_of_more_crews(roster: Roster, book: Rules, seed: int, budget: Budget) -> Offer | None:
    """The figures are those of a legal roster that has been built, and not estimates."""
    rules, by_base = book.roster, defaultdict(list)
    now = shape_of(roster.cycles, rules.week_days)
    if now.single_days < FAR_BETTER_DAYS or budget.is_spent or not rules.follows_weekdays:
        return None
    for cycle in roster.cycles:
        by_base[cycle.base].append(cycle)
    groups: list[list[Cycle]] = [cycles for cycles in by_base.values() if Roster(cycles).turns]
    bases = [Patterns(build_depot(Roster(cycles).turns, book)) for cycles in groups]
    weeks = [len(Roster(cycles).lines(rules.week_days)) for cycles in groups]
    sharer = _Sharer(bases, weeks)
    cost = sharer.cost
    for _ in range(MOST_WEEKS_OFFERED):
        sharer.weeks[sharer.best()[1]] += 1
        if not sharer.cost < cost * np.sqrt(FAR_BETTER_SHARE):  # the estimate counts weekends too
            continue
        cycles = []
        for base, own, was, more in zip(bases, groups, weeks, sharer.weeks, strict=True):
            layout = RosterSearch(base, seed, budget).from_a_pattern(more) if more > was else None
            if more > was and not layout:
                return None
            cycles += cycles_of(layout, base.depot.turns) if layout else own
        shape = shape_of(cycles, rules.week_days)
        most = min(now.single_days * FAR_BETTER_SHARE, now.single_days - FAR_BETTER_DAYS)
        if shape.single_days <= most:
            return Offer(sum(sharer.weeks), shape)
    return None

"""Carries one base's earlier cycles over to today's turns, or starts afresh if that is better."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.roster.annealing.walk import standing
from crewdb.roster.bases import BOUND_TIME_SHARE, cycles_of, prepare
from crewdb.roster.bound import bound_by_counting
from crewdb.roster.depot import Depot, build_depot
from crewdb.roster.encoding import FREE
from crewdb.roster.layout import Layout
from crewdb.roster.repair import improve, light_repair, repair
from crewdb.roster.search import RosterSearch
from crewdb.roster.teams import Lacks
from crewdb.rules.rule_book import Rules
from crewdb.support.arrays import Ints
from crewdb.support.budget import Budget

REPAIR_TIME_SHARE = 0.7


class Earlier(NamedTuple):
    """An earlier roster's cycles. The `loose` turns have changed, so they are the first to move.

    A cell may still hold a turn that no longer runs. It is then filled before any rest day is.
    """

    cycles: Sequence[Cycle]
    loose: frozenset[Turn] = frozenset()
    days_to_improve: int = 0  # how many cells may change in all, for a better shape
    barred: Sequence[Lacks] = ()  # the skills that each cycle must go on doing without

    def of_base(self, base: str | None, week_days: int) -> "Earlier":
        """It has no cycles if their weeks were of another length."""
        own = [cycle for cycle in self.cycles if cycle.base == base]
        if any(len(cycle.days) % week_days for cycle in own):
            own = []
        days = self.days_to_improve * _cells(own) // max(1, _cells(self.cycles))
        pairs = zip(self.cycles, self.barred, strict=False)
        return Earlier(own, self.loose, days, [lacks for c, lacks in pairs if c.base == base])


def relink(turns: list[Turn], book: Rules, earlier: Earlier, seed: int, budget: Budget) -> Roster:
    spares = [t for cycle in earlier.cycles for t in cycle.days if t and t.is_spare]
    is_plain = not (spares or earlier.days_to_improve)
    if is_plain and (found := _at_its_bound(turns, book, earlier, seed, budget)):
        return found
    base = prepare(turns, book, budget.part(BOUND_TIME_SHARE))
    if not base.patterns:
        return base.roster([], book)
    depot, weeks, mended, is_worth_a_try = base.patterns.depot, base.fewest_weeks, None, False
    own = build_depot([*depot.turns, *spares], book) if spares else depot
    if earlier.cycles:
        before, loose = _layout_of(earlier, own)
        placed = np.count_nonzero(before.grid != FREE)
        if mended := repair(own, before, loose, weeks, seed, budget.part(REPAIR_TIME_SHARE)):
            mended = improve(own, before, mended, earlier.days_to_improve, seed, budget)
            weeks = max(weeks, len(before))
            # Where only the rules have changed, a new pattern may do without more crews.
            is_worth_a_try = not len(loose) and placed == len(own.turns) and len(mended) > weeks
    if not mended or is_worth_a_try:
        layout = RosterSearch(base.patterns, seed, budget).from_nothing(weeks)
        if not mended or (len(layout) < len(mended) and not standing(depot, layout).fault):
            return base.roster(cycles_of(layout, depot.turns), book)
    return base.roster(cycles_of(mended, own.turns), book, len(earlier.cycles))


def _at_its_bound(
    turns: list[Turn], book: Rules, earlier: Earlier, seed: int, budget: Budget
) -> Roster | None:
    """After a small change, a count often proves the old weeks the fewest, and cheaply."""
    rules = book.roster
    if not earlier.cycles or any(set(t.kinds) & set(rules.out_of_rotation) for t in turns):
        return None
    depot = build_depot(turns, book)
    before, loose = _layout_of(earlier, depot)
    if bound_by_counting(depot) != len(before):
        return None
    if not (layout := light_repair(depot, before, loose, seed, budget)):
        return None
    return Roster(cycles_of(layout, turns), {}, {turns[0].base: len(layout) * rules.crews_a_week})


def _layout_of(earlier: Earlier, depot: Depot) -> tuple[Layout, Ints]:
    """With its loose cells: those whose turn has changed, or has gone."""
    unplaced = {turn: number for number, turn in enumerate(depot.turns)}
    grids = [
        [
            unplaced.pop(turn, FREE) if turn and turn.weekday in (None, day % 7) else FREE
            for day, turn in enumerate(cycle.days)
        ]
        for cycle in earlier.cycles
    ]
    layout = Layout.of(grids, depot.rules.week_days)
    for weeks, lacks in zip(layout.cycles(), earlier.barred, strict=False):
        layout.barred[weeks] = depot.mask(lacks)
    held = zip((t for cycle in earlier.cycles for t in cycle.days), layout.grid.flat, strict=True)
    return layout, np.flatnonzero([bool(t) and (t in earlier.loose or n == FREE) for t, n in held])


def _cells(cycles: Sequence[Cycle]) -> int:
    return sum(len(cycle.days) for cycle in cycles)

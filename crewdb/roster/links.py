"""Links turns into a checked roster, base by base."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from crewdb.check.rosters.cycles import check_roster
from crewdb.errors import InputError
from crewdb.model.clock import HOUR
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.roster.annealing.walk import standing
from crewdb.roster.bases import Base, cycles_of, prepare
from crewdb.roster.bound import bound_by_counting
from crewdb.roster.crews import share_weeks
from crewdb.roster.depot import Depot, build_depot
from crewdb.roster.encoding import FREE
from crewdb.roster.layout import Layout
from crewdb.roster.repair import improve, light_repair, repair
from crewdb.roster.search import RosterSearch
from crewdb.roster.teams import Lacks, Teams, for_teams
from crewdb.rules.roster_settings import RosterRules
from crewdb.rules.rule_book import Rules
from crewdb.support.arrays import Ints
from crewdb.support.budget import Budget, share_out

BOUND_TIME_SHARE, REPAIR_TIME_SHARE = 0.25, 0.7
FIRST_SHARING_TIME_SHARE = 0.6  # where a base that overruns its crews may take some from others

# Links the turns of one base in place of the search.
Heuristic = Callable[[str | None, Sequence[Turn], RosterRules], list[Cycle]]


class Earlier(NamedTuple):
    """An earlier roster's cycles. The `loose` turns have changed, so they are the first to move.

    A cell may still hold a turn that no longer runs. It is then filled before any rest day is.
    """

    cycles: Sequence[Cycle]
    loose: frozenset[Turn] = frozenset()
    days_to_improve: int = 0  # how many cells may change in all, for a better shape
    barred: Sequence[Lacks] = ()  # the skills that each cycle must go on doing without


def link(
    turns: Sequence[Turn],
    rules: Rules,
    budget: Budget,
    seed: int = 0,
    earlier: Earlier | None = None,
    heuristic: Heuristic | None = None,
    teams: Mapping[str | None, Teams] | None = None,
) -> Roster:
    """As few cells of the `earlier` cycles change as can be. `teams` are by base."""
    linker, parts = _Linker(turns, rules, budget, seed), None
    if heuristic:
        parts = linker.by_heuristic(heuristic)
    elif earlier and _has_its_crews([Roster([*earlier.cycles])], rules.roster):
        parts = linker.repaired(earlier)
    if parts is None or not (heuristic or _has_its_crews(parts, rules.roster)):
        parts = linker.afresh(teams or {})
    roster = Roster(
        cycles=_in_order([cycle for part in parts for cycle in part.cycles], earlier),
        out_of_rotation={t: why for part in parts for t, why in part.out_of_rotation.items()},
        bounds={base: bound for part in parts for base, bound in part.bounds.items()},
    )
    if faults := check_roster(roster, turns, rules.roster):
        raise InputError(f"No roster was found that meets {faults[0]}.")
    return roster


@cache
def compile_rostering() -> None:
    """Compile the loops, or load them from the cache, by rostering one turn."""
    turn = Turn(plan_id=0, duty_id=1, weekday=0, base=None, shifts=((0, HOUR),), paid=HOUR)
    link([turn], Rules(), Budget.of(0))


class _Linker:
    def __init__(self, turns: Sequence[Turn], rules: Rules, budget: Budget, seed: int) -> None:
        by_base: dict[str | None, list[Turn]] = defaultdict(list)
        for turn in sorted(turns, key=lambda turn: turn.base or ""):
            by_base[turn.base].append(turn)
        self._groups, self._sizes = [*by_base.values()], [*map(len, by_base.values())]
        self._book, self._budget, self._seed = rules, budget, seed

    def prepared(self) -> list[Base]:
        def one(number: int, share: Budget) -> Base:
            return prepare(self._groups[number], self._book, share)

        return share_out(one, self._sizes, self._budget.part(BOUND_TIME_SHARE))

    def by_heuristic(self, heuristic: Heuristic) -> list[Roster]:
        def roster(base: Base) -> Roster:
            turns, rules = base.patterns.depot.turns if base.patterns else [], self._book.roster
            cycles = heuristic(base.name, turns, rules) if turns else []
            return Roster(cycles, base.left_out, {base.name: base.fewest_weeks})

        return [*map(roster, self.prepared())]

    def afresh(self, teams: Mapping[str | None, Teams]) -> list[Roster]:
        bases = self.prepared()
        rotating = [(base, base.patterns) for base in bases if base.patterns]
        patterns = [own for _, own in rotating]
        fewest = [base.fewest_weeks for base, _ in rotating]
        layouts: dict[int, Layout] = {}
        # Each base that takes more weeks than its share leaves fewer for the others.
        for is_last in (False, True) if self._book.roster.crews and rotating[1:] else (True,):
            weeks = (
                share_weeks(patterns, fewest, self._book)
                if self._book.roster.crews and patterns
                else fewest
            )
            budget = self._budget.part(1 if is_last else FIRST_SHARING_TIME_SHARE)
            layouts |= self._searched([base for base, _ in rotating], weeks, layouts, teams, budget)
            fewest = [
                len(layouts[n]) if len(layouts[n]) > w else fewest[n] for n, w in enumerate(weeks)
            ]
            if sum(fewest) * self._book.roster.crews_a_week > (self._book.roster.crews or 0):
                break
        found = {
            b.name: cycles_of(layouts[n], own.depot.turns) for n, (b, own) in enumerate(rotating)
        }
        return [base.roster(found.get(base.name, []), self._book) for base in bases]

    def _searched(
        self,
        bases: list[Base],
        weeks: list[int],
        known: dict[int, Layout],
        teams: Mapping[str | None, Teams],
        budget: Budget,
    ) -> dict[int, Layout]:
        due = [n for n in range(len(bases)) if n not in known or len(known[n]) != weeks[n]]

        def search(task: int, share: Budget) -> Layout:
            base, fewest, seed = bases[due[task]], weeks[due[task]], self._seed
            assert base.patterns
            divided = for_teams(base.patterns, teams.get(base.name, {}), fewest, seed, share)
            if divided and (len(divided) == fewest or not self._book.roster.crews):
                return divided
            searching = RosterSearch(base.patterns, seed, share)
            if self._book.roster.prices.crews is not None:
                return searching.with_up_to(fewest, base.fewest_weeks)
            return searching.from_nothing(fewest)

        return dict(zip(due, share_out(search, [weeks[n] for n in due], budget), strict=True))

    def repaired(self, earlier: Earlier) -> list[Roster]:
        cells = max(1, sum(len(cycle.days) for cycle in earlier.cycles))

        def one(number: int, share: Budget) -> Roster:
            turns = self._groups[number]
            own = _standing_cycles(earlier, turns[0].base, self._book.roster)
            most = earlier.days_to_improve * sum(len(cycle.days) for cycle in own) // cells
            barred = [
                lacks
                for c, lacks in zip(earlier.cycles, earlier.barred, strict=False)
                if c.base == turns[0].base
            ]
            return self._repaired(turns, Earlier(own, earlier.loose, most, barred), share)

        return share_out(one, self._sizes, self._budget)

    def _repaired(self, turns: list[Turn], earlier: Earlier, budget: Budget) -> Roster:
        book, seed = self._book, self._seed
        spares = [t for cycle in earlier.cycles for t in cycle.days if t and t.is_spare]
        if not (spares or earlier.days_to_improve) and (
            found := self._at_its_bound(turns, earlier, budget)
        ):
            return found
        base = prepare(turns, book, budget.part(BOUND_TIME_SHARE))
        if not base.patterns:
            return base.roster([], book)
        depot, mended, is_worth_a_try = base.patterns.depot, None, False
        own = build_depot([*depot.turns, *spares], book) if spares else depot
        if earlier.cycles:
            before, loose = _layout_of(earlier, own)
            is_worth_a_try = not len(loose) and np.count_nonzero(before.grid != FREE) == len(
                own.turns
            )
            if mended := repair(
                own, before, loose, base.fewest_weeks, seed, budget.part(REPAIR_TIME_SHARE)
            ):
                mended = improve(own, before, mended, earlier.days_to_improve, seed, budget)
                # Where only the rules have changed, a new pattern may do without more crews.
                is_worth_a_try &= len(mended) > max(len(before), base.fewest_weeks)
        if not mended or is_worth_a_try:
            weeks = max(base.fewest_weeks, len(before)) if mended else base.fewest_weeks
            layout = RosterSearch(base.patterns, seed, budget).from_nothing(weeks)
            if not mended or (len(layout) < len(mended) and not standing(depot, layout).fault):
                return base.roster(cycles_of(layout, depot.turns), book)
        return base.roster(cycles_of(mended, own.turns), book, len(earlier.cycles))

    def _at_its_bound(self, turns: list[Turn], earlier: Earlier, budget: Budget) -> Roster | None:
        """After a small change, a count often proves the old weeks the fewest, and cheaply."""
        rules = self._book.roster
        if not earlier.cycles or any(set(t.kinds) & set(rules.out_of_rotation) for t in turns):
            return None
        depot = build_depot(turns, self._book)
        before, loose = _layout_of(earlier, depot)
        if bound_by_counting(depot) != len(before):
            return None
        if not (layout := light_repair(depot, before, loose, self._seed, budget)):
            return None
        bound = {turns[0].base: len(layout) * rules.crews_a_week}
        return Roster(cycles_of(layout, turns), {}, bound)


def _has_its_crews(parts: Sequence[Roster], rules: RosterRules) -> bool:
    crews = sum(len(part.lines(rules.week_days)) for part in parts)
    return rules.crews in (None, crews) or rules.prices.crews is not None


def _standing_cycles(earlier: Earlier, base: str | None, rules: RosterRules) -> list[Cycle]:
    """Those of one base, unless their weeks were of another length."""
    own = [cycle for cycle in earlier.cycles if cycle.base == base]
    return [] if any(len(cycle.days) % rules.week_days for cycle in own) else own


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


def _in_order(cycles: list[Cycle], earlier: Earlier | None) -> list[Cycle]:
    """Each base's cycles take the places of its earlier ones."""
    waiting, placed = list(cycles), []
    for old in earlier.cycles if earlier else ():
        at = next((n for n, cycle in enumerate(waiting) if cycle.base == old.base), None)
        if at is not None:
            placed.append(waiting.pop(at))
    return placed + waiting

"""Links turns into a checked roster, base by base."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from crewdb.check.rosters import PlacedTurn, check_cycle, check_person, check_roster
from crewdb.check.verdicts import Fault
from crewdb.errors import InputError
from crewdb.model.clock import HOUR
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.roster.bound import bound_by_counting, lower_bound
from crewdb.roster.depot import Depot, build_depot
from crewdb.roster.encoding import FREE
from crewdb.roster.layout import Layout
from crewdb.roster.repair import light_repair, repair
from crewdb.roster.search import RosterSearch
from crewdb.rules.roster_settings import RosterRules
from crewdb.rules.rule_book import Rules
from crewdb.support.arrays import Ints
from crewdb.support.budget import Budget, share_out

BOUND_TIME_SHARE = 0.25  # of a base's time
# A turn that signs on before 00:00 may not open a week, so the second day is tried as well.
DAYS_TO_TRY_ALONE = 2
FAR_APART_WEEKS = 120  # longer than any rest that a rule could ask for

# Links the turns of one base in place of the search.
Heuristic = Callable[[str | None, Sequence[Turn], RosterRules], list[Cycle]]


class Earlier(NamedTuple):
    """An earlier roster's cycles. The `loose` turns have changed, so they are the first to move.

    A cell may still hold a turn that no longer runs. It is then filled before any rest day is.
    """

    cycles: Sequence[Cycle]
    loose: frozenset[Turn] = frozenset()


def link(
    turns: Sequence[Turn],
    rules: Rules,
    budget: Budget,
    seed: int = 0,
    earlier: Earlier | None = None,
    heuristic: Heuristic | None = None,
) -> Roster:
    """As few cells of the `earlier` cycles change as can be. Any new cycles come after them."""
    by_base: dict[str | None, list[Turn]] = defaultdict(list)
    for turn in sorted(turns, key=lambda turn: turn.base or ""):
        by_base[turn.base].append(turn)
    bases = list(by_base)

    def link_base(number: int, share: Budget) -> Roster:
        return _link_base(
            bases[number], by_base[bases[number]], rules, share, seed, earlier, heuristic
        )

    parts = share_out(link_base, [len(group) for group in by_base.values()], budget)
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
    """Compile the loops, or load them from the cache, by rostering one turn and repairing that."""
    turn = Turn(plan_id=0, duty_id=1, weekday=0, base=None, shifts=((0, HOUR),), paid=HOUR)
    roster = link([turn], Rules(), Budget.of(0))
    link([turn], Rules(), Budget.of(0), earlier=Earlier(roster.cycles))


def _link_base(
    base: str | None,
    turns: list[Turn],
    rules: Rules,
    budget: Budget,
    seed: int,
    earlier: Earlier | None,
    heuristic: Heuristic | None,
) -> Roster:
    settings, left_out = rules.roster, {}
    if earlier and not heuristic and (found := _at_its_bound(turns, rules, budget, seed, earlier)):
        return found

    def leave_out(turn: Turn, fault: Fault) -> None:
        if not settings.allow_out_of_rotation:
            raise InputError(
                f"No roster can meet {fault}. Change that rule or the duty, or set "
                "roster.allow_out_of_rotation=true to list such duties apart."
            )
        left_out[turn] = str(fault)

    for turn in turns:
        if named := set(turn.kinds) & set(settings.out_of_rotation):
            left_out[turn] = f"roster.out_of_rotation: it is of the kind {min(named)}"
        elif fault := _fault_when_alone(turn, settings):
            leave_out(turn, fault)
    while rotating := [turn for turn in turns if turn not in left_out]:
        depot = build_depot(rotating, rules)
        relaxed = lower_bound(depot, budget.part(BOUND_TIME_SHARE))
        if not relaxed.stranded:
            break
        for number in relaxed.stranded:
            leave_out(
                rotating[number], _forbidden_succession(depot, number, relaxed.successors[number])
            )
    else:
        return Roster([], left_out, {base: 0})

    if heuristic:
        cycles = heuristic(base, rotating, settings)
        return Roster(cycles, left_out, {base: _crews(relaxed.weeks, settings)})
    layout, standing = None, 0
    if earlier and (own := _standing_cycles(earlier, base, settings)):
        layout = repair(depot, *_layout_of(own, earlier.loose, depot), relaxed.weeks, seed, budget)
        standing = len(own) if layout else 0
    layout = layout or RosterSearch(depot, relaxed, seed, budget).from_nothing()
    cycles = _cycles_of(layout, rotating)
    if settings.allow_out_of_rotation:
        cycles = [_without_misfits(cycle, settings, left_out) for cycle in cycles]
    cycles = [cycle for n, cycle in enumerate(cycles) if n < standing or any(cycle.days)]
    fewest_weeks = relaxed.weeks
    if any(turn in left_out for turn in rotating):
        kept = [turn for turn in rotating if turn not in left_out]
        fewest_weeks = lower_bound(build_depot(kept, rules), Budget()).weeks if kept else 0
    return Roster(cycles, left_out, {base: _crews(fewest_weeks, settings)})


def _at_its_bound(
    turns: list[Turn], rules: Rules, budget: Budget, seed: int, earlier: Earlier
) -> Roster | None:
    """After a small change, a count often proves the old weeks the fewest, at much less cost."""
    base, settings = turns[0].base, rules.roster
    own = _standing_cycles(earlier, base, settings)
    if not own or any(set(turn.kinds) & set(settings.out_of_rotation) for turn in turns):
        return None
    depot = build_depot(turns, rules)
    before, loose = _layout_of(own, earlier.loose, depot)
    if bound_by_counting(depot) != len(before):
        return None
    if not (layout := light_repair(depot, before, loose, seed, budget)):
        return None
    return Roster(_cycles_of(layout, turns), {}, {base: _crews(len(layout), settings)})


def _cycles_of(layout: Layout, turns: Sequence[Turn]) -> list[Cycle]:
    grids = (layout.grid[weeks].ravel().tolist() for weeks in layout.cycles())
    return [Cycle(turns[0].base, tuple(None if t == FREE else turns[t] for t in g)) for g in grids]


def _crews(weeks: int, rules: RosterRules) -> int:
    return weeks if rules.follows_weekdays else weeks * rules.week_days


def _fault_when_alone(turn: Turn, rules: RosterRules) -> Fault | None:
    first_days = range(min(DAYS_TO_TRY_ALONE, rules.week_days))
    days = first_days if turn.weekday is None else [turn.weekday]
    attempts = [check_person([PlacedTurn(day, turn)], rules) for day in days]
    if not all(attempts):
        return None
    fault = attempts[0][0]
    return Fault(fault.rule, fault.text.partition(": ")[2])


def _forbidden_succession(depot: Depot, earlier: int, later: int) -> Fault:
    first, second = depot.turns[earlier], depot.turns[later]
    far_apart = [
        PlacedTurn(first.weekday or 0, first),
        PlacedTurn(FAR_APART_WEEKS * depot.rules.week_days + (second.weekday or 0), second),
    ]
    rule = next((fault.rule for fault in check_person(far_apart, depot.rules)), "roster.rests")
    return Fault(rule, f"too few duties may follow {first} and others like it")


def _standing_cycles(earlier: Earlier, base: str | None, rules: RosterRules) -> list[Cycle]:
    """Those of one base, unless their weeks were of another length."""
    own = [cycle for cycle in earlier.cycles if cycle.base == base]
    return [] if any(len(cycle.days) % rules.week_days for cycle in own) else own


def _layout_of(cycles: list[Cycle], loose: frozenset[Turn], depot: Depot) -> tuple[Layout, Ints]:
    """With its loose cells: those whose turn has changed, or has gone."""
    unplaced = {turn: number for number, turn in enumerate(depot.turns)}
    grids = [
        [
            unplaced.pop(turn, FREE) if turn and turn.weekday in (None, day % 7) else FREE
            for day, turn in enumerate(cycle.days)
        ]
        for cycle in cycles
    ]
    layout = Layout.of(grids, depot.rules.week_days)
    held = zip((turn for cycle in cycles for turn in cycle.days), layout.grid.flat, strict=True)
    return layout, np.flatnonzero([bool(t) and (t in loose or n == FREE) for t, n in held])


def _in_order(cycles: list[Cycle], earlier: Earlier | None) -> list[Cycle]:
    """Each base's cycles take the places of its earlier ones."""
    waiting, placed = list(cycles), []
    for old in earlier.cycles if earlier else ():
        at = next((n for n, cycle in enumerate(waiting) if cycle.base == old.base), None)
        if at is not None:
            placed.append(waiting.pop(at))
    return placed + waiting


def _without_misfits(cycle: Cycle, rules: RosterRules, left_out: dict[Turn, str]) -> Cycle:
    """Take out the turn named by the first fault, until none is left."""
    days = list(cycle.days)
    while placed := [PlacedTurn(day, turn) for day, turn in enumerate(days) if turn]:
        if not (faults := check_cycle(placed, len(days), rules)):
            break
        day, turn = next((p for p in placed if p.turn == faults[0].subject), placed[0])
        days[day], left_out[turn] = None, f"no place was found for it under {faults[0].rule}"
    return replace(cycle, days=tuple(days))

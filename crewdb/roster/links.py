"""Links turns into a checked roster, base by base."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from crewdb.check.rosters import PlacedTurn, check_cycle, check_person, check_roster
from crewdb.check.verdicts import Fault
from crewdb.errors import InputError
from crewdb.model.clock import HOUR
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.roster.bound import lower_bound
from crewdb.roster.depot import Depot, build_depot
from crewdb.roster.encoding import FREE
from crewdb.roster.layout import Layout
from crewdb.roster.search import RosterSearch
from crewdb.rules.roster_settings import RosterRules
from crewdb.rules.rule_book import Rules
from crewdb.support.budget import Budget, share_out

BOUND_TIME_SHARE = 0.25  # of a base's time
# A turn that signs on before 00:00 may not open a week, so the second day is tried as well.
DAYS_TO_TRY_ALONE = 2
FAR_APART_WEEKS = 120  # longer than any rest that a rule could ask for

# Links the turns of one base in place of the search.
Heuristic = Callable[[str | None, Sequence[Turn], RosterRules], list[Cycle]]


class Earlier(NamedTuple):
    """An earlier roster's cycles. The `loose` turns start in these places but may move freely."""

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
    """Turns that stand in the `earlier` cycles keep their places there, where that is legal."""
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
        cycles=[cycle for part in parts for cycle in part.cycles],
        out_of_rotation={t: why for part in parts for t, why in part.out_of_rotation.items()},
        bounds={base: bound for part in parts for base, bound in part.bounds.items()},
    )
    if faults := check_roster(roster, turns, rules.roster):
        raise InputError(f"No roster was found that meets {faults[0]}.")
    return roster


def compile_rostering() -> None:
    """Compile the loops, or load them from the cache, by rostering one turn."""
    turn = Turn(plan_id=0, duty_id=1, weekday=0, base=None, shifts=((0, HOUR),), paid=HOUR)
    link([turn], Rules(), Budget.of(0))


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
    search = RosterSearch(depot, relaxed, seed, budget)
    layout = None
    if earlier and (own := [cycle for cycle in earlier.cycles if cycle.base == base]):
        loose = [number for number, turn in enumerate(rotating) if turn in earlier.loose]
        layout = search.from_earlier(_layout_of(own, depot), loose)
    layout = layout or search.from_nothing()
    cycles = [
        Cycle(base, tuple(None if t == FREE else rotating[t] for t in layout.grid[weeks].flat))
        for weeks in layout.cycles()
    ]
    if settings.allow_out_of_rotation:
        cycles = [_without_misfits(cycle, settings, left_out) for cycle in cycles]
    cycles = [cycle for cycle in cycles if any(cycle.days)]
    fewest_weeks = relaxed.weeks
    if any(turn in left_out for turn in rotating):
        kept = [turn for turn in rotating if turn not in left_out]
        fewest_weeks = lower_bound(build_depot(kept, rules), Budget()).weeks if kept else 0
    return Roster(cycles, left_out, {base: _crews(fewest_weeks, settings)})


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


def _layout_of(cycles: list[Cycle], depot: Depot) -> Layout:
    number_of = {turn: number for number, turn in enumerate(depot.turns)}
    grids = [[number_of.get(t, FREE) if t else FREE for t in cycle.days] for cycle in cycles]
    return Layout.of(grids, depot.rules.week_days)


def _without_misfits(cycle: Cycle, rules: RosterRules, left_out: dict[Turn, str]) -> Cycle:
    """Take out the turn named by the first fault, until none is left."""
    days = list(cycle.days)
    while placed := [PlacedTurn(day, turn) for day, turn in enumerate(days) if turn]:
        if not (faults := check_cycle(placed, len(days), rules)):
            break
        day, turn = next((p for p in placed if p.turn == faults[0].subject), placed[0])
        days[day], left_out[turn] = None, f"no place was found for it under {faults[0].rule}"
    return replace(cycle, days=tuple(days))

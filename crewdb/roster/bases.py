"""One base before its search: the turns that can rotate, those that cannot, and its bound."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from crewdb.check.rosters.cycles import check_cycle, check_person, placed_turns
from crewdb.check.rosters.placed import PlacedTurn
from crewdb.check.verdicts import Fault
from crewdb.errors import InputError
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.roster.bound import lower_bound
from crewdb.roster.clashes import clash_error
from crewdb.roster.depot import Depot, build_depot
from crewdb.roster.encoding import FREE
from crewdb.roster.layout import Layout
from crewdb.roster.pattern.chooser import Patterns
from crewdb.rules.roster_settings import RosterRules
from crewdb.rules.rule_book import Rules
from crewdb.support.budget import Budget

# A turn that signs on before 00:00 may not open a week, so the second day is tried as well.
DAYS_TO_TRY_ALONE = 2
BOUND_TIME_SHARE = 0.25
FAR_APART_WEEKS = 120  # longer than any rest that a rule could ask for


@dataclass(frozen=True)
class Base:
    name: str | None
    left_out: dict[Turn, str]  # with the reason
    patterns: Patterns | None  # None if no turn rotates
    fewest_weeks: int

    def roster(self, cycles: list[Cycle], book: Rules, standing: int = 0) -> Roster:
        """The first `standing` cycles have people on them, and stay even if they are empty."""
        rules, left_out, weeks = book.roster, dict(self.left_out), self.fewest_weeks
        if rules.allow_out_of_rotation:
            cycles = [_without_misfits(cycle, rules, left_out) for cycle in cycles]
        if not rules.crews:
            cycles = [cycle for n, cycle in enumerate(cycles) if n < standing or any(cycle.days)]
        if len(left_out) > len(self.left_out):
            kept = Roster(cycles).turns
            weeks = lower_bound(build_depot(kept, book), Budget()).weeks if kept else 0
        return Roster(cycles, left_out, {self.name: weeks * rules.crews_a_week})


def prepare(turns: Sequence[Turn], book: Rules, budget: Budget) -> Base:
    rules, name, left_out = book.roster, turns[0].base, {}

    def leave_out(turn: Turn, fault: Fault) -> None:
        if not rules.allow_out_of_rotation:
            raise InputError(
                f"No roster can meet {fault}. Change that rule or the duty, or set "
                "roster.allow_out_of_rotation=true to list such duties apart."
            )
        left_out[turn] = str(fault)

    for turn in turns:
        if named := set(turn.kinds) & set(rules.out_of_rotation):
            left_out[turn] = f"roster.out_of_rotation: it is of the kind {min(named)}"
        elif fault := _fault_when_alone(turn, rules):
            leave_out(turn, fault)
    while rotating := [turn for turn in turns if turn not in left_out]:
        depot = build_depot(rotating, book)
        relaxed = lower_bound(depot, budget)
        if not (relaxed.has_pattern or rules.allow_out_of_rotation):
            raise clash_error(depot)
        if not relaxed.stranded:
            return Base(name, left_out, Patterns(depot), relaxed.weeks)
        for turn_number, later in relaxed.stranded.items():
            leave_out(rotating[turn_number], _forbidden_succession(depot, turn_number, later))
    return Base(name, left_out, None, 0)


def cycles_of(layout: Layout, turns: Sequence[Turn]) -> list[Cycle]:
    grids = (layout.grid[weeks].ravel().tolist() for weeks in layout.cycles())
    return [Cycle(turns[0].base, tuple(None if t == FREE else turns[t] for t in g)) for g in grids]


def _fault_when_alone(turn: Turn, rules: RosterRules) -> Fault | None:
    first_days = range(min(DAYS_TO_TRY_ALONE, rules.week_days))
    days = first_days if turn.weekday is None else [turn.weekday]
    attempts = [check_person([PlacedTurn(day, turn)], rules) for day in days]
    return Fault(attempts[0][0].rule, attempts[0][0].text) if all(attempts) else None


def _forbidden_succession(depot: Depot, earlier: int, later: int) -> Fault:
    first, second = depot.turns[earlier], depot.turns[later]
    far_apart = [
        PlacedTurn(first.weekday or 0, first),
        PlacedTurn(FAR_APART_WEEKS * depot.rules.week_days + (second.weekday or 0), second),
    ]
    rule = next((fault.rule for fault in check_person(far_apart, depot.rules)), "roster.rests")
    return Fault(rule, f"too few duties may follow {first} and others like it")


def _without_misfits(cycle: Cycle, rules: RosterRules, left_out: dict[Turn, str]) -> Cycle:
    """Take out the turn named by the first fault, until none is left."""
    days = list(cycle.days)
    while placed := placed_turns(days):
        if not (faults := check_cycle(placed, len(days), rules)):
            break
        day, turn = next((p for p in placed if p.turn == faults[0].subject), placed[0])
        days[day] = None
        if not turn.is_spare:
            left_out[turn] = f"no place was found for it under {faults[0].rule}"
    return replace(cycle, days=tuple(days))

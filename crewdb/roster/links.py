"""Links turns into a checked roster, base by base."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from crewdb.check.rosters.cycles import check_roster
from crewdb.errors import InputError
from crewdb.model.clock import HOUR
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.roster.bases import BOUND_TIME_SHARE, Base, cycles_of, prepare
from crewdb.roster.clashes import crews_not_reached
from crewdb.roster.crews import share_weeks
from crewdb.roster.layout import Layout
from crewdb.roster.relinking import Earlier, relink
from crewdb.roster.search import RosterSearch
from crewdb.roster.teams import Teams, for_teams
from crewdb.rules.roster_settings import RosterRules
from crewdb.rules.rule_book import Rules
from crewdb.support.budget import Budget, share_out

FIRST_SHARING_TIME_SHARE = 0.6  # where a base that overruns its crews may take some from others
# A longer rest is a slip, such as minutes for hours, and would take thousands of crews.
LONGEST_REST_DAYS = 21
_RESTS = "min_rest_hours", "weekly_rest_hours", "min_average_rest_hours"

# Links the turns of one base in place of the search.
Heuristic = Callable[[str | None, Sequence[Turn], RosterRules], list[Cycle]]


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
    _require_sane_rests(rules.roster)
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
        if [fault.rule for fault in faults] == ["roster.crews"]:
            raise crews_not_reached(len(roster.lines(rules.roster.week_days)), rules.roster)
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
        bases, rules = self.prepared(), self._book.roster
        rotating = [base for base in bases if base.patterns]
        patterns = [base.patterns for base in bases if base.patterns]
        fewest = [base.fewest_weeks for base in rotating]
        layouts: dict[int, Layout] = {}
        # Each base that takes more weeks than its share leaves fewer for the others.
        for time_share in (FIRST_SHARING_TIME_SHARE, 1) if rules.crews and rotating[1:] else (1,):
            weeks = fewest
            if rules.crews and patterns:
                weeks = share_weeks(patterns, fewest, self._book)
            budget = self._budget.part(time_share)
            layouts |= self._searched(rotating, weeks, layouts, teams, budget)
            fewest = [
                len(layouts[n]) if len(layouts[n]) > w else fewest[n] for n, w in enumerate(weeks)
            ]
            if sum(fewest) * rules.crews_a_week > (rules.crews or 0):
                break
        found = {
            base.name: cycles_of(layouts[n], patterns[n].depot.turns)
            for n, base in enumerate(rotating)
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
        def one(number: int, share: Budget) -> Roster:
            turns = self._groups[number]
            own = earlier.of_base(turns[0].base, self._book.roster.week_days)
            return relink(turns, self._book, own, self._seed, share)

        return share_out(one, self._sizes, self._budget)


def _require_sane_rests(rules: RosterRules) -> None:
    """It is not done as the rules are read, since a stored rule book must always load."""
    hours = {key: getattr(rules, key) for key in _RESTS}
    hours |= {f"rests.{n}.min_hours": rule.min_hours for n, rule in enumerate(rules.rests, start=1)}
    for key, rest in hours.items():
        if rest > 24 * LONGEST_REST_DAYS:
            raise InputError(
                f"roster.{key} = {rest:g} asks for rests of {rest / 24:.0f} days, and no roster "
                f"has over {LONGEST_REST_DAYS}. This setting is in hours."
            )


def _has_its_crews(parts: Sequence[Roster], rules: RosterRules) -> bool:
    crews = sum(len(part.lines(rules.week_days)) for part in parts)
    return rules.crews in (None, crews) or rules.prices.crews is not None


def _in_order(cycles: list[Cycle], earlier: Earlier | None) -> list[Cycle]:
    """Each base's cycles take the places of its earlier ones."""
    waiting, placed = list(cycles), []
    for old in earlier.cycles if earlier else ():
        at = next((n for n, cycle in enumerate(waiting) if cycle.base == old.base), None)
        if at is not None:
            placed.append(waiting.pop(at))
    return placed + waiting

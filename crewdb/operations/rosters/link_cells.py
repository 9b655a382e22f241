"""Finds the turn that each cell of a depot's link means."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count

from crewdb.errors import faults_error, suggestion
from crewdb.files.link import Cell, Link, LinkCycle
from crewdb.model.clock import DAY, WEEKDAYS, format_clock
from crewdb.model.plan import Duty, ShiftFigures
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.roster.week import spare_in_cycle
from crewdb.rules.rule_book import Rules

NOT_IN_THE_LINK = "it is in no week of the imported link"


def roster_of(link: Link, turns: Sequence[Turn], rules: Rules) -> Roster:
    """Turns that the link lacks are out of rotation where the rules allow that."""
    finder, numbers = _TurnFinder(turns), count(1)
    cells = [
        (cell, day % 7 if rules.roster.follows_weekdays else None, cycle.base)
        for cycle in link.cycles
        for day, cell in enumerate(cycle.cells)
    ]
    # Names first, so that a cell with times alone does not take a turn that another names.
    found = {
        n: finder.find(*cells[n])
        for n in sorted(range(len(cells)), key=lambda n: not cells[n][0].name)
    }
    if finder.faults:
        raise faults_error(link.source, finder.faults)
    in_order, cycles = (found[n] for n in range(len(cells))), []
    for cycle in link.cycles:
        days = [next(in_order) for _ in cycle.cells]
        bases = Counter(turn.base for turn in days if turn)
        base = next(iter(bases.most_common(1)), (cycle.base,))[0]
        for day, cell in enumerate(cycle.cells):
            if not days[day] and cell.is_spare:
                times = _spare_times(cell, day, days)
                days[day] = spare_in_cycle(next(numbers), day, base, times, rules)
        cycles.append(Cycle(base, tuple(days)))
    settings = rules.roster
    left_out = {
        turn: NOT_IN_THE_LINK
        for turn in turns
        if turn not in finder.places
        and (settings.allow_out_of_rotation or {*turn.kinds} & {*settings.out_of_rotation})
    }
    return Roster(cycles, left_out)


def duties_of(link: Link, rules: Rules) -> list[Duty]:
    """For a link with no plan behind it. Cells with the same name and times are one duty."""
    days: dict[tuple[str | None, str, int, int, int], list[int]] = defaultdict(list)
    copies, faults = Counter[object](), []
    for cycle in link.cycles:
        for day, cell in _duty_cells(cycle):
            if cell.sign_on is None or cell.sign_off is None:
                faults.append(
                    f"{cell.place}: {cell.text!r} has no sign-on and sign-off, and there is no "
                    "plan to look it up in. Import the duties first, with --format duties."
                )
                continue
            alike = cycle.base, cell.name, cell.sign_on, cell.sign_off
            copies[alike, day % 7 * rules.roster.follows_weekdays] += 1
            days[(*alike, copies[alike, day % 7 * rules.roster.follows_weekdays])].append(day % 7)
    if faults:
        raise faults_error(link.source, faults[:1])
    return [
        Duty(
            *(number, (), base, (ShiftFigures(on, off),)),
            paid=off - on,
            kinds=rules.kinds_of([(on, off)]),
            weekdays=tuple(sorted(weekdays)) if rules.roster.follows_weekdays else None,
            name=name or f"{format_clock(on)}-{format_clock(off % DAY)}",
        )
        for number, ((base, name, on, off, _), weekdays) in enumerate(days.items(), start=1)
    ]


def _duty_cells(cycle: LinkCycle) -> list[tuple[int, Cell]]:
    return [(day, c) for day, c in enumerate(cycle.cells) if not (c.is_rest or c.is_spare)]


def _spare_times(cell: Cell, day: int, days: Sequence[Turn | None]) -> tuple[int, int]:
    """With no times, the moment of the day that is furthest from the duties on either side."""
    if cell.sign_on is not None:
        return cell.sign_on, cell.sign_on if cell.sign_off is None else cell.sign_off
    before, after = days[day - 1], days[(day + 1) % len(days)]
    if before and after:
        moment = (before.sign_off + after.sign_on) // 2
    else:
        moment = before.sign_on if before else after.sign_off if after else DAY // 2
    return (min(max(moment, 0), DAY - 1),) * 2


class _TurnFinder:
    def __init__(self, turns: Sequence[Turn]) -> None:
        self._by_day: dict[int | None, list[Turn]] = defaultdict(list)
        self._by_name: dict[tuple[int | None, str], list[Turn]] = defaultdict(list)
        for turn in turns:
            self._by_day[turn.weekday].append(turn)
            self._by_name[turn.weekday, _key(turn.label)].append(turn)
        self.places: dict[Turn, str] = {}
        self.faults: list[str] = []

    def find(self, cell: Cell, weekday: int | None, base: str | None) -> Turn | None:
        """A duty's name comes before a mark. The workbook puts a day type's tag before names."""
        names = (cell.text, cell.name, cell.name.partition("/")[2])
        named = next(filter(None, (self._by_name.get((weekday, _key(n))) for n in names)), [])
        if not named and (cell.is_rest or cell.is_spare):
            return None
        has_own_times = not self._by_name.get((weekday, _key(cell.text)))
        known = named if cell.name or named else self._by_day[weekday]
        fitting = [turn for turn in known if not has_own_times or _has_times(turn, cell)]
        free = [turn for turn in fitting if turn not in self.places]
        if turn := min(free, key=lambda turn: turn.base != base, default=None):
            self.places[turn] = cell.place
            return turn
        self.faults.append(f"{cell.place}: {self._why_not(cell, weekday, named, fitting)}")
        return None

    def _why_not(
        self, cell: Cell, weekday: int | None, named: list[Turn], fitting: list[Turn]
    ) -> str:
        on_day = "" if weekday is None else f" on {WEEKDAYS[weekday]}"
        if fitting:
            return f"{fitting[0]} is in the link already, at {self.places[fitting[0]]}."
        if named:
            return f"{named[0]} is {named[0].times} in the plan, and not {cell.text!r}."
        if not cell.name:
            return f"no duty{on_day} has the times {cell.text!r}."
        hint = suggestion(cell.name, (turn.label for turn in self._by_day[weekday]))
        return f"there is no duty {cell.name!r}{on_day}.{hint} REST and SPARE mark other days."


def _has_times(turn: Turn, cell: Cell) -> bool:
    """To the minute, by the clock."""
    pairs = (cell.sign_on, turn.sign_on), (cell.sign_off, turn.sign_off)
    return all(given is None or (own - given) % DAY < 60 for given, own in pairs)


def _key(name: str) -> str:
    return name.casefold().lstrip("0")

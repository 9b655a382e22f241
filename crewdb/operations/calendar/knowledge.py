"""What the staff do not know of each base's work, in the form that rostering needs."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date

from crewdb.model.calendar import Period
from crewdb.model.knowledge import Skill
from crewdb.model.roster import Roster, Turn
from crewdb.model.staff import Person

Lacks = frozenset[Skill]


def teams_by_base(
    turns: Sequence[Turn], people: Sequence[Person]
) -> dict[str | None, Counter[Lacks]]:
    """How many people lack just the same skills. A base where all know everything is left out."""
    needs: dict[str | None, Lacks] = defaultdict(frozenset)
    for turn in turns if any(person.knows for person in people) else ():
        needs[turn.base] |= turn.needs
    staying = [person for person in people if person.leaves == date.max]
    teams = {
        base: Counter(frozenset(p.lacking(own)) for p in staying if p.may_work_at(base))
        for base, own in needs.items()
    }
    return {base: own for base, own in teams.items() if any(own)}


def barred_by_cycle(roster: Roster, period: Period, people: Sequence[Person]) -> tuple[Lacks, ...]:
    """The skills that each cycle has done without, and that one of its holders lacks."""
    needs = frozenset[Skill]().union(*(turn.needs for turn in roster.turns))
    barred: list[Lacks] = [frozenset()] * len(roster.cycles)
    for person in people if needs else ():
        if (line := period.lines.get(person.staff_id)) and line.cycle <= len(barred):
            barred[line.cycle - 1] |= {*person.lacking(needs)}
    used = ({need for turn in cycle.days if turn for need in turn.needs} for cycle in roster.cycles)
    return tuple(lacks - own for lacks, own in zip(barred, used, strict=True))

"""Puts people and dates on a roster, and gives the duties left open to spare staff."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta

from crewdb.check.rosters import PlacedTurn, check_person
from crewdb.model.clock import DAY, HOUR
from crewdb.model.roster import Roster, Turn
from crewdb.model.staff import Assignment, Person
from crewdb.rules.roster_settings import RosterRules


def give_places(people: Sequence[Person], roster: Roster, week_days: int) -> list[Person]:
    """People keep a place that still exists. The rest fill the gaps in order, or are spare."""
    free = {
        (number, offset): cycle.base
        for number, cycle in enumerate(roster.cycles, start=1)
        for offset in cycle.crew_offsets(week_days)
    }
    places = {}
    for person in people:
        if person.place in free and free[person.place] == person.base:
            places[person.staff_id] = person.place
            del free[person.place]
    for place, base in free.items():
        if taker := next((p for p in people if p.base == base and p.staff_id not in places), None):
            places[taker.staff_id] = place
    return [replace(person, place=places.get(person.staff_id)) for person in people]


class DateAssigner:
    """Assigns one date after another. `history` is the work already done, under any roster."""

    def __init__(
        self,
        roster: Roster,
        people: Sequence[Person],
        rules: RosterRules,
        anchor: date,
        history: Sequence[Assignment] = (),
    ) -> None:
        self._roster, self._people, self._rules, self._anchor = roster, people, rules, anchor
        self._holder = {person.place: person for person in people if person.place}
        # A run of working days goes on over days off that are too short for a weekly rest.
        days_apart = 1 + math.ceil(rules.weekly_rest_hours * HOUR / DAY)
        longest_run = (rules.max_working_days or 0) * days_apart
        self._memory = max([14, longest_run, *(limit.days or 0 for limit in rules.limits)])
        self._worked: dict[str, list[tuple[date, Turn]]] = defaultdict(list)
        # The last date on which each person's work differed from their place in the cycle.
        self._strayed: dict[str, date] = {}
        by_id = {person.staff_id: person for person in people}
        for entry in history:
            if entry.turn and entry.staff_id in by_id:
                self._record(by_id[entry.staff_id], entry.date, entry.turn)

    def assign(self, first: date, last: date) -> list[Assignment]:
        days = (first + timedelta(n) for n in range((last - first).days + 1))
        return [entry for day in days for entry in self._assign_date(day)]

    def _assign_date(self, day: date) -> Iterator[Assignment]:
        open_turns = [
            (turn, "out of rotation")
            for turn in self._roster.out_of_rotation
            if turn.weekday in (None, day.weekday())
        ]
        taken: list[Assignment] = []
        for number, cycle in enumerate(self._roster.cycles, start=1):
            for offset in cycle.crew_offsets(self._rules.week_days):
                if not (turn := self._turn_at((number, offset), day)):
                    continue
                person = self._holder.get((number, offset))
                if person is None:
                    open_turns.append((turn, "too few staff"))
                elif _is_on_leave(person, day, turn):
                    open_turns.append((turn, f"{person.staff_id} is on leave"))
                elif self._strayed_lately(person, day) and not self._can_take(person, day, turn):
                    open_turns.append((turn, f"{person.staff_id} needs rest after earlier work"))
                else:
                    self._record(person, day, turn)
                    taken.append(Assignment(day, person.staff_id, "duty", turn))
        for turn, reason in sorted(open_turns, key=lambda entry: entry[0].sign_on):
            if spare := self._find_spare(day, turn):
                self._record(spare, day, turn)
                taken.append(Assignment(day, spare.staff_id, "cover", turn, reason))
            else:
                taken.append(Assignment(day, None, "open", turn, reason))
        yield from taken
        busy = {entry.staff_id for entry in taken}
        for person in self._people:
            if person.staff_id not in busy:
                yield Assignment(day, person.staff_id, self._idle_activity(person, day))

    def _turn_at(self, place: tuple[int, int], day: date) -> Turn | None:
        days = self._roster.cycles[place[0] - 1].days
        return days[(place[1] + (day - self._anchor).days) % len(days)]

    def _record(self, person: Person, day: date, turn: Turn) -> None:
        self._worked[person.staff_id].append((day, turn))
        own = self._turn_at(person.place, day) if person.place else None
        if not own or (own.shifts, own.paid) != (turn.shifts, turn.paid):
            self._strayed[person.staff_id] = day

    def _strayed_lately(self, person: Person, day: date) -> bool:
        """Someone who has only ever followed a checked cycle needs no further check."""
        return (day - self._strayed.get(person.staff_id, date.min)).days <= self._memory

    def _find_spare(self, day: date, turn: Turn) -> Person | None:
        spares = [p for p in self._people if not p.place and p.base == turn.base]
        spares.sort(key=lambda p: sum(worked.working for _, worked in self._worked[p.staff_id]))
        free = (person for person in spares if not _is_on_leave(person, day, turn))
        return next((person for person in free if self._can_take(person, day, turn)), None)

    def _can_take(self, person: Person, day: date, turn: Turn) -> bool:
        worked = self._worked[person.staff_id]
        if worked and (day - worked[-1][0]).days < worked[-1][1].days_held:
            return False
        # Where a week ends in a rest, spare staff take theirs on different days.
        staggered = self._people.index(person) if self._rules.rest_ends_week else 0
        phase = person.place[1] if person.place else staggered
        lately = [
            PlacedTurn((when - self._anchor).days + phase, what)
            for when, what in [*worked, (day, turn)]
            if (day - when).days <= self._memory
        ]
        known = set(check_person(lately[:-1], self._rules))
        return known.issuperset(check_person(lately, self._rules))

    def _idle_activity(self, person: Person, day: date) -> str:
        if day in person.leave:
            return "leave"
        for when, turn in self._worked[person.staff_id][-1:]:
            if (day - when).days < turn.working_days:
                return "away"
        return "rest" if person.place else "spare"


def _is_on_leave(person: Person, day: date, turn: Turn) -> bool:
    return any(day + timedelta(n) in person.leave for n in range(turn.working_days))

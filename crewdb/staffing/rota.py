"""Who works what on which date, while an amendment is being worked out."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property

from crewdb.check.dated_days import DatedFault, WorkChecker, unfit
from crewdb.model.roster import Turn
from crewdb.model.staff import Assignment, Person
from crewdb.staffing.days import Day

# For each date: a duty, a spare turn, or None for a day off.
Edits = Mapping[date, Turn | None]


class Rota:
    """Only the `days` may change. The `history` is the work of all other dates."""

    def __init__(
        self,
        days: Mapping[date, Day],
        people: Sequence[Person],
        history: Iterable[Assignment],
        checker: WorkChecker,
        reach: int,
    ) -> None:
        """`reach` is how many days apart two duties can be and still break a limit together."""
        self.days, self.people = days, {person.staff_id: person for person in people}
        self.work: dict[str, dict[date, Turn]] = {staff_id: {} for staff_id in self.people}
        # The spare turns of each person. A duty on the same date hides one.
        self.standby: dict[str, dict[date, Turn]] = {staff_id: {} for staff_id in self.people}
        self.holders: dict[date, dict[Turn, str]] = {day: {} for day in days}
        self.by_hand: set[tuple[date, str]] = set()
        self.refitted: set[str] = set()  # those whose spare days may differ from their line's
        self.promised: dict[tuple[date, str | None], Assignment] = {}  # before this amendment
        self.covers: dict[str, Counter[str]] = defaultdict(Counter)  # of each sort, and in seconds
        self.checker, self._reach = checker, timedelta(reach)
        self._idle: dict[str, dict[date, Turn | None]] = {staff_id: {} for staff_id in self.people}
        for entry in history:
            if entry.staff_id not in self.people:
                continue
            if entry.worked:
                own = self.work if entry.turn else self.standby
                own[entry.staff_id][entry.date] = entry.worked
            elif entry.activity in ("rest", "leave"):
                self._idle[entry.staff_id][entry.date] = entry.stands_for
        for day, work in days.items():
            for staff_id in work.standby:
                if turn := self.usual_spare(staff_id, day):
                    self.standby[staff_id][day] = turn

    def usual_spare(self, staff_id: str, day: date) -> Turn | None:
        """The spare turn of someone's line, unless they are away."""
        person, turn = self.people[staff_id], self.days[day].standby.get(staff_id)
        return (
            turn if turn and person.is_employed(day) and not person.is_on_leave(day, turn) else None
        )

    @cached_property
    def longest_turn(self) -> int:
        """In working days."""
        given = (own.values() for some in (self.work, self.standby) for own in some.values())
        return max((turn.working_days for turns in given for turn in turns), default=1)

    def give(self, staff_id: str, day: date, turn: Turn) -> None:
        self.work[staff_id][day], self.holders[day][turn] = turn, staff_id
        if self.days[day].own.get(turn) != staff_id:
            self.covers[staff_id].update(self.days[day].burdens(turn))

    def take(self, staff_id: str, day: date) -> Turn:
        turn = self.work[staff_id].pop(day)
        del self.holders[day][turn]
        if self.days[day].own.get(turn) != staff_id:
            self.covers[staff_id].subtract(self.days[day].burdens(turn))
        return turn

    def edit(self, staff_id: str, edits: Edits) -> None:
        for day, turn in edits.items():
            if day in self.work[staff_id]:
                self.take(staff_id, day)
                self.by_hand.discard((day, staff_id))
            if turn and not turn.is_spare:
                self.give(staff_id, day, turn)
                continue
            self.refitted.add(staff_id)
            self.standby[staff_id].pop(day, None)
            self.standby[staff_id] |= {day: turn} if turn else {}

    def turn_on(self, staff_id: str, day: date) -> Turn | None:
        return self.work[staff_id].get(day) or self.standby[staff_id].get(day)

    def turns_of(self, staff_id: str) -> dict[date, Turn]:
        """Duties and spare turns."""
        return self.standby[staff_id] | self.work[staff_id]

    def is_free(self, staff_id: str, day: date) -> bool:
        return day not in self.work[staff_id] and (day, staff_id) not in self.by_hand

    def is_fit(self, staff_id: str, day: date, turn: Turn) -> bool:
        return not any(unfit(self.people[staff_id], day, turn))

    def faults(
        self, staff_id: str, edits: Edits | None = None, of_duties_alone: bool = False
    ) -> list[DatedFault]:
        """Those that could still be mended. With `edits`, those that they would leave nearby.

        Only the loss of a duty can mend a fault `of_duties_alone`.
        """
        worked = {
            **(self.work[staff_id] if of_duties_alone else self.turns_of(staff_id)),
            **(edits or {}),
        }
        work = [(day, turn) for day in sorted(worked) if (turn := worked[day])]
        opens, closes = date.min, date.max
        if edits:
            # One more duty each way, as a rule on successions reaches over any rest.
            opens, closes = min(edits) - self._reach, max(edits) + self._reach
            first = bisect_left(work, opens, key=lambda entry: entry[0])
            last = bisect_right(work, closes, key=lambda entry: entry[0])
            work = work[max(0, first - 1) : last + 1]
        reads_idle = self.checker.reads_idle_days and not of_duties_alone
        idle = self._idle_days(staff_id, opens, closes) if reads_idle else {}
        return [
            fault
            for fault in self.checker.faults(self.people[staff_id], work, idle)
            if any(fault.first <= day <= fault.last and day in self.days for day, _ in work)
            or (idle and fault.is_about_idle_days and any(map(self.days.__contains__, fault.dates)))
        ]

    def can_work(self, staff_id: str, day: date, turn: Turn) -> bool:
        """In place of whatever they have on that date, and with their other days as they are."""
        return self.is_fit(staff_id, day, turn) and not self.faults(staff_id, {day: turn})

    def open_turns(self, day: date) -> list[Turn]:
        turns = (turn for turn in self.days[day].turns if turn not in self.holders[day])
        return sorted(turns, key=lambda turn: (turn.sign_on, turn.duty_id))

    def _idle_days(self, staff_id: str, first: date, last: date) -> dict[date, Turn | None]:
        """What each day with no turn counts as. Someone with no line is not known to rest."""
        person = self.people[staff_id]
        idle = {day: turn for day, turn in self._idle[staff_id].items() if first <= day <= last}
        for day, work in self.days.items():
            if first <= day <= last and person.is_employed(day):
                if day in person.days_of_leave:
                    idle[day] = work.line_turn(staff_id)
                elif work.has_line(staff_id) or (day, staff_id) in self.by_hand:
                    idle[day] = None
        return idle

"""Who works what on which date, while an amendment is being worked out."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta

from crewdb.check.dated_days import DatedFault, WorkChecker, unfit
from crewdb.model.roster import Turn
from crewdb.model.staff import Assignment, Person
from crewdb.staffing.days import Day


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
        self.holders: dict[date, dict[Turn, str]] = {day: {} for day in days}
        self.by_hand: set[tuple[date, str]] = set()
        self.seconds_worked: Counter[str] = Counter()
        self._checker, self._reach = checker, timedelta(reach)
        for entry in history:
            if entry.turn and entry.staff_id in self.work:
                self.work[entry.staff_id][entry.date] = entry.turn

    def give(self, staff_id: str, day: date, turn: Turn) -> None:
        self.work[staff_id][day], self.holders[day][turn] = turn, staff_id
        self.seconds_worked[staff_id] += turn.working

    def take(self, staff_id: str, day: date) -> Turn:
        turn = self.work[staff_id].pop(day)
        del self.holders[day][turn]
        self.seconds_worked[staff_id] -= turn.working
        return turn

    def is_free(self, staff_id: str, day: date) -> bool:
        return day not in self.work[staff_id] and (day, staff_id) not in self.by_hand

    def is_fit(self, staff_id: str, day: date, turn: Turn) -> bool:
        return not any(unfit(self.people[staff_id], day, turn))

    def faults(
        self, staff_id: str, changes: Mapping[date, Turn | None] | None = None
    ) -> list[DatedFault]:
        """Those that could still be mended. With `changes`, those that they would leave nearby."""
        worked = {**self.work[staff_id], **(changes or {})}
        work = [(day, turn) for day in sorted(worked) if (turn := worked[day])]
        if changes:
            # One more duty each way, as a rule on successions reaches over any rest.
            first = bisect_left(work, min(changes) - self._reach, key=lambda entry: entry[0])
            last = bisect_right(work, max(changes) + self._reach, key=lambda entry: entry[0])
            work = work[max(0, first - 1) : last + 1]
        return [
            fault
            for fault in self._checker.faults(self.people[staff_id], work)
            if any(fault.first <= day <= fault.last and day in self.days for day, _ in work)
        ]

    def can_work(self, staff_id: str, day: date, turn: Turn) -> bool:
        """In place of whatever they have on that date."""
        return self.is_fit(staff_id, day, turn) and not self.faults(staff_id, {day: turn})

    def can_lose(self, staff_id: str, day: date) -> bool:
        """A day off can break a rule too, by making neighbours of two duties."""
        return (day, staff_id) not in self.by_hand and not self.faults(staff_id, {day: None})

    def open_turns(self, day: date) -> list[Turn]:
        turns = (turn for turn in self.days[day].turns if turn not in self.holders[day])
        return sorted(turns, key=lambda turn: (turn.sign_on, turn.duty_id))

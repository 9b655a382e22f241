"""People, and what each does on a date."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from crewdb.model.knowledge import Skill
from crewdb.model.roster import Turn

SECONDS = "seconds"  # in a tally of someone's work, beside the counts of unwelcome duties


@dataclass(frozen=True)
class Person:
    staff_id: str
    name: str
    base: str | None  # None for any
    leave: frozenset[date] = frozenset()  # as the staff file has it
    absences: frozenset[date] = frozenset()  # more leave, from a file of its own
    joins: date = date.min
    leaves: date = date.max  # the last date on the staff
    not_employed: frozenset[date] = frozenset()  # between leaving and joining again
    stagger: int = 0  # where weeks end in a rest, spare people take theirs on different days
    is_pinned: bool = False
    knows: frozenset[Skill] = frozenset()  # with none of a topic, all of it
    max_hours: float | None = None  # in any 7 days

    @cached_property
    def days_of_leave(self) -> frozenset[date]:
        return self.leave | self.absences

    def is_employed(self, day: date) -> bool:
        return self.joins <= day <= self.leaves and day not in self.not_employed

    def may_work_at(self, base: str | None) -> bool:
        return base is None or self.base in (None, base)

    def is_on_leave(self, day: date, turn: Turn) -> bool:
        leave = self.days_of_leave
        return bool(leave) and any(day + timedelta(n) in leave for n in range(turn.working_days))

    def lacks(self, turn: Turn) -> list[Skill]:
        return self.lacking(turn.needs)

    def lacking(self, needs: frozenset[Skill]) -> list[Skill]:
        if not (self.knows and needs):
            return []
        known, topics = {skill.key for skill in self.knows}, {skill.topic for skill in self.knows}
        return sorted(need for need in needs if need.topic in topics and need.key not in known)

    def __str__(self) -> str:
        return self.staff_id if self.name == self.staff_id else f"{self.staff_id} {self.name}"


@dataclass(frozen=True)
class Staffing:
    source: str  # the staff file
    anchor: date  # the Monday from which the rotation is counted
    people: Sequence[Person]  # those who have left too


class DayRow(NamedTuple):
    """An assignment as it is stored."""

    date: date
    staff_id: str | None
    activity: str
    plan_id: int | None
    duty_id: int | None
    reason: str | None
    is_by_hand: bool
    spare_times: tuple[int, ...] | None = None


class Assignment(NamedTuple):
    date: date
    staff_id: str | None
    activity: str
    turn: Turn | None = None
    reason: str | None = None
    is_by_hand: bool = False
    spare: Turn | None = None  # the hours of a spare day
    stands_for: Turn | None = None  # on leave: what the line has. It is worked out, and not stored

    @property
    def worked(self) -> Turn | None:
        """The duty or the spare turn."""
        return self.turn or self.spare

    @property
    def row(self) -> DayRow:
        plan_id, duty_id = (self.turn.plan_id, self.turn.duty_id) if self.turn else (None, None)
        spare_times = sum(self.spare.shifts, ()) if self.spare else None
        return DayRow(
            *(self.date, self.staff_id, self.activity, plan_id, duty_id),
            *(self.reason, self.is_by_hand, spare_times),
        )

    @property
    def promise(self) -> str:
        """What the person is told. A day has changed when this has."""
        turn = self.turn
        return f"{self.activity} {turn.label} {turn.times}" if turn else self.activity


class DayChange(NamedTuple):
    date: date
    staff_id: str
    before: str | None
    after: str | None

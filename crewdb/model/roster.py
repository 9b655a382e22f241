"""A roster: cycles of days, on each of which one duty begins or none."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from crewdb.model.clock import DAY, HOUR, WEEKDAYS, format_clock
from crewdb.model.knowledge import Skill

# A crew that signs on again before this is still on the night's work. Long-distance links send
# such a crew out again that evening, once it has had its rest.
MORNING = 5 * HOUR
SPARE = "spare"
# A start that moves no further than this from one day to the next is steady.
STEADY_START = 2 * HOUR


@dataclass(frozen=True)
class Turn:
    """A duty on one weekday, or on every day where weeks do not follow the calendar.

    Times are seconds from the start of its day.
    """

    plan_id: int
    duty_id: int
    weekday: int | None  # 0 is Monday
    base: str | None
    shifts: tuple[tuple[int, int], ...]
    paid: int
    kinds: tuple[str, ...] = ()
    name: str | None = field(default=None, compare=False)
    needs: frozenset[Skill] = field(default=frozenset(), compare=False)
    unpaid_breaks: tuple[tuple[int, int], ...] = ()
    key: int | None = field(default=None, compare=False)  # its duty's
    driving: int = 0
    is_spare: bool = False  # its crew stands by for these hours, and it is no duty of any plan

    def __hash__(self) -> int:
        return hash((self.plan_id, self.duty_id, self.weekday))

    @cached_property
    def on_any_day(self) -> "Turn":
        return replace(self, weekday=None)

    @cached_property
    def as_spare(self) -> "Turn":
        """A spare turn at the same hours. It ends sooner by any unpaid breaks, as it has none."""
        *earlier, (start, end) = self.shifts
        unpaid = sum(b - a for a, b in self.unpaid_breaks)
        return spare_turn((*earlier, (start, max(start, end - unpaid))))

    @cached_property
    def times(self) -> str:
        return f"{format_clock(self.sign_on)}-{format_clock(self.sign_off)}"

    @property
    def label(self) -> str:
        return SPARE if self.is_spare else self.name or str(self.duty_id)

    @property
    def sign_on(self) -> int:
        return self.shifts[0][0]

    @property
    def sign_off(self) -> int:
        return self.shifts[-1][1]

    @property
    def has_times(self) -> bool:
        """A spare day of a depot's link may have none. It is then one moment of its day."""
        return self.sign_on < self.sign_off

    @property
    def hours(self) -> tuple[object, ...]:
        """All that the rules on rests and limits read of it."""
        return self.shifts, self.unpaid_breaks, self.paid, self.driving

    @property
    def spells(self) -> tuple[tuple[int, int], ...]:
        """The times at work: the shifts, cut at their unpaid breaks."""
        if not self.unpaid_breaks:
            return self.shifts
        times = sorted(time for span in (*self.shifts, *self.unpaid_breaks) for time in span)
        return tuple(zip(times[::2], times[1::2], strict=True))

    @cached_property
    def working(self) -> int:
        return sum(end - start for start, end in self.spells)

    @property
    def working_days(self) -> int:
        """Running on past midnight starts no new working day, but signing on after a rest does."""
        return 1 + max(0, self.shifts[-1][0] // DAY) if len(self.shifts) > 1 else 1

    @property
    def days_held(self) -> int:
        """The days, from its own, on which its crew begins no other duty."""
        return 1 + max(0, (self.shifts[-1][0] - MORNING) // DAY) if len(self.shifts) > 1 else 1

    def __str__(self) -> str:
        day = "" if self.weekday is None else f" on {WEEKDAYS[self.weekday]}"
        return f"a spare turn{day}" if self.is_spare else f"duty {self.label}{day}"


def spare_turn(shifts: tuple[tuple[int, int], ...]) -> Turn:
    return Turn(0, 0, None, None, shifts, sum(end - start for start, end in shifts), is_spare=True)


@dataclass(frozen=True)
class Cycle:
    base: str | None
    days: tuple[Turn | None, ...]

    @property
    def working_days(self) -> list[bool]:
        """For each day, whether a turn begins on it or is still under way."""
        works = [False] * len(self.days)
        for day, turn in enumerate(self.days):
            for later in range(turn.working_days if turn else 0):
                works[(day + later) % len(works)] = True
        return works

    def crew_offsets(self, week_days: int) -> range:
        """The day of the cycle on which each of its crews starts."""
        return range(0, len(self.days), 7 if week_days == 7 else 1)


class Line(NamedTuple):
    """One crew's way through a cycle."""

    cycle: int  # from 1
    offset: int  # the day of the cycle, from 0, that it works on the Monday that anchors the dates


@dataclass(frozen=True)
class Roster:
    cycles: list[Cycle]
    out_of_rotation: dict[Turn, str] = field(default_factory=dict)  # with the reason
    bounds: dict[str | None, int] = field(default_factory=dict)  # the fewest crews, by base

    @property
    def turns(self) -> list[Turn]:
        """The duties in its cycles. Spare turns are none."""
        return [turn for cycle in self.cycles for turn in cycle.days if turn and not turn.is_spare]

    def lines(self, week_days: int) -> dict[Line, str | None]:
        """Each with its base."""
        return {
            Line(number, offset): cycle.base
            for number, cycle in enumerate(self.cycles, start=1)
            for offset in cycle.crew_offsets(week_days)
        }

    def turn_on(self, line: Line, days_from_anchor: int) -> Turn | None:
        days = self.cycles[line.cycle - 1].days
        return days[(line.offset + days_from_anchor) % len(days)]

    def turn_under_way(self, line: Line, days_from_anchor: int) -> Turn | None:
        """The turn that begins on that day, or else one that began before and still has it."""
        for earlier in range(len(self.cycles[line.cycle - 1].days)):
            if turn := self.turn_on(line, days_from_anchor - earlier):
                return turn if earlier < turn.working_days else None
        return None

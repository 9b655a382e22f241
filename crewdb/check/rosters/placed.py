"""One crew's turns on numbered days, the time between them, and a fault in them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from crewdb.check.verdicts import Fault
from crewdb.model.clock import DAY, HOUR
from crewdb.model.roster import Turn
from crewdb.rules.roster_settings import RosterRules

# The seconds that the clocks skip between two times, which count from the start of day 0.
Skipped = Callable[[int, int], int]


@dataclass(frozen=True)
class Breach(Fault):
    """A fault in one crew's work."""

    days: range = field(default=range(0), compare=False)  # from its first day to its last


class PlacedTurn(NamedTuple):
    day: int  # from 0, which is the first day of a week
    turn: Turn

    @property
    def start(self) -> int:
        return self.day * DAY + self.turn.sign_on

    @property
    def end(self) -> int:
        return self.day * DAY + self.turn.sign_off


class Gap(NamedTuple):
    earlier: PlacedTurn
    later: PlacedTurn
    is_weekly: bool
    skipped: int = 0  # by the clocks going forward

    @classmethod
    def between(
        cls, earlier: PlacedTurn, later: PlacedTurn, rules: RosterRules, skipped: int
    ) -> "Gap":
        if rules.rest_ends_week:
            is_weekly = earlier.day // rules.week_days != later.day // rules.week_days
        else:
            has_day_off = later.day > earlier.day + earlier.turn.working_days
            length = later.start - earlier.end - skipped
            is_weekly = has_day_off and length >= rules.weekly_rest_hours * HOUR
        return cls(earlier, later, is_weekly, skipped)

    @property
    def seconds(self) -> int:
        return self.later.start - self.earlier.end - self.skipped

    @property
    def hours(self) -> float:
        return self.seconds / HOUR

    @property
    def whole_days(self) -> int:
        start, end = self.earlier.end, self.later.start
        days = range(start // DAY, end // DAY)
        return sum(start <= day * DAY and (day + 1) * DAY <= end for day in days)

    def __str__(self) -> str:
        return f"{self.hours:.4g} h between {self.earlier.turn} and {self.later.turn}"

"""The dates on which a GTFS feed runs the trips of one service id."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple


class FeedCalendar(NamedTuple):
    runs_from: date | None
    runs_until: date | None
    runs_on: Sequence[int]  # weekdays; 0 is Monday
    added: Sequence[date]
    removed: Sequence[date]

    @property
    def limits(self) -> list[date]:
        """Its first and last dates are among these."""
        return [day for day in (self.runs_from, self.runs_until, *self.added) if day]

    def runs(self, day: date) -> bool:
        is_within = (self.runs_from or date.max) <= day <= (self.runs_until or date.min)
        is_usual = is_within and day.weekday() in self.runs_on
        return (is_usual or day in self.added) and day not in self.removed

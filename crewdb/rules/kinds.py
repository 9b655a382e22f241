"""Kinds of duty, such as long or overnight: names that other rules refer to."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import BeforeValidator

from crewdb.model.clock import DAY, parse_clock, to_seconds
from crewdb.rules.validation import Amount, Clock, Settings, Sql, split_names

Span = tuple[int, int]
Hours = Annotated[tuple[Clock, Clock], BeforeValidator(split_names)]


class Kind(Settings):
    """A duty is of a kind when it meets every condition that is set."""

    longer_than_minutes: Amount | None = None
    has_rest: bool | None = None
    signs_on_between: Hours | None = None
    works_between: Hours | None = None
    works_over_minutes: Amount = 0
    unpaid_over_minutes: Amount | None = None
    sql: Sql | None = None

    def fits(self, shifts: Sequence[Span], unpaid: Sequence[Span] = ()) -> bool:
        """Apart from its `sql`."""
        sign_on, sign_off = shifts[0][0], shifts[-1][1]
        longer_than, over = self.longer_than_minutes, to_seconds(self.works_over_minutes)
        hours, unpaid_over = self.works_between, self.unpaid_over_minutes
        return (
            (longer_than is None or sign_off - sign_on > to_seconds(longer_than))
            and self.has_rest in (None, len(shifts) > 1)
            and (not self.signs_on_between or is_within(sign_on, self.signs_on_between))
            and (not hours or seconds_within(shifts, hours) - seconds_within(unpaid, hours) > over)
            and (unpaid_over is None or sum(b - a for a, b in unpaid) > to_seconds(unpaid_over))
        )


def window(hours: tuple[str, str]) -> Span:
    """When daily hours open, and how long they last. They may run over midnight."""
    opens, closes = (parse_clock(time) for time in hours)
    return opens % DAY, (closes - opens) % DAY or DAY


def is_within(moment: int, hours: tuple[str, str]) -> bool:
    opens, length = window(hours)
    return (moment - opens) % DAY < length


def seconds_within(spans: Sequence[Span], hours: tuple[str, str]) -> int:
    opens, length = window(hours)
    return sum(
        max(0, min(end, day * DAY + opens + length) - max(start, day * DAY + opens))
        for start, end in spans
        for day in range(start // DAY - 1, end // DAY + 1)
    )

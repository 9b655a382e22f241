"""Times in a timetable's cells, which may name a weekday: Sat 23:25."""

import re
from typing import NamedTuple

from crewdb.clock import DAY, WEEK, parse_clock, parse_weekdays

LATEST = 4 * DAY
_WITH_WEEKDAY = re.compile(r"([A-Za-z]{2,9})\.?,?\s+(\d.*)")
_DAYS_LATER = re.compile(r"(.*?)\s*\(?\+(\d)d?\)?")


class Moment(NamedTuple):
    seconds: int
    weekday: int | None = None


def has_weekday(text: str) -> bool:
    return bool(_WITH_WEEKDAY.fullmatch(text))


def parse_moment(text: str) -> Moment:
    """Read 05:30, 25:10, 01:10+1 or Sat 23:25."""
    weekday, later = None, 0
    if named := _WITH_WEEKDAY.fullmatch(text):
        days, text = parse_weekdays(named[1]), named[2]
        if len(days) > 1:
            raise ValueError(
                f"{named[1]!r} is not one day; give running days a column of their own"
            )
        weekday = days[0]
    if moved := _DAYS_LATER.fullmatch(text):
        text, later = moved[1], int(moved[2])
    if (seconds := parse_clock(text) + later * DAY) >= LATEST:
        raise ValueError(f"{text} is more than {LATEST // DAY} days after the day begins")
    return Moment(seconds, weekday)


def weekly_span(day: int, departure: Moment, arrival: Moment) -> tuple[int, int]:
    """Start and end in seconds from Monday. An arrival that would come first is the next one."""
    start = day * DAY + departure.seconds
    if arrival.weekday is None:
        running = arrival.seconds - departure.seconds
        running += DAY * (running < 0)
    else:
        running = (arrival.weekday * DAY + arrival.seconds - start) % WEEK
        # Nearly a week on, it is far likelier to be a slip than a journey.
        running -= WEEK * (running >= LATEST)
    return start % WEEK, start % WEEK + running

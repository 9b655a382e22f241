"""Describes a time zone for iCalendar.

icalendar's own `Timezone.from_tzinfo` puts the start of summer time an hour late.
"""

from bisect import bisect_left
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from icalendar import Timezone, TimezoneDaylight, TimezoneStandard

from crewdb.model.clock import DAY


@cache
def zone_definition(name: str, first_year: int, last_year: int) -> Timezone:
    """With two days to spare before the years, and a year after, as duties outlast their dates."""
    zone, begins = ZoneInfo(name), datetime(first_year - 1, 12, 30, tzinfo=UTC)

    def local(second: int) -> datetime:
        return (begins + timedelta(seconds=second)).astimezone(zone)

    def offset(second: int) -> timedelta:
        return local(second).utcoffset() or timedelta()

    def change_after(start: int) -> int:
        return start + bisect_left(
            range(DAY), True, key=lambda n: offset(start + n) != offset(start)
        )

    days = range(0, (last_year - first_year + 2) * 366 * DAY, DAY)
    changes = [change_after(day) for day in days if offset(day) != offset(day + DAY)]
    definition = Timezone(tzid=name)
    for second in (0, *changes):
        before, after = offset(second - 1), offset(second)
        part = (
            TimezoneDaylight()
            if (local(second).dst() or timedelta()) > timedelta()
            else TimezoneStandard()
        )
        # The onset is what the clock shows as it changes, by the offset that ends.
        part.add("dtstart", (begins + timedelta(seconds=second) + before).replace(tzinfo=None))
        part.add("tzoffsetfrom", before)
        part.add("tzoffsetto", after)
        part.add("tzname", local(second).tzname())
        definition.add_component(part)
    return definition

"""Finds which dates of a GTFS feed have the same trips."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple
from zoneinfo import available_timezones

from crewdb.errors import InputError
from crewdb.files.gtfs.routes import RouteChoice
from crewdb.files.gtfs.trips import (
    calendar_span,
    open_feed,
    running_on,
    select_trips,
    warn_of_undated_trips,
)
from crewdb.options import ImportOptions


class FeedDays(NamedTuple):
    calendars: dict[date, frozenset[str]]  # the service ids that run trips; none on a day without
    timezone: str | None


def feed_days(
    path: Path, wanted: Sequence[date], around: Sequence[date], options: ImportOptions
) -> FeedDays:
    """The `wanted` dates must lie within the feed's calendar. Those `around` them need not."""
    with open_feed(path, options) as connection:
        first, last = calendar_span(connection) or (date.max, date.min)
        if outside := [day for day in wanted if not first <= day <= last]:
            span = f"runs from {first} to {last}" if first <= last else "has no dates"
            raise InputError(
                f"{path}: its calendar {span}, so it does not say what runs on {outside[0]}."
            )
        dates = [day for day in around if first <= day <= last]
        running = {day: running_on(connection, day) for day in dates}
        routes = RouteChoice(connection, path, options)
        routes.report(sorted({name for day in wanted for name in running[day]}))
        warn_of_undated_trips(connection, path)
        used = select_trips(connection, path, sorted(set().union(*running.values())))
        zones = connection.execute("SELECT agency_timezone FROM agency").fetchall()
        return FeedDays(
            {day: frozenset(used & running[day]) for day in dates},
            next((zone for (zone,) in zones if zone in available_timezones()), None),
        )

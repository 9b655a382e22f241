"""File to services."""

from pathlib import Path

from crewdb.clock import format_clock
from crewdb.results import ImportSummary
from crewdb.store.connection import writing
from crewdb.store.current import make_current
from crewdb.store.timetables import find_timetable, save_timetable
from crewdb.timetable.model import Timetable


def store_timetable(database: Path, timetable: Timetable, source: str) -> ImportSummary:
    with writing(database) as connection:
        known = find_timetable(connection, timetable)
        timetable_id = known or save_timetable(connection, timetable, source)
        make_current(connection, timetable_id=timetable_id)
    services = timetable.services
    return ImportSummary(
        timetable_id=timetable_id,
        source=source,
        services=len(services),
        rakes=len({service.rake for service in services} - {None}),
        first_departure=format_clock(services[0].start),
        last_arrival=format_clock(max(service.end for service in services)),
        reused=known is not None,
    )

"""Reads a timetable from any file that crewdb takes, and says how it was read."""

from pathlib import Path
from typing import NamedTuple

from crewdb.errors import InputError
from crewdb.files.tables.table import read_table
from crewdb.files.timetables.headers import HEADERS
from crewdb.files.timetables.service_table import read_service_table
from crewdb.model.timetable import Timetable
from crewdb.options import ImportOptions

MOST_SERVICES = 500_000


class Reading(NamedTuple):
    timetable: Timetable
    read_as: str
    columns: dict[str, str]  # the header that gave each field


def read_timetable(path: Path, options: ImportOptions | None = None) -> Timetable:
    return read_and_describe(path, options).timetable


def read_and_describe(path: Path, options: ImportOptions | None = None) -> Reading:
    """Read every service, or raise one error that lists all the faults."""
    from crewdb.files.timetables import gtfs, stop_table

    options = options or ImportOptions()
    if gtfs.is_feed(path):
        reading = Reading(gtfs.read_feed(path, options), "GTFS feed", {})
    else:
        if options.date or options.service_ids or options.routes:
            raise InputError(
                f"{path} is not a GTFS feed, so --date, --service-id and --route do not apply."
            )
        table = read_table(path, HEADERS, (), options)
        if not table.rows and len(table.columns) > 3:
            raise InputError(f"{table.source}: there are no services under the header.")
        has_stops = (
            "station" in table.columns
            and not {"start_station", "end_station"} & table.columns.keys()
        )
        unused = () if has_stops else ("station", "sequence")
        for field in unused:
            table.columns.pop(field, None)
        reading = Reading(
            stop_table.read_stop_table(table) if has_stops else read_service_table(table),
            f"{table.read_as}, header in row {table.header.number}, "
            f"one {'stop' if has_stops else 'service'} a row",
            {field: table.header.cells[position] for field, position in table.columns.items()},
        )
    if len(reading.timetable) > MOST_SERVICES:
        raise InputError(
            f"{path}: there are {len(reading.timetable):,} services, "
            f"and the limit is {MOST_SERVICES:,}."
        )
    return reading

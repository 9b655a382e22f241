"""Reads a timetable from any file that crewdb takes, and says how it was read."""

from pathlib import Path
from typing import NamedTuple

from crewdb.errors import InputError
from crewdb.files.services.dated_times import with_weekdays
from crewdb.files.services.day_columns import with_day_columns
from crewdb.files.services.headers import HEADERS
from crewdb.files.services.service_table import read_service_table
from crewdb.files.tables.cells import Sheet
from crewdb.files.tables.table import best_header, chosen_sheets, find_table
from crewdb.model.timetable import Timetable
from crewdb.options import ImportOptions
from crewdb.support.feedback import warn
from crewdb.support.wording import counted, listed

MOST_SERVICES = 500_000


class Reading(NamedTuple):
    timetable: Timetable
    read_as: str
    columns: dict[str, str]  # the header that gave each field


def read_timetable(path: Path, options: ImportOptions | None = None) -> Timetable:
    return read_and_describe(path, options).timetable


def read_and_describe(path: Path, options: ImportOptions | None = None) -> Reading:
    """Read every service, or raise one error that lists all the faults."""
    from crewdb.files.gtfs.feed import read_feed
    from crewdb.files.gtfs.files import is_feed

    options = options or ImportOptions()
    if is_feed(path):
        reading = Reading(read_feed(path, options), "GTFS feed", {})
    else:
        if any((options.service_ids, options.routes, options.modes, options.feed)):
            raise InputError(
                f"{path} is not a GTFS feed, so --service-id, --route, --mode and --feed "
                "do not apply."
            )
        sheets = chosen_sheets(path, options)
        reading = _read_book(path, sheets, options) or _read_tables(path, sheets, options)
    if len(reading.timetable) > MOST_SERVICES:
        raise InputError(
            f"{path}: there are {len(reading.timetable):,} services, "
            f"and the limit is {MOST_SERVICES:,}."
        )
    return reading


def _read_book(path: Path, sheets: list[Sheet], options: ImportOptions) -> Reading | None:
    """None unless it is a printed timetable. A table with the right headers comes first."""
    others = [sheet for sheet in sheets if not _is_table(sheet)]
    if options.columns or not others:
        return None
    from crewdb.files.books.blocks import find_book
    from crewdb.files.books.printed_book import read_book

    if not (book := find_book(others)):
        return None
    used = {block.sheet for block in book.blocks}
    first = next(sheet for sheet in sheets if sheet.name in used)
    if len(others) < len(sheets):
        warn(
            f"{path}: a table on another sheet was read, and not the printed timetable on "
            f"{listed(repr(s.name) for s in others if s.name in used)}. Choose with --sheet.",
            "input_unused",
        )
        return None
    return Reading(
        read_book(str(path), book, options),
        f"{f'workbook, {len(used)} sheets' if len(used) > 1 else first.read_as}, stations down and "
        f"trains across, in {counted(len(book.blocks), 'block')}",
        {},
    )


def _is_table(sheet: Sheet) -> bool:
    fields = best_header(sheet, HEADERS)[1].keys()
    has_trips = "station" in fields and bool({"service_id", "train"} & fields)
    has_times = bool({"start_time", "end_time"} & fields)
    return has_times and (has_trips or {"start_station", "end_station"} <= fields)


def _read_tables(path: Path, sheets: list[Sheet], options: ImportOptions) -> Reading:
    from crewdb.files.services.joined_sheets import joined_sheets

    if options.date:
        raise InputError(
            f"{path} is not a GTFS feed or a printed timetable, so --date does not apply."
        )
    if options.sheet and len(sheets) > 1:
        parts = {sheet.name or "": _read_table(path, [sheet], options) for sheet in sheets}
        timetable = joined_sheets(path, {name: part.timetable for name, part in parts.items()})
        read_as = "; ".join(part.read_as for part in parts.values())
        return Reading(timetable, read_as, next(iter(parts.values())).columns)
    tables = {s.name or "": best_header(s, HEADERS)[1] for s in sheets if _is_table(s)}
    if len(tables) > 1 and len({*map(len, tables.values())}) == 1 and not options.columns:
        raise InputError(
            f"{path}: the sheets {listed(map(repr, tables))} could each be the table. Choose one "
            f'with --sheet, or join those of one day with --sheet "{",".join(tables)}".'
        )
    return _read_table(path, sheets, options)


def _read_table(path: Path, sheets: list[Sheet], options: ImportOptions) -> Reading:
    from crewdb.files.stops import rows as stop_rows
    from crewdb.files.stops import table as stop_table

    table = find_table(path, sheets, HEADERS, (), options)
    if others := [s for s in sheets if _is_table(s) and s.read_as != table.read_as]:
        warn(
            f"{table.source} was read. These sheets look like timetables too, and were left out: "
            f"{listed(repr(sheet.name) for sheet in others)}. Choose with --sheet.",
            "input_unused",
        )
    if not table.rows and len(table.columns) > 3:
        raise InputError(f"{table.source}: there are no services under the header.")
    if table.columns.keys() in ({"station"}, {"train"}):
        raise InputError(
            f"{table.source}: row {table.header.number}: no column for start time. If stations run "
            "down and trains across, put a train number over each column of times. If not, map "
            "the columns, as with --column start_time=HEADER."
        )
    if has_stops := "station" in options.columns or stop_rows.has_stops(table):
        stop_rows.settle_columns(table)
    else:
        for field in ("station", "sequence"):
            table.columns.pop(field, None)
    table = with_weekdays(with_day_columns(table), options.times == "minutes")
    read = stop_table.read_stop_table if has_stops else read_service_table
    return Reading(
        read(table, options),
        f"{table.read_as}, header in row {table.header.number}, "
        f"one {'stop' if has_stops else 'service'} a row",
        {field: table.header.cells[position] for field, position in table.columns.items()},
    )

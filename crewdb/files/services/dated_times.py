"""Turns the dates of a table, in its times or in a column of their own, into weekdays."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import date

from crewdb.errors import InputError
from crewdb.files.services.headers import DATE_HEADERS
from crewdb.files.tables.cells import Row
from crewdb.files.tables.dates import Order, is_date, orders_shown, read_spans
from crewdb.files.tables.table import Table
from crewdb.files.tables.times import LATEST, TimeReader
from crewdb.model.clock import DAY, WEEK, WEEKDAYS
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key

_DATED = re.compile(
    r"(.{6,}?),?[ T](\d\d?[:.]\d\d(?::\d\d(?:\.0+)?)?(?: ?[AaPp][Mm])?)(Z?|[+-]\d\d:\d\d)"
)
_EPOCH = re.compile(r"\b(1899|1900|1904)\b")  # a spreadsheet's way to show a time alone


def with_weekdays(table: Table, in_minutes: bool) -> Table:
    """Dates that make one working day are left to be read as that."""
    positions = [table.columns[f] for f in ("start_time", "end_time") if f in table.columns]
    dated = {
        text: (match[1], match[2])
        for text in {row.cell(position) for row in table.rows for position in positions}
        if (match := _DATED.fullmatch(text)) and is_date(match[1]) and not _EPOCH.search(match[1])
    }
    return _from_times(table, dated, positions) if dated else _from_column(table, in_minutes)


def _from_times(table: Table, dated: dict[str, tuple[str, str]], positions: list[int]) -> Table:
    dates = read_dates({day for day, _ in dated.values()})
    known = {text: (dates[day], clock) for text, (day, clock) in dated.items() if day in dates}
    leaving = [
        (row, *known[text])
        for row in table.rows
        if (text := table.cell(row, "start_time")) in known
    ]
    if not leaving:
        return table
    first, last = min(dates.values()), max(dates.values())
    span, span_of_starts = _spans(table, leaving, False)
    if span_of_starts >= WEEK or (last - first).days * DAY > WEEK + LATEST:
        raise InputError(
            f"{table.source}: the times lie on dates from {first} to {last}, which is more than "
            "a week. Give one day or one week."
        )
    is_week = span >= DAY or (last - first).days > 1
    if is_week:
        _warn_of_week(table.source, {day for _, day, _ in leaving})
    written = {
        text: f"{WEEKDAYS[day.weekday()] if is_week else day} {clock}"
        for text, (day, clock) in known.items()
    }
    rows = [
        Row(
            row.number,
            [written.get(c, c) if n in positions else c for n, c in enumerate(row.cells)],
        )
        for row in table.rows
    ]
    return replace(table, rows=rows)


def _from_column(table: Table, in_minutes: bool) -> Table:
    known = {*map(column_key, DATE_HEADERS)}
    position = next((n for n, h in enumerate(table.header.cells) if column_key(h) in known), None)
    if position is None or "days" in table.columns:
        return table
    texts = {row.cell(position) for row in table.rows} - {""}
    if len(texts) < 2:
        return table
    dates = read_dates(texts)
    leaving = [
        (row, dates[row.cell(position)], table.cell(row, "start_time"))
        for row in table.rows
        if row.cell(position) in dates
    ]
    span, span_of_starts = _spans(table, leaving, in_minutes)
    if not leaving or span_of_starts >= WEEK or span > WEEK + LATEST:
        warn(
            f"{table.source}: column {table.header.cells[position]!r} does not hold the dates of "
            "one week, so it was not used: all the services count as running on one day.",
            "input_unused",
        )
        return table
    if span < DAY:
        return table
    _warn_of_week(table.source, set(dates.values()))
    names = {text: WEEKDAYS[day.weekday()] for text, day in dates.items()}
    rows = [
        Row(row.number, [names.get(c, c) if n == position else c for n, c in enumerate(row.cells)])
        for row in table.rows
    ]
    return replace(table, rows=rows, columns=table.columns | {"days": position})


def read_dates(texts: set[str]) -> dict[str, date]:
    """Those that can be read. Of 04/01 and 05/01, only one reading puts them in one week."""
    either: set[Order] = {"day", "month"}
    readings = []
    for order in sorted(orders_shown(" ; ".join(texts)) or either):
        reading = {}
        for text in texts:
            with suppress(ValueError):
                [(reading[text], _)] = read_spans(text, order)
        readings.append(reading)
    return min(readings, key=lambda r: (max(r.values()) - min(r.values())).days if r else 0)


def _spans(table: Table, leaving: list[tuple[Row, date, str]], in_minutes: bool) -> tuple[int, int]:
    """Seconds from the first departure to the last, and to the last one that begins a trip."""
    clocks = TimeReader((clock for _, _, clock in leaving), in_minutes)
    departures: dict[object, list[int]] = defaultdict(list)
    name = ""
    for row, day, clock in leaving:
        name = table.cell(row, "service_id") or table.cell(row, "train") or name
        with suppress(ValueError):  # the reader of the row names the fault
            time = day.toordinal() * DAY + clocks.read(clock).seconds
            departures[name if "station" in table.columns else row.number].append(time)
    if not departures:
        return 0, 0
    starts = [*map(min, departures.values())]
    return max(map(max, departures.values())) - min(starts), max(starts) - min(starts)


def _warn_of_week(source: str, days: set[date]) -> None:
    idle = [name for n, name in enumerate(WEEKDAYS) if n not in {day.weekday() for day in days}]
    warn(
        f"{source}: the dates from {min(days)} to {max(days)} were read as a week that repeats"
        + (f", with no departure on {', '.join(idle)}." if idle else "."),
        "input_assumed",
    )

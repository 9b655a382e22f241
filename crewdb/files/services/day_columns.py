"""Days that a table gives in columns of their own: one for each weekday, or one for each end."""

import re
from dataclasses import replace
from datetime import timedelta

from crewdb.files.services.dated_times import read_dates
from crewdb.files.services.headers import END_DAY_HEADERS, START_DAY_HEADERS
from crewdb.files.services.running_days import running_days
from crewdb.files.tables.cells import Row
from crewdb.files.tables.dates import is_date
from crewdb.files.tables.table import Table
from crewdb.model.clock import DAY_NAMES, WEEKDAYS
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key

_RUNS = {"1", "1.0", "y", "yes", "true", "t", "\u2713", "\u2714"}
_DOES_NOT_RUN = {"", "0", "0.0", "n", "no", "false", "f", "-", "--"}
_CLOCK = re.compile(r"([01]?\d|2[0-3])[:.][\d:]+( ?[AaPp][Mm])?")
_DAY_COUNT = re.compile(r"(?:day ?)?(\d)(?:\.0)?", re.IGNORECASE)


def with_day_columns(table: Table) -> Table:
    """As if the days stood in the times, or in one column."""
    table = _with_weekday_columns(_with_days_of_both_ends(table))
    if "days" not in table.columns:
        _warn_of_unused_days(table)
    return table


def _with_days_of_both_ends(table: Table) -> Table:
    """Only the arrival's own day shows that a service takes more than a day."""
    starts, ends = table.unused(START_DAY_HEADERS), table.unused(END_DAY_HEADERS)
    if not ends or not {"start_time", "end_time"} <= table.columns.keys():
        return table
    days = [
        [row.cell(each[0]).removesuffix(" 00:00:00") if each else "" for each in (starts, ends)]
        for row in table.rows
    ]
    texts = {text for pair in days for text in pair} - {"", "-", "--"}
    if all(map(_DAY_COUNT.fullmatch, texts)):
        forms = _days_later(days, "station" in table.columns)
    elif starts and (all(map(_is_weekday, texts)) or _are_dates_of_travel(days, texts)):
        forms = [[f"{day} {{}}" if day in texts else "{}" for day in pair] for pair in days]
    else:
        return table
    rows = []
    for row, pair in zip(table.rows, forms, strict=True):
        cells = [*row.cells]
        for field, form in zip(("start_time", "end_time"), pair, strict=True):
            if _CLOCK.fullmatch(text := table.cell(row, field)):
                cells[table.columns[field]] = form.format(text)
        rows.append(Row(row.number, cells))
    return replace(table, rows=rows)


def _days_later(days: list[list[str]], are_stops: bool) -> list[list[str]]:
    """Stops count from the first day of their trip, and a service from that of its departure."""
    counts = [
        [int(m[1]) if (m := _DAY_COUNT.fullmatch(d)) else None for d in pair] for pair in days
    ]
    first = 0 if any(0 in pair for pair in counts) else 1
    forms = []
    for pair in counts:
        since = first if are_stops or pair[0] is None else pair[0]
        forms.append([f"{{}} +{n - since}" if n and n > since else "{}" for n in pair])
    return forms


def _is_weekday(text: str) -> bool:
    return text.isalpha() and text[:3].title() in WEEKDAYS


def _are_dates_of_travel(days: list[list[str]], texts: set[str]) -> bool:
    """Of one week, and not the first and last dates on which a service runs."""
    dates = read_dates(texts) if all(map(is_date, texts)) else {}
    if len(dates) < len(texts) or max(dates.values()) - min(dates.values()) > timedelta(10):
        return False
    return all(dates[b] - dates[a] < timedelta(4) for a, b in days if a in dates and b in dates)


def _with_weekday_columns(table: Table) -> Table:
    found = [table.unused([short, name]) for short, name in zip(WEEKDAYS, DAY_NAMES, strict=True)]
    if "days" in table.columns or not all(found):
        return table
    positions = [each[0] for each in found]
    marks = {row.cell(n).casefold() for row in table.rows for n in positions}
    # A cross is a tick where it is the only mark.
    ticks = {"x"} if marks <= {"x", "", "-"} else _RUNS
    if not marks <= ticks | _DOES_NOT_RUN | {"x"}:
        warn(
            f"{table.source}: the weekday columns were not used. Mark them with Y and N.",
            "input_unused",
        )
        return table
    first, rows = positions[0], []
    for row in table.rows:
        days = [
            day
            for day, n in zip(WEEKDAYS, positions, strict=True)
            if row.cell(n).casefold() in ticks
        ]
        cells = row.cells + [""] * (first + 1 - len(row.cells))
        cells[first] = "Daily" if len(days) == len(WEEKDAYS) else ",".join(days)
        rows.append(Row(row.number, cells))
    fields = {f"days {n}": position for n, position in enumerate(positions[1:], start=2)}
    return replace(table, rows=rows, columns=table.columns | {"days": first} | fields)


def _warn_of_unused_days(table: Table) -> None:
    known = {*map(column_key, [*START_DAY_HEADERS, *END_DAY_HEADERS])}
    for position, header in enumerate(table.header.cells):
        if position in table.columns.values() or column_key(header) in known:
            continue
        texts = {row.cell(position) for row in table.rows} - {""}
        is_worded = any(len(text) > 2 and text[0].isalpha() for text in texts)
        if len(texts) > 1 and is_worded and all(map(running_days, texts)):
            warn(
                f"{table.source}: column {header!r} seems to hold days, but all the services were "
                f'read as running on one. To use it, add --column "days={header}".',
                "input_unused",
            )

"""Reads a depot's link: weeks down, days across, and in each cell a turn, a rest or a spare day."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from crewdb.errors import InputError
from crewdb.files.tables.cells import Row
from crewdb.files.tables.table import Table, read_table
from crewdb.model.clock import DAY, DAY_NAMES, HOUR, MINUTE, WEEKDAYS
from crewdb.options import FileOptions
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key

HEADERS = {
    "week": ("Week", "Week No", "Week Number", "Wk", "Line", "Line No", "Row", "Position", "No"),
    "base": ("Base", "Depot", "Lobby"),
    "cycle": ("Cycle", "Link", "Link No", "Roster"),
}
_OTHER_DAY_NAMES = {"Tue": ("Tues",), "Wed": ("Weds",), "Thu": ("Thur", "Thurs")}
# By `column_key`, so a dash, like an empty cell, is a rest.
REST_MARKS = {
    *("", "rest", "restday", "rd", "r", "off", "dayoff", "do", "x", "o", "free", "fd"),
    *("wo", "weeklyoff", "wr", "weeklyrest", "pr", "rdo"),
}
SPARE_MARKS = {
    *("spare", "sp", "spr", "s", "ar", "asrequired", "standby", "sb", "stby", "reserve", "res"),
    *("relief", "rlf", "cover", "cvr", "extra", "xb"),
}
_TIME = r"(?:(\d{1,2})[:.h ]?([0-5]\d)(?::00)?)"
_TIMES = re.compile(rf"(?:^|(?<=[\s(])){_TIME}\s*(?:[-\u2013\u2014/]|to|\s)\s*{_TIME}(?=[\s)]|$)")
_START = re.compile(r"(?:^|(?<=[\s(]))(\d{1,2})[:.h]([0-5]\d)(?::00)?(?=[\s)]|$)")


class Cell(NamedTuple):
    """The `name` is what is left of the `text` without its times."""

    text: str
    name: str
    sign_on: int | None
    sign_off: int | None
    place: str  # in the file

    @property
    def is_rest(self) -> bool:
        return self.sign_on is None and column_key(self.name) in REST_MARKS

    @property
    def is_spare(self) -> bool:
        return column_key(self.name) in SPARE_MARKS


class LinkCycle(NamedTuple):
    base: str | None
    cells: list[Cell]  # day by day, from the first day of a week


class Link(NamedTuple):
    source: str
    cycles: list[LinkCycle]


def read_link(path: Path, options: FileOptions, week_days: int) -> Link:
    """A new cycle begins where the base or the cycle changes, or the weeks count from 1 again."""
    days = _day_headers(week_days)
    table = read_table(path, HEADERS | days, [*days], options, full_totals=True)
    table.warn_of_unused()
    in_file = sorted(days, key=table.columns.__getitem__)
    first = in_file.index(next(iter(days)))
    if in_file[first:] + in_file[:first] != [*days]:
        raise InputError(f"{table.source}: row {table.header.number}: the days are out of order.")
    if first:
        warn(
            f"{table.source}: its weeks begin on {table.header.cells[table.columns[in_file[0]]]}. "
            f"The days keep their order, and weeks count from {next(iter(days.values()))[0]}.",
            "input_assumed",
        )
    cycles = []
    for base, rows in _rows_by_cycle(table):
        cells = [_cell(table, row, day) for row in rows for day in in_file]
        cycles.append(LinkCycle(base or None, cells[first:] + cells[:first]))
    if not cycles:
        raise InputError(f"{table.source}: there are no weeks under the header.")
    return Link(table.source, cycles)


def _day_headers(week_days: int) -> dict[str, Sequence[str]]:
    if week_days != 7:
        return {f"day_{n}": (f"Day {n}", f"D{n}", str(n)) for n in range(1, week_days + 1)}
    return {
        short.lower(): (short, name, *_OTHER_DAY_NAMES.get(short, ()), short[:2], f"Day {n}")
        for n, (short, name) in enumerate(zip(WEEKDAYS, DAY_NAMES, strict=True), start=1)
    }


def _rows_by_cycle(table: Table) -> list[tuple[str, list[Row]]]:
    cycles: list[tuple[str, list[Row]]] = []
    names, last_week = ("", ""), None
    for row in table.rows:
        number = re.search(r"\d+", table.identifier(row, "week"))
        week = int(number[0]) if number else None
        # A name that is written once stands for the rows below it.
        own = table.cell(row, "base") or names[0], table.identifier(row, "cycle") or names[1]
        if not cycles or own != names or week == 1:
            cycles.append((own[0], []))
        elif week is not None and last_week is not None and week != last_week + 1:
            raise InputError(
                f"{table.source}: {table.place(row, 'week')}: week {week} follows week "
                f"{last_week}. A week that is all rest needs a row too."
            )
        cycles[-1][1].append(row)
        names, last_week = own, week
    return cycles


def _cell(table: Table, row: Row, day: str) -> Cell:
    text, place = table.identifier(row, day), table.place(row, day)
    if not (found := _TIMES.search(text) or _START.search(text)):
        return Cell(text, text, None, None, place)
    parts = [*map(int, found.groups())]
    on, *offs = (h * HOUR + m * MINUTE for h, m in zip(parts[::2], parts[1::2], strict=True))
    name = f"{text[: found.start()]} {text[found.end() :]}".strip(" ():,")
    return Cell(text, name, on, next((off + DAY * (off <= on) for off in offs), None), place)

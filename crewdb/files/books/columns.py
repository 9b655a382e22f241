"""Reads a block of a printed timetable as columns: the stations, and each train's cells."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from crewdb.files.books import cells
from crewdb.files.books.blocks import Block, Book
from crewdb.files.tables.cells import Row


class Entry(NamedTuple):
    row: int
    column: int
    label: str  # a station, or what a row of the heading says; may be empty
    text: str
    is_station: bool = False
    is_pass: bool = False


@dataclass
class Column:
    sheet: str | None
    row: int
    position: int
    heading: str
    half: tuple[int, bool]  # its column of stations, and the side of them on which it stands
    ends: tuple[str, str]  # the first and last stations of the block
    entries: list[Entry]
    days_title: str
    roles: set[str] = field(default_factory=set)  # of its own columns of arrivals and departures


def columns_of(book: Book, block: Block) -> list[Column]:
    names = block.names or Row(block.body[0].number, [])
    rows = sorted([*block.above, *block.body, *block.below])
    width = max(len(row.cells) for row in (names, *rows))
    heads = [[row.cell(n) for row in (names, *block.above)] for n in range(width)]
    asides = _asides(names, block.above, width)
    timed = [
        n
        for n in range(width)
        if any(book.is_time(row.cell(n)) for row in block.body)
        and not _is_margin(heads[n], names.cell(n))
        and n not in asides
    ]
    lists = _station_lists(block, [n for n in range(width) if n not in timed], names)
    if not lists:
        lists = [0]
    labels = {n: _labels(block, n, timed) for n in lists}
    columns: list[Column] = []
    for n in range(width):
        heading = names.cell(n)
        is_named = bool(heading and cells.train_number(heading)) and not _is_margin(heads[n], "")
        if n in lists or (n not in timed and not is_named and not _says_repeat(block, n)):
            continue
        stations = max((s for s in lists if s < n), default=lists[0])
        is_first = n < stations and n <= min(timed, default=0)
        is_unnamed = heading in ("", "0") or cells.names_trains(heading)
        if is_unnamed and _only_numbers(block, n, is_first):
            continue  # distances or serial numbers
        known = labels[stations]
        on_line = [entry.label for entry in known.values() if entry.is_station] or [""]
        entries = [
            known.get(row.number, Entry(0, 0, row.cell(stations) or row.cell(0), ""))._replace(
                row=row.number, column=n, text=row.cell(n)
            )
            for row in rows
            if row.cell(n) and n not in asides
        ]
        name, role = cells.station_and_role(heading)
        heading = name if role and cells.train_number(name) else heading
        roles = {"arrival", "departure"}.intersection([role, *map(cells.role, heads[n][1:])])
        if columns and _continues(book, columns[-1], heading, roles):
            columns[-1].entries = sorted(columns[-1].entries + entries)
            columns[-1].roles |= roles
            continue
        half, ends = (stations, n > stations), (on_line[0], on_line[-1])
        columns.append(
            Column(
                block.sheet, names.number, n, heading, half, ends, entries, block.days_title, roles
            )
        )
    return columns


def _asides(names: Row, above: list[Row], width: int) -> set[int]:
    """Columns beside a train's arrivals and departures, like its running times or halts."""
    for row in above:
        roles = [cells.role(row.cell(n)) for n in range(width + 1)]
        if {"arrival", "departure"} <= set(roles):
            return {
                n
                for n in range(width)
                if row.cell(n)
                and not roles[n]
                and (not names.cell(n) or (row.cell(n + 1) and not names.cell(n + 1)))
            }
    return set()


def _is_margin(head: list[str], name: str) -> bool:
    return any(map(cells.is_margin, head)) and not cells.train_number(name)


def _only_numbers(block: Block, position: int, is_before_stations: bool) -> bool:
    """After the stations, they may be the times of a train that has lost its number."""
    texts = [row.cell(position) for row in block.body if row.cell(position)]
    if is_before_stations:
        return not any(":" in text for text in texts)
    return bool(re.fullmatch(r"0 [1-9]\d?( \d+)*", " ".join(texts)))


def _says_repeat(block: Block, position: int) -> bool:
    return cells.says_repeat(" ".join(row.cell(position) for row in block.body))


def _continues(book: Book, before: Column, heading: str, roles: set[str]) -> bool:
    """A heading over several columns: arrivals beside departures, or cells that were merged."""
    if heading not in ("", before.heading) or not before.heading:
        return False
    times = {entry.column for entry in before.entries if book.is_time(entry.text)}
    return bool(roles and roles.isdisjoint(before.roles)) or not (times or heading)


def _station_lists(block: Block, untimed: list[int], names: Row) -> list[int]:
    """Of neighbouring columns that could name the stations, such as names and codes, the first."""
    lists: list[int] = []
    for n in untimed:
        texts = [row.cell(n) for row in block.body if row.cell(n)]
        named = {t for t in texts if any(map(str.isalpha, t)) and not cells.is_no_call(t)}
        if len(named) < max(2, len(block.body) / 4) or all(map(cells.role, named)):
            continue
        heading = names.cell(n)
        is_other = cells.train_number(heading) or cells.is_attribute(heading)
        is_full = cells.heads_stations(heading) or 2 * len(texts) > len(block.body)
        if not lists or (is_full and not is_other and set(range(lists[-1], n)) - set(untimed)):
            lists.append(n)
    return lists


def _labels(block: Block, position: int, timed: list[int]) -> dict[int, Entry]:
    """For each row of the body, its station or else its label."""
    beside = [n for n in range(max(0, position - 2), position + 4) if n not in timed]
    read: list[tuple[str, str | None]] = []
    attributes = {}
    for row in block.body:
        station, role = cells.station_and_role(row.cell(position))
        marks = [row.cell(n) for n in beside if n > position]
        marks += [row.cell(n) for n in beside if n < position]
        if len(station) == 1 and station.islower() and cells.role(station):
            station, role = "", cells.role(station)
        if attribute := next(filter(cells.is_attribute, [station, *marks[:1]]), None):
            attributes[row.number] = attribute
        elif not station and cells.is_onward(last := attributes.get(row.number - 1, "")):
            attributes[row.number] = f"{last}, time"
        read.append((station, role or next(filter(None, map(cells.role, marks)), None)))
    labels, above, rows_since = {}, "", 0
    for n, (row, (station, role)) in enumerate(zip(block.body, read, strict=True)):
        if attribute := attributes.get(row.number):
            labels[row.number] = Entry(0, 0, attribute, "")
            if station not in ("", attribute):
                above, rows_since = station, 0
            continue
        if not station and role and n + 1 < len(read) and read[n + 1][0]:
            station = read[n + 1][0] * _are_a_pair(row, block.body[n + 1], position, beside, timed)
        if station[-2:] in (" A", " D") and {station[:-2] + " A", station[:-2] + " D"} <= {
            name for name, _ in read[max(0, n - 1) : n + 2]
        }:
            station = station[:-2]
        rows_since = 0 if station else rows_since + 1
        above = station or above
        # With no name and no mark, only the next row can be the same station's.
        name = above if role or rows_since < 2 else ""
        labels[row.number] = Entry(0, 0, name, "", True, role == "pass")
    return labels


def _are_a_pair(row: Row, below: Row, stations: int, beside: list[int], timed: list[int]) -> bool:
    """Whether they are one station's arrival and departure, for trains that run down or up."""
    for n in beside:
        roles = [
            cells.role(r.cell(n)) or cells.station_and_role(r.cell(n))[1] for r in (row, below)
        ]
        trains = [t for t in timed if (t > stations) == (n >= stations)] or timed
        steps = [
            (after - before) % (24 * 60) > 12 * 60
            for t in trains
            if (before := _minutes(row.cell(t))) and (after := _minutes(below.cell(t)))
        ]
        if roles[:: -1 if 2 * sum(steps) > len(steps) else 1] == ["arrival", "departure"]:
            return True
    return False


def _minutes(text: str) -> int | None:
    """Rough, as the style of the times is not yet known."""
    match = re.search(r"(\d\d?)\D?([0-5]\d)", text)
    return int(match[1]) * 60 + int(match[2]) if match else None

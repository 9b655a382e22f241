"""Finds the blocks of a printed timetable by their shape: stations down, and trains across."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from crewdb.files.tables.cells import Row, Sheet
from crewdb.files.timetables import book_cells as cells
from crewdb.files.timetables.running_days import days_of_title
from crewdb.support.wording import column_key

_DISTANCE = re.compile(
    r"(inter|cum\w*)?(kms?|dist|distance|miles|mileage|chainage)(from\w+|(in)?kms?)?"
)


@dataclass
class Block:
    """A row of train numbers, the rows of stations under it, and what stands around them."""

    sheet: str | None
    names: Row | None
    above: list[Row]  # the rest of the heading
    body: list[Row]
    below: list[Row] = field(default_factory=list)
    days_title: str = ""  # like Mondays to Fridays


@dataclass
class Book:
    blocks: list[Block]
    lines: list[tuple[str | None, str]]  # titles and footnotes, each with its sheet
    has_plain_numbers: bool  # its times have no colon
    stations: set[str]
    other_sheets: list[str]
    texts: list[str]  # of all its cells

    def is_time(self, text: str) -> bool:
        return bool(text) and cells.timing(text, self.has_plain_numbers) is not None


def find_book(sheets: list[Sheet]) -> Book | None:
    """None unless some block has numbered trains across it."""
    texts = Counter(text for sheet in sheets for row in sheet.rows for text in row.cells if text)
    marked = sum(n for text, n in texts.items() if cells.timing(text) and ":" in text)
    unmarked = sum(n for text, n in texts.items() if re.fullmatch(r"\d{3,4}|\d\d?\.\d+", text))
    others = sum(n for text, n in texts.items() if cells.timing(text)) - marked
    book = Book([], [], 2 * marked < unmarked and others <= 2 * unmarked, set(), [], [*texts])
    timed = [_timed_rows(book, sheet.rows) for sheet in sheets]
    book.stations = {
        station
        for sheet, numbers in zip(sheets, timed, strict=True)
        for row in sheet.rows
        if row.number in numbers and (station := cells.station_and_role(label(row))[0])
    }
    for sheet, numbers in zip(sheets, timed, strict=True):
        blocks = _blocks(book, sheet, numbers)
        is_cover = len(numbers) < 2 and not any(block.names for block in blocks)
        is_foreign = not any(block.names for block in blocks) and not _shares_stations(
            sheet, sheets, book
        )
        if is_cover or is_foreign:
            book.other_sheets += [sheet.name or ""] * bool(numbers)
        else:
            book.blocks += blocks
    return book if any(block.names and len(block.body) > 1 for block in book.blocks) else None


def _shares_stations(sheet: Sheet, sheets: list[Sheet], book: Book) -> bool:
    elsewhere = {label(row) for other in sheets if other is not sheet for row in other.rows}
    return len({label(row) for row in sheet.rows} & elsewhere & book.stations) > 1


def is_distance(heading: str) -> bool:
    return bool(heading and _DISTANCE.fullmatch(column_key(heading)))


def label(row: Row) -> str:
    """The first words of a row that are no time, number or mark."""
    return next((text for text in row.cells if text and _is_wordy(text)), "")


def _is_wordy(text: str) -> bool:
    if cells.timing(text) or cells.timing(text, True) or not any(map(str.isalpha, text)):
        return False
    return len(text) == 1 and text.isupper() if cells.is_no_call(text) or cells.role(text) else True


def _timed_rows(book: Book, rows: list[Row]) -> set[int]:
    """Those of stations that have a time. A train's number may look like one."""
    distances = {
        position
        for row in rows
        for position, text in enumerate(row.cells)
        if is_distance(text) and (text != label(row) or any(map(cells.heads_stations, row.cells)))
    }
    timed: set[int] = set()
    for row in rows:
        times = [t for n, t in enumerate(row.cells) if n not in distances and book.is_time(t)]
        name = label(row)
        if not times or cells.is_attribute(name):
            continue
        if book.has_plain_numbers and not any(":" in time for time in times):
            if any(cells.names_trains(t) or cells.heads_stations(t) for t in row.cells if t):
                continue
            follows = row.number - 1 in timed or any(map(cells.role, row.cells))
            if not name and not follows:
                continue
        elif cells.heads_stations(name) and not any(re.search("[:.]", t) for t in times):
            continue
        timed.add(row.number)
    return timed


def _blocks(book: Book, sheet: Sheet, timed: set[int]) -> list[Block]:
    blocks: list[Block] = []
    heading: list[str] = []  # the labels over the first row of numbers, which later blocks repeat
    days_title = ""
    runs = [
        (is_timed, [*rows]) for is_timed, rows in groupby(sheet.rows, lambda r: r.number in timed)
    ]
    for position, (is_timed, rows) in enumerate(runs):
        if is_timed:
            if not blocks:
                blocks.append(Block(sheet.name, None, [], []))
            blocks[-1].body += rows
            continue
        is_last = position == len(runs) - 1
        names = None if is_last else _row_of_names(book, rows, is_first=not blocks)
        book.lines += [(sheet.name, label(row)) for row in rows if _is_line(book, row, names)]
        if names and (days_title or not blocks):
            titles = [label(row) for row in rows if row < names and _is_line(book, row, names)]
            days_title = next(filter(days_of_title, titles[::-1]), days_title)
        rows = [row for row in rows if not _is_line(book, row, names)]
        if names is None:
            if blocks:
                _end(book, blocks[-1], rows) if is_last else blocks[-1].body.extend(rows)
            continue
        top = first = rows.index(names)
        if not blocks:
            top, heading = 0, [_kind(row) for row in rows[:first]]
        while top and _is_heading(book, rows, top - 1, heading[: len(heading) - first + top]):
            top -= 1
        if blocks:
            _end(book, blocks[-1], rows[:top])
        rest = rows[first + 1 :]
        stations = next((n for n, row in enumerate(rest) if _is_station(book, row)), len(rest))
        blocks.append(
            Block(
                sheet.name,
                names,
                rows[top:first] + rest[:stations],
                rest[stations:],
                [],
                days_title,
            )
        )
    return blocks


def _end(book: Book, block: Block, rows: list[Row]) -> None:
    last = max((n for n, row in enumerate(rows) if _is_station(book, row)), default=-1)
    block.body += rows[: last + 1]
    block.below += rows[last + 1 :]


def _kind(row: Row) -> str:
    return column_key(row.cell(0))


def _is_heading(book: Book, rows: list[Row], position: int, heading: list[str]) -> bool:
    """Whether a row between two blocks belongs to the second."""
    row = rows[position]
    if _is_station(book, row):
        return False
    has_gap_above = any(b.number > a.number + 1 for a, b in pairwise(rows[: position + 1]))
    if rows[position + 1].number > row.number + 1:
        return heading[-1:] == [_kind(row)] != [""]
    return has_gap_above or heading[-1:] == [_kind(row)] or cells.heads_stations(label(row))


def _is_station(book: Book, row: Row) -> bool:
    return cells.station_and_role(label(row))[0] in book.stations


def _is_line(book: Book, row: Row, names: Row | None) -> bool:
    """A title or a footnote: one cell, in the first columns or longer than a train's note."""
    filled = [(position, text) for position, text in enumerate(row.cells) if text]
    if len(filled) > 1 or row is names or _is_station(book, row):
        return False
    position, text = filled[0]
    return position == 0 or len(text) > 40 or bool(cells.footnotes(text))


def _row_of_names(book: Book, rows: list[Row], is_first: bool) -> Row | None:
    ranked = []
    for row in rows:
        filled = [text for text in row.cells if text]
        is_labelled = any(map(cells.names_trains, filled))
        is_headed = any(map(cells.heads_stations, filled))
        numbers = [number for text in filled if (number := cells.train_number(text))]
        if not numbers or (not is_labelled and cells.is_attribute(label(row)) and not is_headed):
            continue
        if _is_station(book, row) or (len(filled) == 1 and row.cell(0)):
            continue
        long_numbers = sum(len(number) > 2 for number in numbers)
        fills_row = 2 * len(numbers) >= len(filled) and (is_first or long_numbers > 1)
        if is_labelled or is_headed or fills_row:
            is_distinct = 2 * len(set(numbers)) >= len(numbers)
            rank = (is_labelled, len(filled) > 1, is_distinct, long_numbers > 0, is_headed)
            ranked.append((rank, -row.number, row))
    return max(ranked)[2] if ranked else None

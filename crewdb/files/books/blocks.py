"""Finds the blocks of a printed timetable by their shape: stations down, and trains across."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from crewdb.files.books import cells
from crewdb.files.books.rows import label, may_begin, stations_of, timed_rows
from crewdb.files.services.running_days import days_of_title
from crewdb.files.tables.cells import Row, Sheet
from crewdb.support.wording import column_key

_PLAIN_NUMBER = re.compile(r"\d{3,4}[AaPp]?|\d\d?\.\d+")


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
    unmarked = sum(n for text, n in texts.items() if _PLAIN_NUMBER.fullmatch(text))
    others = sum(n for text, n in texts.items() if cells.timing(text)) - marked
    book = Book([], [], 2 * marked < unmarked and others <= 2 * unmarked, set(), [], [*texts])
    timed = [timed_rows(sheet.rows, book.has_plain_numbers) for sheet in sheets]
    for sheet, numbers in zip(sheets, timed, strict=True):
        book.stations |= stations_of(sheet.rows, numbers)
    for sheet, numbers in zip(sheets, timed, strict=True):
        blocks = _blocks(book, sheet, numbers)
        has_trains = any(block.names for block in blocks)
        # A page that has lost its heading is still part of the book, and so a fault.
        if not has_trains and (len(numbers) < 2 or not _shares_stations(sheet, sheets, book)):
            book.other_sheets += [sheet.name or ""] * bool(numbers)
        else:
            book.blocks += blocks
    return book if any(block.names and len(block.body) > 1 for block in book.blocks) else None


def _shares_stations(sheet: Sheet, sheets: list[Sheet], book: Book) -> bool:
    elsewhere = {label(row) for other in sheets if other is not sheet for row in other.rows}
    return len({label(row) for row in sheet.rows} & elsewhere & book.stations) > 1


def _blocks(book: Book, sheet: Sheet, timed: set[int]) -> list[Block]:
    blocks: list[Block] = []
    heading: list[str] = []  # the labels over the first row of numbers, which later blocks repeat
    days_title = ""
    runs = [
        (is_timed, [*rows]) for is_timed, rows in groupby(sheet.rows, lambda r: r.number in timed)
    ]
    for position, (is_timed, rows) in enumerate(runs):
        if is_timed:
            for row, following in zip(rows, [*rows[1:], None], strict=True):
                if not blocks or _starts_again(blocks[-1], row, following):
                    blocks.append(Block(sheet.name, None, [], []))
                blocks[-1].body.append(row)
            continue
        is_last = position == len(runs) - 1
        names = None
        if not is_last:
            is_due = not blocks or may_begin(blocks[-1].body, runs[position + 1][1][0])
            names = _row_of_names(book, rows, is_due)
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
        above = rows[top:first] + rest[:stations]
        blocks.append(Block(sheet.name, names, above, rest[stations:], days_title=days_title))
    return blocks


def _starts_again(block: Block, row: Row, following: Row | None) -> bool:
    """The stations begin again from the top, though no heading says so."""
    if len(block.body) < 2 or not following or label(row) != label(block.body[0]):
        return False
    return label(following) == label(block.body[1]) and label(row) != label(block.body[-1])


def _end(book: Book, block: Block, rows: list[Row]) -> None:
    last = max((n for n, row in enumerate(rows) if _is_station(book, row)), default=-1)
    if (after := rows[last + 1 : last + 2]) and (name := label(after[0])):
        has_number = any(re.fullmatch(r"\d{3,4}", text) for text in after[0].cells[1:])
        last += has_number and not cells.is_attribute(name)  # perhaps a time with no colon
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
    name = cells.station_and_role(label(row))[0]
    if name in book.stations:
        return True
    has_slip = any(":" in text and cells.is_mistyped_time(text) for text in row.cells)
    return has_slip and not cells.is_attribute(name)


def _is_line(book: Book, row: Row, names: Row | None) -> bool:
    """A title or a footnote: one cell, in the first columns or longer than a train's note."""
    filled = [(position, text) for position, text in enumerate(row.cells) if text]
    if len(filled) > 1 or row is names or _is_station(book, row):
        return False
    position, text = filled[0]
    return position == 0 or len(text) > 40 or bool(cells.footnotes(text))


def _row_of_names(book: Book, rows: list[Row], is_due: bool) -> Row | None:
    """Short numbers may be platforms, so they count only where a new block `is_due`."""
    ranked = []
    for row in rows:
        filled = [text for text in row.cells if text]
        is_labelled = any(map(cells.names_trains, filled))
        is_headed = any(map(cells.heads_stations, filled))
        numbers = [number for text in filled if (number := cells.train_number(text))]
        is_other = not is_labelled and not is_headed and cells.is_attribute(label(row))
        # Km may head a column of distances, where the stations have no heading.
        if not numbers or (is_other and not (is_due and cells.is_distance(label(row)))):
            continue
        if _is_station(book, row) or (len(filled) == 1 and row.cell(0)):
            continue
        long_numbers = sum(len(number.split()[-1]) > 2 for number in numbers)
        others = sum(not cells.is_margin(text) for text in filled)
        fills_row = 2 * len(numbers) >= others and (is_due or long_numbers > 1)
        if is_labelled or is_headed or fills_row:
            is_distinct = 2 * len(set(numbers)) >= len(numbers)
            rank = (
                is_labelled,
                len(filled) > 1,
                is_distinct,
                long_numbers > 0,
                not is_other,
                is_headed,
            )
            ranked.append((rank, -row.number, row))
    return max(ranked)[2] if ranked else None

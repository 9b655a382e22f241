"""Worksheets that print well and keep within Excel's limits, by going on where one is reached."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import zip_longest
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break

from crewdb.output.values import plain, printable
from crewdb.support.feedback import warn
from crewdb.support.wording import counted

MOST_ROWS, MOST_BREAKS = 1_048_576, 1_026
# Excel holds 32,767 UTF-16 units in a cell, and a character takes up to two.
MOST_CHARACTERS = 32_767 // 2
LONGEST_LIST = 1_000  # characters; a row is at most 409 points high, and would hide the rest
WIDEST_COLUMN = 60
LINE_POINTS, PORTRAIT_POINTS = 13.5, 710
_SPILLS = "general"  # the alignment of a title that runs on over the cells beside it
_LOOKS = {  # fill, colour of the text, and whether it is bold
    "plain": (None, "000000", False),
    "heading": ("DDE3EA", "000000", True),
    "quiet": ("F2F2F2", "595959", False),
    "changed": ("FFE699", "000000", True),
    "exception": ("44546A", "FFFFFF", True),
    "alarm": (None, "B3261E", True),
}


class Cell(NamedTuple):
    value: Any  # a tuple is lines of text, and a list is words
    look: str = "plain"


class Book:
    def __init__(self, footer: str) -> None:
        self.workbook = Workbook()
        self.workbook.remove(self.workbook.active)
        self.footer = footer
        self.altered: Counter[str] = Counter()  # cells, by what was done to them
        self._styles: set[str] = set()

    def style(self, look: str, alignment: str, number_format: str) -> str:
        """Cells share a few named styles, of the 65,490 that Excel allows."""
        if (name := f"{look} {alignment} {number_format}") not in self._styles:
            fill, colour, is_bold = _LOOKS[look]
            line, is_boxed = Side("thin", color="BBBBBB"), alignment != _SPILLS
            side = line if is_boxed else Side()
            style = NamedStyle(
                name,
                Font("Calibri", 10, bold=is_bold, color=colour),
                PatternFill("solid", fgColor=fill) if fill else PatternFill(),
                Border(side, side, line, line),
                Alignment(alignment, "center", wrap_text=is_boxed),
                number_format,
                hidden=True,
            )
            self.workbook.add_named_style(style)
            self._styles.add(name)
        return name

    def warn_of_alterations(self) -> None:
        for what, cells in self.altered.items():
            warn(f"In {counted(cells, 'cell')} of the workbook, {what}.", "export_limit")


class Sheet:
    """A column and its header are centred, but for those named in `left`."""

    def __init__(
        self,
        book: Book,
        title: str,
        header: Sequence[Any],
        left: Iterable[int] = (),
        is_wide: bool = True,
        least_width: int = 6,
    ) -> None:
        self._book, self._title, self._header = book, title, header
        self._left, self._is_wide = set(left), is_wide
        self._widths = [least_width] * len(header)
        self.parts: list[Any] = []
        self._rows = 0
        self._points = 0.0  # filled since the page began
        self._begin_part()

    def add(self, values: Sequence[Any]) -> None:
        cells = [value if isinstance(value, Cell) else Cell(value) for value in values]
        for pieces in zip_longest(*(self._pieces(cell.value) for cell in cells)):
            self._next_row()
            lines = [self._write(n, piece, cells[n].look) for n, piece in enumerate(pieces)]
            self._set_height(max(lines))

    def add_all(self, rows: Iterable[Sequence[Any]]) -> None:
        for row in rows:
            self.add(row)

    def add_title(self, text: str, look: str = "heading") -> None:
        """Across all columns. Merged cells are slow and hinder sorting, so only to wrap text."""
        for piece in self._pieces(text):
            self._next_row()
            lines = math.ceil(len(piece) / sum(self._widths))
            style = self._book.style(look, "left" if lines > 1 else _SPILLS, "@")
            for column in range(len(self._header), 0, -1):
                cell = self._sheet.cell(self._rows, column)
                cell.style = style
            cell.value, cell.data_type = piece, "s"
            if lines > 1:
                self._sheet.merge_cells(None, self._rows, 1, self._rows, len(self._header))
            self._set_height(lines)

    def add_gap(self) -> None:
        self._next_row()
        self._set_height(0.5)

    def keep_together(self, lines: float) -> None:
        """Begins a portrait page unless so many more lines fit on this one."""
        if self._points + lines * LINE_POINTS > PORTRAIT_POINTS:
            self.break_page()

    def break_page(self) -> None:
        if not self._points:
            return
        if len(self._sheet.row_breaks) >= MOST_BREAKS:
            self._begin_part()
        else:
            self._sheet.row_breaks.append(Break(id=self._rows))
            self._points = 0

    def _begin_part(self) -> None:
        # Not "Roster (2)", which is what Excel calls a user's own copy.
        title = f"{self._title}, part {len(self.parts) + 1}" if self.parts else self._title
        self._sheet = sheet = self._book.workbook.create_sheet(title)
        self.parts.append(sheet)
        sheet.page_setup.orientation = "landscape" if self._is_wide else "portrait"
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_margins = PageMargins(0.4, 0.4, 0.65, 0.65, 0.3, 0.3)
        sheet.oddHeader.left.text, sheet.oddFooter.right.text = "&A", "Page &P of &N"
        sheet.oddFooter.left.text = self._book.footer
        sheet.print_title_rows, sheet.freeze_panes = "1:1", "A2"
        for n, width in enumerate(self._widths, start=1):
            sheet.column_dimensions[get_column_letter(n)].width = width
        self._rows = 0
        self.add(
            [cell if isinstance(cell, Cell) else Cell(cell, "heading") for cell in self._header]
        )
        self._points = 0

    def _next_row(self) -> None:
        if self._rows == MOST_ROWS:
            self._begin_part()
        self._rows += 1

    def _set_height(self, lines: float) -> None:
        self._sheet.row_dimensions[self._rows].height = height = min(409, lines * LINE_POINTS)
        self._points += height

    def _pieces(self, value: Any) -> list[Any]:
        """What one cell cannot hold goes on in the cells below it."""
        if isinstance(value, list):
            text = self._cleaned(" ".join(map(str, value)))
            lines = re.findall(rf"(.{{1,{LONGEST_LIST}}}|\S+)(?: |$)", text) or [""]
            return [piece for line in lines for piece in self._pieces(line)]
        if isinstance(value, tuple):
            value = "\n".join(map(self._cleaned, filter(None, value)))
        elif isinstance(value, str):
            value = self._cleaned(value)
        else:
            return [value if type(value) is date else plain(value)]
        if len(value) > MOST_CHARACTERS:
            self._book.altered["the text is too long for Excel, and goes on in the cell below"] += 1
        return [value[n : n + MOST_CHARACTERS] for n in range(0, len(value) or 1, MOST_CHARACTERS)]

    def _cleaned(self, text: str) -> str:
        if (cleaned := printable(text)) != text:
            self._book.altered["control characters became spaces"] += 1
        return cleaned

    def _write(self, column: int, value: Any, look: str) -> int:
        """Gives the lines that the cell takes."""
        cell = self._sheet.cell(self._rows, column + 1, None if value == "" else value)
        text, number_format = "" if value is None else str(value), "General"
        if isinstance(value, str) and value:
            # Text stays text, even if it starts with = and even when the cell is edited.
            cell.data_type, number_format = "s", "@"
        elif isinstance(value, date):
            text, number_format = f"{value:%a %d %b %Y}", "ddd d mmm yyyy"
        alignment = "left" if column in self._left else "center"
        cell.style = self._book.style(look, alignment, number_format)
        lengths = [*map(len, text.split("\n"))]
        if (width := min(WIDEST_COLUMN, max(lengths) + 2)) > self._widths[column]:
            self._sheet.column_dimensions[cell.column_letter].width = self._widths[column] = width
        return sum(math.ceil(length / (WIDEST_COLUMN - 2)) or 1 for length in lengths)

"""Reads the visible sheets of an .xlsx workbook as rows of text."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from crewdb.errors import InputError
from crewdb.files.tables.cells import Row, Sheet, cell_text, numbered

_WIDEST_PADDING = 1000
_MERGE = re.compile(rb"""mergeCell\s[^>]*?ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)["']""")


class _Merge(NamedTuple):
    left: int  # columns count from 0
    right: int
    bottom: int


def read_workbook(path: Path) -> list[Sheet]:
    import openpyxl

    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            return [
                Sheet(
                    sheet.title,
                    _padded(numbered(str(path), _rows(sheet))),
                    f"workbook, sheet {sheet.title!r}",
                )
                for sheet in book.worksheets
                if sheet.sheet_state == "visible"
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of its zip and XML readers through
        raise InputError(f"{path}: the workbook is damaged: {error}.") from None


def _rows(sheet: Any) -> Iterator[list[str]]:
    """The text of merged cells stands in the first column of each of their rows."""
    with sheet._get_source() as source:
        merges = _merges_by_top_row(source)
    sheet.reset_dimensions()  # some programs state them wrongly
    reaching: list[tuple[_Merge, str]] = []
    for number, row in enumerate(sheet.iter_rows(), start=1):
        cells = [*map(_shown, row)]
        reaching = [entry for entry in reaching if entry[0].bottom >= number]
        reaching += [(m, Row(number, cells).cell(m.left)) for m in merges.get(number, ())]
        for merge, text in reaching:
            cells += [""] * (merge.left + 1 - len(cells))
            hidden = len(cells[merge.left + 1 : merge.right + 1])
            cells[merge.left : merge.right + 1] = [text] + [""] * hidden
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _merges_by_top_row(source: IO[bytes]) -> dict[int, set[_Merge]]:
    """openpyxl gives these only with a sheet loaded whole, in time that grows as their square."""
    from openpyxl.utils import column_index_from_string

    merges, text = defaultdict(set), b""
    while chunk := source.read(1 << 20):
        text = text[-200:] + chunk
        for first, top, last, bottom in _MERGE.findall(text):
            left, right = (column_index_from_string(name.decode()) - 1 for name in (first, last))
            merges[int(top)].add(_Merge(left, right, int(bottom)))
    return merges


def _padded(rows: list[Row]) -> list[Row]:
    """To one width, so that a column with no header is still a column."""
    width = min(max((len(row.cells) for row in rows), default=0), _WIDEST_PADDING)
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return rows


def _shown(cell: Any) -> str:
    """As it is shown, where the format adds zeros or a colon: 007, 5.30 or 05:30."""
    value = cell.value
    if value is None:
        return ""
    if type(value) in (int, float):
        layout = cell.number_format or ""
        if shown := re.fullmatch(r"(0+)(\.0+)?", layout):
            decimals = max(0, len(shown[2] or "") - 1)
            if round(value, decimals) == value:
                return f"{value:0{len(shown[0])}.{decimals}f}"
        elif re.fullmatch(r'[0#]0?(\\:|":"|:)00', layout) and value == int(value):
            return "{:02}:{:02}".format(*divmod(int(value), 100))
    return cell_text(value)

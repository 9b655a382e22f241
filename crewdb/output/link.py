"""Writes the roster as a depot pins it up, which is also how `import --format roster` reads it."""

from collections.abc import Iterator
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.clock import WEEKDAYS
from crewdb.output.sheets import Book, Cell, Sheet
from crewdb.output.views import as_text, write_rows
from crewdb.store.tables.shown import load_shown
from crewdb.support.atomic_write import atomic_write
from crewdb.support.overwrite_guard import FileKind, NameTakenError

REST = "REST"
_WEEKS = f"""
    SELECT base, cycle, week, list(coalesce(
        duty_name,
        CASE WHEN is_spare THEN concat_ws(' ', 'SPARE', sign_on || '-' || sign_off) END,
        '{REST}'
    ) ORDER BY day)
    FROM roster_days GROUP BY ALL ORDER BY cycle, week
"""


def write_link(connection: Connection, target: Path) -> Iterator[Path]:
    load_shown(connection).require("roster_id")
    if target.is_file() and target.stat().st_size:
        raise NameTakenError(
            f"{target} exists, and may be a depot's own link. "
            "Choose another name, or move that file away."
        )
    weeks = connection.execute(_WEEKS).fetchall()
    length = len(weeks[0][3]) if weeks else 7
    days = WEEKDAYS if length == 7 else [f"Day {day}" for day in range(1, length + 1)]
    rows = [["Base", "Cycle", "Week", *days], *([*head, *cells] for *head, cells in weeks)]
    is_needed = [any(week[0] for week in weeks), any(week[1] > 1 for week in weeks)]
    rows = [[cell for n, cell in enumerate(row) if n > 1 or is_needed[n]] for row in rows]
    # Nothing tells a link that crewdb wrote from a depot's own, so none is ever replaced.
    with atomic_write(target, FileKind("an empty file", lambda _: False)) as draft:
        if target.suffix.lower() == ".xlsx":
            book = Book("")
            sheet = Sheet(book, "Link", rows[0], is_wide=False, least_width=8)
            sheet.add_all(
                [Cell(c, "quiet" if c == REST else "plain") for c in row] for row in rows[1:]
            )
            book.workbook.save(draft)
        else:
            is_plain = all(str(cell).isascii() for row in rows for cell in row)
            write_rows(
                draft, ([*map(as_text, row)] for row in rows), "utf-8" if is_plain else "utf-8-sig"
            )
    yield target

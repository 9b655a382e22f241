"""Finds the table in a file: the right sheet, the header under any title, and the columns."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from crewdb.errors import InputError, suggestion
from crewdb.files.tables.cells import Row, Sheet
from crewdb.files.tables.formats import read_sheets
from crewdb.options import FileOptions
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key, listed

# The headers under which each field may appear, the most telling first.
Fields = Mapping[str, Sequence[str]]

HEADER_SEARCH_ROWS = 30
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|sum|count)\b.*|summe|gesamt|totale|合計|合计", re.IGNORECASE
)
# Narrower, as it is tried on full rows too, and Sum or Count may begin a person's name.
_PLAIN_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?totals?\b.*|(sum|count|summe|gesamt|totale|合計|合计) ?:?", re.IGNORECASE
)
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


@dataclass(frozen=True)
class Table:
    """Rows under a header. `columns` gives the position of each field that was recognised."""

    source: str
    read_as: str
    header: Row
    columns: dict[str, int]
    rows: list[Row]

    def cell(self, row: Row, field: str) -> str:
        position = self.columns.get(field, len(row.cells))
        return row.cells[position] if position < len(row.cells) else ""

    def identifier(self, row: Row, field: str) -> str:
        """Spreadsheets turn 701 into 701.0 in a column that has blanks."""
        text = self.cell(row, field)
        return re.sub(r"^(\d+)[.,]0+$", r"\1", text) if text.endswith("0") else text

    def place(self, row: Row, field: str) -> str:
        return f"row {row.number}, column {self.header.cells[self.columns[field]]!r}"

    def unused(self, headers: Sequence[str]) -> list[int]:
        """The positions of the columns with these headers that give no field."""
        keys = {*map(column_key, headers)}
        found = (n for n, header in enumerate(self.header.cells) if column_key(header) in keys)
        return [position for position in found if position not in self.columns.values()]

    def overflow(self, row: Row) -> str | None:
        """The fault of a row with more cells than the header."""
        if not any(row.cells[(width := len(self.header.cells)) :]):
            return None
        return (
            f"row {row.number} has {len(row.cells)} cells but the header has {width}. "
            "Put quotes around a cell that holds the separator."
        )

    def warn_of_unused(self, also_used: Collection[int] = (), advice: str = "") -> None:
        used = {*self.columns.values(), *also_used}
        unused = [
            repr(header) if header else f"column {position + 1} (no header)"
            for position, header in enumerate(self.header.cells)
            if position not in used and (header or any(row.cell(position) for row in self.rows))
        ]
        if unused:
            warn(
                f"{self.source}: columns that were not used: {', '.join(unused)}.{advice}",
                "input_unused",
            )

    def require(self, fields: Fields, required: Sequence[str], can_map: bool = True) -> None:
        if missing := [field for field in required if field not in self.columns]:
            wanted = "; ".join(f"{f.replace('_', ' ')} (head it {fields[f][0]!r})" for f in missing)
            advice = f" Or map one with --column {missing[0]}=HEADER." if can_map else ""
            raise InputError(
                f"{self.source}: row {self.header.number}: no column for {wanted}.{advice} Found: "
                f"{listed(filter(None, self.header.cells), 30)}."
            )


def read_table(
    path: Path,
    fields: Fields,
    required: Sequence[str],
    options: FileOptions | None = None,
    full_totals: bool = False,
) -> Table:
    """A row of totals is mostly empty, unless `full_totals`: then its first word is enough."""
    sheets = chosen_sheets(path, options or FileOptions())
    table = find_table(path, sheets, fields, required, options, full_totals)
    for row in table.rows:
        if overflow := table.overflow(row):
            raise InputError(f"{table.source}: {overflow}")
    return table


def find_table(
    path: Path,
    sheets: list[Sheet],
    fields: Fields,
    required: Sequence[str],
    options: FileOptions | None,
    full_totals: bool = False,
) -> Table:
    """The caller looks for rows that overflow. A command that takes no `options` suggests none."""
    has_options, options = options is not None, options or FileOptions()
    for field in options.columns.keys() - fields.keys():
        raise InputError(
            f"--column: {field} is not a field.{suggestion(field, fields)} The fields are: "
            f"{', '.join(fields)}."
        )
    fields = {field: [header] for field, header in options.columns.items()} | {
        f: h for f, h in fields.items() if f not in options.columns
    }
    found = [(sheet, *best_header(sheet, fields)) for sheet in sheets]
    fullest = max(len(columns) for _, _, columns in found)
    fitting = [
        entry
        for entry in found
        if entry[2].keys() >= set(required)
        and len(entry[2]) >= min(fullest, len(required) or fullest)
    ]
    if len(fitting) > 1:
        raise InputError(
            f"{path}: the sheets {listed(repr(s.name) for s, _, _ in fitting)} could each be the "
            f"table. {'Choose one with --sheet' if has_options else 'Keep only one of them'}."
        )
    sheet, top, columns = fitting[0] if fitting else max(found, key=lambda entry: len(entry[2]))
    source = f"{path}, sheet {sheet.name!r}" if sheet.name else str(path)
    table = Table(source, sheet.read_as, top, columns, [])
    table.require(fields, [*options.columns, *required], has_options)
    keys = [column_key(cell) for cell in top.cells]
    for position in columns.values():
        if keys.count(keys[position]) > 1:
            raise InputError(
                f"{source}: row {top.number}: two columns are headed {top.cells[position]!r}."
            )
    table.rows.extend(_body(table, sheet.rows[sheet.rows.index(top) + 1 :], full_totals))
    return table


def chosen_sheets(path: Path, options: FileOptions) -> list[Sheet]:
    sheets = read_sheets(path, options.encoding)
    if options.sheet is not None:
        names = [sheet.name or "" for sheet in sheets]
        known = {name.casefold().strip() for name in names}
        is_one = options.sheet.casefold().strip() in known
        wanted = [
            name.strip() for name in ([options.sheet] if is_one else options.sheet.split(","))
        ]
        for name in (name for name in wanted if name.casefold() not in known):
            raise InputError(
                f"{path}: there is no sheet {name!r}. Its sheets: "
                f"{listed(filter(None, names)) or 'none'}."
            )
        keys = {name.casefold() for name in wanted}
        sheets = [sheet for sheet in sheets if (sheet.name or "").casefold().strip() in keys]
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise InputError(f"{path}: the file is empty.")
    return sheets


def best_header(sheet: Sheet, fields: Fields) -> tuple[Row, dict[str, int]]:
    matches = ((row, _match(row.cells, fields)) for row in sheet.rows[:HEADER_SEARCH_ROWS])
    return max(matches, key=lambda match: len(match[1]))


def _match(cells: list[str], fields: Fields) -> dict[str, int]:
    keys = {column_key(_UNIT.sub("", cell)): n for n, cell in enumerate(cells)}
    keys |= {column_key(cell): n for n, cell in enumerate(cells)}
    columns: dict[str, int] = {}
    for field, headers in fields.items():
        positions = (keys[key] for key in map(column_key, headers) if key in keys)
        if (
            position := next((n for n in positions if n not in columns.values()), None)
        ) is not None:
            columns[field] = position
    return columns


def _body(table: Table, rows: list[Row], full_totals: bool) -> list[Row]:
    """Leaves out repeated headers, totals and notes, and says so of the last two."""
    width, body, skipped = len(table.header.cells), [], []
    for row in rows:
        if row.cells == table.header.cells:
            continue
        filled = [cell for cell in row.cells if cell]
        is_sparse = 2 * len(filled) <= width + 1 and width > 2
        if full_totals:
            is_total = _PLAIN_TOTAL.fullmatch(filled[0])
        else:
            is_total = _TOTAL.fullmatch(filled[0]) if is_sparse else None
        if is_total or (is_sparse and _is_note(filled)):
            skipped.append(f"{row.number} ({filled[0][:30]!r})")
            continue
        body.append(row)
    if skipped:
        warn(
            f"{table.source}: read as totals or notes, and left out: row {listed(skipped, 6)}.",
            "input_unused",
        )
    return body


def _is_note(filled: list[str]) -> bool:
    is_text = len(filled) == 1 and (filled[0].count(" ") > 1 or filled[0].startswith("#"))
    return is_text or all(set(cell) <= set("-=_`") for cell in filled)

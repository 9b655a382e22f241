"""Reads a file of any supported format as sheets of rows. The content decides, not the name."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from crewdb.errors import InputError
from crewdb.files.tables import cells
from crewdb.files.tables.cells import Sheet, cell_text, numbered, tidy, too_many_rows
from crewdb.files.tables.workbook import read_workbook
from crewdb.files.text import decode_text, read_bytes

MOST_UNPACKED_BYTES = 4 << 30
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SAMPLE_LINES = 60


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    start = read_bytes(path, 8)
    if start.startswith(b"PAR1"):
        return [_parquet(path)]
    if start.startswith(b"PK\x03\x04"):
        return _workbook(path)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path}: this is an old or a protected workbook. Save it as .xlsx or CSV."
        )
    return [_delimited(path, encoding)]


def open_archive(path: Path) -> zipfile.ZipFile:
    """Refuses one that would unpack to too much. The zip reader enforces the stated sizes."""
    read_bytes(path, 0)
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{path}: the archive is damaged or cut short: {error}.") from None
    if (size := sum(entry.file_size for entry in archive.infolist())) > MOST_UNPACKED_BYTES:
        archive.close()
        raise InputError(
            f"{path}: it unpacks to {size >> 20:,} MB, "
            f"and the limit is {MOST_UNPACKED_BYTES >> 20:,} MB."
        )
    return archive


def _delimited(path: Path, encoding: str | None) -> Sheet:
    raw = read_bytes(path)
    if raw.count(b"\n") > cells.MOST_ROWS:
        raise too_many_rows(str(path))
    text, encoding = decode_text(raw, str(path), encoding)
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text, candidate))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)

    def rows() -> Iterator[list[str]]:
        line = 0
        try:
            for row in reader:
                # A quote that is never closed would silently swallow the rows after it.
                if reader.line_num > line + 1 and any(
                    part.count(delimiter) >= 3 for cell in row for part in cell.splitlines()[1:]
                ):
                    raise csv.Error("the cell runs on into the next row")
                line = reader.line_num
                yield [*map(tidy, row)]
        except csv.Error as error:
            raise InputError(f"{path}: row {line + 1}: a quote is left open ({error}).") from None

    return Sheet(
        None,
        numbered(str(path), rows()),
        f"{encoding} text, {_DELIMITERS.get(delimiter, delimiter)}",
    )


def _fit(text: str, delimiter: str) -> int:
    """How many cells lie in the rows of the commonest width, if there is more than one a row."""
    sample = re.sub(r'"[^"]*"', "", text[:100_000]).splitlines()[:_SAMPLE_LINES]
    widths = Counter(line.count(delimiter) for line in sample)
    return max((width * lines**2 for width, lines in widths.items()), default=0)


def _workbook(path: Path) -> list[Sheet]:
    with open_archive(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{path}: this archive is not an .xlsx workbook. Save the table as .xlsx or CSV."
            )
    return read_workbook(path)


def _parquet(path: Path) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(path)
        groups = (file.metadata.row_group(n) for n in range(file.num_row_groups))
        if sum(group.total_byte_size for group in groups) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"{path}: it unpacks to more than {MOST_UNPACKED_BYTES >> 20:,} MB, "
                "which is the limit."
            )
        if file.metadata.num_rows > cells.MOST_ROWS:
            raise too_many_rows(str(path))
        table = file.read()
        columns = [[*map(cell_text, column.to_pylist())] for column in table.columns]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path}: the Parquet file is damaged: {error}") from None
    rows = [[*map(tidy, table.column_names)], *map(list, zip(*columns, strict=True))]
    return Sheet(None, numbered(str(path), rows), "Parquet")

"""Loads the files of a GTFS feed, from a zip or a folder, as tables of text."""

import codecs
import csv
import io
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.files.gtfs.archives import ReadFile, feed_files
from crewdb.files.tables.formats import open_archive
from crewdb.files.text import decode_text, read_bytes
from crewdb.options import ImportOptions

MOST_STOP_TIMES = 30_000_000
# Each file's required fields, and its optional ones that are used.
FILES = {
    "stops": ("stop_id", "stop_name parent_station stop_lat stop_lon location_type"),
    "trips": ("trip_id route_id service_id", "block_id direction_id trip_short_name"),
    "stop_times": (
        "trip_id stop_id stop_sequence",
        "arrival_time departure_time pickup_type drop_off_type timepoint shape_dist_traveled",
    ),
    "routes": ("route_id", "route_short_name route_long_name route_type agency_id"),
    "calendar": (
        "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date",
        "",
    ),
    "calendar_dates": ("service_id date exception_type", ""),
    "frequencies": ("trip_id start_time end_time headway_secs", ""),
    "transfers": ("", "from_stop_id to_stop_id from_trip_id to_trip_id transfer_type"),
    "agency": ("", "agency_timezone"),
}
_REQUIRED_FILES = ("stops", "trips", "stop_times")


def is_feed(path: Path) -> bool:
    if path.is_dir():
        return True
    if not read_bytes(path, 4).startswith(b"PK\x03\x04"):
        return False
    with open_archive(path) as archive:
        return not {"xl/workbook.xml", "mimetype"} & set(archive.namelist())


def load_feed(connection: Connection, path: Path, options: ImportOptions) -> None:
    with feed_files(path, options.feed) as read:
        _load_tables(connection, path, read, options.encoding)


def _load_tables(connection: Connection, path: Path, read: ReadFile, encoding: str | None) -> None:
    """Each table gets a column `source_row`, and NULL for an empty cell or a missing field."""
    for name, (required, optional) in FILES.items():
        raw, source = read(f"{name}.txt"), f"{path}, {name}.txt"
        if raw is None and name in _REQUIRED_FILES:
            raise InputError(
                f"{path}: this is not a GTFS feed, as it has no {name}.txt."
                " If it holds a table, give that file."
            )
        fields = [*required.split(), *optional.split()]
        has_text = raw and raw.removeprefix(codecs.BOM_UTF8).strip()
        table = (
            _parse(raw, source, encoding, required.split(), fields) if raw and has_text else None
        )
        empty = pa.table({field: pa.array([], pa.string()) for field in fields})
        connection.register("given", empty if table is None else table)
        cells = ", ".join(f"nullif(trim({field}), '') AS {field}" for field in fields)
        connection.execute(
            f"CREATE TABLE {name} AS SELECT {cells}, row_number() OVER () + 1 AS source_row "
            "FROM given"
        )
        connection.execute(f"DELETE FROM {name} WHERE coalesce({', '.join(fields)}) IS NULL")
    # Merged feeds may give a stop twice over, which leaves nothing in doubt.
    connection.execute(
        "CREATE OR REPLACE TABLE stops AS "
        "SELECT * EXCLUDE (source_row), min(source_row) AS source_row FROM stops GROUP BY ALL"
    )


def _parse(
    raw: bytes, source: str, encoding: str | None, required: list[str], fields: list[str]
) -> pa.Table:
    if raw.count(b"\n") > MOST_STOP_TIMES:
        raise InputError(
            f"{source}: there are more than {MOST_STOP_TIMES:,} rows, which is the limit."
        )
    if encoding or not raw.isascii() or b"\0" in raw[:100]:
        raw = decode_text(raw, source, encoding).text.encode()
    raw = raw.lstrip()
    first_line = raw[:100_000].decode(errors="ignore").splitlines()[0]
    header = [name.strip(' "').lower() for name in next(csv.reader([first_line]), [])]
    if missing := [field for field in required if field not in header]:
        raise InputError(f"{source}: row 1: there is no column {', '.join(missing)}.")
    if b', "' not in raw[:100_000]:  # a quote after a space would be read as part of the cell
        with suppress(pa.ArrowInvalid):
            return _read_csv(raw, header, fields)
    raw = _with_even_rows(raw, source, len(header))
    try:
        return _read_csv(raw, header, fields)
    except pa.ArrowInvalid as error:
        raise InputError(f"{source}: {str(error).replace('Row #', 'row ')}") from None


def _read_csv(raw: bytes, header: list[str], fields: list[str]) -> pa.Table:
    return pyarrow.csv.read_csv(
        io.BytesIO(raw + b"\n"),
        pyarrow.csv.ReadOptions(column_names=header, skip_rows=1, use_threads=False),
        pyarrow.csv.ParseOptions(newlines_in_values=True),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(fields, pa.string()),
            include_columns=fields,
            include_missing_columns=True,
        ),
    )


def _with_even_rows(raw: bytes, source: str, width: int) -> bytes:
    """Short rows get empty cells, and long ones lose theirs."""
    even, number = io.StringIO(), 0
    writer = csv.writer(even)
    lines = io.TextIOWrapper(io.BytesIO(raw.rstrip(b"\x1a\r\n")), "utf-8", newline="")
    try:
        for number, cells in enumerate(csv.reader(lines, skipinitialspace=True), 1):
            if len(cells) > width and any(map(str.strip, cells[width:])):
                raise InputError(
                    f"{source}: row {number}: there are {len(cells)} cells under {width} headers. "
                    "A cell with a comma needs quotes."
                )
            # An open quote swallows the rows after it, which would be lost unseen.
            if len(cells) < width and "\n" in "".join(cells):
                raise InputError(f"{source}: row {number}: a quote is not closed.")
            writer.writerow((cells + [""] * width)[:width])
    except csv.Error:
        raise InputError(f"{source}: row {number + 1}: a quote is not closed.") from None
    return even.getvalue().encode()

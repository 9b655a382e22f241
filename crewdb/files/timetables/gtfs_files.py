"""Loads the files of a GTFS feed, from a zip or a folder, as tables of text."""

import codecs
import csv
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

import pyarrow as pa
import pyarrow.csv
from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.files.tables.formats import open_archive
from crewdb.files.text import decode_text, read_bytes

MOST_STOP_TIMES = 30_000_000
# Each file's required fields, and its optional ones that are used.
FILES = {
    "stops": ("stop_id", "stop_name parent_station stop_lat stop_lon"),
    "trips": ("trip_id route_id service_id", "block_id direction_id trip_short_name"),
    "stop_times": ("trip_id stop_id stop_sequence", "arrival_time departure_time"),
    "routes": ("route_id", "route_short_name route_long_name"),
    "calendar": (
        "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date",
        "",
    ),
    "calendar_dates": ("service_id date exception_type", ""),
    "frequencies": ("trip_id start_time end_time headway_secs", ""),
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


def load_feed(connection: Connection, path: Path, encoding: str | None) -> None:
    """Each table gets a column `source_row`, and NULL for an empty cell or a missing field."""
    for name, (required, optional) in FILES.items():
        raw, source = _read_file(path, f"{name}.txt"), f"{path}, {name}.txt"
        if raw is None and name in _REQUIRED_FILES:
            raise InputError(f"{path}: this is not a GTFS feed, as it has no {name}.txt.")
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


def _read_file(path: Path, name: str) -> bytes | None:
    if path.is_dir():
        return read_bytes(path / name) if (path / name).exists() else None
    with open_archive(path) as archive:
        # The files may lie in a folder, with a Mac's own notes beside them.
        entries = sorted(
            (
                e
                for e in archive.namelist()
                if PurePosixPath(e).name == name and "__MACOSX" not in e
            ),
            key=len,
        )
        try:
            return archive.read(entries[0]) if entries else None
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise InputError(f"{path}: {name} cannot be unpacked: {error}.") from None


def _parse(
    raw: bytes, source: str, encoding: str | None, required: list[str], fields: list[str]
) -> pa.Table:
    if raw.count(b"\n") > MOST_STOP_TIMES:
        raise InputError(
            f"{source}: there are more than {MOST_STOP_TIMES:,} rows, which is the limit."
        )
    if encoding or not raw.isascii() or b"\0" in raw[:100]:
        raw = decode_text(raw, source, encoding).text.encode()
    first_line = raw[:100_000].decode(errors="ignore").splitlines()[0]
    header = [name.strip().lower() for name in next(csv.reader([first_line]), [])]
    if missing := [field for field in required if field not in header]:
        raise InputError(f"{source}: row 1: there is no column {', '.join(missing)}.")
    try:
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
    except pa.ArrowInvalid as error:
        raise InputError(f"{source}: {str(error).replace('Row #', 'row ')}") from None

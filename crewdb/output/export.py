"""Writes the current state in the formats that planners and their other tools use."""

from importlib import import_module
from pathlib import Path

from crewdb.errors import InputError
from crewdb.store.connection import reading, require_other_file

# Each format's module and function, which take a connection and a file or folder.
_WRITERS = {
    "xlsx": ("workbook", "write_workbook"),
    "json": ("views", "write_json"),
    "graphml": ("graphml", "write_graphml"),
    "csv": ("views", "write_csv"),
    "parquet": ("views", "write_parquet"),
    "tods": ("tods", "write_tods"),
    "ics": ("calendars", "write_calendars"),
}
FORMATS = tuple(_WRITERS)
ONE_FILE = ("xlsx", "json", "graphml")


def export(database: Path, target: Path, format_: str | None) -> list[Path]:
    format_ = (format_ or target.suffix.lstrip(".") or "csv").lower()
    if format_ not in _WRITERS:
        raise InputError(
            f"There is no format {format_!r}. Choose with --format: {', '.join(FORMATS)}."
        )
    require_other_file(target, database)
    if format_ in ONE_FILE and (target.is_dir() or not target.suffix):
        target /= f"plan.{format_}"
    module, function = _WRITERS[format_]
    write = getattr(import_module(f"crewdb.output.{module}"), function)
    with reading(database) as connection:
        return list(write(connection, target))

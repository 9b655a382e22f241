"""Writes the current state in the formats that planners and their other tools use."""

import tempfile
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.store.connection import require_other_file
from crewdb.store.issues import issuing
from crewdb.store.viewpoints import Viewpoint

# Each format's module and function, which take a connection and a file or folder.
_WRITERS = {
    "xlsx": ("workbook", "write_workbook"),
    "json": ("views", "write_json"),
    "graphml": ("graphml", "write_graphml"),
    "csv": ("views", "write_csv"),
    "parquet": ("views", "write_parquet"),
    "tods": ("tods.feed", "write_tods"),
    "ics": ("ics.calendars", "write_calendars"),
    "roster": ("link", "write_link"),
}
FORMATS = tuple(_WRITERS)
ONE_FILE = ("xlsx", "json", "graphml")


def report(view: Viewpoint, target: Path, is_issue: bool, dry_run: bool) -> Path:
    from crewdb.output.report import write_report

    require_other_file(target, view.database)
    return _write(view, write_report, target, is_issue, dry_run)[0]


def export(
    view: Viewpoint, target: Path, format_: str | None, is_issue: bool, dry_run: bool
) -> list[Path]:
    format_ = (format_ or target.suffix.lstrip(".") or "csv").lower()
    if format_ not in _WRITERS:
        raise InputError(
            f"There is no format {format_!r}. Choose with --format: {', '.join(FORMATS)}."
        )
    require_other_file(target, view.database)
    if format_ in ONE_FILE and (target.is_dir() or not target.suffix):
        target /= f"plan.{format_}"
    if format_ == "roster" and (target.is_dir() or not target.suffix):
        target /= "link.csv"
    module, function = _WRITERS[format_]
    write = getattr(import_module(f"crewdb.output.{module}"), function)
    return _write(view, write, target, is_issue, dry_run)


def _write(
    view: Viewpoint,
    write: Callable[[Connection, Path], Iterable[Path]],
    target: Path,
    is_issue: bool,
    dry_run: bool,
) -> list[Path]:
    """A dry run writes to a folder that is thrown away, and names the files as they would be."""
    with issuing(view, is_issue, dry_run) as seen, seen.reading() as connection:
        if not dry_run:
            return [*write(connection, target)]
        with tempfile.TemporaryDirectory() as folder:
            stand_in = Path(folder, target.name or "export")
            return [target / file.relative_to(stand_in) for file in write(connection, stand_in)]

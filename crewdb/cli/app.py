"""The application, and the options that its commands share."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crewdb.errors import InputError
from crewdb.support.feedback import log
from crewdb.version import __version__

if TYPE_CHECKING:
    from crewdb.database import Database

FALLS_SHORT = 3

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

Db = Annotated[
    Path | None,
    typer.Option("--db", metavar="PATH", help="The database; else $CREWDB_DB, else crew.duckdb."),
]
Json = Annotated[bool, typer.Option("--json", help="Print a summary for scripts.")]
Force = Annotated[bool, typer.Option("--force", help="Run even if the inputs have not changed.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random choices.")]
RulesOption = Annotated[
    str | None,
    typer.Option(
        "--rules", metavar="PRESET|FILE", help="The rule book; else the one that was last used."
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. Lists are comma-separated."),
]


def _say_so_at_the_end(context: typer.Context, is_dry_run: bool) -> bool:
    """On standard error, so that the output is that of the real run."""
    if is_dry_run:
        context.call_on_close(lambda: log.info("This was a dry run, so nothing was stored."))
    return is_dry_run


DryRun = Annotated[
    bool,
    typer.Option(
        "--dry-run", callback=_say_so_at_the_end, help="Show what would happen, and store nothing."
    ),
]

_database_before_command: Path | None = None


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"crewdb {__version__}")
        raise typer.Exit


@app.callback()
def crewdb(
    db: Db = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Plan railway and metro crews from a timetable, and query the result with SQL.

    Start with `crewdb demo`. Exit codes: 0 success; 2 bad input; 3 a result that falls short, with
    services uncovered or a rule broken; 1 anything else.
    """
    global _database_before_command
    _database_before_command = db


def database(path: Path | None) -> Database:
    from crewdb.database import Database
    from crewdb.store.connection import require_database_name

    chosen = Database(path or _database_before_command)
    require_database_name(chosen.path)
    return chosen


def piped_text(what: str) -> str:
    """Read as bytes: Windows would decode in its local code page, and PowerShell writes UTF-16."""
    from crewdb.files.text import decode_text

    if not hasattr(sys.stdin, "buffer"):
        return sys.stdin.read() if sys.stdin else ""
    raw = sys.stdin.buffer.read()
    try:
        # No code page is guessed, as a wrong guess would change what the SQL means.
        return decode_text(raw, "standard input", None if b"\0" in raw else "utf-8").text
    except InputError:
        raise InputError(f"{what} on standard input is not UTF-8 or UTF-16 text.") from None


def comma_lists(given: list[str] | None) -> list[str]:
    """The names from an option that may be repeated, each time with several."""
    return [name.strip() for names in given or () for name in names.split(",")]


def key_values(pairs: list[str] | None, option: str = "--set") -> dict[str, str]:
    values = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{option} takes KEY=VALUE, but got {pair!r}.")
        values[key.strip()] = value.strip()
    return values

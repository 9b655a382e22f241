"""The commands that take a change back, and make it again."""

import typer

from crewdb.cli.app import FALLS_SHORT, Db, DryRun, Json, database
from crewdb.cli.calendar_options import RewritePast
from crewdb.cli.row_formats import print_json
from crewdb.cli.summaries import line, print_dates
from crewdb.output.values import printable
from crewdb.results import UndoSummary


def undo(
    rewrite_past: RewritePast = False, dry_run: DryRun = False, db: Db = None, json: Json = False
) -> None:
    """Take back the latest change, from today on. Repeat it to go further back.

    Example: crewdb undo
    """
    _finish(database(db).undo(rewrite_past=rewrite_past, dry_run=dry_run), "Undone", json)


def redo(
    rewrite_past: RewritePast = False, dry_run: DryRun = False, db: Db = None, json: Json = False
) -> None:
    """Make the change that was last undone again.

    Example: crewdb redo
    """
    _finish(database(db).redo(rewrite_past=rewrite_past, dry_run=dry_run), "Redone", json)


def _finish(summary: UndoSummary, done: str, json: bool) -> None:
    subject = f"revision {summary.revision}: {printable(summary.command)}"
    if json:
        print_json(summary)
    elif summary.effect is None:
        print(*(f"BROKEN {fault}" for fault in summary.faults), sep="\n")
        print(f"Not {done.lower()}: {subject}")
        print("The days that would come back do not fit those that have been worked since.")
    else:
        line(done, subject)
        line("Effect", printable(summary.effect))
        if summary.dates:
            print_dates(summary.dates)
    is_short = summary.effect is None or (summary.dates and summary.dates.open_duties)
    raise typer.Exit(FALLS_SHORT if is_short else 0)

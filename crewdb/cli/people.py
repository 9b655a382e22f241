"""The `staff` commands: the planner's own choices for people."""

from datetime import datetime
from typing import Annotated

import typer

from crewdb.cli.app import FALLS_SHORT, Db, DryRun, Json, database
from crewdb.cli.calendar_options import DATE_FORMATS, RewritePast, Since, change_options
from crewdb.cli.row_formats import print_json, print_table
from crewdb.cli.summaries import print_dates
from crewdb.results import StaffChangeSummary

staff_app = typer.Typer(
    rich_markup_mode=None, no_args_is_help=True, help="Choose who works which line, or which duty."
)
Who = Annotated[str, typer.Argument(metavar="PERSON", help="An id or a name.")]
DutyName = Annotated[str, typer.Argument(metavar="DUTY")]
Day = Annotated[datetime, typer.Argument(formats=DATE_FORMATS, metavar="DATE")]


@staff_app.command()
def give(
    person: Who,
    duty: DutyName,
    day: Day,
    rewrite_past: RewritePast = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Give someone a duty on a date, if that is legal.

    Example: crewdb staff give 014 7 2027-01-12
    """
    _finish(
        database(db).give_duty(
            person, duty, day.date(), rewrite_past=rewrite_past, dry_run=dry_run
        ),
        json,
    )


@staff_app.command()
def take(
    person: Who,
    day: Day,
    cover: Annotated[
        str | None, typer.Option(metavar="PERSON", help="Who takes the duty; else a spare person.")
    ] = None,
    rewrite_past: RewritePast = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Take someone's duty away on a date, so that they rest.

    Example: crewdb staff take 003 2027-01-12 --cover 015
    """
    summary = database(db).take_duty(
        person, day.date(), cover, rewrite_past=rewrite_past, dry_run=dry_run
    )
    _finish(summary, json)


@staff_app.command()
def swap(
    person: Who,
    other: Who,
    days: Annotated[list[datetime], typer.Argument(formats=DATE_FORMATS, metavar="DATE...")],
    rewrite_past: RewritePast = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Swap two people's days, if that is legal.

    Example: crewdb staff swap 003 008 2027-01-12 2027-01-14
    """
    dates = [day.date() for day in days]
    _finish(
        database(db).swap_days(person, other, dates, rewrite_past=rewrite_past, dry_run=dry_run),
        json,
    )


@staff_app.command()
def cover(duty: DutyName, day: Day, db: Db = None, json: Json = False) -> None:
    """List who is free to take a duty on a date, and why the others may not.

    Example: crewdb staff cover 7 2027-01-12
    """
    result = database(db).who_can_cover(duty, day.date())
    print_json(result.dicts()) if json else print_table(result.columns, result.rows)


@staff_app.command()
def pin(
    person: Who,
    line: Annotated[int, typer.Argument(metavar="LINE", help="From `crewdb query lines`.")],
    since: Since = None,
    rewrite_past: RewritePast = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Put someone on a line of the roster, and keep them there.

    Example: crewdb staff pin 014 5 --from 2027-01-18
    """
    _finish(
        database(db).pin(person, line, change_options(None, since, rewrite_past), dry_run=dry_run),
        json,
    )


@staff_app.command()
def unpin(person: Who, dry_run: DryRun = False, db: Db = None, json: Json = False) -> None:
    """Let a later roster move someone off their line again.

    Example: crewdb staff unpin 014
    """
    _finish(database(db).pin(person, None, dry_run=dry_run), json)


def _finish(summary: StaffChangeSummary, json: bool) -> None:
    if json:
        print_json(summary)
    elif summary.dates:
        print_dates(summary.dates)
    else:
        print(*(f"BROKEN {fault}" for fault in summary.faults), sep="\n")
        print("The change is not legal, so nothing was stored.")
    raise typer.Exit(FALLS_SHORT if not summary.dates or summary.dates.open_duties else 0)

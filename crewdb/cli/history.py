"""The commands that look back at earlier plans."""

from typing import Annotated

import typer

from crewdb.cli.app import (
    FALLS_SHORT,
    Db,
    DryRun,
    Json,
    database,
)
from crewdb.cli.calendar_options import ForDay, ForDayType, RewritePast, Since, change_options
from crewdb.cli.row_formats import print_json, print_records, print_table
from crewdb.cli.summaries import (
    print_changes,
    print_in_force,
    print_plan,
)
from crewdb.errors import InputError
from crewdb.output.values import figures
from crewdb.support.wording import counted


def diff(
    old: Annotated[str | None, typer.Argument(metavar="[OLD]", help="Else the one before.")] = None,
    new: Annotated[
        str | None, typer.Argument(metavar="[NEW]", help="Else the current one.")
    ] = None,
    timetables: Annotated[
        bool, typer.Option("--timetables", help="OLD and NEW are timetables, not plans.")
    ] = False,
    day: ForDay = None,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Compare two plans or the plans of two days, or two timetables.

    Example: crewdb diff 1 2
    """
    target = database(db)
    if timetables or (old is None and not day and not target.sql("FROM plans OFFSET 1").rows):
        if not all(number is None or number.isdecimal() for number in (old, new)):
            raise InputError("Timetables go by number. The view `timetables` lists them.")
        summary = target.diff_timetables(
            int(old) if old else None, int(new) if new else None, dry_run=dry_run
        )
    else:
        summary = target.diff(old, new, day=day, dry_run=dry_run)
    if json:
        print_json(figures(summary) | summary.tables)
        return
    for rows in filter(None, summary.tables.values()):
        print_records(rows)
        print()
    print_changes(summary)


def history(db: Db = None, json: Json = False) -> None:
    """List the stored plans.

    Example: crewdb history
    """
    plans = database(db).query("history")
    print_json(plans.dicts()) if json else print_table(plans.columns, plans.rows)


def restore(
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A plan's number or name.")],
    day_type: ForDayType = None,
    since: Since = None,
    rewrite_past: RewritePast = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Put an earlier plan in force again, with its timetable, rules and roster.

    Example: crewdb restore 1
    """
    summary = database(db).restore(
        plan, change_options(day_type, since, rewrite_past), dry_run=dry_run
    )
    if json:
        print_json(summary)
    else:
        print_plan(summary)
        if summary.roster:
            print_in_force(summary.roster)
    raise typer.Exit(FALLS_SHORT if summary.roster and summary.roster.leaves_work_open else 0)


def prune(
    keep: Annotated[int, typer.Option(metavar="N", help="Old pools to keep.")] = 0,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Delete old pools of duties. Plans, rosters and timetables are kept.

    Example: crewdb prune --keep 1
    """
    pruned = database(db).prune(keep, dry_run=dry_run)
    print_json({"pruned": pruned}) if json else print(f"Pruned {counted(pruned, 'pool')}.")

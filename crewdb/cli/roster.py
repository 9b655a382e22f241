"""The `roster` command, and the grid that it prints."""

from __future__ import annotations

from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from crewdb.cli.app import (
    FALLS_SHORT,
    Db,
    DryRun,
    Json,
    RulesOption,
    Seed,
    Set,
    database,
    key_values,
)
from crewdb.cli.calendar_options import (
    Improve,
    RewritePast,
    Since,
    StaffFile,
    Until,
    as_date,
    date_option,
)
from crewdb.cli.row_formats import print_json, print_records, print_table
from crewdb.cli.summaries import print_in_force
from crewdb.model.clock import WEEKDAYS
from crewdb.options import DEFAULT_DATED_DAYS, DEFAULT_ROSTER_SECONDS, RosterOptions
from crewdb.results import RosterSummary
from crewdb.support.wording import counted, listed

REASONS_SHOWN = 8


def roster(
    context: typer.Context,
    rules: RulesOption = None,
    set_: Set = None,
    on: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DAYS=PLAN", help="A day type, a plan or none, for weekdays or dates."
        ),
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="DUTY=DAYS", help="Run a duty on these days only.")
    ] = None,
    staff: StaffFile = None,
    leave: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Absences, in a file of their own.")
    ] = None,
    start: Annotated[datetime | None, date_option(help="First date to assign.")] = None,
    days: Annotated[
        int, typer.Option(metavar="N", help="Dates to assign; else as many as last time.")
    ] = int(DEFAULT_DATED_DAYS),
    until: Until = None,
    withdraw_before: Annotated[
        datetime | None, date_option(help="Take back the dates before this one.")
    ] = None,
    day_type: Annotated[
        str | None, typer.Option("--for", metavar="DAY-TYPE", help="The day type of a new plan.")
    ] = None,
    since: Since = None,
    rewrite_past: RewritePast = False,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Keep rests when its clocks go forward.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="Stop improving after this long.")
    ] = DEFAULT_ROSTER_SECONDS,
    seed: Seed = 0,
    method: Annotated[
        str,
        typer.Option(
            metavar="optimise|three-pass", help="The optimiser, or a published heuristic."
        ),
    ] = "optimise",
    force: Annotated[
        bool, typer.Option("--force", help="Roster afresh, though many people's dates will change.")
    ] = False,
    improve: Improve = 0,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Put the plan in force: link its duties into cycles, and put people on dates.

    The week, the staff and the dates are remembered until they are changed.

    Example: crewdb roster --on sun=sunday --staff staff.csv --start 2027-01-04
    """
    source = context.get_parameter_source("days")
    options = RosterOptions(
        on={
            days: None if plan == "none" else plan for days, plan in key_values(on, "--on").items()
        },
        only=key_values(only, "--only"),
        staff=staff,
        leave=leave,
        start=as_date(start),
        days=DEFAULT_DATED_DAYS if source and source.name == "DEFAULT" else days,
        until=as_date(until),
        withdraw_before=as_date(withdraw_before),
        day_type=day_type,
        since=as_date(since),
        rewrite_past=rewrite_past,
        timezone=timezone,
        time_limit=time_limit,
        seed=seed,
        method=method,
        improve=improve,
    )
    summary = database(db).roster(rules, key_values(set_), options, force=force, dry_run=dry_run)
    if json:
        print_json(summary)
    else:
        # Someone who enters a day of leave wants to see what changed, not the grid again.
        if not (summary.reused and summary.dates and summary.dates.changed_days):
            print_grid(summary)
            print_roster_details(summary)
            print()
        print_in_force(summary)
        print_shortfall(summary)
    raise typer.Exit(FALLS_SHORT if summary.falls_short else 0)


def print_grid(summary: RosterSummary, weeks_a_base: int | None = None) -> None:
    weeks = [[*row.values()] for row in summary.tables["roster_weeks"]]
    if not weeks:
        return
    seen: Counter[str] = Counter()
    shown = []
    for base, cycle, week, days, hours in weeks:
        seen[base] += 1
        if weeks_a_base is None or seen[base] <= weeks_a_base:
            shown.append((base or "", cycle, week, *(f"{day:>3}" for day in days), f"{hours:5.1f}"))
    length = len(weeks[0][3])
    names = WEEKDAYS if length == 7 else [f"day {day}" for day in range(1, length + 1)]
    print_table(("base", "cycle", "week", *names, "hours"), shown)
    if len(shown) < len(weeks):
        print(f"... and {counted(len(weeks) - len(shown), 'more week')}: crewdb query roster-grid")


def print_roster_details(summary: RosterSummary) -> None:
    for rows in filter(None, map(summary.tables.get, ("roster_bases", "staff_summary"))):
        print()
        print_records(rows)
    duties: dict[str, list[str]] = {}
    for row in summary.tables["out_of_rotation"]:
        duties.setdefault(row["reason"], []).append(row["duty_name"])
    for reason, names in [*duties.items()][:REASONS_SHOWN]:
        print(f"\nOut of rotation: duty {listed(dict.fromkeys(names))}\n  {reason}")


def print_shortfall(summary: RosterSummary) -> None:
    for row in summary.tables.get("staff_summary", ()):
        if row["shortfall"]:
            where = f" at {row['base']}" if row["base"] else ""
            print(f"Too few staff{where}: {row['shortfall']} more needed.")

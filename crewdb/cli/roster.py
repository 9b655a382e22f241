"""The `roster` command, and the grid that it prints."""

from __future__ import annotations

from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crewdb.cli.app import (
    FALLS_SHORT,
    Db,
    Force,
    Json,
    RulesOption,
    Seed,
    Set,
    database,
    key_values,
)
from crewdb.cli.row_formats import print_json, print_table
from crewdb.cli.summaries import print_roster
from crewdb.errors import InputError
from crewdb.model.clock import WEEKDAYS
from crewdb.options import DEFAULT_DATED_DAYS, DEFAULT_ROSTER_SECONDS, RosterOptions
from crewdb.results import RosterSummary
from crewdb.support.wording import counted, listed

if TYPE_CHECKING:
    from crewdb.database import Database


def roster(
    rules: RulesOption = None,
    set_: Set = None,
    on: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DAYS=PLAN", help="Another plan for these days, by number or name, or none."
        ),
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="DUTY=DAYS", help="Run a duty on these days only.")
    ] = None,
    staff: Annotated[
        Path | None, typer.Option(metavar="FILE", help="People: id, name, base and leave.")
    ] = None,
    start: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="First date to assign."),
    ] = None,
    days: Annotated[int, typer.Option(metavar="N", help="Dates to assign.")] = DEFAULT_DATED_DAYS,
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
    force: Force = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Link the plan's duties into cycles with rest days.

    Example: crewdb roster --on sun=sunday --staff staff.csv --start 2027-01-04
    """
    duty_days = key_values(only, "--only")
    if not all(duty.isdecimal() for duty in duty_days):
        raise InputError("--only takes a duty number and its days, like 17=mon-fri.")
    options = RosterOptions(
        on={
            days: None if plan == "none" else plan for days, plan in key_values(on, "--on").items()
        },
        only={int(duty): days for duty, days in duty_days.items()},
        staff=staff,
        start=start.date() if start else None,
        days=days,
        time_limit=time_limit,
        seed=seed,
        method=method,
    )
    summary = database(db).roster(rules, key_values(set_), options, force=force)
    if json:
        print_json(summary)
    else:
        print_grid(database(db))
        print()
        print_roster(summary)
        print_roster_details(database(db), summary)
    raise typer.Exit(FALLS_SHORT if summary.falls_short else 0)


def print_grid(db: Database, weeks_a_base: int | None = None) -> None:
    weeks = db.sql("SELECT base, cycle, week, days, working_hours FROM roster_weeks").rows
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


def print_roster_details(db: Database, summary: RosterSummary) -> None:
    for name in ("roster-bases", *(() if summary.staff_shortfall is None else ("staff-by-base",))):
        result = db.query(name)
        if result.rows:
            print()
            print_table(result.columns, result.rows)
    for reason, duties in db.sql(
        "SELECT reason, list(DISTINCT duty_id ORDER BY duty_id) "
        "FROM out_of_rotation GROUP BY ALL LIMIT 8"
    ).rows:
        print(f"\nOut of rotation: duty {listed(duties)}\n  {reason}")
    for base, shortfall in db.sql(
        "SELECT base, shortfall FROM staff_summary WHERE shortfall > 0"
    ).rows:
        print(f"Too few staff{f' at {base}' if base else ''}: {shortfall} more needed.")
    if summary.open_duties:
        print(f"Nobody can take {counted(summary.open_duties, 'duty')}: crewdb query open-duties")

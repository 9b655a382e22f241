"""The commands that read what is stored."""

import shutil
import sys
import tempfile
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from crewdb.cli.app import Db, DryRun, Json, database, piped_text
from crewdb.cli.calendar_options import ForDay
from crewdb.cli.row_formats import print_csv, print_json, print_json_rows, print_table
from crewdb.cli.summaries import (
    line,
    print_day_types,
    print_plan,
    print_pool,
    print_roster,
    print_skipped,
)
from crewdb.errors import InputError
from crewdb.results import PlanSummary, PoolSummary, RosterSummary, summarise
from crewdb.support.wording import counted


class RowFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Format = Annotated[RowFormat, typer.Option("--format", help="How to print the rows.")]
JsonRows = Annotated[bool, typer.Option("--json", help="The same as --format json.")]
_WRITERS = {RowFormat.TABLE: print_table, RowFormat.CSV: print_csv, RowFormat.JSON: print_json_rows}


def sql(
    statement: Annotated[str, typer.Argument(metavar="SQL", help="The SQL, or - to read it in.")],
    format_: Format = RowFormat.TABLE,
    write: Annotated[bool, typer.Option("--write", help="Allow changes.")] = False,
    day: ForDay = None,
    dry_run: DryRun = False,
    db: Db = None,
    json: JsonRows = False,
) -> None:
    """Run SQL on the database, read-only unless asked.

    Example: crewdb sql "SELECT base, count(*) FROM plan_duties GROUP BY base"
    """
    text = piped_text("The SQL") if statement == "-" else statement
    if write and day:
        raise InputError("--for is for reading, so it does not go with --write.")
    with database(db).showing(day):
        print_rows(db, text, None, RowFormat.JSON if json else format_, write, dry_run)


def query(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The query.")] = None,
    values: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE]...", help="Its parameters, by name or in order."),
    ] = None,
    format_: Format = RowFormat.TABLE,
    show: Annotated[bool, typer.Option("--show", help="Print the SQL and stop.")] = False,
    day: ForDay = None,
    db: Db = None,
    json: JsonRows = False,
) -> None:
    """Run a named query, or list them.

    Example: crewdb query duties-through service=18
    """
    from crewdb.store.queries import named_queries, named_query

    format_ = RowFormat.JSON if json else format_
    if name is None:
        rows = [(q.name, q.usage, q.purpose) for q in named_queries().values()]
        _WRITERS[format_](("name", "parameters", "purpose"), rows, sys.stdout)
        return
    chosen = named_query(name)
    if show:
        print(chosen.sql, end="")
        return
    given = dict(value.split("=", 1) for value in values or () if "=" in value)
    bare = [value for value in values or () if "=" not in value]
    unnamed = [parameter for parameter in chosen.parameters if parameter not in given]
    if len(bare) > len(unnamed):
        raise InputError(f"Too many values. The query {name} takes: {chosen.usage or 'none'}.")
    given |= dict(zip(unnamed, bare, strict=False))
    with database(db).showing(day):
        print_rows(db, chosen.sql, chosen.bind(given, database(db)._viewpoint()), format_)


def status(db: Db = None, json: Json = False) -> None:
    """Show what the database holds, and the next step.

    Example: crewdb status --db line7.duckdb
    """
    from crewdb.store.status import read_day_types

    target = database(db)
    state = target.status()
    if json:
        print_json(state)
        return
    timetable, pool, plan = state["timetable"], state["pool"], state["plan"]
    line("Database", str(target.path))
    if timetable:
        line(
            f"Timetable {timetable['timetable_id']}",
            f"{counted(timetable['services'], 'service')} from {timetable['source']}, "
            f"imported {timetable['created_at']:%Y-%m-%d %H:%M} UTC",
        )
    print_skipped(state["skipped"]["trips"] if state["skipped"] else 0)
    if pool:
        line("Rules", pool["rules_name"])
        print_pool(summarise(PoolSummary, pool, reused=False))
    if plan:
        print_plan(summarise(PlanSummary, plan, reused=False))
        if plan["uncovered"]:
            line("", f"not covered: {counted(plan['uncovered'], 'service')}")
        if not plan["is_up_to_date"]:
            line("", "OUT OF DATE: the timetable or the rules have changed since")
    if roster := state["roster"]:
        unknown = {"staff_shortfall": None, "open_duties": 0, "reused": False}
        unknown |= {"shape": state["shape"]}
        print_roster(summarise(RosterSummary, roster | unknown))
    with target._viewpoint().reading() as connection:
        print_day_types(read_day_types(connection))
    if dates := state["dates"]:
        line(
            "Dates",
            f"{dates['first_date']} to {dates['last_date']}, for {dates['people']:,} on the staff",
        )
        if dates["open_duties"]:
            line(
                "",
                f"nobody takes {counted(dates['open_duties'], 'duty')}: crewdb query open-duties",
            )
        if plan and not roster:
            line("", f"they do not follow plan {plan['plan_id']} yet")
    if step := _next_step(state):
        line("Next", step)


def print_rows(
    db: Path | None,
    text: str,
    parameters: Any,
    format_: RowFormat,
    write: bool = False,
    dry_run: bool = False,
) -> None:
    from crewdb.store.queries import run_sql

    # The rows wait in a spool, so that a pager or a slow pipe does not hold the database.
    with tempfile.SpooledTemporaryFile(1 << 24, "w+", encoding="utf-8", newline="") as spool:
        with run_sql(database(db)._viewpoint(), text, parameters, write, dry_run) as (
            columns,
            rows,
        ):
            if columns:
                _WRITERS[format_](columns, rows, spool)
        spool.seek(0)
        shutil.copyfileobj(spool, sys.stdout)


def _next_step(state: dict[str, Any]) -> str | None:
    if state["plan"] and state["plan"]["is_up_to_date"]:
        return None if state["roster"] else "crewdb roster"
    if not state["timetable"]:
        return "crewdb import FILE"
    if not state["pool"]:
        return "crewdb generate --rules PRESET|FILE"
    return "crewdb solve"

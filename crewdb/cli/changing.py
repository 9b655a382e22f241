"""The commands that change a plan, and look back at earlier ones."""

from pathlib import Path
from typing import Annotated

import typer

from crewdb.cli.app import FALLS_SHORT, Db, Json, RulesOption, Seed, Set, database, key_values
from crewdb.cli.planning import Iterations
from crewdb.cli.summaries import (
    print_changes,
    print_import,
    print_plan,
    print_pool,
    print_roster,
    print_uncovered,
)
from crewdb.cli.tables import print_json, print_table
from crewdb.errors import InputError
from crewdb.options import DEFAULT_CHANGE_PRICE, ReplanOptions
from crewdb.wording import counted

Limit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="Stop solving after this long.  [default: 12; --fresh: 60]"
    ),
]


def replan(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The new timetable; else the current.")
    ] = None,
    rules: RulesOption = None,
    set_: Set = None,
    change_price: Annotated[
        float, typer.Option(metavar="DUTIES", help="What changing one duty is worth, in duties.")
    ] = DEFAULT_CHANGE_PRICE,
    fresh: Annotated[bool, typer.Option("--fresh", help="Plan from nothing.")] = False,
    time_limit: Limit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    cover: Annotated[
        bool | None, typer.Option("--cover/--partition", help="As in solve; else as before.")
    ] = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Repair the plan and roster for a new timetable or new rules.

    Example: crewdb replan new-timetable.csv --change-price 0.5
    """
    options = ReplanOptions(
        change_price=change_price,
        fresh=fresh,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        cover=cover,
    )
    summary = database(db).replan(file, rules, key_values(set_), options)
    if json:
        print_json(summary)
    else:
        print_import(summary.timetable)
        print_pool(summary.pool)
        print_plan(summary.plan)
        if summary.changes:
            print_changes(summary.changes)
        if summary.roster:
            print_roster(summary.roster)
        if summary.rejected:
            print(f"\nNot put in force: {summary.rejected}.")
        else:
            print_uncovered(database(db))
    raise typer.Exit(FALLS_SHORT if summary.falls_short else 0)


def diff(
    old: Annotated[str | None, typer.Argument(metavar="[OLD]", help="Else the one before.")] = None,
    new: Annotated[
        str | None, typer.Argument(metavar="[NEW]", help="Else the current one.")
    ] = None,
    timetables: Annotated[
        bool, typer.Option("--timetables", help="OLD and NEW are timetables, not plans.")
    ] = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Compare two plans, or two timetables.

    Example: crewdb diff 1 2
    """
    target = database(db)
    if timetables or (old is None and not target.sql("FROM plans OFFSET 1").rows):
        if not all(number is None or number.isdecimal() for number in (old, new)):
            raise InputError("Timetables go by number. The view `timetables` lists them.")
        summary = target.diff_timetables(int(old) if old else None, int(new) if new else None)
    else:
        summary = target.diff(old, new)
    lists = {"service_changes": target.query("service-changes")}
    if summary.new_plan_id:
        lists["duty_changes"] = target.query("duty-changes")
    if json:
        print_json(vars(summary) | {name: result.dicts() for name, result in lists.items()})
        return
    for result in lists.values():
        if result.rows:
            print_table(result.columns, result.rows)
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
    db: Db = None,
    json: Json = False,
) -> None:
    """Make an earlier plan current again, with its timetable, rules and roster.

    Example: crewdb restore 1
    """
    summary = database(db).restore(plan)
    print_json(summary) if json else print_plan(summary)


def prune(
    keep: Annotated[int, typer.Option(metavar="N", help="Old pools to keep.")] = 0,
    db: Db = None,
    json: Json = False,
) -> None:
    """Delete old pools of duties. Plans, rosters and timetables are kept.

    Example: crewdb prune --keep 1
    """
    pruned = database(db).prune(keep)
    print_json({"pruned": pruned}) if json else print(f"Pruned {counted(pruned, 'pool')}.")

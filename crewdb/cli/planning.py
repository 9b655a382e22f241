"""The commands that run the pipeline's stages."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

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
from crewdb.cli.rostering import print_grid, print_roster_details
from crewdb.cli.summaries import print_import, print_plan, print_pool, print_roster, print_uncovered
from crewdb.cli.tables import print_json
from crewdb.feedback import log
from crewdb.options import DEFAULT_MAX_POOL, RosterOptions, SolveOptions
from crewdb.results import PipelineSummary

WEEKS_SHOWN = 8


class FileFormat(StrEnum):
    TIMETABLE = "timetable"
    DUTIES = "duties"


File = Annotated[Path, typer.Argument(metavar="FILE", help="The timetable.")]
MaxPool = Annotated[int, typer.Option(min=1, metavar="N", help="Refuse a pool larger than this.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop solving after this long.  [default: 60]"),
]
Iterations = Annotated[
    int | None,
    typer.Option(metavar="N", help="Stop after N attempts instead, so that a run can be repeated."),
]
Name = Annotated[str | None, typer.Option(metavar="WORD", help="A name for the plan.")]
Cover = Annotated[
    bool, typer.Option("--cover/--partition", help="Each service at least once, or exactly once.")
]


def import_(
    file: File,
    format_: Annotated[
        FileFormat, typer.Option("--format", help="What the file holds.")
    ] = FileFormat.TIMETABLE,
    rules: RulesOption = None,
    set_: Set = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Read a timetable, or duties made elsewhere.

    Example: crewdb import timetable.csv
    """
    target = database(db)
    if format_ == FileFormat.DUTIES:
        imported = target.import_duties(file, rules, key_values(set_))
        print_json(imported) if json else print_plan(imported)
        return
    summary = target.import_timetable(file)
    print_json(summary) if json else print_import(summary)
    plan = target.status()["plan"]
    if plan and plan["timetable_id"] != summary.timetable_id:
        log.info(
            f"Plan {plan['plan_id']}, for the earlier timetable, stays in force until replaced."
        )


def generate(
    rules: RulesOption = None,
    set_: Set = None,
    max_pool: MaxPool = DEFAULT_MAX_POOL,
    force: Force = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Find every legal duty.

    Example: crewdb generate --rules delhi-metro --set duty_time_limit=460
    """
    summary = database(db).generate(rules, key_values(set_), max_pool=max_pool, force=force)
    print_json(summary) if json else print_pool(summary)


def solve(
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    cover: Cover = False,
    name: Name = None,
    force: Force = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Choose the fewest duties that cover the timetable.

    Ctrl-C keeps the best plan so far.

    Example: crewdb solve --time-limit 120 --seed 1
    """
    options = SolveOptions(
        time_limit=time_limit, iterations=iterations, seed=seed, cover=cover, name=name
    )
    summary = database(db).solve(options, force=force)
    if json:
        print_json(summary)
    else:
        print_plan(summary)
        print_uncovered(database(db))
    raise typer.Exit(FALLS_SHORT if summary.uncovered else 0)


def plan(
    file: File,
    rules: RulesOption = None,
    set_: Set = None,
    max_pool: MaxPool = DEFAULT_MAX_POOL,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    cover: Cover = False,
    name: Name = None,
    force: Force = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Import, generate, solve and roster in one go.

    Example: crewdb plan timetable.csv --rules delhi-metro
    """
    options = SolveOptions(
        time_limit=time_limit, iterations=iterations, seed=seed, cover=cover, name=name
    )
    summary = database(db).plan(
        file,
        rules,
        key_values(set_),
        options,
        RosterOptions(seed=seed),
        max_pool=max_pool,
        force=force,
    )
    print_json(summary) if json else print_pipeline(summary, db)
    raise typer.Exit(FALLS_SHORT if summary.falls_short else 0)


def print_pipeline(summary: PipelineSummary, db: Path | None) -> None:
    print_import(summary.timetable)
    print_pool(summary.pool)
    print_plan(summary.plan)
    if summary.roster:
        print_roster(summary.roster)
        print()
        print_grid(database(db), WEEKS_SHOWN)
        print_roster_details(database(db), summary.roster)
    print_uncovered(database(db))

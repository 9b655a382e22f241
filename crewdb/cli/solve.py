"""The commands that run the pipeline's stages."""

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
    gathered_output,
    key_values,
)
from crewdb.cli.imports import (
    ColumnMap,
    Date,
    Encoding,
    InputFile,
    Routes,
    ServiceIds,
    SheetName,
    Texts,
    import_options,
)
from crewdb.cli.roster import print_grid, print_roster_details
from crewdb.cli.row_formats import print_json
from crewdb.cli.summaries import print_import, print_plan, print_pool, print_roster, print_uncovered
from crewdb.errors import InputError
from crewdb.options import (
    DEFAULT_GAP_PERCENT,
    DEFAULT_MAX_POOL,
    SOLVE_METHODS,
    DutyName,
    GenerateOptions,
    SolveOptions,
)
from crewdb.results import PipelineSummary

WEEKS_SHOWN = 8


Pool = Annotated[
    str, typer.Option(metavar="auto|list|price", help="List every duty, or price them as needed.")
]
MaxPool = Annotated[int, typer.Option(metavar="N", help="List no more duties than this.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop solving after this long.  [default: 60]"),
]
Iterations = Annotated[
    int | None,
    typer.Option(metavar="N", help="Stop after N attempts instead, so that a run can be repeated."),
]
GapPercent = Annotated[
    float, typer.Option(metavar="PERCENT", help="Stop when this close to the bound.")
]
Cover = Annotated[
    bool, typer.Option("--cover/--partition", help="Each service at least once, or exactly once.")
]
Name = Annotated[str | None, typer.Option(metavar="WORD", help="A name for the plan.")]
Method = Annotated[
    str,
    typer.Option(metavar="|".join(SOLVE_METHODS), help="The optimiser, or a published heuristic."),
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask scheduler's workers.")
]
Solver = Annotated[str, typer.Option(metavar="NAME", help="PuLP's solver for the exact model.")]


def generate(
    rules: RulesOption = None,
    set_: Set = None,
    pool: Pool = "auto",
    max_pool: MaxPool = DEFAULT_MAX_POOL,
    force: Force = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Find which services can follow which, and the legal duties.

    Example: crewdb generate --rules delhi-metro --set duty_time_limit=460
    """
    options = GenerateOptions(pool=pool, max_pool=max_pool)
    summary = database(db).generate(rules, key_values(set_), options, force=force)
    print_json(summary) if json else print_pool(summary)


def solve(
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    gap: GapPercent = DEFAULT_GAP_PERCENT,
    seed: Seed = 0,
    cover: Cover = False,
    name: Name = None,
    method: Method = "optimise",
    solver: Solver = "HiGHS",
    cluster: Cluster = None,
    lock: Annotated[
        Texts, typer.Option(metavar="DUTY", help="Keep a duty: its number, or its services.")
    ] = None,
    forbid: Annotated[Texts, typer.Option(metavar="DUTY", help="Never use this duty.")] = None,
    connect: Annotated[Texts, typer.Option(metavar="A,B", help="Service B must follow A.")] = None,
    disconnect: Annotated[
        Texts, typer.Option(metavar="A,B", help="Service B must not follow A.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="PLAN|FILE", help="Start from these duties.")
    ] = None,
    where: Annotated[
        str | None,
        typer.Option(metavar="SQL", help="Use only the rows of `duties` that meet this."),
    ] = None,
    finish: Annotated[
        bool, typer.Option("--finish", help="Plan the rest around the duties changed by hand.")
    ] = False,
    export_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the model, as .mps or .lp.")
    ] = None,
    force: Force = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Choose the fewest duties that cover the timetable.

    Ctrl-C keeps the best plan so far.

    Example: crewdb solve --time-limit 120 --lock 17 --where "break_minutes >= 60"
    """
    options = SolveOptions(
        time_limit=time_limit,
        iterations=iterations,
        gap_percent=gap,
        seed=seed,
        cover=cover,
        name=name,
        method=method,
        solver=solver,
        cluster=cluster,
        lock=[*map(_duty_name, lock or ())],
        forbid=[*map(_duty_name, forbid or ())],
        connect=[*map(_service_pair, connect or ())],
        disconnect=[*map(_service_pair, disconnect or ())],
        start=start,
        where=where,
        finish=finish,
        export_model=export_model,
    )
    summary = database(db).solve(options, force=force)
    if json:
        print_json(summary)
    else:
        print_plan(summary)
        print_uncovered(database(db))
    raise typer.Exit(FALLS_SHORT if summary.uncovered else 0)


def plan(
    file: InputFile,
    date: Date = None,
    service_ids: ServiceIds = None,
    routes: Routes = None,
    sheet: SheetName = None,
    encoding: Encoding = None,
    columns: ColumnMap = None,
    rules: RulesOption = None,
    set_: Set = None,
    pool: Pool = "auto",
    max_pool: MaxPool = DEFAULT_MAX_POOL,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    gap: GapPercent = DEFAULT_GAP_PERCENT,
    seed: Seed = 0,
    cover: Cover = False,
    name: Name = None,
    method: Method = "optimise",
    solver: Solver = "HiGHS",
    cluster: Cluster = None,
    force: Force = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Import, generate, solve and roster in one go.

    Example: crewdb plan timetable.csv --rules delhi-metro
    """
    options = SolveOptions(
        time_limit=time_limit,
        iterations=iterations,
        gap_percent=gap,
        seed=seed,
        cover=cover,
        name=name,
        method=method,
        solver=solver,
        cluster=cluster,
    )
    summary = database(db).plan(
        file,
        rules,
        key_values(set_),
        options,
        import_options=import_options(date, service_ids, routes, sheet, encoding, columns),
        generate_options=GenerateOptions(pool=pool, max_pool=max_pool),
        force=force,
    )
    print_json(summary) if json else print_pipeline(summary, db)
    raise typer.Exit(FALLS_SHORT if summary.falls_short else 0)


def print_pipeline(summary: PipelineSummary, db: Path | None) -> None:
    print_import(summary.timetable)
    print_pool(summary.pool)
    print_plan(summary.plan)
    with gathered_output(db):
        if summary.roster:
            print_roster(summary.roster)
            print()
            print_grid(database(db), WEEKS_SHOWN)
            print_roster_details(database(db), summary.roster)
        print_uncovered(database(db))


def _duty_name(text: str) -> DutyName:
    return int(text) if text.isdecimal() else [text]


def _service_pair(text: str) -> tuple[str, str]:
    ids = [part.strip() for part in text.split(",")] if "," in text else text.split()
    if len(ids) != 2:
        raise InputError(f"A connection is two service ids, like 18,583, but got {text!r}.")
    return ids[0], ids[1]

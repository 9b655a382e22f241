"""The commands that run the pipeline's stages."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from crewdb.cli.app import (
    FALLS_SHORT,
    Db,
    DryRun,
    Force,
    Json,
    RulesOption,
    Seed,
    Set,
    database,
    key_values,
)
from crewdb.cli.calendar_options import ForDayType, RewritePast, Since, StaffFile, Until, as_date
from crewdb.cli.imports import (
    ColumnMap,
    Date,
    Encoding,
    Feed,
    InputFile,
    Modes,
    Routes,
    ServiceIds,
    SheetName,
    SkipFaulty,
    Times,
    import_options,
)
from crewdb.cli.instructions import Connect, Disconnect, Forbid, Lock, restricted
from crewdb.cli.roster import print_grid, print_roster_details, print_shortfall
from crewdb.cli.row_formats import print_json
from crewdb.cli.summaries import (
    line,
    print_import,
    print_in_force,
    print_plan,
    print_pool,
    print_skipped,
    print_uncovered,
)
from crewdb.options import (
    DEFAULT_GAP_PERCENT,
    DEFAULT_MAX_POOL,
    SOLVE_METHODS,
    GenerateOptions,
    RosterOptions,
    SolveOptions,
)
from crewdb.results import PipelineSummary, PlanInForce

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
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Find which services can follow which, and the legal duties.

    Example: crewdb generate --rules delhi-metro --set duty_time_limit=460
    """
    options = GenerateOptions(pool=pool, max_pool=max_pool)
    summary = database(db).generate(rules, key_values(set_), options, force=force, dry_run=dry_run)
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
    lock: Lock = None,
    forbid: Forbid = None,
    connect: Connect = None,
    disconnect: Disconnect = None,
    start: Annotated[
        str | None, typer.Option(metavar="PLAN|FILE", help="Start from these duties.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--continue", help="Go on from where the last solve stopped.")
    ] = False,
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
    dry_run: DryRun = False,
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
        start=start,
        resume=resume,
        where=where,
        finish=finish,
        export_model=export_model,
    )
    summary = database(db).solve(
        restricted(options, lock, forbid, connect, disconnect), force=force, dry_run=dry_run
    )
    if json:
        print_json(summary)
    else:
        print_plan(summary)
        print_skipped(summary.skipped)
        if isinstance(summary, PlanInForce) and summary.roster:
            print_in_force(summary.roster)
        print_uncovered(summary.tables["uncovered_services"], not summary.set_aside)
    falls_short = summary.uncovered or summary.skipped or summary.set_aside
    raise typer.Exit(FALLS_SHORT if falls_short else 0)


def plan(
    file: InputFile,
    date: Date = None,
    service_ids: ServiceIds = None,
    routes: Routes = None,
    sheet: SheetName = None,
    encoding: Encoding = None,
    columns: ColumnMap = None,
    modes: Modes = None,
    times: Times = None,
    skip_faulty: SkipFaulty = False,
    feed: Feed = None,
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
    staff: StaffFile = None,
    day_type: ForDayType = None,
    since: Since = None,
    until: Until = None,
    rewrite_past: RewritePast = False,
    force: Force = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Import, generate, solve and roster in one go.

    With --from and --to, each distinct day of a GTFS feed is planned, within one time limit.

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
    rostering = replace(
        RosterOptions.after(options),
        staff=staff,
        day_type=day_type,
        start=as_date(since) if until else None,
        since=None if until else as_date(since),
        until=as_date(until),
        rewrite_past=rewrite_past,
    )
    summary = database(db).plan(
        file,
        rules,
        key_values(set_),
        options,
        import_options=import_options(
            date, service_ids, routes, sheet, encoding, columns, modes, times, skip_faulty, feed
        ),
        roster_options=rostering,
        generate_options=GenerateOptions(pool=pool, max_pool=max_pool),
        force=force,
        dry_run=dry_run,
    )
    print_json(summary) if json else print_pipeline(summary)
    raise typer.Exit(FALLS_SHORT if summary.falls_short else 0)


def print_pipeline(summary: PipelineSummary) -> None:
    if not summary.day_plans:
        print_import(summary.timetable)
        print_pool(summary.pool)
        print_plan(summary.plan)
    for day_type, plan in summary.day_plans.items():
        print_plan(plan, day_type)
    print_skipped(summary.timetable.skipped)
    if summary.roster:
        print_in_force(summary.roster)
        print()
        print_grid(summary.roster, WEEKS_SHOWN)
        print_roster_details(summary.roster)
        print_shortfall(summary.roster)
    elif summary.day_plans:
        line(
            "",
            "not all days are planned, so nothing was put in force"
            if any(plan.set_aside for plan in summary.day_plans.values())
            else "interrupted, so nothing was put in force",
        )
    for plan in summary.day_plans.values():
        print_uncovered(plan.tables["uncovered_services"])
    if not summary.day_plans:
        print_uncovered(summary.plan.tables["uncovered_services"], not summary.plan.set_aside)

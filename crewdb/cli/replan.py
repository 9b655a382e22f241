"""The command that repairs a plan for a new timetable or new rules."""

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
from crewdb.cli.calendar_options import ForDayType, RewritePast, Since, as_date
from crewdb.cli.imports import (
    ColumnMap,
    Date,
    Encoding,
    Feed,
    Modes,
    Routes,
    ServiceIds,
    SheetName,
    SkipFaulty,
    Times,
    import_options,
)
from crewdb.cli.row_formats import print_json
from crewdb.cli.solve import Iterations
from crewdb.cli.summaries import (
    print_changes,
    print_import,
    print_in_force,
    print_plan,
    print_pool,
    print_skipped,
    print_uncovered,
)
from crewdb.options import (
    DEFAULT_CHANGE_PRICE,
    ReplanOptions,
)

RepairTimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="Stop solving after this long.  [default: 8; --fresh: 60]"
    ),
]


def replan(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The new timetable; else the current.")
    ] = None,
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
    change_price: Annotated[
        float, typer.Option(metavar="DUTIES", help="What changing one duty is worth, in duties.")
    ] = DEFAULT_CHANGE_PRICE,
    fresh: Annotated[bool, typer.Option("--fresh", help="Plan from nothing.")] = False,
    time_limit: RepairTimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    cover: Annotated[
        bool | None, typer.Option("--cover/--partition", help="As in solve; else as before.")
    ] = None,
    day_type: ForDayType = None,
    since: Since = None,
    rewrite_past: RewritePast = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Repair the plan, the roster and people's dates for a new timetable or new rules.

    Example: crewdb replan new-timetable.csv --for saturday --from 2027-02-01
    """
    options = ReplanOptions(
        change_price=change_price,
        fresh=fresh,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        cover=cover,
        day_type=day_type,
        since=as_date(since),
        rewrite_past=rewrite_past,
    )
    summary = database(db).replan(
        file,
        rules,
        key_values(set_),
        options,
        import_options=import_options(
            date, service_ids, routes, sheet, encoding, columns, modes, times, skip_faulty, feed
        ),
        dry_run=dry_run,
    )
    if json:
        print_json(summary)
    else:
        print_import(summary.timetable)
        print_pool(summary.pool)
        print_plan(summary.plan, summary.day_type)
        if summary.changes:
            print_changes(summary.changes)
        for other_day, plan in summary.day_plans.items():
            print_plan(plan, other_day)
        print_skipped(summary.timetable.skipped)
        if summary.roster:
            print_in_force(summary.roster)
        if summary.rejected:
            print(f"\nNot put in force: {summary.rejected}.")
        else:
            for plan in (summary.plan, *summary.day_plans.values()):
                print_uncovered(plan.tables["uncovered_services"])
    raise typer.Exit(FALLS_SHORT if summary.falls_short else 0)

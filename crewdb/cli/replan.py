"""The commands that repair a plan: for a new timetable, or for a disrupted day."""

from pathlib import Path
from typing import Annotated

import typer

from crewdb.cli.app import (
    FALLS_SHORT,
    Db,
    Json,
    RulesOption,
    Seed,
    Set,
    comma_lists,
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
    Texts,
    Times,
    import_options,
)
from crewdb.cli.row_formats import print_json, print_table
from crewdb.cli.solve import Iterations
from crewdb.cli.summaries import (
    line,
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
    DEFAULT_DISRUPTION_SECONDS,
    DEFAULT_OVERRUN_MINUTES,
    DisruptionOptions,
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
        print_skipped(database(db))
        if summary.roster:
            print_in_force(summary.roster, database(db))
        if summary.rejected:
            print(f"\nNot put in force: {summary.rejected}.")
        else:
            for plan in (summary.plan, *summary.day_plans.values()):
                print_uncovered(database(db), plan.plan_id)
    raise typer.Exit(FALLS_SHORT if summary.falls_short else 0)


def disrupt(
    at: Annotated[
        str, typer.Option(metavar="TIME", help="The time now; work begun before it is fixed.")
    ],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Events: event, service, duty, minutes.")
    ] = None,
    delay: Annotated[Texts, typer.Option(metavar="SERVICE=MINUTES", help="A late service.")] = None,
    cancel: Annotated[
        Texts, typer.Option(metavar="SERVICE", help="A service that does not run.")
    ] = None,
    absent: Annotated[
        Texts, typer.Option(metavar="DUTY", help="A duty whose crew drops out.")
    ] = None,
    spares: Annotated[
        int | None, typer.Option(metavar="N", help="Spare crews on hand; else as many as needed.")
    ] = None,
    overrun: Annotated[
        float,
        typer.Option(metavar="MINUTES", help="How long a crew may be kept past its sign-off."),
    ] = DEFAULT_OVERRUN_MINUTES,
    plan: Annotated[
        str | None,
        typer.Option("--plan", metavar="PLAN", help="Go on from this earlier disruption."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="Stop solving after this long.")
    ] = DEFAULT_DISRUPTION_SECONDS,
    db: Db = None,
    json: Json = False,
) -> None:
    """Re-plan the rest of today, beside the standing plan.

    Example: crewdb disrupt --at 14:00 --delay 412=20 --absent 17
    """
    options = DisruptionOptions(
        delays=key_values(delay, "--delay"),
        cancel=comma_lists(cancel),
        absent=comma_lists(absent),
        spares=spares,
        overrun_minutes=overrun,
        plan=plan,
        time_limit=time_limit,
    )
    summary = database(db).disrupt(at, file, options)
    if json:
        print_json(summary)
    else:
        changed = database(db).query("disruption")
        if changed.rows:
            print_table(changed.columns, changed.rows)
            print()
        print_changes(summary.changes)
        line("Crews", ", ".join(f"{number} {what}" for what, number in summary.crews.items()))
        line(f"Plan {summary.plan_id}", "for today only; see the view disruption_services")
        print_uncovered(database(db), summary.plan_id)
    raise typer.Exit(FALLS_SHORT if summary.uncovered or summary.rules_broken else 0)

"""The commands that plan alternatives beside the current plan."""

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
from crewdb.cli.calendar_options import ForDay
from crewdb.cli.imports import Texts
from crewdb.cli.row_formats import print_json, print_table
from crewdb.cli.solve import Cluster, Cover, GapPercent, Iterations, TimeLimit
from crewdb.options import DEFAULT_GAP_PERCENT, SolveOptions
from crewdb.support.wording import counted

BAR_WIDTH = 40


def sweep(
    vary: Annotated[
        Texts,
        typer.Option(
            metavar="KEY=A,B",
            help="A setting, timetable or seed, and its values. "
            "Part them with | if they hold commas.",
        ),
    ] = None,
    rules: RulesOption = None,
    set_: Set = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    gap: GapPercent = DEFAULT_GAP_PERCENT,
    seed: Seed = 0,
    cover: Cover = False,
    cluster: Cluster = None,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw the comparison, as SVG.")
    ] = None,
    day: ForDay = None,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Plan a grid of settings, timetables or seeds, beside the current plan.

    Example: crewdb sweep --vary duty_time_limit=430,445,460 --time-limit 20
    """
    grid = {
        key: [value.strip() for value in values.split("|" if "|" in values else ",")]
        for key, values in key_values(vary, "--vary").items()
    }
    options = SolveOptions(
        time_limit=time_limit,
        iterations=iterations,
        gap_percent=gap,
        seed=seed,
        cover=cover,
        cluster=cluster,
    )
    target = database(db)
    if chart:
        from crewdb.output.chart import require_chart_name

        require_chart_name(chart, target.path)
    result = target.sweep(grid, rules, key_values(set_), options, day=day, dry_run=dry_run)
    scenarios = result.dicts()
    if json:
        print_json(scenarios)
    else:
        print_table(result.columns, result.rows)
        print()
        most = max((row["duties"] or 0 for row in scenarios), default=0) or 1
        bars = (
            (row["label"], row["duties"], "#" * round(BAR_WIDTH * (row["duties"] or 0) / most))
            for row in scenarios
        )
        print_table(("scenario", "duties", ""), bars)
    if chart and not dry_run:
        from crewdb.output.chart import write_chart

        write_chart(scenarios, chart)
    raise typer.Exit(
        FALLS_SHORT if any(row["error"] or row["uncovered"] for row in scenarios) else 0
    )


def sections(
    column: Annotated[
        str, typer.Argument(metavar="COLUMN", help="The timetable's column that names the section.")
    ],
    rules: RulesOption = None,
    set_: Set = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Plan sections apart and together, and show the difference in crews.

    Example: crewdb sections section
    """
    from crewdb.operations.plans.sweeps.sweep import sections

    options, overrides = (
        SolveOptions(time_limit=time_limit, iterations=iterations),
        key_values(set_),
    )
    tables = (
        database(db)
        ._apply(
            f"sections {column}",
            lambda change: sections(change, column, rules, overrides, options),
            dry_run,
        )
        .tables
    )
    apart, together = tables["scenarios"]
    by_section = [(row["section"], row["crews"]) for row in tables["sections"]]
    saved = apart["crews"] - together["crews"]
    if json:
        print_json(
            {"sections": dict(by_section), "apart": apart, "together": together, "saved": saved}
        )
    else:
        totals = [
            ("all, planned apart", apart["crews"]),
            ("all, planned together", together["crews"]),
        ]
        print_table(("section", "crews"), [*by_section, *totals])
        print(
            f"\nPlanning together saves {counted(saved, 'crew')} "
            f"({saved / max(1, apart['crews']):.1%})."
        )
        print(
            f"They are plans {apart['plan_id']} and {together['plan_id']}; "
            "`crewdb restore` puts one in force."
        )
    raise typer.Exit(FALLS_SHORT if apart["uncovered"] or together["uncovered"] else 0)

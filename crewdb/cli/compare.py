"""The `compare` command."""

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
from crewdb.cli.row_formats import print_json, print_table
from crewdb.cli.solve import Iterations, TimeLimit
from crewdb.cli.summaries import print_plan
from crewdb.options import SolveOptions


def compare(
    plan: Annotated[
        str | None,
        typer.Argument(metavar="[PLAN]", help="By default, the duties that were last imported."),
    ] = None,
    rules: RulesOption = None,
    set_: Set = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Solve under the same rules as a depot's own duties, and set the two plans side by side.

    Example: crewdb compare --rules my-rules.toml --time-limit 20
    """
    from crewdb.operations.plans import side_by_side

    options = SolveOptions(time_limit=time_limit, iterations=iterations, seed=seed)
    overrides = key_values(set_)
    found = database(db)._apply(
        "compare",
        lambda change: side_by_side.compare(change, plan, rules, overrides, options),
        dry_run,
    )
    ids = found.their_plan_id, found.ours.plan_id
    if json:
        figures = [{"what": what, "theirs": a, "ours": b} for what, (a, b) in found.figures.items()]
        print_json({"their_plan_id": ids[0], "ours": found.ours, "figures": figures})
    else:
        print_plan(found.ours)
        print()
        print_table(
            ("", f"plan {ids[0]}, theirs", f"plan {ids[1]}, ours", "difference"),
            ((what, a, b, round(b - a, 1)) for what, (a, b) in found.figures.items()),
        )
        print()
        if hours := found.figures[side_by_side.UNPLANNED][0]:
            print(
                f"Their duties hold {hours:,g} hours beyond their services and the time to sign on "
                "and off. Ours do not.\nIf that is work, put it in the rules as other_work."
            )
        print(
            f"`crewdb diff {ids[0]} {ids[1]}` lists the duties, and `crewdb restore {ids[1]}` puts "
            "ours in force."
        )
    raise typer.Exit(FALLS_SHORT if found.ours.uncovered else 0)

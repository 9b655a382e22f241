"""The commands that change a plan by hand."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from crewdb.cli.app import FALLS_SHORT, Db, DryRun, Json, database, piped_text
from crewdb.cli.calendar_options import ForDayType, RewritePast, Since, change_options
from crewdb.cli.check import duty_record, print_duty
from crewdb.cli.row_formats import print_json, print_table
from crewdb.cli.summaries import print_in_force, print_plan
from crewdb.output.values import figures, printable
from crewdb.results import EditSummary, LegalEdit

ServiceId = Annotated[str, typer.Argument(metavar="SERVICE")]


def move(
    service: ServiceId,
    to: Annotated[
        str | None,
        typer.Option(
            metavar="DUTY|new", help="The duty that is to drive it; else list those that could."
        ),
    ] = None,
    release: Annotated[
        bool,
        typer.Option(
            "--release",
            help="If its old duty becomes illegal, leave that duty's services "
            "for `solve --finish`.",
        ),
    ] = False,
    day_type: ForDayType = None,
    since: Since = None,
    rewrite_past: RewritePast = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Move a service to another duty, if that is legal.

    Example: crewdb move 583 --to 17
    """
    options = change_options(day_type, since, rewrite_past)
    if to is not None:
        _finish(
            database(db).move(service, to, release=release, options=options, dry_run=dry_run), json
        )
    ways = database(db).legal_targets(service, options)
    if json:
        print_json(ways)
    elif ways:
        _print_offers(f"These edits legally give service {service} to another duty", ways)
    else:
        print(f"No exchange between two duties legally moves service {service}.")


def swap(
    first: ServiceId,
    second: ServiceId,
    day_type: ForDayType = None,
    since: Since = None,
    rewrite_past: RewritePast = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Swap what two duties do after these two services, if that is legal.

    Example: crewdb swap 586 620
    """
    options = change_options(day_type, since, rewrite_past)
    _finish(database(db).swap(first, second, options, dry_run=dry_run), json)


def edit(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A move or a swap to a line, or - to read them in."),
    ],
    day_type: ForDayType = None,
    since: Since = None,
    rewrite_past: RewritePast = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Make several moves and swaps, judged together: all of them, or none.

    Example: crewdb edit edits.txt --for weekday
    """
    edits = piped_text("The list of edits").splitlines() if str(file) == "-" else file
    options = change_options(day_type, since, rewrite_past)
    _finish(database(db).edit(edits, options, dry_run=dry_run), json)


def _finish(summary: EditSummary, json: bool) -> None:
    if json:
        print_json(figures(summary) | {"duties": [*map(duty_record, summary.duties)]})
    else:
        _print_edit(summary)
    is_short = summary.plan is None or summary.plan.uncovered
    raise typer.Exit(
        FALLS_SHORT if is_short or (summary.roster and summary.roster.leaves_work_open) else 0
    )


def _print_edit(summary: EditSummary) -> None:
    for duty in summary.duties:
        print_duty(duty)
        print()
    if summary.plan:
        print_plan(summary.plan)
        if summary.roster:
            print_in_force(summary.roster)
        else:
            print(f"Next: crewdb {'solve --finish' if summary.plan.uncovered else 'roster'}")
        return
    for fault in (*summary.breaches, *summary.faults):
        print(f"BROKEN {printable(fault)}")
    print("The change is not legal, so nothing was stored.")
    if summary.offers:
        print()
        _print_offers("The nearest legal edits", summary.offers)
    elif summary.breaches:
        print("No legal edit is near. `move --release` and `solve --finish` plan around a move.")


def _print_offers(title: str, offers: Sequence[LegalEdit]) -> None:
    print(f"{printable(title)}:\n")
    print_table(("effect", "edits"), ((way.effect, "; ".join(way.edits)) for way in offers))
    if any(len(way.edits) > 1 for way in offers):
        print("\nEdits that belong together go in one file, for `crewdb edit FILE`.")

"""The commands that let a planner see a plan, question it and change it by hand."""

from pathlib import Path
from typing import Annotated

import typer

from crewdb.cli.app import FALLS_SHORT, Db, Json, database, gathered_output
from crewdb.cli.calendar_options import ForDay, ForDayType, RewritePast, Since, change_options
from crewdb.cli.check import duty_record, print_duty
from crewdb.cli.row_formats import print_json, print_table
from crewdb.cli.summaries import print_in_force, print_plan
from crewdb.results import EditSummary
from crewdb.support.wording import counted

FILES_LISTED = 20
ServiceId = Annotated[str, typer.Argument(metavar="SERVICE")]
Issue = Annotated[
    bool,
    typer.Option("--issue", help="Record this as an issue of the roster, for later changes."),
]


def report(
    file: Annotated[Path, typer.Argument(metavar="[FILE]")] = Path("report.html"),
    day: ForDay = None,
    issue: Issue = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Write the week and its dates as one HTML page that works offline.

    Example: crewdb report plan.html
    """
    with database(db).showing(day):
        written = database(db).report(file, issue=issue)
    print_json({"files": [written]}) if json else print(f"Wrote {written}")


def export(
    target: Annotated[Path, typer.Argument(metavar="[FILE|FOLDER]")] = Path("plan.xlsx"),
    format_: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="xlsx, csv, parquet, json, graphml, tods or ics; else by the name.",
        ),
    ] = None,
    day: ForDay = None,
    issue: Issue = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Write the plan and roster for spreadsheets, calendars and other tools.

    Example: crewdb export calendars --format ics
    """
    if format_ not in (None, "xlsx") and target == Path("plan.xlsx"):
        target = Path("export")
    with database(db).showing(day):
        files = database(db).export(target, format_, issue=issue)
    if json:
        print_json({"files": files})
    else:
        print(
            *(
                f"Wrote {file}"
                for file in (
                    files
                    if len(files) <= FILES_LISTED
                    else [f"{counted(len(files), 'file')} in {target}"]
                )
            ),
            sep="\n",
        )


def explain(
    services: Annotated[list[str] | None, typer.Argument(metavar="[SERVICE [SERVICE]]")] = None,
    day: ForDay = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Say why: of a service, of two services in a row, or of the plan's size.

    Example: crewdb explain 18 583
    """
    with database(db).showing(day):
        explanation = database(db).explain(*services or ())
    if json:
        print_json(
            vars(explanation)
            | {"tables": {title: rows.dicts() for title, rows in explanation.tables.items()}}
        )
        return
    print(*explanation.lines, sep="\n")
    for title, result in explanation.tables.items():
        print(f"\n{title}")
        print_table(result.columns, result.rows)


def move(
    service: ServiceId,
    to: Annotated[str, typer.Option(metavar="DUTY|new", help="The duty that is to drive it.")],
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
    db: Db = None,
    json: Json = False,
) -> None:
    """Move a service to another duty, if that is legal.

    Example: crewdb move 583 --to 17
    """
    options = change_options(day_type, since, rewrite_past)
    summary = database(db).move(
        service, None if to == "new" else to, release=release, options=options
    )
    _print_edit(summary, db, json)


def swap(
    first: ServiceId,
    second: ServiceId,
    day_type: ForDayType = None,
    since: Since = None,
    rewrite_past: RewritePast = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Swap what two duties do after these two services, if that is legal.

    Example: crewdb swap 586 620
    """
    options = change_options(day_type, since, rewrite_past)
    _print_edit(database(db).swap(first, second, options), db, json)


def _print_edit(summary: EditSummary, db: Path | None, json: bool) -> None:
    if json:
        print_json(vars(summary) | {"duties": [*map(duty_record, summary.duties)]})
    else:
        for duty in summary.duties:
            print_duty(duty)
            print()
        for fault in summary.faults:
            print(f"BROKEN {fault}")
        if summary.plan is None:
            print("The change is not legal, so nothing was stored.")
        else:
            print_plan(summary.plan)
            if summary.roster:
                with gathered_output(db):
                    print_in_force(summary.roster, database(db))
            else:
                print(f"Next: crewdb {'solve --finish' if summary.plan.uncovered else 'roster'}")
    is_short = summary.plan is None or summary.plan.uncovered
    raise typer.Exit(
        FALLS_SHORT if is_short or (summary.roster and summary.roster.leaves_work_open) else 0
    )

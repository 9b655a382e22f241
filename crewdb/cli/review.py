"""The commands that let a planner see a plan and question it."""

from pathlib import Path
from typing import Annotated

import typer

from crewdb.cli.app import Db, DryRun, Json, database
from crewdb.cli.calendar_options import ForDay
from crewdb.cli.row_formats import print_json, print_table
from crewdb.support.wording import counted

FILES_LISTED = 20
Issue = Annotated[
    bool,
    typer.Option("--issue", help="Record this as an issue of the roster, for later changes."),
]


def report(
    file: Annotated[Path, typer.Argument(metavar="[FILE]")] = Path("report.html"),
    day: ForDay = None,
    issue: Issue = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Write the week and its dates as one HTML page that works offline.

    Example: crewdb report plan.html
    """
    with database(db).showing(day):
        written = database(db).report(file, issue=issue, dry_run=dry_run)
    print_json({"files": [written]}) if json else print(f"Wrote {written}")


def export(
    target: Annotated[Path, typer.Argument(metavar="[FILE|FOLDER]")] = Path("plan.xlsx"),
    format_: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="xlsx, csv, parquet, json, graphml, tods, ics or roster; else by the name.",
        ),
    ] = None,
    day: ForDay = None,
    issue: Issue = False,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Write the plan and roster for spreadsheets, calendars and other tools.

    Example: crewdb export calendars --format ics
    """
    if format_ not in (None, "xlsx") and target == Path("plan.xlsx"):
        target = Path("export")
    with database(db).showing(day):
        files = database(db).export(target, format_, issue=issue, dry_run=dry_run)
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

"""The `import` command, and the options for reading a file that other commands share."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from crewdb.cli.app import (
    FALLS_SHORT,
    Db,
    DryRun,
    Json,
    RulesOption,
    Set,
    comma_lists,
    database,
    key_values,
)
from crewdb.cli.calendar_options import Improve, Since, as_date
from crewdb.cli.row_formats import print_json, print_records
from crewdb.cli.summaries import (
    line,
    print_import,
    print_in_force,
    print_plan,
    print_pool,
    print_skipped,
)
from crewdb.errors import FAULTS_SHOWN, InputError
from crewdb.options import ImportOptions, RosterOptions
from crewdb.output.values import plain, printable
from crewdb.results import LinkSummary, Row
from crewdb.support.wording import counted, listed


class FileFormat(StrEnum):
    TIMETABLE = "timetable"
    DUTIES = "duties"
    ORLIB = "orlib"
    ROSTER = "roster"


Texts = list[str] | None
InputFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="CSV, TSV, xlsx, Parquet, or a GTFS zip or folder.")
]
Date = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d", "%Y%m%d"],
        metavar="YYYY-MM-DD",
        help="GTFS or a printed timetable: the day to take.",
    ),
]
ServiceIds = Annotated[
    Texts, typer.Option("--service-id", metavar="ID", help="GTFS: a calendar to take.")
]
Routes = Annotated[
    Texts, typer.Option("--route", metavar="NAME", help="GTFS: a route to take; else all.")
]
Modes = Annotated[
    Texts,
    typer.Option(
        "--mode", metavar="NAME", help="GTFS: a mode to take, like tram; else all on rails."
    ),
]
Feed = Annotated[
    str | None, typer.Option(metavar="NAME", help="GTFS: the feed to take, if a zip has several.")
]
Times = Annotated[
    str | None,
    typer.Option(metavar="minutes|clock", help="Whether 615 in a table is 10:15 or 06:15."),
]
SkipFaulty = Annotated[
    bool, typer.Option("--skip-faulty", help="Leave out faulty trips, list them, and exit with 3.")
]
SheetName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The sheet of a workbook, or several: Up,Down."),
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The encoding of a text file.")]
ColumnMap = Annotated[
    Texts,
    typer.Option("--column", metavar="FIELD=HEADER", help="Where a field is, if not recognised."),
]


def import_options(
    date: Date,
    service_ids: ServiceIds,
    routes: Routes,
    sheet: SheetName,
    encoding: Encoding,
    columns: ColumnMap,
    modes: Modes,
    times: Times,
    skip_faulty: SkipFaulty,
    feed: Feed,
) -> ImportOptions:
    return ImportOptions(
        date=date.date() if date else None,
        service_ids=comma_lists(service_ids),
        routes=comma_lists(routes),
        sheet=sheet,
        encoding=encoding,
        columns=key_values(columns, "--column"),
        modes=comma_lists(modes),
        times=times,
        skip_faulty=skip_faulty,
        feed=feed,
    )


def import_(
    file: InputFile,
    format_: Annotated[
        FileFormat, typer.Option("--format", help="What the file holds.")
    ] = FileFormat.TIMETABLE,
    dry_run: DryRun = False,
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
    improve: Improve = 0,
    since: Since = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Read a timetable, a plan made elsewhere, a depot's link, or a covering matrix.

    Example: crewdb import feed.zip --date 2027-01-06 --route RED
    """
    target, options = (
        database(db),
        import_options(
            date, service_ids, routes, sheet, encoding, columns, modes, times, skip_faulty, feed
        ),
    )
    if (rules or set_) and format_ not in (FileFormat.DUTIES, FileFormat.ROSTER):
        raise InputError(
            "Rules are for --format duties here, or roster. Give a timetable's rules to "
            "`crewdb generate`."
        )
    if (improve or since) and format_ != FileFormat.ROSTER:
        raise InputError("--improve and --from are for --format roster.")
    if (modes or feed or times or skip_faulty) and format_ != FileFormat.TIMETABLE:
        raise InputError("--mode, --feed, --times and --skip-faulty are for timetables.")
    if format_ == FileFormat.DUTIES:
        imported = target.import_duties(file, rules, key_values(set_), options, dry_run=dry_run)
        print_json(imported) if json else print_plan(imported)
        raise typer.Exit(FALLS_SHORT if imported.uncovered or imported.status == "illegal" else 0)
    elif format_ == FileFormat.ROSTER:
        asked = RosterOptions(improve=improve, since=as_date(since))
        link = target.import_roster(
            file, rules, key_values(set_), asked, import_options=options, dry_run=dry_run
        )
        print_json(link) if json else _print_link(link)
        raise typer.Exit(FALLS_SHORT if link.falls_short else 0)
    elif format_ == FileFormat.ORLIB:
        pool = target.import_matrix(file, dry_run=dry_run)
        print_json(pool) if json else print_pool(pool)
    else:
        summary = target.import_timetable(file, options, dry_run=dry_run)
        reading = summary.tables["reading"][0] if dry_run else {}
        if json:
            print_json(plain(summary) | reading)
        else:
            if reading:
                _print_reading(reading)
            print_import(summary)
            print_skipped(summary.skipped)
        raise typer.Exit(FALLS_SHORT if summary.skipped else 0)


def _print_link(link: LinkSummary) -> None:
    print_records(link.scores)
    print()
    line("Link", f"{link.source}: {counted(len(link.faults), 'fault') if link.faults else 'legal'}")
    for fault in link.faults[:FAULTS_SHOWN]:
        line("", printable(fault))
    if len(link.faults) > FAULTS_SHOWN:
        line("", f"... and {len(link.faults) - FAULTS_SHOWN:,} more, which --json lists")
    if not link.roster:
        line("", "It is not in force. Mend the file, or add --improve 20 to have it mended.")
        return
    print_in_force(link.roster)
    line("Next", "crewdb roster --staff FILE --start DATE, or crewdb roster --improve 20")


def _print_reading(seen: Row) -> None:
    line("Read as", seen["read_as"])
    for field, header in seen["columns"].items():
        line("", f"{field} from {header!r}")
    if seen["other_columns"]:
        line("Also kept", listed(seen["other_columns"]))
    line("Repeats", seen["kind"])
    line("Places", listed(seen["stations"], 30))
    print()
    print_records(seen["sample"])
    print()

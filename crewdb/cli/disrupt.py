"""The command that re-plans the rest of a disrupted day."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from crewdb.cli.app import FALLS_SHORT, Db, DryRun, Json, comma_lists, database, key_values
from crewdb.cli.calendar_options import as_date, date_option
from crewdb.cli.imports import Texts
from crewdb.cli.row_formats import print_json, print_records
from crewdb.cli.summaries import line, print_changes, print_uncovered
from crewdb.options import DEFAULT_DISRUPTION_SECONDS, DEFAULT_OVERRUN_MINUTES, DisruptionOptions
from crewdb.output.values import printable
from crewdb.results import DisruptionSummary


def disrupt(
    at: Annotated[
        str, typer.Option(metavar="TIME", help="The time now; work begun before it is fixed.")
    ],
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="Events: event, service, duty, person, minutes."),
    ] = None,
    date: Annotated[
        datetime | None, date_option("--date", help="The date; else today, if it is rostered.")
    ] = None,
    delay: Annotated[Texts, typer.Option(metavar="SERVICE=MINUTES", help="A late service.")] = None,
    cancel: Annotated[
        Texts, typer.Option(metavar="SERVICE", help="A service that does not run.")
    ] = None,
    absent: Annotated[
        Texts, typer.Option(metavar="WHO", help="A duty or a person that drops out.")
    ] = None,
    spares: Annotated[
        int | None, typer.Option(metavar="N", help="Spare crews on hand; else the date's spares.")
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
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Re-plan the rest of a day, beside the standing plan.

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
        date=as_date(date),
    )
    summary = database(db).disrupt(at, file, options, dry_run=dry_run)
    if json:
        print_json(summary)
    else:
        _print_disruption(summary)
    raise typer.Exit(FALLS_SHORT if summary.falls_short else 0)


def _print_disruption(summary: DisruptionSummary) -> None:
    if crews := summary.tables["disruption_duties"]:
        used = [name for name in crews[0] if any(crew[name] is not None for crew in crews)]
        print_records([{name: crew[name] for name in used} for crew in crews])
        print()
    print_changes(summary.changes)
    line("Crews", ", ".join(f"{number} {what}" for what, number in summary.crews.items()))
    for number, crew in enumerate(summary.kept_late):
        who = f", {printable(crew.name)}," if crew.name else ""
        text = f"duty {printable(crew.duty)}{who} by {crew.minutes:g} min, until {crew.sign_off}"
        line("" if number else "Kept late", text)
    for limit in summary.broken_limits:
        line("Not kept", limit)
    for plan_id in summary.earlier_plan_ids:
        line(f"Plan {plan_id}", "for the crews that signed on an earlier day")
    day = f"{summary.date:%a} {summary.date}" if summary.date else "today"
    line(f"Plan {summary.plan_id}", f"for {day} only; see the view disruption_services")
    for plan_id in (*summary.earlier_plan_ids, summary.plan_id):
        print_uncovered(
            [row for row in summary.tables["uncovered_services"] if row["plan_id"] == plan_id]
        )

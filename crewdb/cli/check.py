"""The `check` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from crewdb.check.verdicts import CheckReport, DutyCheck
from crewdb.cli.app import FALLS_SHORT, Db, Json, RulesOption, Set, database, key_values
from crewdb.cli.calendar_options import ForDay, OtherPlan
from crewdb.cli.row_formats import print_json, print_table
from crewdb.cli.summaries import print_skipped
from crewdb.errors import FAULTS_SHOWN, InputError
from crewdb.model.clock import format_clock
from crewdb.support.wording import counted, listed

DUTIES_SHOWN_IN_FULL = 5


def check(
    target: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SERVICE...|FILE]", help="Service ids in order, or a file."),
    ] = None,
    file: Annotated[Path | None, typer.Option(metavar="PATH", help="A file of duties.")] = None,
    duty: Annotated[str | None, typer.Option(metavar="NAME", help="Show one duty in full.")] = None,
    plan: OtherPlan = None,
    complete: Annotated[
        bool, typer.Option("--complete", help="Require a file to work each service exactly once.")
    ] = False,
    day: ForDay = None,
    rules: RulesOption = None,
    set_: Set = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Check a duty, a file of duties, or all that is in force.

    Example: crewdb check 18 583 586 28
    """
    if target and len(target) == 1 and not file and _is_file_name(target[0]):
        file, target = Path(target[0]), None
    if target and (file or duty):
        raise InputError("Give service ids, or else --file or --duty, but not both.")
    if target:
        with database(db).showing(day):
            single = database(db).check_duty(target, rules, key_values(set_))
    else:
        with database(db).showing(day):
            report = database(db).check(file, rules, key_values(set_), plan=plan)
        if duty is None:
            print_json(_report_record(report)) if json else _print_report(report)
            if not json:
                print_skipped(
                    database(db).sql("SELECT count(DISTINCT trip) FROM skipped_trips").rows[0][0]
                )
            ok = report.legal and (report.complete or (file is not None and not complete))
            raise typer.Exit(0 if ok and not report.uncovered_on_other_days else FALLS_SHORT)
        named = {checked.name: checked for checked in report.duties}
        if duty not in named:
            raise InputError(f"There is no duty {duty}. The duties are {listed(named)}.")
        single = named[duty]
    print_json(duty_record(single)) if json else print_duty(single)
    raise typer.Exit(0 if single.legal else FALLS_SHORT)


def print_duty(duty: DutyCheck) -> None:
    title = f"Duty {duty.name}" if duty.name else "Duty"
    print(f"{title}{f', base {duty.base}' if duty.base else ''}: {' '.join(duty.service_ids)}\n")
    print_table(
        ("start", "end", "minutes", "activity", "service", "rake", "from", "to"),
        (
            (
                *(format_clock(time, duty.is_weekly) for time in (step.start, step.end)),
                round((step.end - step.start) / 60, 2),
                step.activity + (", change rake" if step.changes_rake else ""),
                *(step.service_id or "", step.rake or "", step.start_station),
                step.end_station
                if step.service_id or step.end_station != step.start_station
                else "",
            )
            for step in duty.timeline
            if step.service_id or step.end != step.start or step.changes_rake
        ),
    )
    print()
    print_table(
        ("rule", "value", "limit", "verdict", "setting"),
        ((v.label, v.value, v.limit, "ok" if v.ok else "BROKEN", v.rule) for v in duty.verdicts),
    )
    print("\nLegal." if duty.legal else f"\nIllegal: {counted(len(duty.broken), 'rule')} broken.")


def duty_record(duty: DutyCheck) -> dict[str, Any]:
    return {
        "name": duty.name,
        "legal": duty.legal,
        "service_ids": duty.service_ids,
        "base": duty.base,
        "cost": duty.cost,
        "duty_minutes": (duty.sign_off - duty.sign_on) / 60,
        "driving_minutes": duty.driving_seconds / 60,
        "break_minutes": duty.break_seconds / 60,
        "longest_stretch_minutes": duty.longest_stretch_seconds / 60,
        "verdicts": duty.verdicts,
        "timeline": duty.timeline,
    }


def _is_file_name(text: str) -> bool:
    suffix = Path(text).suffix.lower()
    return suffix in (".csv", ".tsv", ".txt", ".xlsx", ".parquet") or Path(text).is_file()


def _report_record(report: CheckReport) -> dict[str, Any]:
    return {
        "legal": report.legal,
        "complete": report.complete,
        "uncovered": report.uncovered,
        "uncovered_on_other_days": report.uncovered_on_other_days,
        "open_duties": report.open_duties,
        "worked_twice": report.worked_twice,
        "faults": [{"rule": fault.rule, "text": fault.text} for fault in report.faults],
        "duties": [duty_record(duty) for duty in report.duties],
    }


def _print_report(report: CheckReport) -> None:
    illegal = [duty for duty in report.duties if not duty.legal]
    if len(report.duties) <= DUTIES_SHOWN_IN_FULL:
        for duty in report.duties:
            print_duty(duty)
            print()
    elif illegal:
        print_table(
            ("duty", "broken rule", "value", "limit", "setting"),
            ((d.name, v.label, v.value, v.limit, v.rule) for d in illegal for v in d.broken),
        )
        print("\nAdd --duty NAME to see a duty's timeline.")
    print(f"{counted(len(report.duties), 'duty')} checked, {len(illegal)} illegal.")
    for label, ids in (("Not covered", report.uncovered), ("Worked twice", report.worked_twice)):
        if ids:
            print(f"{label}: {counted(len(ids), 'service')}: {listed(ids)}.")
    if report.complete and report.duties:
        print("Every service is worked exactly once.")
    for fault in report.faults[:FAULTS_SHOWN]:
        print(f"BROKEN {fault}")
    for day_type, ids in report.uncovered_on_other_days.items():
        print(f"Not covered on {day_type}: {counted(len(ids), 'service')}: {listed(ids)}.")
    if report.checked_roster:
        print(f"Roster checked, {counted(len(report.faults), 'fault')}.")
    if report.checked_dates:
        print(f"That includes every day type, and {counted(report.checked_dates, 'date')}.")
    if report.open_duties:
        print(f"Nobody takes {counted(report.open_duties, 'duty')}: crewdb query open-duties")

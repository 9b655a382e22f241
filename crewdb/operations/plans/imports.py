"""Files to services, to a plan, or to a pool."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from crewdb.check.checker import Checker
from crewdb.check.fault_wording import all_faults
from crewdb.errors import FAULTS_SHOWN
from crewdb.files.duties import read_duties
from crewdb.files.orlib import read_orlib
from crewdb.files.timed_duties import has_times_alone, read_timed_duties
from crewdb.files.timetable import Reading, read_and_describe
from crewdb.model.clock import format_clock
from crewdb.model.facts import PlanClaim, PlanFacts, PoolFacts
from crewdb.model.plan import Duty, Plan, numbered
from crewdb.model.timetable import Service, Timetable
from crewdb.operations.change import Change, PoolRows
from crewdb.operations.checking import allows_extra_crews, warn_of_times_alone
from crewdb.operations.state import RuleText
from crewdb.operations.summaries import outline, plan_summary, pool_summary
from crewdb.options import FileOptions, ImportOptions, Overrides
from crewdb.planning.standby_duties import standby_duties
from crewdb.results import ImportSummary, PlanSummary, PoolSummary
from crewdb.rules.loader import RulesSource, named_rules
from crewdb.rules.rule_book import duty_rules_hash, rules_json
from crewdb.support.feedback import log, warn
from crewdb.support.wording import listed


def import_timetable(
    change: Change, file: str | os.PathLike[str], options: ImportOptions | None
) -> ImportSummary:
    reading = _reading(change, file, options)
    summary = add_timetable(change, reading.timetable, os.fspath(file))
    change.show(timetable_id=summary.timetable_id)
    plan_id = change.shown.plan_id
    if plan_id and change.plan_facts[plan_id].timetable_id not in (None, summary.timetable_id):
        log.info(
            f"Plan {plan_id} stays in force until `crewdb replan` or `crewdb solve` replaces it."
        )
    return replace(summary, tables={"reading": [_how_it_was_read(reading)]})


def read_once(
    change: Change, file: str | os.PathLike[str], options: ImportOptions | None
) -> Timetable:
    return _reading(change, file, options).timetable


def _reading(
    change: Change, file: str | os.PathLike[str], options: ImportOptions | None
) -> Reading:
    key = "timetable", os.fspath(file), repr(options)
    return change.memory.once(key, lambda: read_and_describe(Path(file), options))


def add_timetable(change: Change, timetable: Timetable, source: str) -> ImportSummary:
    known = set(change.timetable_facts)
    number = change.add_timetable(timetable, source)
    return ImportSummary(
        timetable_id=number, source=source, reused=number in known, **outline(timetable)
    )


def _how_it_was_read(reading: Reading) -> dict[str, Any]:
    timetable = reading.timetable
    sample = [
        {"service_id": s.service_id, "rake": s.rake, "start_station": s.start_station}
        | {"start_time": format_clock(s.start, timetable.is_weekly), "end_station": s.end_station}
        | {"end_time": format_clock(s.end, timetable.is_weekly)}
        for s in (
            timetable.services
            if len(timetable) <= 10
            else timetable.services[:7] + timetable.services[-3:]
        )
    ]
    return outline(timetable) | {
        "read_as": reading.read_as,
        "kind": timetable.kind,
        "columns": reading.columns,
        "other_columns": [*timetable.services[0].extra],
        "stations": timetable.places(),
        "sample": sample,
    }


def import_duties(
    change: Change,
    path: Path,
    source: RulesSource | None,
    overrides: Overrides,
    options: FileOptions,
) -> PlanSummary:
    """Store duties as a plan. One that breaks a rule is stored to be looked at, but not used."""
    shown, (rules, rules_name) = change.shown, named_rules(source, overrides, change.last_rules)
    settings: dict[str, object] = {"source": str(path)}
    if has_times_alone(path, options):
        timetable, is_legal = Timetable([]), True
        plan = Plan(
            [replace(d, kinds=rules.kinds_of(d.shifts)) for d in read_timed_duties(path, options)]
        )
        warn_of_times_alone(plan.duties, rules)
    else:
        timetable, cover = (
            change.timetables[shown.require("timetable_id")],
            allows_extra_crews(change),
        )
        checker = Checker(timetable, rules, cover)
        plan, is_legal = _checked_plan(read_duties(path, timetable, options), checker)
        settings["cover"] = cover
    fits_pool = shown.pool_id and change.pool_facts[shown.pool_id].rules_hash == duty_rules_hash(
        rules
    )
    pool_id = shown.pool_id if fits_pool else None
    facts = PlanFacts(
        origin="import",
        timetable_id=shown.timetable_id if len(timetable) else None,
        pool_id=pool_id if len(timetable) else None,
        rules_name=rules_name,
        rules=rules_json(rules),
        settings=settings,
        claim=PlanClaim(
            objective=rules.objective,
            status="imported" if is_legal else "illegal",
            stopped_by="imported",
        ),
    )
    plan_id = change.add_plan(plan, timetable, facts)
    if is_legal:
        change.show(plan_id=plan_id, pool_id=pool_id)
        change.show_rules(RuleText(facts.rules, rules_name))
    if change.has_waiting_draft:
        warn(change.shown.draft_notice, "not_in_force")
    return plan_summary(change, plan_id)


def import_matrix(change: Change, path: Path) -> PoolSummary:
    """The rows become services with no times, and the columns a pool."""
    matrix = read_orlib(path)
    timetable = Timetable(
        (Service(str(n), None, "", 0, "", 0) for n in range(1, matrix.row_count + 1)), "matrix"
    )
    number_of = [0, *(timetable.number_of[str(n)] for n in range(1, matrix.row_count + 1))]
    columns = {
        "candidate": range(1, len(matrix.costs) + 1),
        "part": [0] * len(matrix.costs),
        "class_no": [0] * len(matrix.costs),
        "cost": matrix.costs,
        "legs": [[number_of[row] for row in column] for column in matrix.columns],
    }
    facts = PoolFacts(
        timetable_id=change.add_timetable(timetable, str(path)),
        rules_name=str(path),
        rules="{}",
        rules_hash="",
        method="import",
        edges=0,
        duties=len(matrix.costs),
        estimate=len(matrix.costs),
        uncoverable=matrix.row_count - len({row for rows in matrix.columns for row in rows}),
    )
    pool_id = change.add_pool(facts, PoolRows(pa.table(columns)))
    change.show(timetable_id=facts.timetable_id, pool_id=pool_id)
    change.show_rules(RuleText(facts.rules, facts.rules_name))
    return pool_summary(change, pool_id, reused=False)


def _checked_plan(given: list[Duty], checker: Checker) -> tuple[Plan, bool]:
    standby = standby_duties(checker, {i for duty in given for i in duty.service_ids})
    report = checker.check_plan([*given, *(checker.duty_of(check, 0) for check in standby)])
    duties = [
        replace(checker.duty_of(check, number), name=name)
        for check, (number, name) in zip(report.duties, numbered(given, len(standby)), strict=False)
    ]
    known = {label for group in checker.groups for label in group.bases.values() if label}
    if known and (unknown := sorted({duty.base for duty in given if duty.base} - known)):
        warn(
            f"The rules have no base {listed(unknown)}. Its duties get the first base that fits.",
            "input_assumed",
        )
    faults = all_faults(report)
    for fault in faults[:FAULTS_SHOWN]:
        warn(f"The plan breaks {fault}.", "rules_broken")
    uncovered = dict.fromkeys(report.uncovered, "It is in no duty of the imported file.")
    return checker.plan_of(duties, uncovered), not faults

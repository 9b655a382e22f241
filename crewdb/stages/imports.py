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
from crewdb.files.timetable import Reading, read_timetable
from crewdb.model.clock import format_clock
from crewdb.model.facts import PlanClaim, PlanFacts, PoolFacts
from crewdb.model.plan import Duty, Plan, numbered
from crewdb.model.timetable import Service, Timetable
from crewdb.options import FileOptions, ImportOptions
from crewdb.planning.standby_duties import standby_duties
from crewdb.results import ImportSummary, PlanSummary, PoolSummary, summarise
from crewdb.rules.kinds import kinds_of
from crewdb.rules.loader import RulesSource, named_rules
from crewdb.rules.rule_book import duty_rules_hash, rules_json
from crewdb.stages.check import allows_extra_crews, warn_of_times_alone
from crewdb.stages.in_force import Overrides, load_current
from crewdb.store.connection import reading, writing
from crewdb.store.current import make_current
from crewdb.store.plans import link_plan_to_pool, plan_summary, save_plan
from crewdb.store.pools import save_pool_facts
from crewdb.store.rows import insert_batch, next_id, scalar
from crewdb.store.timetables import (
    find_timetable,
    load_timetable,
    save_feed_calendars,
    save_timetable,
)
from crewdb.support.feedback import warn
from crewdb.support.wording import listed


def import_timetable(
    database: Path, file: str | os.PathLike[str], options: ImportOptions | None
) -> ImportSummary:
    return store_timetable(database, read_timetable(Path(file), options), os.fspath(file))


def store_timetable(
    database: Path, timetable: Timetable, source: str, activate: bool = True
) -> ImportSummary:
    with writing(database) as connection:
        known = find_timetable(connection, timetable)
        timetable_id = known or save_timetable(connection, timetable, source)
        if known:
            save_feed_calendars(connection, known, timetable)
        if activate:
            make_current(connection, timetable_id=timetable_id)
    return ImportSummary(
        timetable_id=timetable_id, source=source, reused=known is not None, **_outline(timetable)
    )


def preview(reading: Reading) -> dict[str, Any]:
    """How a file was read."""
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
    return _outline(timetable) | {
        "read_as": reading.read_as,
        "kind": timetable.kind,
        "columns": reading.columns,
        "other_columns": [*timetable.services[0].extra],
        "stations": timetable.places(),
        "sample": sample,
    }


def _outline(timetable: Timetable) -> dict[str, Any]:
    services = timetable.services
    return {
        "services": len(services),
        "rakes": len({service.rake for service in services} - {None}),
        "first_departure": format_clock(services[0].start, timetable.is_weekly),
        "last_arrival": format_clock(max(service.end for service in services), timetable.is_weekly),
        "skipped": len(timetable.skipped_trips()),
    }


def import_duties(
    database: Path,
    path: Path,
    source: RulesSource | None,
    overrides: Overrides,
    options: FileOptions,
) -> PlanSummary:
    """Store duties as a plan. One that breaks a rule is stored to be looked at, but not used."""
    current = load_current(database, missing_ok=True)
    rules, rules_name = named_rules(source, overrides, current)
    settings: dict[str, object] = {"source": str(path)}
    if has_times_alone(path, options):
        timetable, is_legal = Timetable([]), True
        plan = Plan(
            [
                replace(d, kinds=kinds_of(d.shifts, rules.kinds))
                for d in read_timed_duties(path, options)
            ]
        )
        warn_of_times_alone(plan.duties, rules)
    else:
        with reading(database) as connection:
            timetable = load_timetable(connection, current.require("timetable_id"))
            cover = allows_extra_crews(connection)
        checker = Checker(timetable, rules, cover)
        plan, is_legal = _checked_plan(read_duties(path, timetable, options), checker)
        settings["cover"] = cover
    with writing(database) as connection:
        same_rules = "SELECT pool_id FROM store.pools WHERE pool_id = ? AND rules_hash = ?"
        pool_id = scalar(connection, same_rules, current.pool_id, duty_rules_hash(rules))
        facts = PlanFacts(
            origin="import",
            timetable_id=current.timetable_id if len(timetable) else None,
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
        plan_id = save_plan(connection, plan, timetable, facts)
        if is_legal:
            make_current(
                connection,
                plan_id=plan_id,
                pool_id=pool_id,
                rules_name=rules_name,
                rules=facts.rules,
            )
        if facts.pool_id:
            link_plan_to_pool(connection, plan_id, facts.pool_id)
        return plan_summary(connection, plan_id, reused=False)


def import_matrix(database: Path, path: Path) -> PoolSummary:
    """The rows become services with no times, and the columns a pool."""
    matrix = read_orlib(path)
    timetable = Timetable(
        (Service(str(n), None, "", 0, "", 0) for n in range(1, matrix.row_count + 1)), "matrix"
    )
    number_of = [0, *(timetable.number_of[str(n)] for n in range(1, matrix.row_count + 1))]
    columns = {
        "candidate": range(1, len(matrix.costs) + 1),
        "cost": matrix.costs,
        "legs": [[number_of[row] for row in column] for column in matrix.columns],
    }
    with writing(database) as connection:
        timetable_id = find_timetable(connection, timetable) or save_timetable(
            connection, timetable, str(path)
        )
        pool_id = next_id(connection, "pools", "pool_id")
        facts = PoolFacts(
            timetable_id=timetable_id,
            rules_name=str(path),
            rules="{}",
            rules_hash="",
            method="import",
            edges=0,
            duties=len(matrix.costs),
            estimate=len(matrix.costs),
            uncoverable=matrix.row_count - len({row for rows in matrix.columns for row in rows}),
        )
        insert_batch(connection, "duties", pa.table(columns), pool_id=pool_id, part=0, class_no=0)
        save_pool_facts(connection, pool_id, facts)
        make_current(
            connection,
            timetable_id=timetable_id,
            pool_id=pool_id,
            rules_name=facts.rules_name,
            rules=facts.rules,
        )
    return summarise(PoolSummary, vars(facts), pool_id=pool_id, reused=False)


def _checked_plan(given: list[Duty], checker: Checker) -> tuple[Plan, bool]:
    standby = standby_duties(checker, {i for duty in given for i in duty.service_ids})
    report = checker.check_plan([*given, *(checker.duty_of(check, 0) for check in standby)])
    duties = [
        replace(checker.duty_of(check, number), name=name)
        for check, (number, name) in zip(report.duties, numbered(given, len(standby)), strict=False)
    ]
    known = {label for group in checker.groups for label in group.bases.values() if label}
    if known and (unknown := sorted({duty.base for duty in given if duty.base} - known)):
        warn(f"The rules have no base {listed(unknown)}. Its duties get the first base that fits.")
    faults = all_faults(report)
    for fault in faults[:FAULTS_SHOWN]:
        warn(f"The plan breaks {fault}.")
    uncovered = dict.fromkeys(report.uncovered, "It is in no duty of the imported file.")
    return checker.plan_of(duties, uncovered), not faults

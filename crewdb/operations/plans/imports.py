"""Files to services, to a plan, or to a pool."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from crewdb.files.orlib import read_orlib
from crewdb.files.timetable import Reading, read_and_describe
from crewdb.model.clock import format_clock
from crewdb.model.facts import PoolFacts
from crewdb.model.timetable import Service, Timetable
from crewdb.operations.change import Change, PoolRows
from crewdb.operations.state import RuleText
from crewdb.operations.summaries import outline, pool_summary
from crewdb.options import ImportOptions
from crewdb.results import ImportSummary, PoolSummary
from crewdb.support.feedback import log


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

"""Writes the report: one HTML file that holds its data, its style and its script."""

import base64
import hashlib
import json
import re
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from crewdb.check.verdicts import DutyCheck
from crewdb.model.plan import Duty
from crewdb.output.chart import scenario_chart
from crewdb.output.checked_duties import checked_duties
from crewdb.output.file_kinds import REPORT
from crewdb.output.headlines import headlines
from crewdb.output.values import plain
from crewdb.store.connection import reading, require_other_file
from crewdb.store.rows import records, scalar
from crewdb.support.atomic_write import atomic_write
from crewdb.support.resources import resource

_SCRIPTS = ("common.js", "gantt.js", "sections.js")


def write_report(database: Path, target: Path) -> Path:
    require_other_file(target, database)
    with reading(database) as connection:
        data = _gather(connection)
        scenarios = records(connection, "FROM scenarios")

    def text(name: str) -> str:
        return resource("data", "report", name).read_text(encoding="utf-8")

    script = "\n".join(map(text, _SCRIPTS))
    parts = {
        "style": text("style.css"),
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # With every < escaped, no text of a user's can end the element that holds the data.
        "data": json.dumps(plain(data), separators=(",", ":"), ensure_ascii=False).replace(
            "<", "\\u003c"
        ),
        "scenarios": scenario_chart(scenarios) if scenarios else "",
    }
    with atomic_write(target, REPORT) as draft:
        draft.write_bytes(
            re.sub(r"\{\{(\w+)\}\}", lambda name: parts[name[1]], text("page.html")).encode()
        )
    return target


def _gather(connection: Connection) -> dict[str, Any]:
    stored, duties = checked_duties(connection)
    plan_id = stored.plan_id
    comparison = scalar(
        connection,
        "SELECT max(comparison_id) FROM store.comparisons WHERE new_plan_id = ?",
        plan_id,
    )

    def table(sql: str, *parameters: object) -> dict[str, Any]:
        result = connection.execute(sql, parameters or None)
        return {
            "columns": [c[0].replace("_", " ") for c in result.description],
            "rows": result.fetchall(),
        }

    drivers: dict[str, list[int]] = {}
    for duty, _ in duties:
        for leg in duty.legs:
            if leg.role == "drive":
                drivers.setdefault(leg.service_id, []).append(duty.duty_id)
    return {
        "title": stored.rules.description or stored.facts.rules_name,
        "isWeekly": stored.timetable.is_weekly,
        "period": stored.timetable.period if stored.rules.repeats else None,
        "headlines": headlines(connection),
        "duties": [_duty(duty, check) for duty, check in duties],
        "services": [
            (
                s.service_id,
                s.rake,
                s.start,
                s.end,
                s.start_station,
                s.end_station,
                drivers.get(s.service_id, []),
            )
            for s in stored.timetable.services
        ],
        "weeks": connection.execute(
            "SELECT base, cycle, week, days, working_hours FROM roster_weeks"
        ).fetchall(),
        "otherPlans": scalar(
            connection, "SELECT count(*) > 0 FROM roster_days WHERE plan_id <> ?", plan_id
        ),
        "comparedWith": scalar(
            connection,
            "SELECT old_plan_id FROM store.comparisons WHERE comparison_id = ?",
            comparison,
        ),
        "tables": {
            "requirement": table("FROM crew_requirement"),
            "leftOut": table("SELECT * EXCLUDE (plan_id) FROM out_of_rotation"),
            "qualities": table("FROM plan_qualities"),
            "uncovered": table(
                "SELECT reason, count(*) AS services, list(service_id "
                "ORDER BY start_time) AS service_ids "
                "FROM uncovered_services GROUP BY reason ORDER BY 2 DESC, 1"
            ),
            "dutyChanges": table(
                "SELECT change, old_duty_id AS was_duty, new_duty_id AS is_duty, "
                "old_service_ids AS had, new_service_ids AS has "
                "FROM all_plan_changes WHERE comparison_id = ? AND change <> 'unchanged'",
                comparison,
            ),
            "serviceChanges": table(
                "SELECT * EXCLUDE (old_timetable_id, new_timetable_id, comparison_id) "
                "FROM all_timetable_changes WHERE comparison_id = ?",
                comparison,
            ),
        },
    }


def _duty(duty: Duty, check: DutyCheck) -> dict[str, Any]:
    return {
        "id": duty.duty_id,
        "base": duty.base,
        "kinds": [*duty.kinds, *filter(None, [duty.standby])],
        "shifts": check.spans,
        "driving": check.driving_seconds,
        "breaks": check.break_seconds,
        "steps": [
            (
                s.activity,
                s.start,
                s.end,
                s.start_station,
                s.end_station,
                s.service_id,
                s.rake,
                int(s.changes_rake),
            )
            for s in check.timeline
            if s.end > s.start or s.service_id or s.changes_rake
        ],
        "verdicts": [
            (v.label, v.value, v.limit, v.margin and round(v.margin, 1), int(v.ok))
            for v in check.verdicts
        ],
    }

"""Writes the report: one HTML file that holds its data, its style and its script."""

import base64
import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from crewdb.check.verdicts import DutyCheck
from crewdb.model.plan import Duty
from crewdb.output.chart import scenario_chart
from crewdb.output.checked_duties import checked_duties, duty_names
from crewdb.output.file_kinds import REPORT
from crewdb.output.headlines import headlines
from crewdb.output.shape_words import shape_in_words
from crewdb.output.shown_dates import CHANGE_COLUMNS, OPEN_COLUMNS, ShownDates, shown_dates
from crewdb.output.shown_week import ShownPlan, long_date, shown_week
from crewdb.output.values import plain
from crewdb.store.rows import records
from crewdb.store.viewpoints import pointed_at
from crewdb.support.atomic_write import atomic_write
from crewdb.support.resources import resource

_SCRIPTS = ("common.js", "gantt.js", "dates.js", "sections.js")


def write_report(connection: Connection, target: Path) -> Iterator[Path]:
    data, scenarios = _gather(connection), records(connection, "FROM scenarios")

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
    yield target


def _gather(connection: Connection) -> dict[str, Any]:
    week = shown_week(connection)
    dates = shown_dates(connection, week)
    plans, rosters = [], []
    for plan in week.plans:
        with plan.viewed(connection):
            plans.append(_plan(connection, plan))
    for roster in week.rosters:
        with pointed_at(connection, week.main.plan_id, roster.roster_id):
            left_out = connection.execute(
                "SELECT plan_id, duty_name, weekday, base, reason FROM out_of_rotation "
                "JOIN store.duty_names USING (plan_id, duty_id) ORDER BY plan_id, duty_id, weekday"
            ).fetchall()
            rosters.append(
                {
                    "when": roster.when,
                    "weeks": roster.weeks,
                    "requirement": _table(connection, "FROM crew_requirement"),
                    "shape": [*map(shape_in_words, records(connection, "FROM roster_shape"))],
                    "leftOut": [(week.label(n, name), *rest) for n, name, *rest in left_out],
                }
            )
    return {
        "notice": week.notice,
        "mainPlan": week.main.plan_id,
        "plans": plans,
        "key": [(plan.tag, plan.title) for plan in week.known.values() if plan.tag],
        "rosters": rosters,
        "dated": dates and _dated(dates),
        "fairness": _fairness(connection, dates),
    }


def _table(connection: Connection, sql: str, *parameters: object) -> dict[str, Any]:
    result = connection.execute(sql, parameters or None)
    return {
        "columns": [column[0].replace("_", " ") for column in result.description],
        "rows": result.fetchall(),
    }


def _fairness(connection: Connection, shown: ShownDates | None) -> dict[str, Any] | None:
    """Over all the dates, as what is owed comes from the past too."""
    if not (shown and shown.people):
        return None
    first, last = connection.execute("SELECT min(date), max(date) FROM store.dates").fetchall()[0]
    sql = "SELECT * EXCLUDE (rest_days, leave_days) FROM fairness"
    return {"lead": f"From {long_date(first)} to {long_date(last)}."} | _table(connection, sql)


def _dated(shown: ShownDates) -> dict[str, Any]:
    """Most days are alike, so each is written once and people refer to it by number."""
    days: dict[object, int] = {None: 0}
    people = [
        (*who, [days.setdefault(own.get(day.date), len(days)) for day in shown.dates])
        for *who, own in shown.people
    ]
    return {
        "issue": shown.issue,
        "changedSince": shown.changed_since,
        "changesLead": shown.changes_lead,
        "whyNone": shown.why_none,
        "dates": shown.dates,
        "days": list(days),
        "people": people,
        "changes": {"columns": CHANGE_COLUMNS, "rows": shown.changes},
        "open": {"columns": OPEN_COLUMNS, "rows": shown.open_duties},
    }


def _plan(connection: Connection, plan: ShownPlan) -> dict[str, Any]:
    stored, duties = checked_duties(connection)
    comparison_id, old_plan_id = connection.execute(
        "SELECT max(comparison_id), arg_max(old_plan_id, comparison_id) FROM store.comparisons "
        "WHERE new_plan_id = ?",
        [plan.plan_id],
    ).fetchall()[0]
    duty_changes = _table(
        connection,
        "SELECT change, old_duty_id AS was_duty, new_duty_id AS is_duty, old_service_ids AS had, "
        "new_service_ids AS has FROM all_plan_changes "
        "WHERE comparison_id = ? AND change <> 'unchanged'",
        comparison_id,
    )
    old_names, names = (duty_names(connection, n) for n in (old_plan_id, plan.plan_id))
    duty_changes["rows"] = [
        (change, old_names.get(old), names.get(new), *services)
        for change, old, new, *services in duty_changes["rows"]
    ]
    drivers: dict[str, list[int]] = {}
    for duty, _ in duties:
        for leg in duty.legs:
            if leg.role == "drive":
                drivers.setdefault(leg.service_id, []).append(duty.duty_id)
    return {
        "id": plan.plan_id,
        "title": plan.title,
        "tag": plan.tag,
        "isDraft": plan.roster_id is None,
        "rules": stored.rules.description or stored.facts.rules_name,
        "isWeekly": stored.timetable.is_weekly,
        "period": stored.timetable.period if stored.rules.repeats else None,
        "headlines": headlines(connection),
        "duties": [_duty(duty, check, plan.label(names[duty.duty_id])) for duty, check in duties],
        "services": [
            (
                s.service_id,
                s.rake,
                s.start,
                s.end,
                s.start_station,
                s.end_station,
                drivers.get(s.service_id, []),
                s.other_work,
            )
            for s in stored.timetable.services
        ],
        "comparedWith": old_plan_id,
        "qualities": _table(connection, "FROM plan_qualities"),
        "uncovered": _table(
            connection,
            "SELECT reason, count(*) AS services, list(service_id ORDER BY start_time) "
            "AS service_ids FROM uncovered_services GROUP BY reason ORDER BY 2 DESC, 1",
        ),
        "dutyChanges": duty_changes,
        "serviceChanges": _table(
            connection,
            "SELECT * EXCLUDE (old_timetable_id, new_timetable_id, comparison_id) "
            "FROM all_timetable_changes WHERE comparison_id = ?",
            comparison_id,
        ),
    }


def _duty(duty: Duty, check: DutyCheck, label: str) -> dict[str, Any]:
    return {
        "id": duty.duty_id,
        "label": label,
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

"""Stores and loads plans."""

import json
from collections import defaultdict
from dataclasses import fields

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.facts import Intent, PlanClaim, PlanFacts
from crewdb.model.knowledge import as_texts, from_texts, needs_of
from crewdb.model.plan import Duty, Leg, OwnTimes, Plan, ShiftFigures
from crewdb.model.timetable import Timetable
from crewdb.planning.stored_plan import StoredPlan
from crewdb.store.rows import Record, insert, insert_many, records, stamp
from crewdb.store.tables.timetables import load_timetable
from crewdb.support.resources import pipeline_sql

_DUTY_COLUMNS = {
    "duty_id": "duty_id",
    "base": "base",
    "paid": "paid_seconds",
    "cost": "cost",
    "size": "counts_as",
    "day_offset": "day_offset",
    "standby": "standby",
    "note": "note",
    "name": "duty_name",
    "key": "duty_key",
    "state": "state",
}


def save_plan(connection: Connection, stored: StoredPlan) -> None:
    plan_id, plan, facts = stored.plan_id, stored.plan, stored.facts
    totals = {
        "plan_id": plan_id,
        "duties": plan.size,
        "cost": plan.cost,
        "uncovered": len(plan.uncovered),
        "crews_needed": plan.crews_needed,
    }
    insert(connection, "plans", totals | _facts_columns(facts) | stamp())
    number_of = stored.timetable.number_of
    tables: dict[str, list[Record]] = {
        "plan_duties": [
            {column: getattr(duty, name) for name, column in _DUTY_COLUMNS.items()}
            | {"kinds": list(duty.kinds), "weekdays": duty.weekdays}
            | {"needs": [] if duty.legs else as_texts(duty.needs)}
            | {"totals": json.dumps(dict(duty.totals)) if duty.totals else None}
            | {"own_times": duty.own_times and [*duty.own_times]}
            for duty in plan.duties
        ],
        "plan_shifts": [
            {"duty_id": duty.duty_id, "shift": number} | vars(shift)
            for duty in plan.duties
            for number, shift in enumerate(duty.figures, start=1)
        ],
        "plan_services": [
            {"duty_id": duty.duty_id, "position": n, "shift": shift, "role": leg.role}
            | {"service_no": number_of[leg.service_id], "laps": leg.lap or 0}
            for duty in plan.duties
            for n, (leg, shift) in enumerate(
                zip(duty.legs, _shift_numbers(duty), strict=True), start=1
            )
        ],
        "plan_uncovered": [
            {"service_no": number_of[i], "reason": why} for i, why in plan.uncovered.items()
        ],
        "plan_values": [
            {"service_no": number_of[i], "value": value} for i, value in plan.values.items()
        ],
    }
    for table, rows in tables.items():
        insert_many(connection, table, rows, plan_id=plan_id)
    if facts.pool_id:  # so that a duty of the plan and of the pool goes by one number in the views
        ids = {"plan_id": plan_id, "pool_id": facts.pool_id}
        connection.execute(pipeline_sql("link_plan_to_pool"), ids)


def load_plan_facts(connection: Connection) -> dict[int, PlanFacts]:
    return {
        row["plan_id"]: _facts(row) for row in records(connection, "FROM store.plans ORDER BY 1")
    }


def load_plan(
    connection: Connection, plan_id: int, timetable: Timetable | None = None
) -> StoredPlan:
    """`timetable` is for a caller that has read the plan's own already."""
    [totals] = records(connection, "FROM store.plans WHERE plan_id = ?", plan_id)
    if timetable is None:
        timetable = load_timetable(connection, totals["timetable_id"])
    sql = "FROM store.plan_uncovered WHERE plan_id = ? ORDER BY service_no"
    uncovered = {
        timetable.services[row["service_no"]].service_id: row["reason"]
        for row in records(connection, sql, plan_id)
    }
    duties = _load_duties(connection, plan_id, timetable)
    surcharge = totals["cost"] - sum(duty.cost for duty in duties)
    plan = Plan(duties, uncovered, {}, surcharge, totals["crews_needed"])
    return StoredPlan(plan_id, _facts(totals), plan, timetable)


def _load_duties(connection: Connection, plan_id: int, timetable: Timetable) -> list[Duty]:
    legs, shifts = defaultdict(list), defaultdict(list)
    sql = "SELECT duty_id, service_no, role, laps FROM store.plan_services WHERE plan_id = ?"
    for duty_id, number, role, lap in connection.execute(
        f"{sql} ORDER BY position", [plan_id]
    ).fetchall():
        legs[duty_id].append(Leg(timetable.services[number].service_id, role, lap))
    sql = (
        "SELECT * EXCLUDE (plan_id, shift) FROM store.plan_shifts WHERE plan_id = ? ORDER BY shift"
    )
    for row in records(connection, sql, plan_id):
        row["unpaid_breaks"] = tuple(map(tuple, row["unpaid_breaks"]))
        shifts[row.pop("duty_id")].append(ShiftFigures(**row))

    def duty(row: Record) -> Duty:
        own = tuple(legs[row["duty_id"]])
        driven = (timetable[leg.service_id] for leg in own if leg.role == "drive")
        return Duty(
            legs=own,
            figures=tuple(shifts[row["duty_id"]]),
            kinds=tuple(row["kinds"]),
            totals=tuple(json.loads(row["totals"] or "{}").items()),
            own_times=row["own_times"] and OwnTimes(*row["own_times"]),
            needs=needs_of(driven) | from_texts(row["needs"]),
            weekdays=row["weekdays"] and tuple(row["weekdays"]),
            **{name: row[column] for name, column in _DUTY_COLUMNS.items()},
        )

    sql = "FROM store.plan_duties WHERE plan_id = ? ORDER BY duty_id"
    return [*map(duty, records(connection, sql, plan_id))]


def _facts(row: Record) -> PlanFacts:
    claim = PlanClaim(**{each.name: row[each.name] for each in fields(PlanClaim)})
    intent = Intent(**{each.name: row[each.name] for each in fields(Intent)})
    row = row | {"claim": claim, "intent": intent, "settings": json.loads(row["settings"])}
    return PlanFacts(**{each.name: row[each.name] for each in fields(PlanFacts)})


def _facts_columns(facts: PlanFacts) -> Record:
    columns = vars(facts) | vars(facts.claim) | vars(facts.intent)
    del columns["claim"], columns["intent"]
    return columns | {"settings": json.dumps(facts.settings)}


def _shift_numbers(duty: Duty) -> list[int]:
    numbers = [n for n, shift in enumerate(duty.figures, start=1) for _ in range(shift.services)]
    return numbers or [1] * len(duty.legs)

"""Stores and loads plans."""

from collections import defaultdict
from dataclasses import dataclass

from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.plan import Duty, Leg, Plan
from crewdb.rules.model import Rules
from crewdb.store.rows import Record, insert, insert_many, next_id, record, records, scalar, stamp
from crewdb.store.timetables import load_timetable
from crewdb.timetable.model import Timetable

_DUTY_COLUMNS = {
    "duty_id": "duty_id",
    "base": "base",
    "driving": "driving_seconds",
    "breaks": "break_seconds",
    "paid": "paid_seconds",
    "cost": "cost",
    "note": "note",
}


@dataclass(frozen=True)
class StoredPlan:
    """A plan with the timetable and rules that it was made for."""

    facts: Record
    plan: Plan
    timetable: Timetable
    rules: Rules


def save_plan(connection: Connection, plan: Plan, timetable: Timetable, facts: Record) -> int:
    """`facts` are the columns of store.plans that the plan itself does not give."""
    plan_id = next_id(connection, "plans", "plan_id")
    totals = {
        "plan_id": plan_id,
        "duties": len(plan.duties),
        "cost": round(sum(duty.cost for duty in plan.duties), 6),
        "uncovered": len(plan.uncovered),
    }
    insert(connection, "plans", totals | facts | stamp())
    number_of = timetable.number_of
    duties = [
        {column: getattr(duty, name) for name, column in _DUTY_COLUMNS.items()}
        | {"sign_on_seconds": duty.sign_on, "sign_off_seconds": duty.sign_off}
        | {"shifts": duty.shifts, "weekdays": duty.weekdays}
        for duty in plan.duties
    ]
    legs = [
        {"duty_id": duty.duty_id, "position": n, "service_no": number_of[service_id], "role": role}
        for duty in plan.duties
        for n, (service_id, role) in enumerate(duty.legs, start=1)
    ]
    uncovered = [{"service_no": number_of[i], "reason": why} for i, why in plan.uncovered.items()]
    insert_many(connection, "plan_duties", duties, plan_id=plan_id)
    insert_many(connection, "plan_services", legs, plan_id=plan_id)
    insert_many(connection, "plan_uncovered", uncovered, plan_id=plan_id)
    return plan_id


def plan_facts(connection: Connection, plan_id: int) -> Record:
    facts = record(connection, "FROM plans WHERE plan_id = ?", plan_id)
    if facts is None:
        raise InputError(f"There is no plan {plan_id}. The view `plans` lists them.")
    return facts


def resolve_plan(connection: Connection, plan: int | str) -> int:
    """The plan of this number, or the latest of this name."""
    sql = "SELECT max(plan_id) FROM store.plans WHERE ? IN (name, plan_id::VARCHAR)"
    if (found := scalar(connection, sql, str(plan))) is None:
        raise InputError(f"There is no plan {plan}. The view `plans` lists them.")
    return int(found)


def load_duties(connection: Connection, plan_id: int) -> list[Duty]:
    legs = defaultdict(list)
    for duty_id, service_id, role in connection.execute(
        "SELECT duty_id, service_id, role FROM all_plan_services WHERE plan_id = ? "
        "ORDER BY position",
        [plan_id],
    ).fetchall():
        legs[duty_id].append(Leg(service_id, role))
    sql = "FROM store.plan_duties WHERE plan_id = ? ORDER BY duty_id"
    return [
        Duty(
            legs=tuple(legs[row["duty_id"]]),
            shifts=tuple((start, end) for start, end in row["shifts"]),
            weekdays=row["weekdays"] and tuple(row["weekdays"]),
            **{name: row[column] for name, column in _DUTY_COLUMNS.items()},
        )
        for row in records(connection, sql, plan_id)
    ]


def load_plan(connection: Connection, plan_id: int) -> StoredPlan:
    facts = plan_facts(connection, plan_id)
    timetable = load_timetable(connection, facts["timetable_id"])
    sql = "FROM store.plan_uncovered WHERE plan_id = ? ORDER BY service_no"
    uncovered = {
        timetable.services[row["service_no"]].service_id: row["reason"]
        for row in records(connection, sql, plan_id)
    }
    plan = Plan(load_duties(connection, plan_id), uncovered)
    return StoredPlan(facts, plan, timetable, Rules.model_validate_json(facts["rules"]))

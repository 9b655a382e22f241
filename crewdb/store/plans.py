"""Stores and loads plans."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.plan import Duty, Leg, Plan
from crewdb.rules.model import Rules
from crewdb.store.rows import Record, insert, insert_many, next_id, record, stamp
from crewdb.store.timetables import load_timetable
from crewdb.timetable.model import Timetable

_DUTY_COLUMNS = {
    "duty_id": "duty_id",
    "candidate": "candidate",
    "base": "base",
    "sign_on": "sign_on_seconds",
    "sign_off": "sign_off_seconds",
    "driving": "driving_seconds",
    "breaks": "break_seconds",
    "cost": "cost",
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


def load_plan(connection: Connection, plan_id: int) -> StoredPlan:
    facts = plan_facts(connection, plan_id)
    timetable = load_timetable(connection, facts["timetable_id"])

    def rows(columns: str, table: str, order: str) -> list[tuple[Any, ...]]:
        sql = f"SELECT {columns} FROM store.{table} WHERE plan_id = ? ORDER BY {order}"
        return connection.execute(sql, [plan_id]).fetchall()

    legs = defaultdict(list)
    for duty_id, number, role in rows("duty_id, service_no, role", "plan_services", "position"):
        legs[duty_id].append(Leg(timetable.services[number].service_id, role))
    duties = [
        Duty(legs=tuple(legs[row[0]]), **dict(zip(_DUTY_COLUMNS, row, strict=True)))
        for row in rows(", ".join(_DUTY_COLUMNS.values()), "plan_duties", "duty_id")
    ]
    uncovered = {
        timetable.services[number].service_id: reason
        for number, reason in rows("service_no, reason", "plan_uncovered", "service_no")
    }
    rules = Rules.model_validate_json(facts["rules"])
    return StoredPlan(facts, Plan(duties, uncovered), timetable, rules)

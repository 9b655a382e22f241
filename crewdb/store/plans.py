"""Stores and loads plans."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields, replace

from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.model.facts import PlanClaim, PlanFacts
from crewdb.model.knowledge import TOPIC_OF, Skill, as_texts, from_texts, skills
from crewdb.model.plan import Duty, Leg, Plan, ShiftFigures
from crewdb.model.timetable import Timetable
from crewdb.results import PlanSummary, summarise
from crewdb.rules.rule_book import Rules
from crewdb.store.rows import Record, insert, insert_many, next_id, record, records, scalar, stamp
from crewdb.store.timetables import count_skipped_trips, load_timetable
from crewdb.support.resources import pipeline_sql
from crewdb.version import __version__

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
}


@dataclass(frozen=True)
class StoredPlan:
    """A plan with the timetable and rules that it was made for."""

    plan_id: int
    facts: PlanFacts
    plan: Plan
    timetable: Timetable
    rules: Rules

    @property
    def cover(self) -> bool:
        return self.facts.cover


def save_plan(connection: Connection, plan: Plan, timetable: Timetable, facts: PlanFacts) -> int:
    plan_id = next_id(connection, "plans", "plan_id")
    totals = {
        "plan_id": plan_id,
        "duties": plan.size,
        "cost": plan.cost,
        "uncovered": len(plan.uncovered),
        "crews_needed": plan.crews_needed,
    }
    facts = replace(facts, claim=facts.claim.held_to(plan.size, plan.cost))
    insert(connection, "plans", totals | _facts_columns(facts) | stamp())
    number_of = timetable.number_of
    tables: dict[str, list[Record]] = {
        "plan_duties": [
            {column: getattr(duty, name) for name, column in _DUTY_COLUMNS.items()}
            | {"kinds": list(duty.kinds), "weekdays": duty.weekdays}
            | {"needs": [] if duty.legs else as_texts(duty.needs)}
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
    return plan_id


def plan_facts(connection: Connection, plan_id: int) -> PlanFacts:
    return _facts(_plan_row(connection, plan_id))


def plan_summary(connection: Connection, plan_id: int, reused: bool) -> PlanSummary:
    row = _plan_row(connection, plan_id, "plans")
    skipped = count_skipped_trips(connection, row["timetable_id"])
    return summarise(PlanSummary, row, reused=reused, skipped=skipped)


def find_plan(
    connection: Connection, pool_id: int, rules: str | None, settings: Mapping[str, object]
) -> int | None:
    """The latest plan that was solved to its end from this pool, with these very settings.

    Where crews are the objective the roster's rules count too. Another release may plan better.
    """
    found: int | None = scalar(
        connection,
        "SELECT max(plan_id) FROM store.plans "
        "WHERE pool_id = ? AND settings = ? AND stopped_by <> 'interrupted' "
        "AND release = ? AND (objective <> 'crews' OR rules = ?)",
        *(pool_id, _settings_json(settings), __version__, rules),
    )
    return found


def resolve_plan(connection: Connection, plan: int | str) -> int:
    """The plan of this number, or the latest of this name."""
    sql = "SELECT max(plan_id) FROM store.plans WHERE ? IN (name, plan_id::VARCHAR)"
    if (found := scalar(connection, sql, str(plan))) is None:
        raise InputError(f"There is no plan {plan}. `crewdb history` lists them.")
    return int(found)


def load_duties(connection: Connection, plan_id: int) -> list[Duty]:
    return load_duties_by_plan(connection, [plan_id])[plan_id]


def load_duties_by_plan(connection: Connection, plan_ids: Collection[int]) -> dict[int, list[Duty]]:
    """Several plans take hardly longer to read than one."""
    legs, shifts = defaultdict(list), defaultdict(list)
    chosen, ids = f"plan_id IN ({', '.join('?' * len(plan_ids))})", [*plan_ids]
    for plan_id, duty_id, *leg in connection.execute(
        "SELECT plan_id, duty_id, service_id, role, laps FROM store.plan_services "
        "JOIN store.plans USING (plan_id) JOIN store.services USING (timetable_id, service_no) "
        f"WHERE {chosen} ORDER BY position",
        ids,
    ).fetchall():
        legs[plan_id, duty_id].append(Leg(*leg))
    sql = f"SELECT * EXCLUDE (shift) FROM store.plan_shifts WHERE {chosen} ORDER BY shift"
    for row in records(connection, sql, *ids):
        row["unpaid_breaks"] = tuple(map(tuple, row["unpaid_breaks"]))
        shifts[row.pop("plan_id"), row.pop("duty_id")].append(ShiftFigures(**row))
    needs = _needs_of_services(connection, ids)
    duties: dict[int, list[Duty]] = {plan_id: [] for plan_id in ids}
    for row in records(connection, f"FROM store.plan_duties WHERE {chosen} ORDER BY duty_id", *ids):
        key = row["plan_id"], row["duty_id"]
        duties[row["plan_id"]].append(
            Duty(
                legs=tuple(legs[key]),
                figures=tuple(shifts[key]),
                kinds=tuple(row["kinds"]),
                needs=needs[key] | from_texts(row["needs"]),
                weekdays=row["weekdays"] and tuple(row["weekdays"]),
                **{name: row[column] for name, column in _DUTY_COLUMNS.items()},
            )
        )
    return duties


def load_plan(
    connection: Connection, plan_id: int, duties_of: Callable[[int], list[Duty]] | None = None
) -> StoredPlan:
    """`duties_of` is for a caller that may have read the duties already."""
    facts = _facts(totals := _plan_row(connection, plan_id))
    timetable = load_timetable(connection, facts.timetable_id)
    sql = "FROM store.plan_uncovered WHERE plan_id = ? ORDER BY service_no"
    uncovered = {
        timetable.services[row["service_no"]].service_id: row["reason"]
        for row in records(connection, sql, plan_id)
    }
    duties = duties_of(plan_id) if duties_of else load_duties(connection, plan_id)
    surcharge = totals["cost"] - sum(duty.cost for duty in duties)
    plan = Plan(duties, uncovered, {}, surcharge, totals["crews_needed"])
    return StoredPlan(plan_id, facts, plan, timetable, Rules.model_validate_json(facts.rules))


def link_plan_to_pool(connection: Connection, plan_id: int, pool_id: int) -> None:
    """Find each of the plan's duties in the pool, so that the two go by one number in the views."""
    connection.execute(pipeline_sql("link_plan_to_pool"), {"plan_id": plan_id, "pool_id": pool_id})


def _needs_of_services(
    connection: Connection, plan_ids: list[int]
) -> dict[tuple[int, int], frozenset[Skill]]:
    needs: dict[tuple[int, int], frozenset[Skill]] = defaultdict(frozenset)
    parameters = {"plan_ids": plan_ids, "headers": [*TOPIC_OF]}
    for plan_id, duty_id, header, cell in connection.execute(
        pipeline_sql("duty_needs"), parameters
    ).fetchall():
        needs[plan_id, duty_id] |= skills(TOPIC_OF[header], cell)
    return needs


def _plan_row(connection: Connection, plan_id: int, table: str = "store.plans") -> Record:
    row = record(connection, f"FROM {table} WHERE plan_id = ?", plan_id)
    if row is None:
        raise InputError(f"There is no plan {plan_id}. `crewdb history` lists them.")
    return row


def _facts(row: Record) -> PlanFacts:
    claim = PlanClaim(**{each.name: row[each.name] for each in fields(PlanClaim)})
    row = row | {"claim": claim, "settings": json.loads(row["settings"])}
    return PlanFacts(**{each.name: row[each.name] for each in fields(PlanFacts)})


def _facts_columns(facts: PlanFacts) -> Record:
    columns = vars(facts) | vars(facts.claim) | {"settings": _settings_json(facts.settings)}
    del columns["claim"]
    return columns


def _settings_json(settings: Mapping[str, object]) -> str:
    return json.dumps(dict(settings), default=str)


def _shift_numbers(duty: Duty) -> list[int]:
    numbers = [n for n, shift in enumerate(duty.figures, start=1) for _ in range(shift.services)]
    return numbers or [1] * len(duty.legs)

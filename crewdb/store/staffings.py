"""Stores and loads people and their dated work."""

from dataclasses import dataclass, fields

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.facts import StaffingFacts
from crewdb.model.staff import Assignment, Person
from crewdb.roster.week import make_turn
from crewdb.rules.rule_book import Rules
from crewdb.store.plans import load_duties
from crewdb.store.rows import Record, insert, insert_many, next_id, records, stamp


@dataclass(frozen=True)
class Staffing:
    facts: StaffingFacts
    people: list[Person]
    assignments: list[Assignment]
    roster_id: int | None = None  # the roster that it was stored with


def save_staffing(connection: Connection, staffing: Staffing, roster_id: int) -> int:
    staffing_id = next_id(connection, "staffings", "staffing_id")
    ids = {"staffing_id": staffing_id, "roster_id": roster_id}
    insert(connection, "staffings", vars(staffing.facts) | ids | stamp())
    people = [
        {
            "position": position,
            "staff_id": person.staff_id,
            "name": person.name,
            "base": person.base,
            "leave": sorted(person.leave),
            "cycle": person.place and person.place[0],
            "start_day": person.place and person.place[1] + 1,
        }
        for position, person in enumerate(staffing.people, start=1)
    ]
    assignments = [
        {
            "date": entry.date,
            "staff_id": entry.staff_id,
            "activity": entry.activity,
            "plan_id": entry.turn and entry.turn.plan_id,
            "duty_id": entry.turn and entry.turn.duty_id,
            "reason": entry.reason,
        }
        for entry in staffing.assignments
    ]
    insert_many(connection, "staff", people, staffing_id=staffing_id)
    insert_many(connection, "assignments", assignments, staffing_id=staffing_id)
    return staffing_id


def load_staffing(connection: Connection, staffing_id: int, rules: Rules) -> Staffing:
    def rows(table: str, order: str) -> list[Record]:
        sql = f"FROM store.{table} WHERE staffing_id = ? ORDER BY {order}"
        return records(connection, sql, staffing_id)

    people = [
        Person(
            *(row["staff_id"], row["name"], row["base"], frozenset(row["leave"])),
            place=(row["cycle"], row["start_day"] - 1) if row["cycle"] else None,
        )
        for row in rows("staff", "position")
    ]
    entries = rows("assignments", "date")
    turns = {
        (plan_id, duty.duty_id): make_turn(plan_id, duty, None, rules)
        for plan_id in {row["plan_id"] for row in entries} - {None}
        for duty in load_duties(connection, plan_id)
    }
    assignments = [
        Assignment(
            *(row["date"], row["staff_id"], row["activity"]),
            *(turns.get((row["plan_id"], row["duty_id"])), row["reason"]),
        )
        for row in entries
    ]
    [head] = rows("staffings", "staffing_id")
    facts = StaffingFacts(**{each.name: head[each.name] for each in fields(StaffingFacts)})
    return Staffing(facts, people, assignments, head["roster_id"])

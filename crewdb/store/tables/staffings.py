"""Stores and loads people."""

from datetime import date

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.calendar import Calendar
from crewdb.model.knowledge import as_texts, from_texts
from crewdb.model.staff import Person, Staffing
from crewdb.store.rows import Record, insert, insert_many, next_id, records, stamp


def load_staffing(connection: Connection, staffing_id: int) -> Staffing:
    [head] = records(connection, "FROM store.staffings WHERE staffing_id = ?", staffing_id)
    sql = "FROM store.staff WHERE staffing_id = ? ORDER BY position"
    people = [*map(_person, records(connection, sql, staffing_id))]
    return Staffing(head["source"], head["anchor"], people)


def save_staffing(
    connection: Connection, staffing_id: int | None, staffing: Staffing, calendar: Calendar
) -> int:
    """The staffing is amended in place. Returns its number."""
    staffing_id = staffing_id or next_id(connection, "staffings", "staffing_id")
    for table in ("staffings", "staff"):
        connection.execute(f"DELETE FROM store.{table} WHERE staffing_id = ?", [staffing_id])
    head = {
        "staffing_id": staffing_id,
        "roster_id": calendar.latest.roster_id,
        "source": staffing.source,
        "anchor": staffing.anchor,
        "first_date": calendar.dates[0],
        "last_date": calendar.dates[-1],
    }
    insert(connection, "staffings", head | stamp())
    people = []
    for position, person in enumerate(staffing.people, start=1):
        line = calendar.latest.lines.get(person.staff_id)
        place = {"cycle": line and line.cycle, "start_day": line and line.offset + 1}
        people.append({"position": position} | place | _person_columns(person))
    insert_many(connection, "staff", people, staffing_id=staffing_id)
    return staffing_id


def _person(row: Record) -> Person:
    """A row of release 0.1.0 has none of the later columns."""
    return Person(
        *(row["staff_id"], row["name"], row["base"]),
        leave=frozenset(row["leave"] if row["listed_leave"] is None else row["listed_leave"]),
        absences=frozenset(row["absences"] or ()),
        joins=row["joins"] or date.min,
        leaves=row["leaves"] or date.max,
        not_employed=frozenset(row["not_employed"] or ()),
        stagger=row["position"] - 1 if row["stagger"] is None else row["stagger"],
        is_pinned=bool(row["is_pinned"]),
        knows=from_texts(row["knows"]),
        max_hours=row["max_hours"],
    )


def _person_columns(person: Person) -> Record:
    return {
        "staff_id": person.staff_id,
        "name": person.name,
        "base": person.base,
        "leave": sorted(person.days_of_leave),
        "listed_leave": sorted(person.leave),
        "absences": sorted(person.absences),
        "joins": None if person.joins == date.min else person.joins,
        "leaves": None if person.leaves == date.max else person.leaves,
        "not_employed": sorted(person.not_employed),
        "stagger": person.stagger,
        "is_pinned": person.is_pinned,
        "knows": as_texts(person.knows),
        "max_hours": person.max_hours,
    }

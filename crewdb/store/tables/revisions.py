"""Stores and loads revisions, each with what it replaced."""

from dataclasses import replace
from functools import cache

from duckdb import DuckDBPyConnection as Connection
from pydantic import TypeAdapter

from crewdb.model.revisions import Replaced, Revision
from crewdb.operations.change import Change
from crewdb.operations.revisions.effects import effect_of
from crewdb.store.rows import insert, scalar, stamp


def load_revisions(connection: Connection) -> list[Revision]:
    sql = "SELECT revision, kind, command FROM store.revisions ORDER BY revision"
    return [*map(Revision._make, connection.execute(sql).fetchall())]


def load_replaced(connection: Connection, revision: int) -> Replaced:
    sql = "SELECT replaced FROM store.revisions WHERE revision = ?"
    return _adapter().validate_json(scalar(connection, sql, revision))


def save_revision(connection: Connection, revision: int, change: Change) -> None:
    row = {
        "revision": revision,
        "kind": change.kind,
        "command": change.command,
        "summary": effect_of(change),
        "replaced": _adapter().dump_json(_replaced_by(change), warnings=False).decode(),
    }
    insert(connection, "revisions", row | stamp())


def _replaced_by(change: Change) -> Replaced:
    was, staffing = change.before, change.before.staffing
    now = {p.staff_id: p for p in (change.staffing.people if change.staffing else ())}
    staff_ids = [person.staff_id for person in staffing.people] if staffing else []
    if staffing:
        staffing = replace(
            staffing, people=[p for p in staffing.people if now.get(p.staff_id) != p]
        )
    return Replaced(
        shown=was.shown,
        calendar=was.calendar,
        served=dict(was.served),
        staffing=staffing,
        staff_ids=None if staff_ids == [*now] else staff_ids,
        instructions={
            plan_id: [*was.instructions.get(plan_id, ())]
            for plan_id in change.plans_with_other_instructions
            if plan_id in was.plan_facts
        },
    )


@cache
def _adapter() -> TypeAdapter[Replaced]:
    return TypeAdapter(Replaced)

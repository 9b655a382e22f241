"""The issues of the roster: the states of the calendar that were given out to the staff."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.store.connection import writing
from crewdb.store.rows import insert, next_id, record, scalar, stamp
from crewdb.store.viewpoints import Viewpoint, is_issuing


class IssueState(NamedTuple):
    amendment_id: int
    number: int | None  # of the issue that the present state is, or is about to be
    previous: int | None  # the last issue of an earlier state
    previous_amendment_id: int


class NetChange(NamedTuple):
    date: date
    staff_id: str
    name: str | None
    before: str | None
    after: str | None
    causes: str


def issue_state(connection: Connection) -> IssueState:
    present = next_id(connection, "amendments", "amendment_id") - 1
    number = _issue_of(connection, present)
    if number is None and is_issuing(connection):
        number = next_id(connection, "issues", "issue")
    earlier = "FROM store.issues WHERE amendment_id < ? ORDER BY issue DESC"
    last = record(connection, earlier, present) or {"issue": None, "amendment_id": 0}
    return IssueState(present, number, last["issue"], last["amendment_id"])


def net_changes(connection: Connection, after_amendment_id: int) -> list[NetChange]:
    """A day that was changed and changed back has not changed."""
    rows = connection.execute(
        "SELECT date, staff_id, any_value(name), arg_min_null(before, amendment_id) AS was, "
        "arg_max_null(after, amendment_id) AS became, list(cause ORDER BY amendment_id) "
        "FROM roster_changes WHERE amendment_id > ? GROUP BY date, staff_id "
        "HAVING was IS DISTINCT FROM became ORDER BY date, staff_id",
        [after_amendment_id],
    ).fetchall()
    return [NetChange._make((*row, ", ".join(dict.fromkeys(causes)))) for *row, causes in rows]


@contextmanager
def issuing(view: Viewpoint, is_wanted: bool, dry_run: bool) -> Iterator[Viewpoint]:
    """What the block writes is an issue, which is recorded only if the block succeeds."""
    if not is_wanted:
        yield view
        return
    if view.plan_id:
        raise InputError("An issue holds the whole roster, so --issue cannot go with --for.")
    with view.reading() as connection:
        if not scalar(connection, "SELECT count(*) FROM store.dates"):
            raise InputError("There are no dates to issue. Run `crewdb roster --staff FILE` first.")
        # Read before the file is written, so that a rival's amendment counts as a later change.
        amendment_id = issue_state(connection).amendment_id
    yield replace(view, is_issuing=True)
    if dry_run:
        return
    with writing(view.database, patient=True) as connection:
        if _issue_of(connection, amendment_id) is None:
            number = next_id(connection, "issues", "issue")
            insert(connection, "issues", {"issue": number, "amendment_id": amendment_id} | stamp())


def _issue_of(connection: Connection, amendment_id: int) -> int | None:
    sql = "SELECT max(issue) FROM store.issues WHERE amendment_id = ?"
    number: int | None = scalar(connection, sql, amendment_id)
    return number

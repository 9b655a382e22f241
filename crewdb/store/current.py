"""Which stored results the views show."""

import re
from dataclasses import asdict, dataclass, replace
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.store.migrations import column_comments
from crewdb.store.rows import quote_name, quote_text, records, scalar
from crewdb.support.feedback import warn

_NEXT_STEP = {
    "timetable_id": "There is no timetable yet. Run `crewdb import FILE` first.",
    "pool_id": "This timetable has no duties yet. Run `crewdb generate --rules RULES` first.",
    "plan_id": "There is no plan yet. Run `crewdb solve` first.",
    "roster_id": "This plan has no roster yet. Run `crewdb roster` first.",
}


@dataclass(frozen=True)
class Current:
    timetable_id: int | None = None
    pool_id: int | None = None
    plan_id: int | None = None
    roster_id: int | None = None
    staffing_id: int | None = None
    rules_name: str | None = None
    rules: str | None = None
    amendment_id: int | None = None

    def require(self, field: str) -> int:
        """An id, or an error that names the first step still to take."""
        if getattr(self, field) is None:
            raise InputError(next(s for f, s in _NEXT_STEP.items() if getattr(self, f) is None))
        return int(getattr(self, field))


NOTHING = Current()


def read_current(connection: Connection) -> Current:
    return Current(**records(connection, "FROM store.current")[0])


def warn_of_draft(current: Current) -> None:
    """For a current plan that stands beside a calendar, and has no roster."""
    warn(
        f"Plan {current.plan_id} is not in force yet: the calendar keeps its plans until "
        "`crewdb roster` takes this one in."
    )


def make_current(connection: Connection, **changes: Any) -> None:
    """A new timetable sets the pool aside, and a new plan the roster.

    The calendar stays as it is: only an amendment changes it.
    """
    before = read_current(connection)
    timetable_id = changes.get("timetable_id", before.timetable_id)
    if timetable_id is not None and timetable_id != before.timetable_id:
        changes.setdefault("pool_id", None)
        _show_extra_columns(connection, timetable_id)
    if changes.get("plan_id", before.plan_id) != before.plan_id:
        changes.setdefault("roster_id", None)
    after = asdict(replace(before, **changes))
    assignments = ", ".join(f"{name} = ${name}" for name in after)
    connection.execute(f"UPDATE store.shown SET {assignments}", after)


def _show_extra_columns(connection: Connection, timetable_id: int) -> None:
    """Redefine `services` so that each extra column of the file is a column of the view."""
    comments = dict(
        connection.execute(
            "SELECT column_name, comment FROM duckdb_columns() "
            "WHERE table_name = 'all_services' AND column_name <> 'extra'"
        ).fetchall()
    )
    purpose = scalar(connection, "SELECT comment FROM duckdb_views() WHERE view_name = 'services'")
    selected = ["* EXCLUDE (extra)"]
    for header, kind in _extra_column_types(connection, timetable_id):
        name = re.sub(r"[^\w\u0300-\u0dff]+", "_", header.lower()).strip("_") or "column"
        while name in comments:
            name = f"file_{name}"
        comments[name] = f"The file's column {header}"
        cell = f"nullif(extra[{quote_text(header)}], '')"
        selected.append(f"TRY_CAST({cell} AS {kind}) AS {quote_name(name)}")
    connection.execute(
        f"CREATE OR REPLACE VIEW services AS SELECT {', '.join(selected)} FROM all_services "
        "WHERE timetable_id = (SELECT timetable_id FROM store.current)"
    )
    connection.execute(f"COMMENT ON VIEW services IS {quote_text(purpose)}")
    connection.execute(column_comments("services", comments))


def _extra_column_types(connection: Connection, timetable_id: int) -> list[tuple[str, str]]:
    """A column is numeric only if nothing is lost by that, such as a leading zero."""
    return connection.execute(
        r"""
        SELECT key, CASE
            WHEN bool_and(value = '') THEN 'VARCHAR'
            WHEN bool_and(regexp_full_match(value, '|-?(0|[1-9]\d{0,14})')) THEN 'BIGINT'
            WHEN bool_and(regexp_full_match(value, '|-?(0|[1-9]\d{0,8})(\.\d{1,6})?')) THEN 'DOUBLE'
            ELSE 'VARCHAR' END
        FROM (
            SELECT unnest(map_keys(extra)) AS key, unnest(map_values(extra)) AS value,
                generate_subscripts(map_keys(extra), 1) AS position
            FROM store.services WHERE timetable_id = ?
        )
        GROUP BY key ORDER BY min(position)
        """,
        [timetable_id],
    ).fetchall()

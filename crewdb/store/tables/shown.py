"""Which stored results the views show."""

import re
from dataclasses import asdict

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.shown import Shown
from crewdb.store.migrations import column_comments
from crewdb.store.rows import quote_name, quote_text, records, scalar


def load_shown(connection: Connection) -> Shown:
    """As this connection sees it, which may be with another day's plan."""
    return Shown(**records(connection, "FROM store.current")[0])


def save_shown(connection: Connection, shown: Shown) -> None:
    before, columns = scalar(connection, "SELECT timetable_id FROM store.shown"), asdict(shown)
    assignments = ", ".join(f"{name} = ${name}" for name in columns)
    connection.execute(f"UPDATE store.shown SET {assignments}", columns)
    if shown.timetable_id != before:
        _show_extra_columns(connection, shown.timetable_id)


def _show_extra_columns(connection: Connection, timetable_id: int | None) -> None:
    """Redefine `services` so that each extra column of the file is a column of the view."""
    comments = dict(
        connection.execute(
            "SELECT column_name, comment FROM duckdb_columns() "
            "WHERE table_name = 'all_services' AND column_name <> 'extra'"
        ).fetchall()
    )
    selected = ["* EXCLUDE (extra)"]
    for header, kind in _extra_column_types(connection, timetable_id):
        name = re.sub(r"[^\w\u0300-\u0dff]+", "_", header.lower()).strip("_") or "column"
        while name in comments:
            name = f"file_{name}"
        comments[name] = f"The file's column {header}"
        cell = f"nullif(extra[{quote_text(header)}], '')"
        selected.append(f"TRY_CAST({cell} AS {kind}) AS {quote_name(name)}")
    query = (
        f"SELECT {', '.join(selected)} FROM all_services "
        "WHERE timetable_id = (SELECT timetable_id FROM store.current)"
    )
    _redefine(connection, "services", query, comments)


def _redefine(connection: Connection, view: str, query: str, comments: dict[str, str]) -> None:
    purpose = scalar(connection, "SELECT comment FROM duckdb_views() WHERE view_name = ?", view)
    connection.execute(f"CREATE OR REPLACE VIEW {view} AS {query}")
    connection.execute(f"COMMENT ON VIEW {view} IS {quote_text(purpose)}")
    connection.execute(column_comments(view, comments))


def _extra_column_types(connection: Connection, timetable_id: int | None) -> list[tuple[str, str]]:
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


def show_totals(connection: Connection) -> None:
    """Redefine `plan_totals` with a column for each total of the plans that are in use."""
    wanted = connection.execute(
        """
        SELECT key, CASE
            WHEN bool_or(type = 'VARCHAR') THEN 'VARCHAR'
            WHEN bool_and(type = 'BOOLEAN') THEN 'BOOLEAN'
            ELSE 'DOUBLE' END
        FROM store.plan_duties, json_each(totals)
        WHERE totals IS NOT NULL AND plan_id IN (
            SELECT plan_id FROM store.shown
            UNION SELECT plan_id FROM store.plan_day_types
            UNION SELECT plan_id FROM store.plans WHERE name IS NOT NULL
        )
        GROUP BY key ORDER BY min(id), key
        """
    ).fetchall()
    if wanted == [row[:2] for row in connection.execute("DESCRIBE plan_totals").fetchall()[1:]]:
        return
    selected = [
        f"TRY_CAST(totals ->> {quote_text(name)} AS {kind}) AS {quote_name(name)}"
        for name, kind in wanted
    ]
    query = (
        f"SELECT {', '.join(['duty_id', *selected])} "
        "FROM store.plan_duties JOIN store.current USING (plan_id) ORDER BY duty_id"
    )
    comments = {name: f"The rules' total {name}" for name, _ in wanted} | {"duty_id": "The duty"}
    _redefine(connection, "plan_totals", query, comments)

"""Writes a small database with a little of everything, and reads what its views hold."""

import json
from datetime import date

from release.installed import run, sql_tool

from crewdb import Database, DisruptionOptions, GenerateOptions, RosterOptions, SolveOptions

# In the past, so that no later day finds these dates still open to change.
FIRST_DATE = date(2025, 1, 6)


def write_database():
    """Run it among the synthetic inputs: their names are relative, so no path is stored."""
    database = Database("crew.duckdb")
    database.plan("weekly.csv", "indian-railways", None, SolveOptions(iterations=2, name="weekly"))
    for day, pool in (("saturday", "list"), ("sunday", "list"), ("weekday", "price")):
        database.import_timetable(f"{day}.csv")
        database.generate("line.toml", options=GenerateOptions(pool=pool))
        database.solve(SolveOptions(iterations=2, name=day))
    week = {"sat": "saturday", "sun": "sunday"}
    database.roster(options=RosterOptions(on=week, staff="staff.csv", start=FIRST_DATE, days=14))
    database.sweep({"duty_time_limit": [420, 500]}, options=SolveOptions(iterations=1))
    assert [run(f"jobs once {job}").code for job in ("publish", "strict")] == [0, 3]
    database.disrupt("11:00", options=DisruptionOptions(delays={"6": 25}, cancel=["9"], absent=[2]))
    return database


def view_columns(database):
    """The type of each column of each view, in order."""
    with sql_tool(database) as connection:
        columns = connection.execute(
            "SELECT table_name, column_name, data_type FROM duckdb_columns() "
            "SEMI JOIN duckdb_views() ON table_oid = view_oid "
            "WHERE schema_name = 'main' AND NOT internal ORDER BY table_name, column_index"
        ).fetchall()
    views = {}
    for view, column, data_type in columns:
        views.setdefault(view, {})[column] = data_type
    return views


def view_rows(database, columns_by_view):
    """What these columns hold, as JSON would give it back. Most views promise no order of rows."""
    held = {}
    with sql_tool(database) as connection:
        for view, columns in columns_by_view.items():
            names = ", ".join(f'"{column}"' for column in columns)
            rows = connection.execute(f"SELECT {names} FROM {view}").fetchall()
            plain = json.loads(json.dumps(rows, default=str), parse_float=_without_noise)
            held[view] = [
                dict(zip(columns, row, strict=True)) for row in sorted(plain, key=json.dumps)
            ]
    return held


def _without_noise(number):
    """The last digits of a sum depend on the order of its terms."""
    return round(float(number), 6)

"""Writes a small database with a little of everything, and reads what its views hold."""

import json
from datetime import date

from release.installed import run, sql_tool, today_is

from crewdb import Database

# A record's two databases. An edit waits only while it is the current plan, so it needs its own.
CALENDAR, WAITING_EDIT = "database", "waiting-edit"
# The calendar is in the past, so that only a test that sets the date finds it open to change.
PLANNING_DATE = date(2025, 1, 2)
REPLAY_DATE = date(2025, 1, 8)

# Each database goes on from the one before. 3 is for a skipped trip, a service left out or a limit.
COMMANDS = {
    CALENDAR: (
        ("plan weekly.csv --rules indian-railways --iterations 2 --name weekly", 0),
        ("import saturday.csv", 0),
        ("generate --rules line.toml --pool list", 0),
        ("solve --start saturday-duties.csv --iterations 2 --name saturday", 0),
        ("import two-rake-sunday.csv", 0),
        ("generate --pool list", 0),
        ("solve --start sunday-duties.csv --iterations 2 --name sunday", 0),
        ("import holiday.csv --skip-faulty", 3),
        ("generate --pool list", 0),
        ("solve --iterations 2 --name holiday", 3),
        ("import weekday.csv", 0),
        ("generate --pool price", 0),
        ("solve --start weekday-duties.csv --iterations 2 --name weekday", 3),
        ("roster --on sat=saturday --on sun=sunday --on 2025-01-14=holiday", 0),
        ("roster --staff drivers.csv --start 2025-01-06 --days 28 --timezone Asia/Kolkata", 0),
        ("replan longer-saturday.csv --for saturday --from 2025-01-20 --iterations 2", 0),
        ("move 5 --to 2 --for sunday", 0),
        ("restore weekday", 0),
        ("instruct --connect 14,15", 0),
        ("roster --leave absences.csv", 0),
        ("roster --staff drivers-changed.csv --from 2025-01-13", 0),
        ("staff pin D05 1 --from 2025-01-27", 0),
        ("staff give D10 2 2025-01-23", 0),
        ("export first.xlsx --issue", 0),
        ("sweep --vary duty_time_limit=420,500 --iterations 1", 3),
        ("jobs once publish", 0),
        ("jobs once strict", 3),
        ("diff 2025-01-18 2025-01-25", 0),
        ("disrupt --at '2025-01-08 11:00' --delay 6=25 --cancel 9 --absent 2", 0),
    ),
    WAITING_EDIT: (("move 4 --to new --release --for sunday --from 2025-01-20", 3),),
}


def write_database(name):
    """Run it among the synthetic inputs: their names are relative, so no path is stored."""
    with today_is(PLANNING_DATE):
        for command, exit_code in COMMANDS[name]:
            ending = run(command)
            assert ending.code == exit_code, (command, ending)
    return Database("crew.duckdb")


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

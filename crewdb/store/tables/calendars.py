"""Stores and loads the calendar."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.calendar import Calendar, Period
from crewdb.model.roster import Line
from crewdb.store.rows import Record, insert_many, record, records
from crewdb.store.tables.rosters import load_roster_facts


def load_calendar(connection: Connection) -> Calendar | None:
    """None until there is a roster."""
    if not (settings := record(connection, "FROM store.calendar_settings")):
        return None

    def rows(sql: str) -> list[Any]:
        return connection.execute(sql).fetchall()

    plans: dict[date, dict[str, int]] = defaultdict(dict)
    for starts, day_type, plan_id in rows("FROM store.period_plans ORDER BY ALL"):
        plans[starts][day_type] = plan_id
    lines, relief = (
        defaultdict[date, dict[str, Line]](dict),
        defaultdict[date, dict[str, Line]](dict),
    )
    for held, table in ((lines, "period_lines"), (relief, "period_relief_lines")):
        for starts, staff_id, cycle, start_day in rows(f"FROM store.{table}"):
            held[starts][staff_id] = Line(cycle, start_day - 1)
    rosters = load_roster_facts(connection)

    def period(row: Record) -> Period:
        starts, facts = row["starts"], rosters[row["roster_id"]]
        return Period(
            starts=starts,
            week=tuple(row["week"]),
            plans=plans[starts],
            duty_days=facts.settings.duty_days,
            rules=facts.rules,
            rules_name=facts.rules_name,
            roster_id=row["roster_id"],
            lines=lines[starts],
            relief=relief[starts],
        )

    return Calendar(
        main=settings["main_day_type"],
        periods=tuple(map(period, records(connection, "FROM store.periods ORDER BY starts"))),
        exceptions=dict(rows("SELECT date, day_type FROM store.exceptions ORDER BY date")),
        dates=tuple(day for (day,) in rows("FROM store.dates ORDER BY date")),
        days=settings["days"],
        timezone=settings["timezone"],
        set_by_hand=frozenset(day for (day,) in rows("FROM store.dates_set_by_hand")),
    )


def save_calendar(connection: Connection, calendar: Calendar | None) -> None:
    for table, rows in _rows_by_table(calendar or Calendar(main="", periods=())).items():
        connection.execute(f"DELETE FROM store.{table}")
        insert_many(connection, table, rows if calendar else [])


def load_served(connection: Connection) -> dict[int, str]:
    """For each plan that has been in force, the day type that it last served."""
    return dict(connection.execute("SELECT plan_id, day_type FROM store.plan_day_types").fetchall())


def save_served(connection: Connection, served: Mapping[int, str]) -> None:
    connection.execute("DELETE FROM store.plan_day_types")
    rows = [{"plan_id": plan_id, "day_type": day_type} for plan_id, day_type in served.items()]
    insert_many(connection, "plan_day_types", rows)


def _rows_by_table(calendar: Calendar) -> dict[str, list[Record]]:
    periods = calendar.periods
    return {
        "calendar_settings": [
            {"main_day_type": calendar.main, "days": calendar.days, "timezone": calendar.timezone}
        ],
        "periods": [
            {"starts": p.starts, "week": p.week, "roster_id": p.roster_id} for p in periods
        ],
        "period_plans": [
            {"starts": period.starts, "day_type": day_type, "plan_id": plan_id}
            for period in periods
            for day_type, plan_id in period.plans.items()
        ],
        "period_lines": [row for p in periods for row in _line_rows(p.starts, p.lines)],
        "period_relief_lines": [row for p in periods for row in _line_rows(p.starts, p.relief)],
        "exceptions": [
            {"date": day, "day_type": kind} for day, kind in calendar.exceptions.items()
        ],
        "dates": [{"date": day} for day in calendar.dates],
        "dates_set_by_hand": [{"date": day} for day in sorted(calendar.set_by_hand)],
    }


def _line_rows(starts: date, lines: Mapping[str, Line]) -> list[Record]:
    return [
        {"starts": starts, "staff_id": staff_id, "cycle": cycle, "start_day": offset + 1}
        for staff_id, (cycle, offset) in lines.items()
    ]

"""Stores and loads the calendar."""

from collections import defaultdict
from datetime import date
from functools import cache, partial
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.calendar import Calendar, Period
from crewdb.model.roster import Line
from crewdb.store.rosters import roster_facts
from crewdb.store.rows import Record, insert, insert_many, record, records


def load_calendar(connection: Connection) -> Calendar | None:
    """None until there is a roster."""
    if not (settings := record(connection, "FROM store.calendar_settings")):
        return None

    def rows(sql: str) -> list[Any]:
        return connection.execute(sql).fetchall()

    plans: dict[date, dict[str, int]] = defaultdict(dict)
    for starts, day_type, plan_id in rows("FROM store.period_plans ORDER BY ALL"):
        plans[starts][day_type] = plan_id
    lines: dict[date, dict[str, Line]] = defaultdict(dict)
    for starts, staff_id, cycle, start_day in rows("FROM store.period_lines"):
        lines[starts][staff_id] = Line(cycle, start_day - 1)
    facts_of = cache(partial(roster_facts, connection))

    def period(row: Record) -> Period:
        starts, facts = row["starts"], facts_of(row["roster_id"])
        return Period(
            starts=starts,
            week=tuple(row["week"]),
            plans=plans[starts],
            duty_days=facts.settings.duty_days,
            rules=facts.rules,
            rules_name=facts.rules_name,
            roster_id=row["roster_id"],
            lines=lines[starts],
        )

    return Calendar(
        main=settings["main_day_type"],
        periods=tuple(map(period, records(connection, "FROM store.periods ORDER BY starts"))),
        exceptions=dict(rows("SELECT date, day_type FROM store.exceptions ORDER BY date")),
        dates=tuple(day for (day,) in rows("FROM store.dates ORDER BY date")),
        days=settings["days"],
        timezone=settings["timezone"],
    )


def save_calendar(connection: Connection, calendar: Calendar) -> None:
    periods = calendar.periods
    served = {plan_id: kind for period in periods for kind, plan_id in period.plans.items()}
    tables: dict[str, list[Record]] = {
        "periods": [
            {"starts": p.starts, "week": p.week, "roster_id": p.roster_id} for p in periods
        ],
        "period_plans": [
            {"starts": period.starts, "day_type": day_type, "plan_id": plan_id}
            for period in periods
            for day_type, plan_id in period.plans.items()
        ],
        "period_lines": [
            {"starts": period.starts, "staff_id": staff_id, "cycle": cycle, "start_day": offset + 1}
            for period in periods
            for staff_id, (cycle, offset) in period.lines.items()
        ],
        "exceptions": [
            {"date": day, "day_type": kind} for day, kind in calendar.exceptions.items()
        ],
        "dates": [{"date": day} for day in calendar.dates],
        "plan_day_types": [
            {"plan_id": plan_id, "day_type": day_type}
            for plan_id, day_type in (served_day_types(connection) | served).items()
        ],
    }
    for table, rows in tables.items():
        connection.execute(f"DELETE FROM store.{table}")
        insert_many(connection, table, rows)
    connection.execute("DELETE FROM store.calendar_settings")
    settings = {"main_day_type": calendar.main, "days": calendar.days}
    insert(connection, "calendar_settings", settings | {"timezone": calendar.timezone})


def served_day_types(connection: Connection) -> dict[int, str]:
    """For each plan that has ever been in force, the day type that it last served."""
    return dict(connection.execute("SELECT plan_id, day_type FROM store.plan_day_types").fetchall())

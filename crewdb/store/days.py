"""Finds the plan of a day type, a weekday or a date, and points the views to it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError, suggestion
from crewdb.model.calendar import Calendar, parse_date
from crewdb.model.clock import DAY_NAMES
from crewdb.store.calendars import load_calendar
from crewdb.store.connection import reading, variables
from crewdb.store.plans import plan_facts, resolve_plan
from crewdb.store.rows import records, scalar


class DayPlan(NamedTuple):
    day_type: str
    plan_id: int
    roster_id: int | None
    date: date | None  # if the day was given as one


def day_type_names(calendar: Calendar, name_of: Callable[[int], str | None]) -> dict[str, str]:
    """The day type that each name stands for: its own, or that of its latest plan."""
    plans = calendar.latest.plans
    by_plan = {name: kind for kind, plan_id in plans.items() if (name := name_of(plan_id))}
    return by_plan | {day_type: day_type for day_type in plans}


def plan_for(connection: Connection, day: str | date) -> DayPlan:
    """The plan of a date; or the latest plan of a day type, or of a weekday's."""
    if not (calendar := load_calendar(connection)):
        raise InputError("There are no day types yet. Run `crewdb roster` first.")
    names = day_type_names(calendar, lambda plan_id: plan_facts(connection, plan_id).name)
    period, day = calendar.latest, str(day)
    if on := parse_date(day):
        day_type, period = calendar.day_type_on(on), calendar.period_on(on)
    elif day in names:
        day_type = names[day]
    elif len(day) > 2 and (found := [n for n in range(7) if DAY_NAMES[n].startswith(day.lower())]):
        day_type = period.week[found[0]]
    else:
        raise InputError(
            f"{day} is neither a date like 2027-01-04 nor a day type.{suggestion(day, names)} "
            f"The day types are: {', '.join(period.plans)}."
        )
    if day_type is None:
        raise InputError(f"No trains run on {day}.")
    return DayPlan(day_type, period.plans[day_type], period.roster_id, on)


def plan_or_day(connection: Connection, name: int | str) -> int:
    """A plan by its number or name, or else that of a day."""
    if not parse_date(str(name)):
        try:
            return resolve_plan(connection, name)
        except InputError:
            if not scalar(connection, "FROM day_types WHERE day_type = ?", str(name)):
                raise
    return plan_for(connection, str(name)).plan_id


@contextmanager
def showing(database: Path, day: str | date | None) -> Iterator[DayPlan | None]:
    """Within the block, all that reads the database finds this day's plan to be the current one."""
    if day is None:
        yield None
        return
    with reading(database) as connection:
        found = plan_for(connection, day)
        values = _variables(connection, found.plan_id, found.roster_id)
    values |= {"crewdb_day_type": found.day_type, "crewdb_date": found.date}
    token = variables.set(values)
    try:
        yield found
    finally:
        variables.reset(token)


def shown_day(connection: Connection) -> tuple[str | None, date | None]:
    """The day type and the date that `showing` was given, if any."""
    sql = "SELECT getvariable('crewdb_day_type'), getvariable('crewdb_date')"
    [(day_type, day)] = connection.execute(sql).fetchall()
    return day_type, day


def plan_with_inputs(connection: Connection, plan_id: int) -> dict[str, object]:
    """What the views show with a plan, by the fields of `Current`. A pruned pool is left out."""
    sql = (
        "SELECT plan_id, plans.timetable_id, pools.pool_id, plans.rules_name, plans.rules "
        "FROM store.plans LEFT JOIN store.pools ON pools.pool_id = plans.pool_id AND NOT is_pruned "
        "WHERE plan_id = ?"
    )
    [row] = records(connection, sql, plan_id)
    return row


def _variables(connection: Connection, plan_id: int, roster_id: int | None) -> dict[str, object]:
    shown = plan_with_inputs(connection, plan_id) | {"roster_id": roster_id}
    return {f"crewdb_{name}": value for name, value in shown.items()}


@contextmanager
def pointed_at(connection: Connection, plan_id: int, roster_id: int | None) -> Iterator[None]:
    """As `showing`, for one plan and roster on a connection that is already open."""
    values = _variables(connection, plan_id, roster_id)
    each = ", ".join(f"getvariable('{name}') AS {name}" for name in values)
    [earlier] = records(connection, f"SELECT {each}")
    _set_variables(connection, values)
    try:
        yield
    finally:
        _set_variables(connection, earlier)


def _set_variables(connection: Connection, values: dict[str, object]) -> None:
    for name, value in values.items():
        connection.execute(f"SET VARIABLE {name} = ?", [value])

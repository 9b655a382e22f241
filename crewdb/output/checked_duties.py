"""The current plan's duties with their timelines and verdicts, for the exports and the report."""

from duckdb import DuckDBPyConnection as Connection

from crewdb.check.checker import Checker
from crewdb.check.verdicts import DutyCheck, Step
from crewdb.errors import InputError
from crewdb.model.plan import Duty
from crewdb.planning.stored_plan import StoredPlan
from crewdb.store.tables.plans import load_plan
from crewdb.store.tables.shown import load_shown


def checked_duties(
    connection: Connection, plan_id: int | None = None
) -> tuple[StoredPlan, list[tuple[Duty, DutyCheck]]]:
    stored = load_plan(connection, plan_id or load_shown(connection).require("plan_id"))
    if stored.timetable.kind == "matrix":
        raise InputError(
            "An imported matrix has no times to show. Export it as csv, parquet or json."
        )
    checker = Checker(stored.timetable, stored.rules, stored.cover)
    return stored, [
        (d, checker.check_stored(d) if d.can_be_checked else _by_times_alone(d))
        for d in stored.plan.duties
    ]


def duty_names(connection: Connection, plan_id: int) -> dict[int, str]:
    sql = "SELECT duty_id, duty_name FROM store.duty_names WHERE plan_id = ?"
    return dict(connection.execute(sql, [plan_id]).fetchall())


def _by_times_alone(duty: Duty) -> DutyCheck:
    """A duty imported without services has shifts and rests, and nothing to check."""
    times = [time for shift in duty.shifts for time in shift]
    steps = (
        Step("rest" if n % 2 else "work", times[n], times[n + 1], "", "")
        for n in range(len(times) - 1)
    )
    return DutyCheck(
        str(duty.duty_id), (), duty.base, duty.figures, 1, duty.paid, duty.cost, 0, tuple(steps), ()
    )

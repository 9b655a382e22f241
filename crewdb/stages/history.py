"""Compares and prunes what is stored."""

from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.model.comparison import Comparison, match_duties
from crewdb.model.service_matching import match_services
from crewdb.results import DiffSummary
from crewdb.store.comparisons import save_comparison
from crewdb.store.connection import reading, require_database, writing
from crewdb.store.current import read_current
from crewdb.store.days import plan_for, plan_or_day
from crewdb.store.plans import load_plan, plan_facts
from crewdb.store.rows import scalar
from crewdb.store.timetables import load_timetable


def diff_plans(
    database: Path, old: int | str | None, new: int | str | None, day: str | None
) -> DiffSummary:
    """By default the current plan, against the one it was made from or else the one before."""
    with reading(database) as connection:
        if new is not None:
            new_id = plan_or_day(connection, new)
        else:
            new_id = (
                plan_for(connection, day).plan_id
                if day
                else read_current(connection).require("plan_id")
            )
        old_id = _plan_before(connection, new_id) if old is None else plan_or_day(connection, old)
        before, after = load_plan(connection, old_id), load_plan(connection, new_id)
    services = match_services(before.timetable, after.timetable)
    comparison = Comparison(services, match_duties(before.plan.duties, after.plan.duties, services))
    timetables = before.facts.timetable_id, after.facts.timetable_id
    with writing(database) as connection:
        return save_comparison(connection, comparison, timetables, (old_id, new_id))


def diff_timetables(database: Path, old: int | None, new: int | None) -> DiffSummary:
    with reading(database) as connection:
        new = read_current(connection).require("timetable_id") if new is None else new
        old = new - 1 if old is None else old
        before, after = load_timetable(connection, old), load_timetable(connection, new)
    for number, timetable in ((old, before), (new, after)):
        if not len(timetable):
            raise InputError(f"There is no timetable {number}. The view `timetables` lists them.")
    comparison = Comparison(match_services(before, after), [])
    with writing(database) as connection:
        return save_comparison(connection, comparison, (old, new))


def prune(database: Path, keep: int) -> int:
    """Delete the edges and duties of all pools but those in use and the `keep` latest others."""
    if keep < 0:
        raise InputError("The number of pools to keep must not be negative.")
    require_database(database)
    with writing(database) as connection:
        current = read_current(connection)
        old = connection.execute(
            "SELECT pool_id FROM store.pools WHERE NOT is_pruned AND method <> 'import' "
            "AND pool_id IS DISTINCT FROM $pool "
            "AND pool_id IS DISTINCT FROM (SELECT pool_id FROM store.plans WHERE plan_id = $plan) "
            "AND pool_id NOT IN (SELECT pool_id FROM day_types JOIN store.plans USING (plan_id) "
            "WHERE holds_until IS NULL AND pool_id NOT NULL AND len(weekdays) + len(dates) > 0 "
            "AND (SELECT count(DISTINCT day_type) FROM day_types) > 1) "
            "ORDER BY pool_id DESC OFFSET $keep",
            {"pool": current.pool_id, "plan": current.plan_id, "keep": keep},
        ).fetchall()
        for pool in old:
            connection.execute("DELETE FROM store.duties WHERE pool_id = ?", pool)
            connection.execute("DELETE FROM store.edges WHERE pool_id = ?", pool)
            connection.execute("UPDATE store.pools SET is_pruned = true WHERE pool_id = ?", pool)
    return len(old)


def _plan_before(connection: Connection, plan_id: int) -> int:
    earlier = (
        "SELECT plan_id FROM store.plans LEFT JOIN store.plan_day_types USING (plan_id) "
        "WHERE plan_id < $1 AND origin <> 'disrupt' ORDER BY day_type = "
        "(SELECT day_type FROM store.plan_day_types WHERE plan_id = $1) IS TRUE DESC, plan_id DESC"
    )
    found = plan_facts(connection, plan_id).parent_plan_id or scalar(connection, earlier, plan_id)
    if not found:
        raise InputError(f"There is no plan before plan {plan_id} to compare it with.")
    return int(found)

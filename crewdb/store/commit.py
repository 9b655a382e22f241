"""Writes a change, within the caller's transaction. Nothing else writes what a state holds."""

from dataclasses import replace

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.shown import Shown
from crewdb.operations.change import Change
from crewdb.store.rows import insert, next_id, stamp
from crewdb.store.tables.calendars import save_calendar, save_served
from crewdb.store.tables.comparisons import save_comparison
from crewdb.store.tables.dated_days import replace_days, revise_diaries, save_amendment
from crewdb.store.tables.disruptions import save_disruption
from crewdb.store.tables.instructions import save_instructions
from crewdb.store.tables.plans import save_plan
from crewdb.store.tables.pools import add_duties, save_pool
from crewdb.store.tables.revisions import save_revision
from crewdb.store.tables.rosters import save_roster
from crewdb.store.tables.shown import save_shown, show_totals
from crewdb.store.tables.staffings import save_staffing
from crewdb.store.tables.timetables import save_feed_calendars, save_timetable


def commit(connection: Connection, change: Change) -> None:
    revision = next_id(connection, "revisions", "revision")
    _save_versions(connection, change)
    for plan_id in change.plans_with_other_instructions:
        save_instructions(connection, plan_id, change.instructions[plan_id])
    if change.served != change.before.served:
        save_served(connection, change.served)
    save_shown(
        connection, _amend(connection, change, revision) if change.amends_calendar else change.shown
    )
    if change.added("plans") or change.shown.plan_id != change.before.shown.plan_id:
        show_totals(connection)
    if diaries := _changed_diaries(change):
        revise_diaries(connection, diaries)
    if change.is_revision:
        save_revision(connection, revision, change)


def _save_versions(connection: Connection, change: Change) -> None:
    new = change.new
    for number, timetable in change.added("timetables").items():
        save_timetable(connection, number, timetable, change.timetable_facts[number])
    for number, timetable in new.feed_dates.items():
        save_feed_calendars(connection, number, timetable)
    for number, rows in new.pools.items():
        save_pool(connection, number, change.pool_facts[number], rows)
    for number, duties in new.priced_duties:
        add_duties(connection, number, duties)
    for plan in change.added("plans").values():
        save_plan(connection, plan)
    for number, roster in change.added("rosters").items():
        save_roster(connection, number, roster, change.roster_facts[number])
    for number, disruption in change.added("disruptions").items():
        save_disruption(connection, number, disruption)
    for number, comparison in new.comparisons.items():
        save_comparison(connection, number, comparison)
    for scenario in new.scenarios:
        insert(connection, "scenarios", scenario | stamp())


def _amend(connection: Connection, change: Change, revision: int) -> Shown:
    """Stores the calendar, the people and their days. What is shown gets their numbers."""
    if change.calendar != change.before.calendar:
        save_calendar(connection, change.calendar)
    staffing_id = None
    if change.staffing and change.calendar:
        known = change.shown.staffing_id
        staffing_id = save_staffing(connection, known, change.staffing, change.calendar)
    if change.new.days:
        replace_days(connection, revision, staffing_id, change.new.days)
    amendment_id = save_amendment(connection, change.command, change.new.day_changes)
    return replace(change.shown, staffing_id=staffing_id, amendment_id=amendment_id)


def _changed_diaries(change: Change) -> set[str]:
    was, now = (state.calendar and state.calendar.timezone for state in (change.before, change))
    everyone = change.staffing.people if change.staffing and was != now else ()
    return change.new.diaries | {person.staff_id for person in everyone}

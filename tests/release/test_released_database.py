"""A database that a release wrote opens unchanged, and work goes on from it."""

import signal
import sys
from pathlib import Path

import duckdb
import pytest
from helpers import eventually, every_view, one, start, write
from release.installed import internal, sql_tool
from release.marks import with_a_calendar, without_a_calendar
from release.records import FOLDER, text_hash, view_rows_file
from release.sample_database import CALENDAR, REPLAY_DATE, WAITING_EDIT, view_rows

from crewdb import DisruptionOptions, ReplanOptions, RosterOptions, SolveOptions

OPEN_WITH_ONE_MORE_MIGRATION = """
import pathlib, sys, crewdb

sys.path.insert(0, sys.argv[2])
from release.installed import internal, modules

files = [*internal("migration_files")(), pathlib.Path(sys.argv[1])]
for module in modules():
    if "migration_files" in vars(module):
        module.migration_files = lambda: files
crewdb.Database().status()
"""


@pytest.fixture
def within_the_calendar(monkeypatch):
    monkeypatch.setenv("CREWDB_TODAY", str(REPLAY_DATE))


def assert_views_hold_what_they_held(record, database, name=CALENDAR):
    held, views = record.read(view_rows_file(name)), record.read("surface.json")["views"]
    today = view_rows(database, {view: [*views[view]["columns"]] for view in held})
    for view, rows in held.items():
        assert today[view] == rows, view


def test_every_old_column_of_every_view_is_unchanged(record, old_database):
    assert_views_hold_what_they_held(record, old_database)


def test_the_released_migrations_are_unchanged_and_come_first(record):
    released = [*record.read("migrations.json").items()]
    today = [(file.name, text_hash(file)) for file in internal("migration_files")()]
    assert today[: len(released)] == released


@pytest.mark.thorough
def test_a_kill_during_a_migration_loses_nothing(record, old_database):
    with sql_tool(record.unpack_database("up-to-date.duckdb")) as connection:
        tables = connection.execute(
            "SELECT schema_name, table_name FROM duckdb_tables()"
        ).fetchall()
    never_ending = write(
        "999_synthetic.sql",
        *(f"DELETE FROM {schema}.{table};" for schema, table in tables),
        "DROP VIEW plan_duties;",
        # So many rows that DuckDB writes some to the file before the commit.
        "CREATE TABLE store.filler AS SELECT hash(range) AS noise FROM range(700000);",
        "COPY (SELECT 1) TO 'midway.csv';",
        "SELECT max(hash(range)) FROM range(1000000000000);",
    )
    program = [sys.executable, "-c", OPEN_WITH_ONE_MORE_MIGRATION]
    with start(never_ending, FOLDER.parent, program=program) as child:
        try:
            eventually(lambda: Path("midway.csv").exists() or child.poll() is not None)
        finally:
            child.kill()
        assert child.wait() == -signal.SIGKILL, child.stderr.read()

    with duckdb.connect(old_database.path, read_only=True) as connection:
        assert (
            connection.execute("FROM duckdb_tables() WHERE table_name = 'filler'").fetchall() == []
        )
    assert_views_hold_what_they_held(record, old_database)
    assert old_database.check().legal


@pytest.mark.thorough
def test_undo_goes_back_as_far_as_the_upgrade(old_database, cli):
    old_database.import_timetable("revised.csv")
    assert cli("undo").code == 0
    assert old_database.check().legal

    views = every_view(old_database)
    refusal = cli("undo")
    assert refusal.code == 2 and "upgrade" in refusal.err
    assert every_view(old_database) == views


def test_its_plans_and_roster_are_still_legal(old_database):
    standing = old_database.check()
    assert standing.legal and standing.checked_roster and standing.uncovered == ("lost",)
    for plan in ("saturday", "sunday", "weekly"):
        report = old_database.check(plan=plan)
        assert report.legal and report.complete, plan


@without_a_calendar
def test_its_week_and_dates_become_a_calendar_that_a_new_staff_list_leaves_alone(
    old_database, monkeypatch
):
    monkeypatch.setenv("CREWDB_TODAY", "2025-01-07")
    week = old_database.sql("SELECT day_type, len(weekdays) FROM day_types").rows
    assert week == [("weekday", 5), ("saturday", 1), ("sunday", 1)]
    dated = "SELECT DISTINCT date, plan_id FROM dated_roster WHERE plan_id NOT NULL ORDER BY date"
    assert (
        old_database.sql("SELECT date, plan_id FROM calendar").rows == old_database.sql(dated).rows
    )
    summary = old_database.roster(options=RosterOptions(staff="staff.csv"))
    assert summary.reused and summary.dates.changed_days == 0


def test_it_can_be_replanned_and_exported(old_database):
    past = "FROM dated_roster WHERE date < '2025-02-01' ORDER BY ALL"
    worked = old_database.sql(past).rows
    summary = old_database.replan("revised.csv", options=ReplanOptions(iterations=1))

    assert summary.rejected is None and summary.changes.duties["unchanged"] > 0
    report = old_database.check()
    assert report.legal and report.complete and report.checked_roster
    rostered = "SELECT DISTINCT name FROM roster_days JOIN plans USING (plan_id) WHERE weekday = ?"
    assert [one(old_database, rostered, day) for day in ("Sat", "Sun")] == ["saturday", "sunday"]
    assert old_database.sql(past).rows == worked != []

    exported = old_database.check(old_database.export("plan.csv")[0])
    assert exported.legal and exported.complete and len(exported.duties) == summary.plan.duties


def test_it_can_be_solved_on_its_priced_pool(old_database):
    assert old_database.status()["pool"]["method"] == "price"
    plan = old_database.solve(SolveOptions(iterations=1, seed=5))
    report = old_database.check()
    assert not plan.reused and report.legal and report.uncovered == ("lost",)


def test_its_weekly_plan_can_be_restored_with_its_roster(old_database):
    old_database.restore("weekly")
    report = old_database.check()
    assert report.legal and report.complete and report.checked_roster
    assert old_database.status()["timetable"]["kind"] == "weekly"


@with_a_calendar
def test_its_calendar_is_legal_and_its_own_files_change_no_day(old_database, within_the_calendar):
    report = old_database.check()
    assert report.legal and report.checked_roster

    told = "SELECT date, staff_id, duty_id, plan_id, is_by_hand FROM dated_roster ORDER BY ALL"
    days = old_database.sql(told).rows
    summary = old_database.roster(options=RosterOptions(leave="absences.csv"))
    assert summary.dates.changed_days == 0
    assert old_database.sql(told).rows == days


@with_a_calendar
def test_its_pin_choice_and_instruction_last_through_a_replan(old_database, within_the_calendar):
    # The duty that was given by hand is locked, so that no repair may take it away.
    old_database.instruct(SolveOptions(lock=[2]))
    old_database.replan("revised.csv", options=ReplanOptions(iterations=1, day_type="weekday"))

    assert old_database.sql("SELECT staff_id FROM staff WHERE is_pinned").rows == [("D05",)]
    chosen = "SELECT duty_id, is_by_hand FROM dated_roster WHERE staff_id = 'D10' AND date = '2025-01-23'"
    assert old_database.sql(chosen).rows == [(2, True)]
    connections = "SELECT service_ids, broken FROM instructions WHERE kind = 'connect'"
    assert old_database.sql(connections).rows == [(["14", "15"], None)]
    assert old_database.check().legal


@with_a_calendar
def test_its_waiting_edit_opens_unchanged(record):
    database = record.unpack_database(name=WAITING_EDIT)
    assert_views_hold_what_they_held(record, database, WAITING_EDIT)


@with_a_calendar
def test_its_waiting_edit_is_finished_for_its_day_type_and_date(record, within_the_calendar):
    database = record.unpack_database(name=WAITING_EDIT)
    plan_by_date = "SELECT date::VARCHAR, plan_id FROM calendar"
    before = dict(database.sql(plan_by_date).rows)
    plan = database.solve(SolveOptions(iterations=1, finish=True))

    sundays = dict.fromkeys(["2025-01-26", "2025-02-02"], plan.plan_id)
    assert dict(database.sql(plan_by_date).rows) == before | sundays != before
    report = database.check()
    assert report.legal and report.complete
    assert (["4"],) in database.sql("SELECT service_ids FROM plan_duties").rows


@with_a_calendar
def test_its_disruption_goes_on_with_its_date_events_and_people(old_database, within_the_calendar):
    told = "FROM dated_roster ORDER BY ALL"
    days = old_database.sql(told).rows
    absent = "SELECT disrupted_on, duty_id, staff_id FROM disruption_duties WHERE note = 'absent'"
    dropped_out = old_database.sql(absent).rows
    earlier = one(old_database, "SELECT max(plan_id) FROM disruption_duties")
    old_database.disrupt("13:00", options=DisruptionOptions(plan=earlier, cancel=["17"]))

    assert old_database.sql(absent).rows == dropped_out
    assert [(day, duty) for day, duty, person in dropped_out if person] == [(REPLAY_DATE, 2)]
    starts = dict(old_database.sql("SELECT service_id, start_time FROM disruption_services").rows)
    assert starts["6"] == "14:36" and not {"9", "17"} & {*starts}
    assert old_database.sql(told).rows == days

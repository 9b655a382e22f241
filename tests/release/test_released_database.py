"""A database that a release wrote opens unchanged, and work goes on from it."""

import signal
import sys
from pathlib import Path

import duckdb
from helpers import eventually, one, start, write
from release.installed import internal, sql_tool
from release.records import text_hash
from release.sample_database import view_rows

from crewdb import ReplanOptions, RosterOptions, SolveOptions

OPEN_WITH_ONE_MORE_MIGRATION = """
import pathlib, sys, crewdb
from crewdb.store.connection import migration_files

files = [*migration_files(), pathlib.Path(sys.argv[1])]
for name, module in [*sys.modules.items()]:
    if name.startswith("crewdb.") and "migration_files" in vars(module):
        module.migration_files = lambda: files
crewdb.Database().status()
"""


def assert_views_hold_what_they_held(record, database):
    held = record.read("view_rows.json.xz")
    today = view_rows(database, {view: [*rows[0]] for view, rows in held.items()})
    for view, rows in held.items():
        assert today[view] == rows, view


def test_every_old_column_of_every_view_is_unchanged(record, old_database):
    assert_views_hold_what_they_held(record, old_database)


def test_the_released_migrations_are_unchanged_and_come_first(record):
    released = [*record.read("migrations.json").items()]
    today = [(file.name, text_hash(file)) for file in internal("migration_files")()]
    assert today[: len(released)] == released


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
    with start(never_ending, program=[sys.executable, "-c", OPEN_WITH_ONE_MORE_MIGRATION]) as child:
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


def test_its_plans_and_roster_are_still_legal(old_database):
    standing = old_database.check()
    assert standing.legal and standing.checked_roster and standing.uncovered == ("lost",)
    for plan in ("saturday", "sunday", "weekly"):
        report = old_database.check(plan=plan)
        assert report.legal and report.complete, plan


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

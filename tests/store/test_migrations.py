import pytest
from helpers import one, write, write_timetable

from crewdb.store import migrations

pytestmark = pytest.mark.real_migrations

INTERFACE = {
    "services": "service_id, rake, start_station, end_station, start_time, end_time",
    "edges": "from_service, to_service, gap_minutes",
    "duties": "duty_id, base, duty_minutes, driving_minutes, break_minutes, cost",
    "covering_matrix": "duty_id, position, service_id",
    "plan_services": "duty_id, position, service_id, role",
    "plan_summary": "duties, cost, lower_bound, uncovered, status",
    "roster_days": "base, cycle, day",
    "roster_summary": "crews, lower_bound",
}


@pytest.mark.parametrize("view", INTERFACE)
def test_the_fixed_views_have_their_columns(planned, view):
    assert None not in planned.sql(f"SELECT {INTERFACE[view]} FROM {view} LIMIT 1").rows[0]


def test_every_column_has_a_comment(planned):
    sql = "SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal AND comment IS NULL"
    assert planned.sql(sql).rows == []


def test_a_view_that_was_defined_again_keeps_its_meanings(planned):
    sql = "SELECT DISTINCT comment FROM duckdb_columns() WHERE table_name = ? AND column_name = ?"
    for view in ("plan_duties", "plans", "calendar"):
        assert planned.sql(sql, [view, "plan_id"]).rows == [("Plan, from 1",)]


def test_a_newer_database_is_refused_untouched(cli, planned):
    planned.sql("INSERT INTO store.migrations VALUES (999, '9.0', '2030-01-01')", write=True)
    before = planned.path.read_bytes()
    for result in (cli("status"), cli("import", write_timetable("1 A X 06:00 Y 07:00"))):
        assert result.code == 2 and "newer crewdb (9.0, format 999)" in result.err
    assert planned.path.read_bytes() == before


def test_an_older_database_is_migrated_whole(planned, monkeypatch):
    extra = write(
        "999_notes.sql",
        "-- Notes.",
        "CREATE TABLE store.notes (",
        "    note VARCHAR  -- A note",
        ");",
    )
    files = [*migrations.migration_files(), extra]
    before = planned.sql("FROM plan_services").rows
    for module in ("migrations", "connection"):
        monkeypatch.setattr(f"crewdb.store.{module}.migration_files", lambda: files)
    assert one(planned, "SELECT count(*) FROM store.notes") == 0
    assert planned.sql("FROM plan_services").rows == before

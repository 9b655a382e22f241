from pathlib import Path

import duckdb
import pytest
from helpers import write
from samples.processes import posix, sql_tool

from crewdb import CrewdbError, InputError


def test_a_snapshot_holds_the_views_as_commented_tables(planned):
    assert "duties" in planned.snapshot("copy.duckdb", pool=True)
    with duckdb.connect("copy.duckdb", read_only=True) as copy:
        for view in ("services", "plan_services", "dated_roster"):
            assert copy.execute(f"FROM {view}").fetchall() == planned.sql(f"FROM {view}").rows
        [(kinds,)] = copy.execute("SELECT min(typeof(kinds)) FROM roster_days").fetchall()
        assert kinds == "VARCHAR"
        assert copy.execute("FROM duckdb_views() WHERE NOT internal").fetchall() == []
        bare = "SELECT DISTINCT table_name FROM duckdb_columns() WHERE NOT internal AND comment IS NULL"
        assert copy.execute(bare).fetchall() == [("crewdb_snapshot",)]
    assert Path("copy.duckdb").read_bytes()[8:13] == b"DUCK\x40"  # format 64, which 1.0 reads


@pytest.mark.thorough
@posix
def test_a_snapshot_survives_a_failure_and_is_replaced_under_a_tool_with_a_log(cli, planned):
    assert "duties" not in cli("snapshot", "copy.duckdb", "--json").json["tables"]
    before = Path("copy.duckdb").read_bytes()
    planned.sql("CREATE VIEW an_error AS SELECT service_id::DATE AS d FROM services", write=True)
    with pytest.raises(CrewdbError, match="not written"):
        planned.snapshot("copy.duckdb")
    assert Path("copy.duckdb").read_bytes() == before
    assert not list(Path().glob(".copy*"))

    planned.sql("DROP VIEW an_error", write=True)
    with sql_tool("copy.duckdb", read_only=False, statement="DELETE FROM services"):
        assert Path("copy.duckdb.wal").exists()
        planned.snapshot("copy.duckdb")
    with duckdb.connect("copy.duckdb", read_only=True) as copy:
        assert copy.execute("FROM services").fetchall() == planned.sql("FROM services").rows


def test_a_snapshot_replaces_nothing_else(planned):
    Path("other.duckdb").write_bytes(planned.path.read_bytes())
    for file in (planned.path, Path("other.duckdb"), write("notes.csv", "a,b")):
        before = file.read_bytes()
        with pytest.raises(InputError, match=r"database itself|not a snapshot"):
            planned.snapshot(file)
        assert file.read_bytes() == before

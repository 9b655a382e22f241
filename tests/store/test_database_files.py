"""Databases with awkward names, damaged ones, and files that are none."""

import errno
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from helpers import write, write_timetable

from crewdb import CrewdbError, Database, InputError, Rules
from crewdb.store.connection import _create, reading

SERVICE = "1 A X 06:00 Y 07:00"


@pytest.mark.parametrize(
    "name",
    ["STORE.v2.db", ".store", "main", "Temp.db", "system.db", "memory.db", "pg_catalog.db"],
)
def test_a_database_may_be_named_like_a_schema_or_a_catalog(name):
    db = Database(name)
    db.import_timetable(write_timetable(SERVICE))
    assert db.sql("SELECT count(*) FROM store.services, information_schema.schemata").rows[0][0]


@pytest.mark.thorough
def test_store_duckdb_is_created_in_the_usual_format_and_has_snapshots(empty_file):
    db = Database("store.duckdb")
    _create(db.path)
    db.import_timetable(write_timetable(SERVICE))
    assert db.path.read_bytes()[8:20] == empty_file.read_bytes()[8:20]
    assert not Path("store.duckdb.wal").exists()
    db.snapshot("information_schema.duckdb")
    with duckdb.connect("information_schema.duckdb", read_only=True) as copy:
        assert copy.execute("SELECT service_id FROM services").fetchall() == [("1",)]
    with pytest.raises(InputError, match="--write"):
        db.sql("DELETE FROM store.services")


def test_a_nested_reader_leaves_store_duckdb_locked(empty_file):
    path = Path(shutil.copy(empty_file, "store.duckdb"))
    rival = [sys.executable, "-c", "import duckdb; duckdb.connect('store.duckdb')"]
    with reading(path):
        Database(path).status()
        assert subprocess.run(rival, capture_output=True).returncode


@pytest.mark.parametrize("name", ["crew.duckdb", "store.duckdb"])
@pytest.mark.parametrize("kept_bytes", [0, 100, 20_000, 500_000])
def test_a_truncated_database_is_called_damaged(cli, planned_file, name, kept_bytes):
    cut = planned_file.read_bytes()[:kept_bytes]
    Path(name).write_bytes(cut)
    for command in (["status"], ["import", write_timetable(SERVICE)]):
        run = cli(*command, "--db", name)
        assert run.code == 2 and "damaged" in run.err and "restore a backup" in run.err
        assert "state is kept" not in run.err
    assert Path(name).read_bytes() == cut


@pytest.mark.real_migrations
def test_damage_that_only_a_query_meets_is_called_damage(cli, db):
    db.sql("CREATE TABLE big AS SELECT hash(range) AS n FROM range(110000)", write=True)
    [(block,)] = db.sql("SELECT max(block_id) - 1 FROM pragma_storage_info('big')").rows
    with db.path.open("r+b") as file:
        file.seek(3 * 4096 + block * (1 << 18) + 100)
        file.write(b"damage")
    run = cli("sql", "SELECT sum(n) FROM big")
    assert run.code == 2 and "is damaged" in run.err and "restore a backup" in run.err


@pytest.mark.parametrize("name", ["timetable.csv", "store.csv", "data.json"])
def test_a_table_is_not_taken_for_a_database(cli, name):
    write("data.json", '[{"a": 1}]')
    write_timetable(SERVICE, name="store.csv")
    for command in (["status"], ["import", write_timetable(SERVICE)]):
        run = cli(*command, "--db", name)
        assert run.code == 2 and "another kind" in run.err


@pytest.mark.parametrize("folder", [".", "..", "/"])
def test_a_folder_is_not_a_database(cli, folder):
    write("job.toml", 'steps = ["report"]')
    for command in (["status"], ["report"], ["jobs", "once", "job.toml"]):
        run = cli(*command, "--db", folder)
        assert run.code == 2 and "is a folder" in run.err
    with pytest.raises(InputError, match="is a folder"):
        Database(folder).import_timetable(write_timetable(SERVICE))


def test_a_full_temporary_folder_is_named_and_nothing_is_stored(db, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    db.import_timetable(write_timetable("1 A X 06:00 Y 07:00", "2 A Y 07:10 X 08:00"))
    stored = db.path.read_bytes()
    monkeypatch.setattr("tempfile.TemporaryFile", full)
    with pytest.raises(CrewdbError, match=r"No space left.*TMPDIR"):
        db.generate(Rules())
    assert db.path.read_bytes() == stored

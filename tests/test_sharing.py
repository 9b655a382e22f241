"""Several processes on one database, and snapshots."""

import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest
from helpers import one, start, write

from crewdb import CrewdbError, InputError

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and file limits")
STORE_A_RESULT = (
    "import pathlib, signal; from crewdb.store.connection import writing\n"
    "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    "with writing(pathlib.Path('crew.duckdb'), patient=True) as c: c.execute('CREATE TABLE result (n INT)')"
)
HAS_RESULT = "SELECT count(*) FROM duckdb_tables() WHERE table_name = 'result'"


def python(script):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", script], text=True, **pipes)


@contextmanager
def sql_tool(file, read_only=True, statement="SELECT 1"):
    """A plain DuckDB connection in another process, which ends without closing it."""
    script = f"import duckdb; c = duckdb.connect({file!r}, {read_only}); c.execute({statement!r})"
    with python(f"{script}; print('open', flush=True); input()") as process:
        assert process.stdout.readline() == "open\n"
        yield process
        process.kill()


def test_a_reader_says_who_it_waits_for_and_then_answers(planned):
    with sql_tool("crew.duckdb", read_only=False) as tool:
        reader = start("sql", "SELECT 6 * 7")
        assert f"PID {tool.pid}" in reader.stderr.readline()
    assert "42" in reader.communicate()[0]


def test_a_finished_plan_outwaits_the_limit(planned, monkeypatch):
    monkeypatch.setenv("CREWDB_WAIT", "0")
    with sql_tool("crew.duckdb"):
        solver = start("solve", "--force", "--iterations", 1)
        assert any("Waiting for" in line for line in solver.stderr)
    solver.communicate()
    assert one(planned, "SELECT plan_id FROM plan_summary") == 2


@posix
@pytest.mark.parametrize(
    ("stop", "is_repeated"), [("SIGINT", False), ("SIGTERM", False), ("SIGTERM", True)]
)
def test_only_a_second_signal_discards_a_waiting_result(planned, stop, is_repeated):
    number = signal.Signals[stop]
    with sql_tool("crew.duckdb"):
        writer = python(STORE_A_RESULT)
        assert "Waiting for" in writer.stderr.readline()
        writer.send_signal(number)
        assert "as soon as the result is stored" in writer.stderr.readline()
        if is_repeated:
            writer.send_signal(number)
            writer.wait()
    writer.communicate()
    assert writer.returncode == -number
    assert one(planned, HAS_RESULT) == (not is_repeated)


def test_a_snapshot_holds_the_views_as_commented_tables(cli, planned):
    assert "duties" not in cli("snapshot", "copy.duckdb", "--json").json["tables"]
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


@posix
def test_a_snapshot_is_replaced_under_a_tool_that_left_a_log(planned):
    planned.snapshot("copy.duckdb")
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


def test_a_failed_snapshot_leaves_the_old_one(planned):
    planned.snapshot("copy.duckdb")
    before = Path("copy.duckdb").read_bytes()
    planned.sql("CREATE VIEW zz AS SELECT service_id::DATE AS d FROM services", write=True)
    with pytest.raises(CrewdbError, match="not written"):
        planned.snapshot("copy.duckdb")
    assert Path("copy.duckdb").read_bytes() == before
    assert not list(Path().glob(".copy*"))

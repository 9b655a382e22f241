"""Several processes on one database."""

import signal
import subprocess
import sys

import duckdb
import pytest
from helpers import one, start, write_timetable
from samples.processes import posix, python, sql_tool

from crewdb import CrewdbError, InputError
from crewdb.store.connection import writing

pytestmark = pytest.mark.real_migrations

STORE_A_RESULT = (
    "import pathlib, signal; from crewdb.store.connection import writing\n"
    "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    "with writing(pathlib.Path('crew.duckdb'), patient=True) as c: c.execute('CREATE TABLE result (n INT)')"
)
HAS_RESULT = "SELECT count(*) FROM duckdb_tables() WHERE table_name = 'result'"


def test_a_reader_says_who_it_waits_for_and_then_answers(planned):
    with sql_tool("crew.duckdb", read_only=False) as tool:
        reader = start("sql", "SELECT 6 * 7")
        assert f"PID {tool.pid}" in reader.stderr.readline()
    assert "42" in reader.communicate()[0]


@pytest.mark.thorough
def test_a_finished_plan_outwaits_the_limit(planned, monkeypatch):
    monkeypatch.setenv("CREWDB_WAIT", "0")
    with sql_tool("crew.duckdb"):
        solver = start("solve", "--force", "--method", "constructive", "--iterations", 1)
        assert any("Waiting for" in line for line in solver.stderr)
    solver.communicate()
    assert one(planned, "SELECT plan_id FROM plan_summary") == 2


@pytest.mark.thorough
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


def test_other_files_are_refused(db):
    with duckdb.connect(db.path) as connection:
        connection.execute("CREATE TABLE theirs (n INTEGER)")
    with pytest.raises(InputError, match="not a crewdb database"):
        db.import_timetable(write_timetable("1 A X 06:00 Y 07:00"))
    db.path.write_text("not a database")
    with pytest.raises(InputError, match="cannot be opened"):
        db.status()


def test_a_failed_write_changes_nothing(planned):
    with pytest.raises(KeyboardInterrupt), writing(planned.path) as connection:
        connection.execute("DELETE FROM store.plan_services")
        raise KeyboardInterrupt
    assert planned.check().complete


def test_a_busy_database_names_its_holder_and_a_killed_writer_leaves_no_trace(planned, monkeypatch):
    script = (
        "import pathlib, sys; from crewdb.store.connection import writing\n"
        "with writing(pathlib.Path('crew.duckdb')) as c:\n"
        "    c.execute('DELETE FROM store.plan_services'); print(flush=True); sys.stdin.read()"
    )
    monkeypatch.setenv("CREWDB_WAIT", "0.2")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(CrewdbError, match=f"PID {holder.pid}"):
            planned.status()
        holder.kill()
    assert planned.check().complete

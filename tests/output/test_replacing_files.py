"""An output replaces its own kind, and nothing else."""

import errno
import shutil
from datetime import date
from pathlib import Path

import networkx as nx
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import HEADER, write, write_timetable

from crewdb import CrewdbError, Database, RosterOptions, SolveOptions
from crewdb.output.chart import write_chart
from crewdb.output.export import FORMATS
from crewdb.scheduler.job_file import load_jobs
from crewdb.scheduler.job_runs import JobRun
from crewdb.scheduler.worker import run_job

# The outputs of release 0.1.0 for a synthetic line. The text files are cut to their first lines.
RELEASED = Path(__file__).with_name("written_by_0_1_0.zip")
COMMANDS = {
    "report": ("report.html", ["report"]),
    "snapshot": ("copy.duckdb", ["snapshot"]),
    "chart": ("s.svg", ["sweep", "--vary", "seed=1", "--chart"]),
    "model": ("m.lp", ["solve", "--iterations", "1", "--export-model"]),
} | {kind: (f"plan.{kind}", ["export"]) for kind in ("xlsx", "csv", "parquet", "json", "graphml")}


@pytest.fixture(scope="module")
def tiny_file(tmp_path_factory, empty_file):
    folder = tmp_path_factory.mktemp("tiny")
    db = Database(shutil.copy(empty_file, folder))
    timetable = write_timetable("1 A X 06:00 Y 07:00", "2 A Y 08:00 X 09:00", name=folder / "t.csv")
    db.plan(
        timetable, write(folder / "r.toml", "max_services = 2"), None, SolveOptions(iterations=1)
    )
    staff = write(folder / "staff.csv", "ID,Name", "001,Asha", "002,Ben")
    db.roster(options=RosterOptions(staff=staff, start=date(2027, 1, 4), days=7))
    return db.path


@pytest.fixture
def tiny(tiny_file, db):
    shutil.copy(tiny_file, db.path)
    return db


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("output", COMMANDS)
def test_no_output_replaces_a_timetable_a_database_or_a_folder(cli, tiny, output):
    name, command = COMMANDS[output]
    for theirs in (f"{HEADER}\n".encode(), tiny.path.read_bytes()):
        Path(name).write_bytes(theirs)
        before = contents()
        run = cli(*command, name)
        assert run.code == 2 and "that crewdb wrote" in run.err
        assert contents() == before
    assert cli(*command, "crew.duckdb.wal").code == cli(*command, f"{name}/{name}").code == 2
    if command != ["export"]:
        assert cli(*command, ".").code == 2
    assert contents() == before


def test_a_users_own_file_of_the_same_format_is_kept(cli, tiny):
    tiny.export("added.xlsx")
    book = openpyxl.load_workbook("added.xlsx")
    book.create_sheet("My notes")
    book.save("added.xlsx")
    openpyxl.Workbook().save("own.xlsx")
    pq.write_table(pa.table({"duty_id": [1]}), "own.parquet")
    nx.write_graphml(nx.path_graph(2), "own.graphml")
    write("own.json", '{"services": []}')
    write("own.csv", "duty_id,service_id", "1,1")
    page = write("own.html", "<!doctype html><title>Crew plan</title>")
    before = contents()
    for name in ("added.xlsx", "own.xlsx", "own.parquet", "own.graphml", "own.json", "own.csv"):
        assert cli("export", name).code == 2
    assert cli("report", page).code == 2
    assert contents() == before


@pytest.mark.parametrize(
    ("format_", "name", "text"),
    [
        ("csv", "services.csv", "service_id,rake,start_station,end_station,start_time,end_time"),
        ("tods", "stops_supplement.txt", "stop_id,stop_name\nS1,Central"),
        ("ics", "002.ics", "BEGIN:VCALENDAR\nPRODID:-//Another//EN"),
    ],
)
def test_one_foreign_file_stops_a_whole_folder(cli, tiny, format_, name, text):
    Path("out").mkdir()
    theirs = write(f"out/{name}", text)
    run = cli("export", "out", "--format", format_)
    assert run.code == 2 and name in run.err
    assert list(Path("out").iterdir()) == [theirs]


@pytest.mark.thorough
def test_the_outputs_of_this_release_and_the_first_are_replaced(cli, tiny):
    shutil.unpack_archive(RELEASED, "out")
    released = contents("out")
    Path("out/plan_duties.parquet").touch()
    scenario = {"label": "a", "duties": 1, "lower_bound": 1, "crews": 1, "cost": 1}
    for _ in range(2):
        for format_ in sorted({*FORMATS} - {"roster"}):  # a link may be a depot's own
            tiny.export("out", format_)
        tiny.report("out/report.html")
        write_chart([scenario], Path("out/s.svg"))
    for model in ("out/m.lp", "out/m.mps", "out/m.lp"):
        tiny.solve(SolveOptions(iterations=1, export_model=model))
    assert all(
        Path("out", name).read_bytes() != released[Path("out", name)]
        for name in ("plan.xlsx", "001.ics", "m.lp")
    )


def test_a_model_that_fails_halfway_leaves_the_earlier_one(tiny, monkeypatch):
    def fill_the_disk(program, name):
        Path(name).write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    tiny.solve(SolveOptions(iterations=1, export_model="out/m.lp"))
    before = contents("out")
    monkeypatch.setattr("pulp.LpProblem.writeLP", fill_the_disk)
    with pytest.raises(CrewdbError, match="No space left"):
        tiny.solve(SolveOptions(iterations=1, export_model="out/m.lp"))
    assert contents("out") == before


@pytest.mark.thorough
def test_a_job_tries_again_once_the_file_in_its_way_is_gone(tiny):
    [job] = load_jobs(write("publish.toml", 'steps = ["export", "report"]'))
    theirs = [write("exports", "notes"), write("report.html", "notes")]
    attempt = run_job(tiny.path, job, JobRun(job.name, "once"))
    assert attempt.run.outcome == "failed" and attempt.bad_input and attempt.worth_retrying
    for file in theirs:
        assert file.read_text() == "notes\n"
        file.unlink()
    run = run_job(tiny.path, job, JobRun(job.name, "once")).run
    assert (run.outcome, run.steps) == ("succeeded", ["export", "report"])

"""Runs of jobs, in this process and under a real scheduler."""

import os
import shutil
import signal
import threading
from datetime import timedelta
from pathlib import Path

import pytest
from filelock import FileLock
from helpers import eventually, one, start, write
from samples.processes import posix

from crewdb import CrewdbError, Database, InputError
from crewdb.examples.metro import metro_timetable
from crewdb.files.text import csv_text
from crewdb.scheduler import inbox
from crewdb.scheduler.job_file import load_jobs
from crewdb.scheduler.job_runs import JobRun, save_run
from crewdb.scheduler.worker import has_work, run_job
from crewdb.store.rows import now

SERVICES = metro_timetable(seed=1, rakes=3)
UNWORKABLE = SERVICES[0] | {"Service": "X", "Rake": "X", "Start Time": "01:00", "End Time": "01:20"}
IN_FORCE = "SELECT timetable_id, plan_id, roster_id FROM store.current"


@pytest.fixture
def scheduler(db, empty_file):
    started = []
    shutil.copy(empty_file, db.path)

    def begin():
        started.append(start("jobs", "run"))
        return started[-1]

    yield begin
    for process in started:
        process.terminate()
        process.communicate()


def drop(name, services):
    write(".draft", csv_text(services)).rename(f"inbox/{name}")


def run(db, job, force=False):
    return run_job(db.path, job, JobRun(job.name, "once"), force).run


def outcomes(db):
    return [row[0] for row in db.sql("SELECT outcome FROM job_runs ORDER BY run_id").rows]


@pytest.mark.thorough
@posix
def test_a_scheduler_plans_keeps_the_plan_through_a_bad_file_and_recovers(db, make_job, scheduler):
    hook = """'echo "$CREWDB_OUTCOME" >> ../hooks.log'"""
    make_job('every = "0.2s"', f"on_success = {hook}", f"on_failure = {hook}")
    process = scheduler()
    drop("1.csv", SERVICES)
    assert "succeeded" in process.stdout.readline()
    assert db.sql(IN_FORCE).rows == [(1, 1, 1)]
    drop("2.csv", [SERVICES[0] | {"Start Time": "soon"}])
    assert "failed" in process.stdout.readline()
    assert db.sql(IN_FORCE).rows == [(1, 1, 1)]
    assert "2.csv: row 2" in one(db, "SELECT error FROM job_runs WHERE run_id = 2")
    drop("3.csv", [row | {"Direction": "?"} for row in SERVICES])
    assert "succeeded" in process.stdout.readline()
    assert db.sql(IN_FORCE).rows == [(2, 2, 2)]
    process.terminate()
    assert process.wait() == 0
    assert (
        outcomes(db)
        == Path("hooks.log").read_text().split()
        == ["succeeded", "failed", "succeeded"]
    )
    assert one(db, "SELECT min(direction) FROM services") == "?"


def test_a_job_takes_its_steps_in_order(db, make_job):
    job = make_job('steps = ["replan", "prune", "export", "snapshot"]')
    drop("1.csv", SERVICES)
    assert run(db, job).steps == ["replan", "prune", "export", "snapshot"]
    assert Path("jobs/exports/services.csv").read_text("utf-8").count("\n") == len(SERVICES) + 1
    assert Path("jobs/snapshot.duckdb").exists()


@pytest.mark.thorough
@posix
def test_a_crash_is_recorded_and_retried_and_sigterm_stops_a_run(db, make_job, scheduler):
    make_job('every = "1h"', 'retry_after = "0s"', settle="1h")
    drop("1.csv", SERVICES)
    process = scheduler()
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    if not children.exists():
        pytest.skip("this system does not list a process's children")
    eventually(lambda: db.path.exists() and outcomes(db) == ["running"])
    for child in children.read_text().split():
        if "spawn_main" in Path(f"/proc/{child}/cmdline").read_text():
            os.kill(int(child), signal.SIGKILL)
    eventually(lambda: outcomes(db) == ["crashed", "running"])
    process.terminate()
    assert process.wait() == 0
    assert outcomes(db) == ["crashed", "interrupted"]


@pytest.mark.thorough
@posix
def test_missed_runs_are_caught_up_once(db, make_job, scheduler):
    job = make_job(f'cron = "0 {(now().hour + 12) % 24} * * *"', 'timezone = "UTC"')
    save_run(db.path, JobRun("line", "cron", "succeeded", started_at=now() - timedelta(5)))
    # This one runs at every start, after any catching up.
    write("jobs/marker.toml", 'every = "1h"', 'watch = "absent.csv"', 'settle = "0s"')
    for expected in (["line", "marker"], ["marker"]):
        db.sql("DELETE FROM store.job_steps", write=True)
        process = scheduler()
        assert [process.stdout.readline().split()[2][:-1] for _ in expected] == expected
        process.terminate()
        process.wait()
    assert one(
        db, "SELECT list(started_by ORDER BY run_id DESC) FROM job_runs WHERE job = ?", job.name
    ) == [
        "catch-up",
        "cron",
    ]


@pytest.mark.thorough
def test_a_job_waits_for_another_on_the_same_database(db, make_job):
    make_job()
    with FileLock("crew.duckdb.jobs.lock"):
        process = start("jobs", "once")
        assert "Waiting for another job" in process.stderr.readline()
        assert not db.path.exists()
    assert "unchanged" in process.communicate()[0] and process.returncode == 0


@pytest.mark.thorough
def test_only_a_change_of_content_is_acted_on(db, make_job):
    job = make_job()
    drop("1.csv", SERVICES)
    assert run(db, job).outcome == "succeeded"
    drop("2.csv", SERVICES)
    write("rules.toml", "# a comment", Path("rules.toml").read_text())
    assert run(db, job).outcome == "unchanged"
    assert has_work(db.path, make_job("set.short_break = 25"))
    write(
        "rules.toml", Path("rules.toml").read_text().replace("short_break = 30", "short_break = 25")
    )
    assert run(db, job).plan_id == 2


def test_a_file_caught_half_copied_over_itself_is_left_alone(db, make_job, monkeypatch):
    job = make_job()
    drop("1.csv", [{"no": "timetable"}, {"no": "timetable"}])
    run(db, job)
    drop("1.csv", [{"no": "timetable"}])
    whole = [[{"no": "timetable"}, {"no": "timetable"}]]
    monkeypatch.setattr(inbox.time, "sleep", lambda _: whole and drop("1.csv", whole.pop()))
    assert run(db, job).outcome == "unchanged"


@pytest.mark.thorough
def test_bad_input_is_not_retried_but_a_passing_fault_is(cli, db, make_job, monkeypatch):
    job = make_job()
    drop("1.csv", [{"no": "timetable"}])
    assert cli("jobs", "once").code == 2
    assert not has_work(db.path, job)
    assert run(db, job, force=True).outcome == "failed"
    assert "no column for" in cli("jobs", "history", "line").out

    def full(*_, **__):
        raise CrewdbError("The disk is full.")

    drop("2.csv", SERVICES)
    monkeypatch.setattr(Database, "replan", full)
    assert run(db, job).error == "The disk is full."
    assert has_work(db.path, job)


def test_an_error_caused_by_stopping_is_not_held_against_the_file(db, make_job, monkeypatch):
    stop = threading.Event()

    def cut_short(*_, **__):
        stop.set()
        raise InputError("Query interrupted")

    monkeypatch.setattr("crewdb.scheduler.worker._asked_to_stop", stop)
    monkeypatch.setattr(Database, "replan", cut_short)
    drop("1.csv", SERVICES)
    assert run(db, make_job()).outcome == "interrupted"
    assert has_work(db.path, make_job())


@pytest.mark.thorough
def test_a_worse_plan_stays_out_of_force_unless_allowed(db, make_job, brief_reasons):
    drop("1.csv", SERVICES)
    assert "max_duties is 1" in run(db, make_job("limits.max_duties = 1")).error
    assert run(db, make_job()).outcome == "succeeded"
    standing = db.sql(IN_FORCE).rows
    drop("2.csv", [*SERVICES, UNWORKABLE])
    rejected = run(db, make_job())
    assert rejected.outcome == "rejected" and "max_uncovered" in rejected.error
    assert db.sql(IN_FORCE).rows == standing and not has_work(db.path, make_job())
    assert run(db, make_job("limits.allow_more_uncovered = true")).outcome == "succeeded"
    assert db.sql(IN_FORCE).rows != standing


@pytest.mark.thorough
def test_each_new_week_gets_its_dates(planned, monkeypatch):
    [job] = load_jobs(write("week.toml", 'steps = ["export", "dates"]'))
    monday = one(planned, "SELECT max(date) + 1 FROM dated_roster")
    for first in (monday, monday + timedelta(7)):
        monkeypatch.setattr("crewdb.scheduler.job_steps.coming_monday", lambda _, day=first: day)
        assert [run(planned, job).steps for _ in range(2)] == [["dates", "export"], []]
        assert str(first + timedelta(6)) in Path("exports/dated_roster.csv").read_text("utf-8")


def test_a_run_that_died_with_its_scheduler_is_closed(db, make_job):
    save_run(db.path, JobRun("line", "cron"))
    run(db, make_job())
    assert outcomes(db) == ["crashed", "unchanged"]

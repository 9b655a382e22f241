"""What the scheduler needs on Windows and under systemd, as far as Linux can show it."""

import configparser
import multiprocessing
import signal
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import eventually, watched_file, write, write_timetable

from crewdb.scheduler import inbox, worker
from crewdb.scheduler.job_file import load_jobs
from crewdb.scheduler.runner import JobRunner
from crewdb.support.resources import resource


def test_a_run_is_stopped_with_no_signal_between_processes(db, monkeypatch):
    monkeypatch.setattr("os.kill", lambda *_: pytest.fail("on Windows this is a hard kill"))
    write_timetable("1 A X 06:00 Y 07:00")
    [job] = load_jobs(write("slow.toml", 'watch = "timetable.csv"', 'settle = "5m"'))
    runner = JobRunner(db.path)
    db.sql("SELECT 1", write=True)

    def stop_once_it_runs():
        eventually(lambda: db.sql("FROM job_runs").rows)
        runner._stop()

    threading.Thread(target=stop_once_it_runs, daemon=True).start()
    attempt = runner.run(job, "once")
    assert (attempt.run.outcome, attempt.run.error) == ("interrupted", "The run was asked to stop.")
    assert db.sql("SELECT outcome FROM job_runs").rows == [("interrupted",)]


def test_a_request_becomes_ctrl_c_without_posix_calls(monkeypatch):
    monkeypatch.delattr(signal, "pthread_kill", raising=False)
    monkeypatch.setattr(worker, "_asked_to_stop", threading.Event())
    listener, requests = multiprocessing.Pipe(duplex=False)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with requests, pytest.raises(KeyboardInterrupt):
            threading.Thread(target=worker._listen, args=[listener], daemon=True).start()
            requests.send_bytes(b"stop")
            for _ in range(1000):
                time.sleep(0.01)
    finally:
        signal.signal(signal.SIGINT, before)
    assert worker._asked_to_stop.is_set()


@pytest.mark.parametrize(
    ("created", "modified", "latest"),
    [(100, 900, "a.csv"), (900, 100, "a.csv"), (100, 200, "b.csv")],
    ids=["written over", "copied in", "older"],
)
def test_the_inbox_where_ctime_is_the_creation_time(monkeypatch, created, modified, latest):
    times = {write("a.csv"): (created, modified), write("b.csv"): (500, 500)}
    real = Path.stat

    def stat(path, **options):
        if path not in times:
            return real(path, **options)
        ctime, mtime = times[path]
        mode = real(path).st_mode
        return SimpleNamespace(
            st_ino=1, st_size=1, st_mode=mode, st_ctime=ctime, st_mtime=mtime, st_mtime_ns=mtime
        )

    monkeypatch.setattr(inbox, "_CTIME_IS_CREATION", True)
    monkeypatch.setattr(Path, "stat", stat)
    assert watched_file(Path(), "*.csv").name == latest


@pytest.mark.parametrize("job", ["every = ", 'every = "soon"', 'steps = ["report"]'])
def test_the_unit_has_a_cache_and_does_not_restart_on_a_bad_job_file(cli, job):
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(resource("jobs", "crewdb.service"))
    service = unit["Service"]
    assert service["Environment"] == f"NUMBA_CACHE_DIR=%C/{service['CacheDirectory']}"
    code = cli("jobs", "run", write("bad.toml", job)).code
    assert code == int(service["RestartPreventExitStatus"])

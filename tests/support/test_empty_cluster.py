"""A cluster that has no workers, or loses them or its scheduler."""

import pytest
from helpers import one, write, write_timetable

from crewdb import CrewdbError
from crewdb.support.workers import run_tasks

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setenv("CREWDB_CLUSTER_WAIT", "0")
    monkeypatch.setattr("crewdb.support.workers._POLL_SECONDS", 0.05)
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        yield cluster


def test_solve_and_sweep_say_that_there_are_no_workers(cli, db, cluster):
    db.import_timetable(write_timetable("1 A X 06:00 Y 07:00"))
    db.generate(write("rules.toml", "max_services = 2"))
    for command in (["solve"], ["sweep", "--vary", "seed=1,2"]):
        run = cli(*command, "--cluster", cluster.scheduler_address)
        assert run.code == 1 and "Waiting up to" in run.err and "dask worker" in run.err
    assert one(db, "SELECT count(*) FROM plans") == one(db, "SELECT count(*) FROM scenarios") == 0


def test_a_late_worker_is_used_and_what_ended_before_it_left_is_kept(cluster, monkeypatch):
    def ends_only_the_first(task):
        if task:
            raise distributed.Reschedule
        return "done"

    monkeypatch.setenv("CREWDB_CLUSTER_WAIT", "60")
    monkeypatch.setattr("crewdb.support.workers.warn", lambda *_: cluster.scale(1))
    results = run_tasks(ends_only_the_first, [0, 1], cluster.scheduler_address)
    assert next(results) == (0, "done")
    cluster.scale(0)
    monkeypatch.setattr("crewdb.support.workers.warn", lambda *_: None)
    hours = iter(range(0, 1 << 40, 3600))
    monkeypatch.setattr("crewdb.support.workers.monotonic", lambda: next(hours))
    [(place, failure)] = results
    assert place == 1 and isinstance(failure, CrewdbError) and "no workers" in str(failure)


def test_a_scheduler_that_stops_ends_the_wait(cluster, monkeypatch):
    monkeypatch.setenv("CREWDB_CLUSTER_WAIT", "60")
    monkeypatch.setattr("crewdb.support.workers.CONNECT_SECONDS", 1)
    monkeypatch.setattr("crewdb.support.workers.warn", lambda *_: cluster.close())
    with pytest.raises(CrewdbError, match="has stopped"):
        for _, failure in run_tasks(abs, [1], cluster.scheduler_address):
            raise failure

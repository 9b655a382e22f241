import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from crewdb import SolveOptions
from crewdb.examples.metro import metro_timetable, network_overrides
from crewdb.files.text import csv_text

DUTIES = "SELECT duty_id, array_to_string(service_ids, ' ') FROM plan_duties"
RESULTS = "SELECT label, duties, lower_bound, crews, cost, uncovered, error FROM scenarios"


@pytest.fixture
def cluster(tmp_path_factory):
    """A real scheduler and two worker processes on loopback, each in a folder of its own."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        workers = [
            subprocess.Popen(
                command, cwd=tmp_path_factory.mktemp("worker"), stderr=subprocess.DEVNULL
            )
            for _ in range(2)
        ]
        try:
            with distributed.Client(scheduler, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=60)
                yield scheduler.scheduler_address, client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.thorough
def test_dask_gives_the_local_results_though_a_worker_dies(db, metro, request, without_workers):
    Path("lines.csv").write_text(csv_text(metro_timetable(seed=2, rakes=4, lines=2)))
    db.import_timetable("lines.csv")
    db.generate(metro[1], network_overrides(2))
    grid = {"duty_time_limit": [430, 460]}
    db.sweep(grid, options=SolveOptions(iterations=1))
    local = db.sql(RESULTS).rows
    db.solve(SolveOptions(iterations=1))
    here = db.sql(DUTIES).rows
    address, client, workers = request.getfixturevalue("cluster")

    def kill_one_at_work():
        while not all(client.processing().values()):
            time.sleep(0.05)
        workers[0].kill()

    threading.Thread(target=kill_one_at_work, daemon=True).start()
    db.sweep(grid, options=SolveOptions(iterations=1, cluster=address))
    assert workers[0].poll() is not None
    assert db.sql(RESULTS).rows == local and all(row[1] and not row[-1] for row in local)
    assert (
        db.solve(SolveOptions(iterations=1, cluster=address)).plan_id
        and db.sql(DUTIES).rows == here
    )

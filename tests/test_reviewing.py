"""Explaining, editing by hand, and sweeps."""

import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from helpers import one, write, write_timetable

from crewdb import SolveOptions
from crewdb.examples.metro import metro_timetable, network_overrides
from crewdb.files.text import csv_text

PAIRS = (
    "a1 A X 06:00 Y 07:00",
    "a2 A Y 08:00 X 09:00",
    "b1 B X 06:30 Y 07:30",
    "b2 B Y 08:30 X 09:30",
)
DUTIES = "SELECT duty_id, array_to_string(service_ids, ' ') FROM plan_duties"
RESULTS = "SELECT label, duties, lower_bound, crews, cost, uncovered, error FROM scenarios"


def test_a_service_a_pair_and_the_plan_are_explained(cli, planned):
    first, second = one(planned, "SELECT service_ids FROM plan_duties")[:2]
    assert (
        "Duty 1 drives it" in cli("explain", first).out
        and "legal duties" in cli("explain", first).out
    )
    assert "The plan uses it" in cli("explain", first, second).out
    assert f"{first} cannot follow {second}" in cli("explain", second, first).out
    hours = planned.explain().tables["Dearest hours"].dicts()
    assert sum(row["value"] for row in hours) == pytest.approx(
        one(planned, "SELECT relaxed_bound FROM plan_summary"), abs=0.3
    )
    assert cli("explain", "none").code == 2


def test_the_least_change_that_mends_a_service_is_exact(db):
    rules = write(
        "r.toml",
        "short_break = 30",
        "long_break = 50",
        'break_stations = ["X"]',
        "duty_time_limit = 200",
    )
    db.import_timetable(
        write_timetable(
            "1 A R 06:00 R 07:00",
            "2 A R 08:00 R 09:00",
            "3 B R 12:00 X 14:00",
            "4 B X 15:00 R 15:37",
        )
    )
    db.generate(rules)
    assert db.explain("1").changes == [{"break_stations": "X,R"}]
    assert {"duty_time_limit": 217} in db.explain("4").changes


def test_a_shuttle_service_leads_to_the_break_stations(cli, shared):
    cli("import", shared / "data/timetables/pink-line-stepback.csv")
    cli("generate", "--rules", "delhi-metro")
    assert "--set break_stations=KKDA,PVGW,MUPR" in cli("explain", "560").out


@pytest.fixture
def small(cli, db):
    cli("import", write_timetable(*PAIRS, "c C X 10:00 X 10:30", "d D X 11:00 X 11:30"))
    cli("generate", "--rules", write("r.toml", 'bases = ["X"]', "duty_time_limit = 300"))
    cli("import", write("d.csv", "a1,a2", "b1,b2", "c,d"), "--format", "duties")
    return db


def test_legal_edits_become_plans_and_illegal_ones_do_not(cli, small):
    assert cli("swap", "a1", "b1").code == cli("move", "c", "--to", 1).code == 0
    assert small.sql(DUTIES).rows == [(1, "a1 b2 c"), (2, "b1 a2"), (3, "d")]
    refused = cli("move", "d", "--to", 1)
    assert refused.code == 3 and "BROKEN" in refused.out and "nothing was stored" in refused.out
    assert small.sql("SELECT origin FROM plans").rows == [("import",), ("edit",), ("edit",)]
    assert cli("move", "d", "--to", 9).code == 2 and cli("check").code == 0


def test_solve_finishes_around_an_edit(cli, small):
    small.generate(overrides={"min_services": 2, "duty_time_limit": 400})
    small.import_duties("d.csv")
    assert small.move("c", 1).plan is None
    assert cli("move", "c", "--to", 1, "--release").code == 3
    assert small.sql("SELECT service_id FROM uncovered_services").rows == [("d",)]
    assert cli("solve", "--finish").code == 0
    assert small.sql(DUTIES).rows == [(1, "a1 a2 c"), (2, "b1 b2 d")]


def test_a_sweep_records_a_failure_goes_on_and_leaves_the_plan(cli, small):
    grid = ("--vary", "bases=X|Nowhere", "--vary", "duty_time_limit=400", "--iterations", 1)
    result = cli("sweep", *grid, "--chart", "chart.svg")
    assert result.code == 3 and "bases=X duty_time_limit=400" in Path("chart.svg").read_text()
    good, bad = small.sql("FROM scenarios").dicts()
    assert (good["duties"], good["lower_bound"], good["crews"]) == (
        2,
        2,
        2,
    ) and "No service calls at a base" in bad["error"]
    assert one(small, "SELECT plan_id FROM plan_summary") == 1
    assert cli("restore", good["plan_id"]).code == cli("check").code == 0
    assert "Did you mean duty_time_limit" in cli("sweep", "--vary", "duty_limit=1").err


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


def test_dask_gives_the_local_results_though_a_worker_dies(db, metro, cluster):
    address, client, workers = cluster
    Path("lines.csv").write_text(csv_text(metro_timetable(seed=2, rakes=4, lines=2)))
    db.import_timetable("lines.csv")
    db.generate(metro[1], network_overrides(2))
    grid = {"duty_time_limit": [430, 460]}
    db.sweep(grid, options=SolveOptions(iterations=1))
    local = db.sql(RESULTS).rows

    def kill_one_at_work():
        while not all(client.processing().values()):
            time.sleep(0.05)
        workers[0].kill()

    threading.Thread(target=kill_one_at_work, daemon=True).start()
    db.sweep(grid, options=SolveOptions(iterations=1, cluster=address))
    assert workers[0].poll() is not None
    assert db.sql(RESULTS).rows == local and all(row[1] and not row[-1] for row in local)

    db.solve(SolveOptions(iterations=1))
    here = db.sql(DUTIES).rows
    assert (
        db.solve(SolveOptions(iterations=1, cluster=address)).plan_id
        and db.sql(DUTIES).rows == here
    )

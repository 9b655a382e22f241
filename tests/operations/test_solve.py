import signal
import sys
from pathlib import Path

import pytest
from helpers import one, start, write, write_timetable

from crewdb import SolveOptions
from crewdb.examples import write_example
from crewdb.files.text import csv_text


def test_a_solve_can_start_from_an_imported_plan(cli, planned):
    best = planned.sql("SELECT duty_id, position, service_id FROM plan_services").dicts()
    Path("theirs.csv").write_text(csv_text(best))
    imported = cli("import", "theirs.csv", "--format", "duties", "--json").json
    for first_plan in (imported["plan_id"], "theirs.csv"):
        result = cli("solve", "--start", first_plan, "--time-limit", 0.01, "--json")
        assert result.code == 0 and result.json["duties"] <= imported["duties"]


def test_the_plan_works_each_service_once_and_joins_the_pool(planned):
    summary = planned.sql("FROM plan_summary").dicts()[0]
    assert summary["uncovered"] == 0
    assert 0.9 * summary["duties"] <= summary["lower_bound"] <= summary["duties"] == summary["cost"]
    worked = planned.sql("SELECT service_id FROM plan_services ORDER BY 1").rows
    assert worked == planned.sql("SELECT service_id FROM services ORDER BY 1").rows
    joined = "SELECT count(*) FROM plan_services JOIN covering_matrix USING (duty_id, position, service_id)"
    assert one(planned, joined) == len(worked)
    figures = "duty_id, base, duty_minutes, driving_minutes, break_minutes, cost"
    assert (
        one(planned, f"SELECT count(*) FROM plan_duties JOIN duties USING ({figures})")
        == summary["duties"]
    )


@pytest.mark.thorough
def test_an_iteration_limit_repeats_exactly(planned):
    sql = "SELECT service_ids FROM plan_duties"
    before = planned.sql(sql).rows
    assert planned.solve(SolveOptions(iterations=3)).reused
    assert planned.solve(SolveOptions(iterations=3), force=True).plan_id == 2
    assert planned.sql(sql).rows == before


def test_uncoverable_services_are_explained_and_the_rest_is_planned(cli, db):
    timetable = write_timetable(
        *("1 A X 06:00 Y 07:00", "2 A Y 08:00 X 09:00", "long B X 06:00 Y 12:00"),
        *("alone C W 20:00 X 21:00", "s1 D R 06:00 R 06:30", "s2 D R 07:30 R 08:00"),
        *("t1 E Y 13:00 X 14:00", "t2 E X 14:35 Y 15:00"),
    )
    rules = write(
        "r.toml",
        "short_break=30",
        "long_break=50",
        'break_stations=["X", "Y"]',
        "duty_time_limit=240",
    )
    result = cli("plan", timetable, "--rules", rules)
    assert result.code == 3 and "Not covered: 6 services" in result.out
    reasons = dict(db.sql("SELECT service_id, reason FROM uncovered_services").rows)
    assert "too long by itself" in reasons["long"]
    assert "no service connects" in reasons["alone"]
    assert "never reaches a station where it may take a break" in reasons["s1"]
    assert "t1 t2, fails long_break (35 min" in reasons["t1"]
    assert db.sql("SELECT service_ids FROM plan_duties").rows == [(["1", "2"],)]


def test_cover_lets_a_second_crew_ride_where_partition_must_leave_a_service(cli, db):
    timetable = write_timetable(
        "out A X 06:00 Y 07:00", "b1 A Y 08:00 X 09:00", "b2 B Y 08:10 X 09:10"
    )
    rules = write("r.toml", "min_services = 2")
    exact = cli("plan", timetable, "--rules", rules, "--json")
    assert (exact.code, exact.json["plan"]["uncovered"], exact.json["plan"]["status"]) == (
        3,
        1,
        "optimal",
    )
    assert "--cover" in one(db, "SELECT reason FROM uncovered_services")
    assert cli("solve", "--cover").code == 0
    roles = db.sql("SELECT role FROM plan_services WHERE service_id = 'out' ORDER BY 1").rows
    assert roles == [("drive",), ("ride",)]


def test_an_empty_pool_gives_an_empty_plan(cli):
    result = cli(
        "plan",
        write_timetable("1 A X 06:00 Y 07:00"),
        "--rules",
        write("r.toml", "min_services=2"),
        "--json",
    )
    assert (result.code, result.json["plan"]["duties"], result.json["plan"]["uncovered"]) == (
        3,
        0,
        1,
    )


ANNOUNCING = """
from crewdb.cli import main
from crewdb.optimize.solver import _Turns
take = _Turns.take
_Turns.take = lambda *arguments: print("searching", flush=True) or take(*arguments)
main()
"""


@pytest.mark.thorough
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_readers_get_in_during_a_solve_and_ctrl_c_keeps_the_best_plan(db, tmp_path):
    timetable, rules = write_example("metro", tmp_path)
    db.import_timetable(timetable)
    db.generate(rules)
    solving = start("solve", "--time-limit", 200, program=[sys.executable, "-c", ANNOUNCING])
    assert "searching" in solving.stdout.readline()
    db.sql("CREATE TABLE notes (text VARCHAR)", write=True)
    solving.send_signal(signal.SIGINT)
    _, errors = solving.communicate(timeout=60)
    assert solving.returncode in (0, 3) and errors == ""
    assert one(db, "SELECT stopped_by FROM plan_summary") == "interrupted"
    assert one(db, "SELECT duties FROM plan_summary") > 0 and db.check().legal

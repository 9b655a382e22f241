"""The published and independently computed figures for real timetables."""

import subprocess
import sys

import pytest
from helpers import one

from crewdb import SolveOptions

NO_CONNECTION = ("connection", "allowed_rake_change_stations", "min_rake_gap_minutes")
FINGERPRINT = "SELECT count(*), sum(position * service_id::BIGINT) FROM covering_matrix"


def outside_check(cli, shared, timetable, *options):
    rows = cli("sql", "SELECT duty_id, position, service_id FROM plan_services", "--format", "csv")
    command = [sys.executable, shared / "tools/check_metro.py", timetable, *options]
    return subprocess.run(command, input=rows.out, text=True, capture_output=True)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("overrides", "duties", "rows", "fingerprint"),
    [
        ({}, 1_240_579, 8_262_546, 18_017_865_231),
        ({"cumulative_breaks_duration": 119}, 1_149_391, 7_626_252, 16_546_826_021),
        ({"min_services": 1}, 1_282_325, 8_383_325, 18_117_564_579),
        ({"long_break_after_minutes": 120}, 1_045_641, 6_736_973, 14_145_661_340),
    ],
)
def test_pink_line_pools(db, shared, overrides, duties, rows, fingerprint):
    db.import_timetable(shared / "data/timetables/pink-line.csv")
    db.generate("delhi-metro", overrides)
    assert one(db, "SELECT count(*) FROM edges") == 21_667
    assert one(db, "SELECT count(*) FROM duties") == duties
    assert db.sql(FINGERPRINT).rows == [(rows, fingerprint)]


@pytest.mark.parametrize(
    ("services", "figures", "broken"),
    [
        ("18 583 586 28 70 119 442 159", (340, 96, 436, 168), set()),
        ("57 620 628 90 428 445 458 186 766 771", (313, 116, 429, 136), set()),
        (
            "261 841 848 300 344 920 565 926 370 563",
            (360, 57, 417, 195),
            {"continuous_drive_limit"},
        ),
        (
            "798 803 835 842 294 531 543 356 928 931 372",
            (358, 117, 475, 190),
            {"duty_time_limit", "continuous_drive_limit", "jurisdiction_buckets", *NO_CONNECTION},
        ),
    ],
)
def test_pink_line_example_duties(cli, shared, services, figures, broken):
    cli("import", shared / "data/timetables/pink-line.csv")
    duty = cli("check", services, "--rules", "delhi-metro", "--json").json
    names = ("driving_minutes", "break_minutes", "duty_minutes", "longest_stretch_minutes")
    assert tuple(duty[name] for name in names) == figures
    assert {verdict["rule"] for verdict in duty["verdicts"] if not verdict["ok"]} == broken


@pytest.mark.thorough
def test_pink_line_plan(cli, db, shared):
    timetable = shared / "data/timetables/pink-line.csv"
    summary = db.plan(timetable, "delhi-metro", options=SolveOptions(iterations=4))
    plan, roster = summary.plan, summary.roster
    assert plan.duties * 7 / 6 <= roster.lower_bound <= roster.crews <= 1.02 * roster.lower_bound
    assert plan.lower_bound == 106 and plan.duties <= 111
    assert one(db, "SELECT relaxed_bound FROM plan_summary") == pytest.approx(105.298, abs=1e-3)
    assert outside_check(cli, shared, timetable).returncode == 0


@pytest.mark.thorough
def test_step_back_line(cli, db, shared):
    timetable = shared / "data/timetables/pink-line-stepback.csv"
    summary = db.plan(timetable, "delhi-metro", {"roster": "off"}, SolveOptions(iterations=4))
    assert (summary.pool.edges, summary.pool.duties) == (23_597, 770_118)
    assert (summary.plan.uncovered, summary.plan.lower_bound) == (161, 110)
    assert one(db, "SELECT count(*) FROM uncovered_services WHERE reason LIKE '%break%'") == 161
    assert outside_check(cli, shared, timetable, "--uncovered", "161").returncode == 0

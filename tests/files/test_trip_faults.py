import json
import shutil
from datetime import date

import pytest
from helpers import one, write
from openpyxl import load_workbook
from samples.feeds import FEED, THERE_AND_BACK, feed_of

from crewdb import ImportOptions, InputError, RosterOptions, SolveOptions
from crewdb.files.services.trip_faults import TripFaults
from crewdb.scheduler.job_file import load_jobs
from crewdb.scheduler.job_runs import JobRun
from crewdb.scheduler.worker import run_job

WITH_A_BAD_TRIP = (*THERE_AND_BACK, "t3 R -")


def test_many_faults_are_grouped_by_cause():
    faults = TripFaults("big.csv")
    for row in range(2, 42):
        faults.add(f"t{row}", "no station", row, f"row {row}: the cell is empty.")
    faults.add(None, "no id", 90, "row 90: it has no id.")
    with pytest.raises(InputError) as refusal:
        faults.settle(5)
    assert [line.strip() for line in str(refusal.value).splitlines()] == [
        "big.csv has 41 faults:",
        "no station (40 trips):",
        *(f"row {row}: the cell is empty." for row in (2, 3, 4)),
        "... and 37 more",
        "no id (1 trip):",
        "row 90: it has no id.",
        "Mend the file, or use --skip-faulty to leave out 41 faulty trips and import the other 5.",
    ]


def test_a_file_with_no_sound_trip_is_still_refused(cli, db):
    run = cli("import", feed_of("t3 R -", "t4 R - A 7:00 B 6:00"), "--skip-faulty")
    assert run.code == 2 and "No trip is sound" in run.err and not db.path.exists()


@pytest.mark.thorough
def test_skipped_trips_stay_in_sight_until_the_file_is_mended(cli, db):
    path = feed_of("t1 R - Alder 6:00 Elm 6:10 Birch 6:30", *WITH_A_BAD_TRIP[1:])
    refused = cli("import", path)
    assert refused.code == 2 and "--skip-faulty" in refused.err
    run = cli("import", path, "--skip-faulty")
    assert run.code == 3 and "2 services" in run.out and "t3 has no stop times" in run.err
    rules = write("r.toml", 'relief_stations = ["Elm"]')
    run = cli("plan", path, "--skip-faulty", "--rules", rules, "--iterations", 1)
    assert run.code == 3 and "1 faulty trip" in run.out
    assert db.sql("SELECT trip, cause, source_row FROM skipped_trips").rows == [
        ("t3", "no stop times", 4)
    ]
    run = cli("solve", "--iterations", 1, "--json")
    assert run.code == 3 and json.loads(run.out)["skipped"] == 1
    cli("export", "plan.xlsx")
    book = load_workbook("plan.xlsx")
    assert ("Skipped trips", 1) in [row[:2] for row in book["Summary"].values]
    assert "faulty trips were skipped" in str([*book["Uncovered"].values])
    assert "1 faulty trip" in cli("status").out
    assert cli("replan", path, "--skip-faulty", "--iterations", 1).code == 3
    mended = feed_of("t1 R - Alder 6:00 Elm 6:10 Birch 6:30", THERE_AND_BACK[1])
    assert cli("replan", mended, "--iterations", 1).code == 0
    assert db.status()["skipped"] is None


def test_a_trip_skipped_on_a_rare_day_counts_for_the_whole_range(db):
    trips = "route_id,service_id,trip_id\nR,wk,t1\nR,sun,t2\nR,sun,t3"
    summary = db.plan(
        feed_of(*WITH_A_BAD_TRIP, trips=trips, calendar=FEED["calendar"]),
        write("r.toml", "duty_time_limit = 480"),
        options=SolveOptions(iterations=1),
        import_options=ImportOptions(skip_faulty=True),
        roster_options=RosterOptions(start=date(2027, 1, 4), until=date(2027, 1, 10)),
    )
    assert summary.falls_short and summary.timetable.skipped == 1
    assert one(db, "SELECT trip FROM skipped_trips") == "t3"


def test_a_job_that_skips_trips_is_no_success(db):
    shutil.make_archive("feed", "zip", feed_of(*WITH_A_BAD_TRIP))
    write("r.toml", "duty_time_limit = 480")
    job = write(
        "job.toml",
        'watch = "feed.zip"',
        'rules = "r.toml"',
        'settle = "0s"',
        "[file]",
        "skip_faulty = true",
        "[replan]",
        "iterations = 1",
    )
    run_job(db.path, load_jobs(job)[0], JobRun("job", "once"), False)
    [(outcome, error)] = db.sql("SELECT outcome, error FROM job_runs").rows
    assert outcome == "short" and "1 faulty trip" in error

from helpers import one, write

from crewdb.scheduler.job_file import load_jobs
from crewdb.scheduler.job_runs import JobRun
from crewdb.scheduler.worker import run_job


def run(db, *lines):
    [job] = load_jobs(write("job.toml", 'settle = "0s"', *lines))
    return run_job(db.path, job, JobRun("job", "once"), True).run


def test_a_job_names_its_day_type_and_date(week):
    watch = 'watch = "saturday2.csv"', "[replan]", "iterations = 1"
    unclear = run(week, *watch)
    assert unclear.outcome == "failed" and "most like saturday" in unclear.error
    assert run(week, *watch, 'for = "saturday"', "from = 2027-01-20").outcome == "succeeded"
    assert week.sql("SELECT plan_id FROM calendar WHERE weekday = 'Sat'").rows == [
        (2,),
        (2,),
        (4,),
        (4,),
    ]


def test_no_job_calls_empty_rules_or_open_duties_a_success(week):
    assert run(week, 'rules = "empty.toml"').outcome == "failed"
    write("few.csv", "ID", "001", "002")
    short = run(week, 'steps = ["dates"]', "[dates]", 'staff = "few.csv"')
    assert short.outcome == "short" and "Nobody can take" in short.error
    assert one(week, "SELECT max(date)::VARCHAR FROM calendar") == "2027-01-31"

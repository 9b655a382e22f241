from pathlib import Path

from samples.processes import posix

from crewdb.scheduler.hooks import run_hook
from crewdb.scheduler.job_runs import JobRun


@posix
def test_hooks_get_facts_as_data_and_their_faults_are_reported(db, make_job):
    failed = JobRun("line", "once", "failed", error='"; touch made; $(touch made)')
    assert (
        run_hook(db.path, make_job("""on_failure = 'printf %s "$CREWDB_ERROR" > said'"""), failed)
        is None
    )
    assert Path("jobs/said").read_text() == failed.error and not Path("jobs/made").exists()
    assert "exited with 4" in run_hook(db.path, make_job('on_failure = "exit 4"'), failed)
    assert "not be started" in run_hook(db.path, make_job('on_failure = ["./absent"]'), failed)
    assert "killed" in run_hook(
        db.path, make_job('on_failure = "sleep 600"', 'hook_timeout = "0.1s"'), failed
    )

"""Runs a job's on_success or on_failure command."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from crewdb.scheduler.job_file import Job
from crewdb.scheduler.job_runs import FAILURES, JobRun

_STANDARD_ERROR = 2
_MOST_CHARACTERS = 8000


def run_hook(database: Path, job: Job, run: JobRun) -> str | None:
    """Returns what went wrong, if anything. The facts never become part of the command's text."""
    settings = job.settings
    key = "on_failure" if run.outcome in FAILURES else "on_success"
    command = getattr(settings, key)
    if job.is_dry_run or not command or run.outcome not in (*FAILURES, "succeeded"):
        return None
    facts = {
        "DB": database.absolute(),
        "JOB": job.name,
        "RUN": run.run_id,
        "OUTCOME": run.outcome,
        "STEPS": ",".join(run.steps),
        "FILE": run.file,
        "PLAN": run.plan_id,
        "ERROR": run.error,
    }
    variables = {f"CREWDB_{k}": str(v or "")[:_MOST_CHARACTERS] for k, v in facts.items()}
    try:
        process = subprocess.Popen(
            command,
            shell=isinstance(command, str),
            cwd=job.file.parent,
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            stdout=_STANDARD_ERROR,
            start_new_session=True,
        )
    except (OSError, ValueError) as error:
        return f"{key} could not be started: {error}."
    try:
        code = process.wait(settings.hook_timeout)
    except subprocess.TimeoutExpired:
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        return f"{key} was killed after {settings.hook_timeout:g} s."
    return f"{key} exited with {code}." if code else None

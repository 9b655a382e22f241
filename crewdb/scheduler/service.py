"""The scheduler. APScheduler's thread says which jobs are due, and the main thread runs them."""

import math
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from pathlib import Path

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from crewdb.errors import CrewdbError, InputError
from crewdb.scheduler.job_file import Job
from crewdb.scheduler.job_runs import JobRun, last_complete_run
from crewdb.scheduler.runner import JobRunner
from crewdb.scheduler.worker import has_work
from crewdb.support.feedback import log, warn

_IDLE_SECONDS = 0.1


def serve(database: Path, jobs: Sequence[Job], report: Callable[[JobRun], None]) -> None:
    """Run the jobs when they are due, until SIGTERM or Ctrl-C."""
    timed = {j.name: j for j in jobs if j.settings.enabled and (j.cron or j.settings.every)}
    if not timed:
        raise InputError("No enabled job has cron or every. `crewdb jobs once` runs a job by hand.")
    # Why each waiting job is due. However often it falls due during another's run, it runs once.
    due: dict[str, str] = {}
    retry_at: dict[str, float] = {}
    clock = BackgroundScheduler(
        timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None}
    )
    for name, job in timed.items():
        trigger = job.cron or IntervalTrigger(seconds=job.settings.every, timezone=UTC)
        clock.add_job(due.setdefault, trigger, [name, "cron" if job.cron else "interval"])
    runner = JobRunner(database)
    clock.start()
    try:
        with runner.until_stopped():
            log.info("Running %s on %s. Ctrl-C stops.", ", ".join(timed), database)
            for name, job in timed.items():
                if not job.cron:
                    due[name] = "interval"
                elif _has_missed_a_run(database, job):
                    due[name] = "catch-up"
            while not runner.is_stopping:
                for name in timed:
                    if retry_at.get(name, math.inf) <= time.monotonic():
                        del retry_at[name]
                        due[name] = "retry"
                if not due:
                    time.sleep(_IDLE_SECONDS)
                    continue
                job = timed[next(iter(due.copy()))]
                reason = due.pop(job.name)
                if reason == "interval" and (job.name in retry_at or _is_idle(database, job)):
                    continue
                if runner.is_stopping:
                    break  # a signal that lands inside DuckDB can surface as any error, or none
                attempt = runner.run(job, reason)
                report(attempt.run)
                retry_at.pop(job.name, None)
                if attempt.worth_retrying:
                    retry_at[job.name] = time.monotonic() + job.settings.retry_after
    finally:
        clock.shutdown(wait=False)
    log.info("Stopped.")


def missed_run(job: Job, last_run: datetime | None, now: datetime) -> bool:
    """Whether a cron time has passed since the last run, or else since the job was written."""
    since = last_run or datetime.fromtimestamp(job.file.stat().st_mtime, UTC)
    return job.cron is not None and job.cron.after(since) <= now


def _has_missed_a_run(database: Path, job: Job) -> bool:
    try:
        return missed_run(job, last_complete_run(database, job.name), datetime.now(UTC))
    except InputError:
        raise  # not a database that any job could use
    except CrewdbError as error:
        warn(f"{job.name}: {error}", "job_failed")
        return True


def _is_idle(database: Path, job: Job) -> bool:
    """Looking costs no process and seldom a write, so a job may look every few seconds."""
    try:
        return not has_work(database, job)
    except Exception:
        return False  # the run will meet the same fault, and record it

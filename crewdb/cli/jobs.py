"""The commands that run jobs, and publish snapshots."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crewdb.cli.app import FALLS_SHORT, Db, DryRun, Force, Json, database
from crewdb.cli.calendar_options import ForDayType, Since, as_date
from crewdb.cli.row_formats import print_json, print_table
from crewdb.support.feedback import warn
from crewdb.support.wording import counted

if TYPE_CHECKING:
    from crewdb.scheduler.job_file import Job
    from crewdb.scheduler.job_runs import JobRun
    from crewdb.scheduler.worker import Attempt

jobs_app = typer.Typer(
    rich_markup_mode=None,
    no_args_is_help=True,
    help="Re-plan on a schedule, from job files.\n\nExample: crewdb jobs run",
)
Folder = Annotated[Path, typer.Option("--jobs", metavar="FOLDER", help="Where the job files are.")]
JobNames = Annotated[
    list[str] | None,
    typer.Argument(metavar="[JOB]...", help="Jobs by name or file; else all that are enabled."),
]
_FOLDER = Path("jobs")


@jobs_app.command()
def run(names: JobNames = None, folder: Folder = _FOLDER, db: Db = None) -> None:
    """Run jobs on their schedules, until SIGTERM or Ctrl-C.

    Example: crewdb jobs run --jobs /srv/crewdb/jobs
    """
    from crewdb.scheduler.job_file import load_jobs
    from crewdb.scheduler.service import serve

    serve(database(db).path, load_jobs(folder, names or ()), _print_run)


@jobs_app.command()
def once(
    names: JobNames = None,
    folder: Folder = _FOLDER,
    force: Force = False,
    day_type: ForDayType = None,
    since: Since = None,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Run jobs now, whatever their schedules.

    Example: crewdb jobs once watch-inbox
    """
    from crewdb.scheduler.job_file import load_jobs
    from crewdb.scheduler.runner import JobRunner
    from crewdb.store.scratch_copy import scratch_copy

    jobs = [job for job in load_jobs(folder, names or ()) if names or job.settings.enabled]
    path, attempts = database(db).path, []
    with (
        scratch_copy(path) if dry_run else nullcontext(path) as used,
        (runner := JobRunner(used)).until_stopped(),
    ):
        for job in jobs:
            asked = replace(job.for_days(day_type, as_date(since)), is_dry_run=dry_run)
            attempts.append(runner.run(asked, "once", force))
            if not json:
                _print_run(attempts[-1].run)
            if runner.is_stopping:
                break
    if json:
        print_json([attempt.run for attempt in attempts])
    raise typer.Exit(next(filter(None, map(_exit_code, attempts)), 0))


@jobs_app.command("list")
def list_(folder: Folder = _FOLDER, db: Db = None, json: Json = False) -> None:
    """Validate the job files, and list them with their next and last runs.

    Example: crewdb jobs list
    """
    from crewdb.scheduler.job_file import load_jobs

    jobs, target = load_jobs(folder), database(db)
    latest = "SELECT DISTINCT ON (job) job, started_at, outcome FROM job_runs ORDER BY run_id DESC"
    last = {row[0]: row[1:] for row in target.sql(latest).rows} if target.path.exists() else {}
    rows = []
    for job in jobs:
        began, outcome = last.get(job.name, (None, None))
        coming = job.cron.after(datetime.now(UTC)) if job.cron and job.settings.enabled else None
        times = [
            time and f"{time.replace(tzinfo=UTC).astimezone(job.zone):%Y-%m-%d %H:%M %Z}"
            for time in (coming, began)
        ]
        rows.append((job.name, _schedule(job), job.settings.steps, *times, outcome))
    columns = ("job", "schedule", "steps", "next_run", "last_run", "outcome")
    if json:
        print_json([dict(zip(columns, row, strict=True)) for row in rows])
    else:
        print_table(columns, rows)


@jobs_app.command()
def history(
    name: Annotated[str | None, typer.Argument(metavar="[JOB]", help="Else all.")] = None,
    limit: Annotated[int, typer.Option(metavar="N", min=1, help="Runs to show.")] = 20,
    db: Db = None,
    json: Json = False,
) -> None:
    """List the latest runs, with their outcomes and errors.

    Example: crewdb jobs history watch-inbox --limit 5
    """
    brief = (
        "run_id, job, started_at AS started_utc, epoch(finished_at - started_at) AS seconds, "
        "outcome, steps, plan_id, concat_ws(' ', error, hook_error) AS error"
    )
    runs = database(db).sql(
        f"SELECT {'*' if json else brief} FROM job_runs WHERE job = coalesce(?, job) "
        "ORDER BY run_id DESC LIMIT ?",
        [name, limit],
    )
    print_json(runs.dicts()) if json else print_table(runs.columns, runs.rows)


def snapshot(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The snapshot to write.")],
    pool: Annotated[
        bool, typer.Option("--pool", help="Add edges, duties and covering_matrix, which are large.")
    ] = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Copy the views to a file that SQL tools may keep open.

    Example: crewdb snapshot snapshot.duckdb
    """
    tables = database(db).snapshot(file, pool=pool)
    if json:
        print_json({"file": file, "tables": tables})
    else:
        print(f"Wrote {counted(len(tables), 'table')} to {file}.")


def _schedule(job: Job) -> str:
    if not job.settings.enabled:
        return "disabled"
    every = job.settings.every
    return job.settings.cron or (f"every {timedelta(seconds=every)}" if every else "by hand")


def _print_run(run: JobRun) -> None:
    details = [", ".join(run.steps), run.plan_id and f"plan {run.plan_id}", run.file]
    detail = "; ".join(map(str, filter(None, details)))
    line = f"{datetime.now():%Y-%m-%d %H:%M:%S} {run.job}: {run.outcome}"
    print(f"{line} ({detail})" if detail else line, flush=True)
    for fault in filter(None, (run.error, run.hook_error)):
        warn(fault, "job_failed")


def _exit_code(attempt: Attempt) -> int:
    if attempt.bad_input:
        return 2
    return {"succeeded": 0, "unchanged": 0, "rejected": FALLS_SHORT, "short": FALLS_SHORT}.get(
        attempt.run.outcome, 1
    )

"""The record of runs, and of what each step has already dealt with."""

from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from crewdb.store.connection import reading, writing
from crewdb.store.rows import insert, insert_many, next_id, now, scalar

FAILURES = ("rejected", "short", "failed", "crashed")


@dataclass
class JobRun:
    """A row of job_runs."""

    job: str
    started_by: str
    outcome: str = "running"
    run_id: int | None = None
    started_at: datetime = field(default_factory=now)
    finished_at: datetime | None = None
    steps: list[str] = field(default_factory=list)
    file: str | None = None
    plan_id: int | None = None
    error: str | None = None
    hook_error: str | None = None

    def fall_short(self, outcome: str, error: str) -> None:
        self.outcome = outcome
        self.error = f"{self.error}\n{error}" if self.error else error


def save_run(
    database: Path, run: JobRun, handled: dict[str, str] | None = None, patient: bool = False
) -> None:
    """`handled` has the fingerprints of the steps that need not be run on those inputs again."""
    with writing(database, patient=patient) as connection:
        run_id = run.run_id or next_id(connection, "job_runs", "run_id")
        connection.execute("DELETE FROM store.job_runs WHERE run_id = ?", [run_id])
        insert(connection, "job_runs", asdict(run) | {"run_id": run_id})
        for step, fingerprint in (handled or {}).items():
            key = {"job": run.job, "step": step}
            connection.execute("DELETE FROM store.job_steps WHERE job = $job AND step = $step", key)
            insert(connection, "job_steps", key | {"fingerprint": fingerprint})
    run.run_id = run_id


def close_abandoned_runs(database: Path) -> None:
    """Only for the holder of the job lock, who knows that no other run is alive."""
    with writing(database) as connection:
        connection.execute(
            "UPDATE store.job_runs SET outcome = 'crashed', "
            "error = 'The run ended without recording its outcome.' WHERE outcome = 'running'"
        )


def handled_inputs(database: Path, job: str) -> dict[str, str]:
    if not database.exists():
        return {}
    with reading(database) as connection:
        sql = "SELECT step, fingerprint FROM store.job_steps WHERE job = ?"
        return dict(connection.execute(sql, [job]).fetchall())


def known_arrivals(database: Path, job: str) -> dict[str, float]:
    """When each file in the job's inbox arrived, by its signature."""
    if not database.exists():
        return {}
    with reading(database) as connection:
        sql = "SELECT signature, arrived FROM store.job_files WHERE job = ?"
        return dict(connection.execute(sql, [job]).fetchall())


def save_arrivals(database: Path, job: str, arrivals: dict[str, float]) -> None:
    if arrivals != known_arrivals(database, job):
        rows = [{"signature": signature, "arrived": time} for signature, time in arrivals.items()]
        with writing(database) as connection:
            connection.execute("DELETE FROM store.job_files WHERE job = ?", [job])
            insert_many(connection, "job_files", rows, job=job)


def last_complete_run(database: Path, job: str) -> datetime | None:
    """When the latest run began that was not cut short."""
    if not database.exists():
        return None
    with reading(database) as connection:
        began: datetime | None = scalar(
            connection,
            "SELECT max(started_at) FROM store.job_runs "
            "WHERE job = ? AND outcome NOT IN ('running', 'interrupted', 'crashed')",
            job,
        )
    return began and began.replace(tzinfo=UTC)

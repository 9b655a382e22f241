"""Starts a job's process, passes on requests to stop, and sees to what follows the run."""

import multiprocessing
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from crewdb.errors import CrewdbError
from crewdb.scheduler.hooks import run_hook
from crewdb.scheduler.job_file import Job
from crewdb.scheduler.job_runs import JobRun, save_run
from crewdb.scheduler.worker import Attempt, work
from crewdb.store.rows import now
from crewdb.store.signals import STOP_SIGNALS
from crewdb.support.feedback import log, warn

_POLL_SECONDS = 0.2


class JobRunner:
    """Runs jobs on one database, one at a time, from the main thread."""

    def __init__(self, database: Path) -> None:
        self.database = database
        self.is_stopping = False
        self._stop_requests: Connection | None = None  # to the run in progress
        self._unrecorded: list[JobRun] = []  # kept until the database is free, or has room again

    @contextmanager
    def until_stopped(self) -> Iterator[None]:
        """SIGTERM or Ctrl-C ends the block: at once when idle, else when the run has wound up."""
        handlers = {number: signal.signal(number, self._stop) for number in STOP_SIGNALS}
        try:
            with suppress(KeyboardInterrupt):
                yield
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)

    def run(self, job: Job, started_by: str, force: bool = False) -> Attempt:
        attempt = Attempt(JobRun(job.name, started_by))
        context = multiprocessing.get_context("spawn")
        news, sender = context.Pipe(duplex=False)
        # A pipe and not a signal, because on Windows a signal to another process is a hard kill.
        listener, requests = context.Pipe(duplex=False)
        arguments = (self.database, job, attempt.run, force, sender, listener)
        process = context.Process(target=work, args=arguments)
        self._stop_requests = requests
        try:
            process.start()
            sender.close()
            listener.close()
            with news, suppress(EOFError, BrokenPipeError):
                while True:
                    with suppress(InterruptedError):  # how Ctrl-C ends a wait on Windows
                        if news.poll(_POLL_SECONDS):
                            attempt = news.recv()
            process.join()
            self._wind_up(job, attempt, process.exitcode or 0)
        finally:
            self._stop_requests = None
            requests.close()
        return attempt

    def _wind_up(self, job: Job, attempt: Attempt, code: int) -> None:
        run = attempt.run
        if code != 0 and run.finished_at is None:
            how = f"was killed by signal {-code}" if code < 0 else f"exited with {code}"
            outcome = "interrupted" if self.is_stopping else "crashed"
            run.fall_short(outcome, f"The job's process {how}.")
            attempt.worth_retrying = True
        run.finished_at = run.finished_at or now()
        run.hook_error = run_hook(self.database, job, run)
        if run.hook_error or not attempt.is_recorded:
            self._unrecorded.append(run)
        try:
            while self._unrecorded:
                save_run(self.database, self._unrecorded[0])
                del self._unrecorded[0]
        except CrewdbError as error:
            warn(f"The run of {job.name} cannot be recorded yet. {error}", "job_failed")

    def _stop(self, *_: object) -> None:
        self.is_stopping = True
        if self._stop_requests is None:
            raise KeyboardInterrupt
        with suppress(OSError):  # the run has just ended
            self._stop_requests.send_bytes(b"stop")
            log.info("Stopping the run in progress.")

"""One run of one job. It has a process of its own, so that a crash spares the scheduler."""

import ctypes
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from filelock import FileLock, Timeout

from crewdb.errors import CrewdbError, InputError
from crewdb.scheduler.inbox import wait_until_written
from crewdb.scheduler.job_file import Job
from crewdb.scheduler.job_runs import JobRun, close_abandoned_runs, handled_inputs, save_run
from crewdb.scheduler.job_steps import JobStep, steps_of
from crewdb.store.connection import beside
from crewdb.store.rows import now
from crewdb.support.feedback import log, warn
from crewdb.support.overwrite_guard import NameTakenError

_asked_to_stop = threading.Event()


@dataclass
class Attempt:
    """A run, with what the scheduler must know about it."""

    run: JobRun
    bad_input: bool = False
    worth_retrying: bool = False
    is_recorded: bool = False


def work(
    database: Path,
    job: Job,
    run: JobRun,
    force: bool,
    parent: Connection,
    stop_requests: Connection,
) -> None:
    """The process's entry point. The parent hears of each change, so it can record a crash."""
    # Ctrl-C must come once, through the parent: a second one would discard a finished result.
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
    else:
        os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, _stop)
    logging.basicConfig(format=job.name.replace("%", "%%") + ": %(message)s")
    log.setLevel(logging.INFO)

    def tell(attempt: Attempt) -> None:
        with suppress(BrokenPipeError):  # a run outlives a scheduler that was killed
            parent.send(attempt)

    try:
        threading.Thread(target=_listen, args=[stop_requests], daemon=True).start()
        run_job(database, job, run, force, tell)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # there is nothing left to stop
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


def run_job(
    database: Path,
    job: Job,
    run: JobRun,
    force: bool = False,
    tell: Callable[[Attempt], None] = lambda _: None,
) -> Attempt:
    attempt = Attempt(run)
    handled: dict[str, str] = {}
    with _outcome_of(attempt), _only_job_on(database):
        close_abandoned_runs(database)
        run.started_at = now()
        save_run(database, run)
        tell(attempt)
        with _outcome_of(attempt):
            before = {} if force else handled_inputs(database, job.name)
            for name, step in steps_of(job, database).items():
                if _asked_to_stop.is_set():
                    raise KeyboardInterrupt
                step.look_around()
                if fingerprint := _new_inputs(step, before.get(name)):
                    run.steps.append(name)
                    tell(attempt)
                    if _is_dealt_with(step, attempt):
                        handled[name] = fingerprint
        if run.outcome == "running":
            run.outcome = "succeeded" if run.steps else "unchanged"
        run.finished_at = now()
        save_run(database, run, handled, patient=run.outcome != "interrupted")
        attempt.is_recorded = True
    tell(attempt)
    return attempt


def has_work(database: Path, job: Job) -> bool:
    before = handled_inputs(database, job.name)
    steps = steps_of(job, database).items()
    for _, step in steps:
        step.look_around()
    return any(step.fingerprint() not in (None, before.get(name)) for name, step in steps)


def _new_inputs(step: JobStep, before: str | None) -> str | None:
    if step.fingerprint() in (None, before):
        return None
    wait_until_written(step.files, step.job.settings.settle)
    # A file caught while it was copied over itself has not changed after all.
    fingerprint = step.fingerprint()
    return None if fingerprint == before else fingerprint


def _is_dealt_with(step: JobStep, attempt: Attempt) -> bool:
    """Runs the step. False if it failed in a way that the same inputs might not repeat."""
    try:
        with _errors_as_interruptions():
            if not (step.job.is_dry_run and step.writes_files):
                step.run(attempt.run)
    except InputError as error:
        attempt.run.fall_short("failed", str(error))
        attempt.bad_input = True
        if isinstance(error, NameTakenError):  # moving that file away changes none of the inputs
            attempt.worth_retrying = True
            return False
    except CrewdbError as error:
        attempt.run.fall_short("failed", str(error))
        attempt.worth_retrying = True
        return False
    return True


@contextmanager
def _outcome_of(attempt: Attempt) -> Iterator[None]:
    try:
        with _errors_as_interruptions():
            yield
    except KeyboardInterrupt:
        if attempt.run.finished_at is None:
            attempt.run.fall_short("interrupted", "The run was asked to stop.")
    except Exception as error:
        is_worded = isinstance(error, CrewdbError | OSError)
        attempt.run.fall_short("failed", str(error) if is_worded else repr(error))
        attempt.worth_retrying = True


@contextmanager
def _errors_as_interruptions() -> Iterator[None]:
    """A signal that lands inside a library can surface as an error, though the input is good."""
    try:
        yield
    except Exception:
        if _asked_to_stop.is_set():
            raise KeyboardInterrupt from None
        raise


@contextmanager
def _only_job_on(database: Path) -> Iterator[None]:
    """The system frees this lock when its process dies, so it is never stale."""
    lock = FileLock(beside(database.resolve(), "jobs.lock"))
    try:
        lock.acquire(blocking=False)
    except Timeout:
        warn(f"Waiting for another job on {database} to finish.", "machine")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _listen(stop_requests: Connection) -> None:
    """Turns each request into a Ctrl-C within this process. A run outlives a killed scheduler."""
    with suppress(EOFError, OSError):
        while stop_requests.recv_bytes():
            _asked_to_stop.set()
            if hasattr(signal, "pthread_kill"):  # only its own signal wakes a sleeping thread
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
            else:
                signal.raise_signal(signal.SIGINT)


def _stop(*_: object) -> None:
    """Searches end on SIGINT without raising, so the later steps need the flag."""
    _asked_to_stop.set()
    signal.raise_signal(signal.SIGINT)

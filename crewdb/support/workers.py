"""Runs tasks in other processes: local ones, or the workers of a Dask cluster."""

import asyncio
import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    CancelledError,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    as_completed,
    wait,
)
from contextlib import contextmanager
from time import monotonic
from typing import Any, TypeVar

from crewdb.errors import CrewdbError, InputError
from crewdb.support.feedback import warn
from crewdb.support.threads import core_count

Task = TypeVar("Task")
Result = TypeVar("Result")
CONNECT_SECONDS = 10
DEFAULT_WORKER_WAIT_SECONDS = 20.0
_POLL_SECONDS = 0.25


def run_tasks(
    work: Callable[[Task], Result], tasks: Sequence[Task], cluster: str | None
) -> Iterator[tuple[int, Result | BaseException]]:
    """Yields each task's place and its result or its failure, as they end."""
    if cluster is None:
        yield from _locally(work, tasks)
        return
    with dask_client(cluster) as client:
        yield from _on_cluster(work, tasks, client, cluster)


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask. Install crewdb with its `cluster` extra.") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client


def _on_cluster(
    work: Callable[[Task], Result], tasks: Sequence[Task], client: Any, address: str
) -> Iterator[tuple[int, Result | BaseException]]:
    """If the cluster fails before any task has ended, that is raised. Later, the rest fail."""
    watch = _WorkerWatch(client, address)
    # A task is its own data: workers share no file with the client. It is sent even if there is no
    # worker yet, because an adaptive cluster starts them only when it has tasks.
    submitted = [client.submit(work, task, pure=False) for task in tasks]
    # Dask's own ways to fetch a result wait for ever if its worker has just gone.
    loop = client.loop.asyncio_loop
    pending = {
        asyncio.run_coroutine_threadsafe(_outcome(future, address), loop): place
        for place, future in enumerate(submitted)
    }
    try:
        while pending:
            ended, _ = wait(pending, _POLL_SECONDS, FIRST_COMPLETED)
            for future in ended:
                yield pending.pop(future), future.result()
            if not ended and (failure := watch.failure()):
                if len(pending) == len(tasks):
                    raise failure
                yield from ((place, failure) for place in pending.values())
                return
    finally:
        for future in pending:
            future.cancel()


async def _outcome(future: Any, address: str) -> Any:
    from distributed import KilledWorker

    try:
        return await future
    except KilledWorker:
        return CrewdbError(f"Each worker at {address} that took the task died. See their logs.")
    except (CancelledError, asyncio.CancelledError):
        return _scheduler_lost(address)
    except Exception as error:
        return error


def _scheduler_lost(address: str) -> CrewdbError:
    return CrewdbError(f"The Dask scheduler at {address} has stopped, or dropped the work.")


class _WorkerWatch:
    """Notices a cluster that has had no workers for too long."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._empty_since: float | None = None
        text = os.environ.get("CREWDB_CLUSTER_WAIT", DEFAULT_WORKER_WAIT_SECONDS)
        try:
            self._patience = float(text)
        except ValueError:
            raise InputError(
                f"CREWDB_CLUSTER_WAIT must be a number of seconds, not {text!r}."
            ) from None

    def failure(self) -> CrewdbError | None:
        try:
            has_workers = bool(self._client.nthreads())
        except Exception:  # which one depends on how far the client has got with closing
            return _scheduler_lost(self._address)
        if has_workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = monotonic()
            warn(
                f"{self._address} has no workers. Waiting up to {self._patience:g} s for one.",
                "machine",
            )
        elif monotonic() - self._empty_since >= self._patience:
            return CrewdbError(
                f"The cluster at {self._address} has no workers. Start one with `dask worker "
                f"{self._address}`, or set CREWDB_CLUSTER_WAIT to more seconds."
            )
        return None


def _locally(
    work: Callable[[Task], Result], tasks: Sequence[Task]
) -> Iterator[tuple[int, Result | BaseException]]:
    at_once = max(1, min(core_count(), len(tasks)))
    cores_each = str(max(1, core_count() // at_once))

    def in_its_own_process(task: Task) -> Result:
        """So that one that dies takes no other with it."""
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(1, context, _limit_cores, (cores_each,)) as process:
            return process.submit(work, task).result()

    with ThreadPoolExecutor(at_once) as threads:
        futures = {threads.submit(in_its_own_process, task): n for n, task in enumerate(tasks)}
        try:
            for future in as_completed(futures):
                yield futures[future], future.exception() or future.result()
        finally:
            threads.shutdown(cancel_futures=True)


def _limit_cores(cores: str) -> None:
    os.environ["CREWDB_CORES"] = cores

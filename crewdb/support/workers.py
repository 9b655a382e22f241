"""Runs tasks in other processes: local ones, or the workers of a Dask cluster."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from crewdb.errors import InputError
from crewdb.support.threads import core_count

Task = TypeVar("Task")
Result = TypeVar("Result")
CONNECT_SECONDS = 10


def run_tasks(
    work: Callable[[Task], Result], tasks: Sequence[Task], cluster: str | None
) -> Iterator[tuple[int, Result | BaseException]]:
    """Yields each task's place and its result or its failure, as they end."""
    if cluster is None:
        yield from _locally(work, tasks)
        return
    with dask_client(cluster) as client:
        from distributed import as_completed as as_they_end

        # A task is its own data: workers share no file with the client.
        futures = {client.submit(work, task, pure=False): n for n, task in enumerate(tasks)}
        for future in as_they_end(futures, loop=client.loop):
            yield futures[future], future.exception() or future.result()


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

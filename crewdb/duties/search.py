"""Runs the search on all cores: first to count the duties, then to list them in batches.

Counting first lets a pool that is too large be refused before anything is written, and gives each
duty the same number however many cores there are.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from crewdb.duties import kernel
from crewdb.duties.graph import Graph, Limits
from crewdb.machine import Ints, core_count

BATCH_SIZE = 122_880  # one DuckDB row group

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class DutyBatch:
    """Duty n has the services `members[offsets[n]:offsets[n + 1]]`. Times are seconds."""

    offsets: Ints
    members: Ints
    bases: Ints  # one bit for each base under which the duty is legal
    driving: Ints
    breaks: Ints

    def __len__(self) -> int:
        return len(self.bases)


class Tally(NamedTuple):
    """The duties that begin with one service."""

    root: int
    duties: int
    members: int
    visited: int


class _Slice(NamedTuple):
    root: int
    skip: int
    take: int
    most_members: int


class DutySearch:
    def __init__(self, graph: Graph, limits: Limits) -> None:
        self._graph, self._limits = graph, limits
        self._ahead = kernel.look_ahead(graph, limits)
        self._stop = np.zeros(1, np.int64)

    def count(self, most: int, roots: Iterable[int] | None = None) -> Iterator[Tally]:
        """Count the duties of each first service, giving up on one that has more than `most`."""
        no_figures, no_members = np.empty((0, kernel.FIGURE_COUNT), np.int64), np.empty(0, np.int32)

        def count_root(root: int) -> Tally:
            return Tally(root, *self._walk(root, 0, most + 1, no_figures, no_members))

        return self._in_order(count_root, range(len(self._graph.start)) if roots is None else roots)

    def batches(self, tallies: list[Tally], size: int = BATCH_SIZE) -> Iterator[DutyBatch]:
        """List the counted duties, holding only a few batches at a time."""
        return self._in_order(self._fill, self._divide(tallies, size))

    def _divide(self, tallies: list[Tally], size: int) -> Iterator[list[_Slice]]:
        slices: list[_Slice] = []
        room = size
        for tally in tallies:
            skip = 0
            while skip < tally.duties:
                take = min(room, tally.duties - skip)
                most_members = min(tally.members, take * self._most_services(tally.root))
                slices.append(_Slice(tally.root, skip, take, most_members))
                skip, room = skip + take, room - take
                if not room:
                    yield slices
                    slices, room = [], size
        if slices:
            yield slices

    def _most_services(self, root: int) -> int:
        return int(self._ahead[root, :, :, kernel.SERVICES].max()) + 1

    def _fill(self, slices: list[_Slice]) -> DutyBatch:
        figures = np.zeros((sum(part.take for part in slices), kernel.FIGURE_COUNT), np.int64)
        members = np.empty(sum(part.most_members for part in slices), np.int32)
        duties = written = 0
        for root, skip, take, _ in slices:
            found, added, _ = self._walk(root, skip, take, figures[duties:], members[written:])
            duties, written = duties + found, written + added
        return DutyBatch(
            offsets=np.concatenate(([0], np.cumsum(figures[:, kernel.LENGTH]))),
            members=members[:written],
            bases=figures[:, kernel.BASES],
            driving=figures[:, kernel.DRIVING],
            breaks=figures[:, kernel.BREAKS],
        )

    def _walk(
        self, root: int, skip: int, take: int, figures: Ints, members: Ints
    ) -> tuple[int, int, int]:
        stack = np.empty((len(self._graph.start) - root, kernel.STACK_WIDTH), np.int64)
        graph, limits, ahead, stop = self._graph, self._limits, self._ahead, self._stop
        return kernel.walk(graph, limits, ahead, root, skip, take, figures, members, stack, stop)

    def _in_order(
        self, work: Callable[[Task], Outcome], tasks: Iterable[Task]
    ) -> Iterator[Outcome]:
        """Like `Executor.map`, but it runs only a little ahead and stops at once when dropped."""
        self._stop[0] = 0
        pending: deque[Future[Outcome]] = deque()
        with ThreadPoolExecutor(core_count()) as threads:
            try:
                for task in tasks:
                    pending.append(threads.submit(work, task))
                    if len(pending) > core_count():
                        yield pending.popleft().result()
                while pending:
                    yield pending.popleft().result()
            finally:
                self._stop[0] = 1

"""Lists a network's duties on all cores: it counts them first, and then writes them in batches.

Counting first lets a pool that is too large be refused before anything is written, and gives each
duty the same number however many cores there are.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from crewdb.duties import depth_first
from crewdb.duties.batch import DutyBatch
from crewdb.duties.formulas.layout import empty_sheet
from crewdb.duties.graph_layout import NEVER, ON
from crewdb.duties.network import Network
from crewdb.duties.state_layout import STATE_WIDTH
from crewdb.support.arrays import Floats, Ints
from crewdb.support.threads import core_count

BATCH_SIZE = 122_880  # one DuckDB row group
PROBES = 12_000

Task = TypeVar("Task")
Result = TypeVar("Result")


class RootCount(NamedTuple):
    """The duties that begin at one node."""

    root: int
    duties: int
    legs: int
    visited: int


class _Slice(NamedTuple):
    tally: RootCount
    skip: int
    take: int


class PoolLister:
    def __init__(self, network: Network) -> None:
        self._graph, self._ahead = network.graph, network.ahead
        self.roots: list[int] = np.flatnonzero(
            (self._graph.ends[:, :, ON] != NEVER).any(1)
        ).tolist()
        self._stop = np.zeros(1, np.int64)

    def estimate(self) -> float:
        """About how many duties there are, from random probes. It is usually within a half."""
        rng, stack = np.random.default_rng(0), np.empty((3, STATE_WIDTH), np.int64)
        rounds = min(40, max(2, PROBES // max(1, len(self.roots))))
        total, sheet = 0.0, empty_sheet(self._graph.program, len(self._graph.nodes) + 1)
        for done in range(1, rounds + 1):
            luck = rng.random(100_003)
            total += sum(
                depth_first.probe(self._graph, self._ahead, r, luck, stack, sheet)
                for r in self.roots
            )
            if total > 1e10 * done:
                break
        return total / done

    def count(self, most: int) -> Iterator[RootCount]:
        """Count the duties of each first node, giving up on one that has more than `most`."""
        nowhere = DutyBatch.empty(0, 0)

        def count_root(root: int) -> RootCount:
            return RootCount(
                root, *self._walk(root, 0, most + 1, nowhere.figures, nowhere.costs, nowhere.legs)
            )

        return self._in_order(count_root, self.roots)

    def compile(self) -> None:
        """Compile the search, without taking a step of it."""
        nowhere = DutyBatch.empty(0, 0)
        self._walk(0, 0, 0, nowhere.figures, nowhere.costs, nowhere.legs)

    def batches(self, tallies: list[RootCount], size: int = BATCH_SIZE) -> Iterator[DutyBatch]:
        """List the counted duties, holding only a few batches at a time."""
        return self._in_order(self._fill, self._divide(tallies, size))

    def _divide(self, tallies: list[RootCount], size: int) -> Iterator[list[_Slice]]:
        slices: list[_Slice] = []
        room = size
        for tally in tallies:
            skip = 0
            while skip < tally.duties:
                take = min(room, tally.duties - skip)
                slices.append(_Slice(tally, skip, take))
                skip, room = skip + take, room - take
                if not room:
                    yield slices
                    slices, room = [], size
        if slices:
            yield slices

    def _fill(self, slices: list[_Slice]) -> DutyBatch:
        batch = DutyBatch.empty(sum(p.take for p in slices), sum(p.tally.legs for p in slices))
        duties = legs = 0
        for tally, skip, take in slices:
            room = batch.figures[duties:], batch.costs[duties:], batch.legs[legs:]
            found, written, _ = self._walk(tally.root, skip, take, *room)
            duties, legs = duties + found, legs + written
        return batch.first(duties, legs)

    def _walk(
        self, root: int, skip: int, take: int, figures: Ints, costs: Floats, legs: Ints
    ) -> tuple[int, int, int]:
        deepest = len(self._graph.nodes) - root + 1
        stack, paid = np.empty((deepest, STATE_WIDTH), np.int64), np.empty(deepest)
        return depth_first.walk(
            self._graph,
            self._ahead,
            root,
            skip,
            take,
            figures,
            costs,
            legs,
            stack,
            paid,
            empty_sheet(self._graph.program, deepest),
            self._stop,
        )

    def _in_order(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Like `Executor.map`, but it runs only a little ahead and stops at once when dropped."""
        self._stop[0] = 0
        pending: deque[Future[Result]] = deque()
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

"""When a search must end, and how searches share the time."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from crewdb.support.threads import core_count, run_on_threads

Result = TypeVar("Result")


@dataclass(frozen=True)
class Budget:
    """With `iterations` set, a search uses one thread and no clock, so it can be repeated."""

    deadline: float = math.inf  # on the clock of time.monotonic
    iterations: int | None = None
    interrupted: threading.Event = field(default_factory=threading.Event)
    parent: "Budget | None" = None  # this budget ends when its parent does

    @classmethod
    def of(cls, seconds: float | None, iterations: int | None = None) -> "Budget":
        return cls(math.inf if seconds is None else time.monotonic() + seconds, iterations)

    @property
    def seconds_left(self) -> float:
        if self.interrupted.is_set():
            return 0.0
        own = max(0.0, self.deadline - time.monotonic())
        return min(own, self.parent.seconds_left) if self.parent else own

    @property
    def is_spent(self) -> bool:
        return self.seconds_left == 0

    @property
    def reason(self) -> str:
        """Why a search that proved nothing has ended."""
        if self.interrupted.is_set() or (self.parent and self.parent.reason == "interrupted"):
            return "interrupted"
        return "time limit" if self.is_spent or self.iterations is None else "iteration limit"

    def untimed(self) -> "Budget":
        """For work that must be done however late it is: only an interruption ends it."""
        return Budget(
            math.inf, self.iterations, self.interrupted, self.parent and self.parent.untimed()
        )

    def part(self, share: float) -> "Budget":
        """A budget that ends after this share of the time that is left."""
        return Budget(time.monotonic() + share * self.seconds_left, self.iterations, parent=self)


def share_out(
    work: Callable[[int, Budget], Result], sizes: Sequence[int], budget: Budget
) -> list[Result]:
    """Do independent tasks on all cores, largest first, each with its share of the time left."""
    waiting = sorted(range(len(sizes)), key=lambda task: sizes[task])
    threads, lock = min(core_count(), len(sizes)), threading.Lock()
    results: dict[int, Result] = {}

    def take_tasks() -> None:
        while True:
            with lock:
                if not waiting:
                    return
                share = sizes[waiting[-1]] / max(1, sum(sizes[t] for t in waiting[::-threads]))
                task = waiting.pop()
            results[task] = work(task, budget.part(share))

    if sizes:
        run_on_threads([take_tasks] * threads, budget.interrupted.set)
    return [results[task] for task in range(len(sizes))]

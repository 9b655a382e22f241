"""Solves covering problems side by side. They share the cores by what they can still gain."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from crewdb.optimize import tuning
from crewdb.optimize.bounds.certificate import Certificate
from crewdb.optimize.incumbent import Outcome
from crewdb.optimize.search import Search, SearchSettings, Task, Worker
from crewdb.support.budget import Budget, share_out
from crewdb.support.threads import run_on_threads


def optimise(tasks: Sequence[Task], budget: Budget, settings: SearchSettings) -> list[Outcome]:
    """Ctrl-C ends the searches as their time limit would."""
    searches = [Search(task, budget, settings) for task in tasks]
    sizes = [int(task.problem.demand.sum()) for task in tasks]
    share_out(lambda number, _: searches[number].begin(), sizes, budget)
    turns = _Turns([*map(_Account, searches, sizes)], settings.threads, budget)
    for work in (turns.take, turns.mend):
        run_on_threads([work] * settings.threads, budget.interrupted.set)
    for search in searches:
        search.conclude(budget)
    return [search.outcome() for search in searches]


def bound_only(task: Task, budget: Budget) -> Certificate:
    """Without a search for better solutions than its start."""
    search = Search(task, budget, SearchSettings())
    search.begin()
    if not search.incumbent.is_over:
        search.bound_only(search.incumbent.running)
    assert search.incumbent.certificate
    return search.incumbent.certificate


@dataclass
class _Account:
    search: Search
    size: int
    workers: list[Worker] = field(default_factory=list)
    busy_since: dict[int, float] = field(default_factory=dict)  # by worker
    opening: Budget | None = None
    steps: int = 0
    seconds: float = 0.0
    stalled_seconds: float = 0.0  # those since its last better solution

    def priority(self, now: float) -> tuple[bool, bool, float]:
        """Openings come first, the largest before the others. Then time follows the gain to be had.

        A second thread is of little use to an opening whose root has settled.
        """
        search = self.search
        if not self.workers:
            return True, True, self.size
        spent = self.seconds + sum(now - began for began in self.busy_since.values())
        spent += tuning.STALLING * self.stalled_seconds
        is_of_use = search.has_landed or not search.root.has_settled
        return False, is_of_use, search.possible_gain() / max(spent, 1e-3)

    def end_step(self, worker: int) -> None:
        now, began = time.monotonic(), self.busy_since.pop(worker)
        has_gained = self.search.incumbent.improved_at >= began
        self.seconds += now - began
        self.stalled_seconds = 0 if has_gained else self.stalled_seconds + now - began


class _Turns:
    """Hands each free thread its next step. Under an iteration limit a search has one worker.

    Once the unmended time is spent and every opening has begun, mending comes before further steps.
    """

    def __init__(self, accounts: list[_Account], threads: int, budget: Budget) -> None:
        self._accounts, self._to_mend = accounts, [account.search for account in accounts]
        self._openings = budget.part(tuning.OPENINGS_SHARE)
        self._unmended = budget.part(tuning.MENDING_AFTER)
        self._threads, self._most_steps, self._lock = threads, budget.iterations, threading.Lock()

    def take(self) -> None:
        while turn := self._next():
            account, worker, budget = turn
            account.workers[worker](budget)
            with self._lock:
                account.end_step(worker)
            if self._unmended.is_spent and all(a.workers for a in self._live()):
                self.mend()

    def mend(self) -> None:
        """Each search is mended only once, so one that cannot be mended ends on time."""
        while True:
            with self._lock:
                if not self._to_mend:
                    return
                search = self._to_mend.pop()
            search.mend()

    def _live(self) -> list[_Account]:
        return [account for account in self._accounts if not account.search.incumbent.is_over]

    def _next(self) -> tuple[_Account, int, Budget] | None:
        with self._lock:
            live, now = self._live(), time.monotonic()
            if not (ready := [account for account in live if self._has_turn(account)]):
                return None
            account = max(ready, key=lambda account: account.priority(now))
            budget = self._time_for(account, live)
            worker = min(set(range(self._threads)) - account.busy_since.keys())
            if worker == len(account.workers):
                account.workers.append(account.search.worker(worker))
            account.busy_since[worker], account.steps = now, account.steps + 1
            return account, worker, budget

    def _time_for(self, account: _Account, live: list[_Account]) -> Budget:
        """Openings share their time by size, and other steps what is left by the possible gain."""
        running = account.search.incumbent.running
        if not account.opening:
            waiting = sum(other.size for other in live if not other.workers)
            opening = [a for a in live if a.opening and not a.search.has_landed]
            seconds = self._threads * self._openings.seconds_left
            seconds -= sum(a.opening.seconds_left for a in opening if a.opening)
            seconds = min(self._openings.seconds_left, seconds * account.size / max(1, waiting))
            deadline = time.monotonic() + seconds if self._most_steps is None else running.deadline
            account.opening = replace(running.part(1), deadline=deadline)
        if not account.search.has_landed:
            return account.opening
        gains = sum(other.search.possible_gain() for other in live)
        share = min(1.0, self._threads * account.search.possible_gain() / gains)
        return running.part(max(share, 1 / len(live)))

    def _has_turn(self, account: _Account) -> bool:
        if self._most_steps is None:
            return True
        return not account.busy_since and account.steps < self._most_steps

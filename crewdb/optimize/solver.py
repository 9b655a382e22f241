"""Solves covering problems side by side. They share the cores by what they can still gain."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.certificate import Certificate
from crewdb.optimize.incumbent import Outcome
from crewdb.optimize.listed.search import ListedSearch
from crewdb.optimize.priced.search import PricedSearch
from crewdb.optimize.problem import Problem, Solution
from crewdb.optimize.search import Search, SearchSettings, Task, Worker
from crewdb.support.budget import Budget, share_out
from crewdb.support.threads import run_on_threads


def optimise(tasks: Sequence[Task], budget: Budget, settings: SearchSettings) -> list[Outcome]:
    """Ctrl-C ends the searches as their time limit would."""
    searches = [_search_for(task, budget, settings) for task in tasks]
    unmended = budget.part(tuning.MENDING_AFTER)

    def prepare(number: int, share: Budget) -> None:
        if not searches[number].incumbent.is_settled:
            searches[number].prepare(
                replace(searches[number].incumbent.running.part(1), deadline=share.deadline)
            )

    share_out(prepare, [int(task.problem.demand.sum()) for task in tasks], budget)
    turns = _Turns(searches, settings.threads, budget.iterations, unmended)
    for work in (turns.take, turns.mend):
        run_on_threads([work] * settings.threads, budget.interrupted.set)
    for search in searches:
        search.conclude(budget)
    return [search.outcome() for search in searches]


def bound_only(problem: Problem, budget: Budget, solution: Solution) -> Certificate:
    """Without a search for better solutions than this one."""
    search = _search_for(Task(problem, solution.columns), budget, SearchSettings())
    if not search.incumbent.is_settled:
        search.bound_only(search.incumbent.running)
    # With no cost below 0, duals of 0 always hold.
    return search.incumbent.certificate or Certificate(problem, np.zeros(len(problem.lower)), 0.0)


def _search_for(task: Task, budget: Budget, settings: SearchSettings) -> Search:
    strategy = ListedSearch if task.problem.source.is_listed else PricedSearch
    return strategy(task, budget, settings)


@dataclass
class _Account:
    search: Search
    workers: list[Worker] = field(default_factory=list)
    busy_since: dict[int, float] = field(default_factory=dict)  # by worker
    steps: int = 0
    seconds: float = 0.0

    def priority(self, now: float) -> tuple[bool, float]:
        """Each gets a first step, and then time in proportion to what it could gain."""
        spent = self.seconds + sum(now - began for began in self.busy_since.values())
        return not self.workers, self.search.possible_gain() / max(spent, 1e-3)


class _Turns:
    """Hands each free thread its next step. Under an iteration limit a search has one worker.

    Once the `unmended` time is spent, mending comes before further steps.
    """

    def __init__(
        self, searches: list[Search], threads: int, most_steps: int | None, unmended: Budget
    ) -> None:
        self._to_mend, self._unmended = [*searches], unmended
        self._accounts = [_Account(search) for search in searches]
        self._threads, self._most_steps, self._lock = threads, most_steps, threading.Lock()

    def take(self) -> None:
        while turn := self._next():
            account, worker, budget = turn
            account.workers[worker](budget)
            with self._lock:
                account.seconds += time.monotonic() - account.busy_since.pop(worker)
            if self._unmended.is_spent:
                self.mend()

    def mend(self) -> None:
        """Each search is mended only once, so one that cannot be mended ends on time."""
        while True:
            with self._lock:
                if not self._to_mend:
                    return
                search = self._to_mend.pop()
            search.mend()

    def _next(self) -> tuple[_Account, int, Budget] | None:
        with self._lock:
            live, now = (
                [a for a in self._accounts if not a.search.incumbent.is_over],
                time.monotonic(),
            )
            if not (ready := [account for account in live if self._has_turn(account)]):
                return None
            account = max(ready, key=lambda account: account.priority(now))
            worker = min(set(range(self._threads)) - account.busy_since.keys())
            if worker == len(account.workers):
                account.workers.append(account.search.worker(worker))
            account.busy_since[worker], account.steps = now, account.steps + 1
            gains = sum(other.search.possible_gain() for other in live)
            share = min(1.0, self._threads * account.search.possible_gain() / gains)
            return account, worker, account.search.incumbent.running.part(max(share, 1 / len(live)))

    def _has_turn(self, account: _Account) -> bool:
        if self._most_steps is None:
            return True
        return not account.busy_since and account.steps < self._most_steps

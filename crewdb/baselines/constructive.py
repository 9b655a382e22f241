"""The constructive method of Kasliwal and others: random greedy chains, then merge and shuffle."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crewdb.baselines.random_chains import chain_duties
from crewdb.duties.batch import DutyBatch, driven
from crewdb.duties.duty_figures import CLASS, FIGURE_COUNT
from crewdb.duties.formulas.layout import empty_sheet
from crewdb.duties.network import Network
from crewdb.duties.state_layout import STATE_WIDTH
from crewdb.support.arrays import Floats, Ints

TRIES = 6
DEEPEST = 400
RESTARTS_SHARE = 0.3


class _Built(NamedTuple):
    figures: Ints
    cost: float
    legs: Ints


class Constructor:
    """`limit_weights` has a row for each class of the network; `room` is what limits allow."""

    def __init__(
        self, network: Network, demand: Ints, limit_weights: Floats, room: Floats, seed: int
    ) -> None:
        self._network, self._demand = network, demand
        self._weights, self._room = np.ascontiguousarray(limit_weights), room
        self._rng = np.random.default_rng(seed)
        self._worth = np.ones(len(demand))

    def run(self, passes: int, progress: Callable[[], float]) -> DutyBatch:
        """Stops after `passes`, or when `progress` reaches 1."""
        best = self._complete([])
        for number in range(1, passes):
            done = max(number / passes, progress())
            if done >= 1:
                break
            kept = [] if done < RESTARTS_SHARE else self._all_but_small_and_some_large(best)
            best = min(self._complete(kept), best, key=self._score)
        return DutyBatch(
            np.array([duty.figures for duty in best], np.int64).reshape(-1, FIGURE_COUNT),
            np.array([duty.cost for duty in best], np.float64),
            self._legs(best),
        )

    def _all_but_small_and_some_large(self, duties: list[_Built]) -> list[_Built]:
        """Rebuilding the others merges small duties, and shuffles services with the large."""
        sizes = np.array([len(duty.legs) / self._size(duty) for duty in duties])
        chance = np.where(sizes < np.median(sizes), 0.5, 0.08) if duties else sizes
        return [
            duty
            for duty, freed in zip(duties, self._rng.random(len(duties)) < chance, strict=True)
            if not freed
        ]

    def _complete(self, kept: list[_Built]) -> list[_Built]:
        network, needed = self._network, self._needed(kept)
        room = self._room - self._weights[[duty.figures[CLASS] for duty in kept]].sum(axis=0)
        most = int(np.maximum(needed[network.services], 0).sum())
        batch = DutyBatch.empty(most + 1, 8 * most + DEEPEST)
        duties, legs = chain_duties(
            *(network.graph, network.ahead, needed, self._worth, network.class_sizes),
            *(room, self._weights, TRIES, self._rng.random(50_021)),
            np.empty((DEEPEST, STATE_WIDTH + 1), np.int64),
            empty_sheet(network.graph.program, DEEPEST),
            *(batch.figures, batch.costs, batch.legs),
        )
        # A service that was left over counts for more next time.
        self._worth[needed > 0] += 0.3
        batch = batch.first(duties, legs)
        paths = np.split(batch.legs, batch.offsets[1:-1]) if duties else []
        return [*kept, *map(_Built, batch.figures, batch.costs, paths)]

    def _score(self, duties: list[_Built]) -> tuple[int, int]:
        left = np.abs(self._needed(duties)[self._network.services]).sum()
        return int(left), sum(map(self._size, duties))

    def _needed(self, duties: list[_Built]) -> Ints:
        return self._demand - np.bincount(driven(self._legs(duties)), minlength=len(self._demand))

    def _size(self, duty: _Built) -> int:
        return int(self._network.class_sizes[duty.figures[CLASS]])

    @staticmethod
    def _legs(duties: list[_Built]) -> Ints:
        return np.concatenate([np.zeros(0, np.int32), *(duty.legs for duty in duties)])

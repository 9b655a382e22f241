"""One independent part of the work, as a covering problem."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from crewdb.baselines.constructive import Constructor
from crewdb.duties.batch import DutyBatch
from crewdb.duties.network import Network
from crewdb.duties.running import least_cost_per_second, running_seconds
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.problem import Matrix, Problem, SideLimits, Source
from crewdb.planning.duty_columns import ColumnMaker, costed_by_size
from crewdb.planning.priced_source import PricedSource
from crewdb.planning.rough_plan import rough_duties
from crewdb.support.arrays import Floats, Ints
from crewdb.support.budget import Budget


@dataclass(frozen=True)
class Subproblem:
    """It holds all that a solve needs, so it can be sent to another process."""

    networks: list[Network]
    services: Ints  # the service number of each row
    maker: ColumnMaker
    demand: Ints
    listed: Columns | None  # None where duties are priced
    class_sizes: Floats
    limits: SideLimits
    cover: bool
    counts_first: bool
    has_costs: bool
    riding_costs: Floats | None = None  # by row, for a crew that a cover has too many
    running_times: Floats | None = None
    start: Columns = field(default=NO_COLUMNS)
    change_price: float = 0.0  # in duties, for each column that is not one of `start`
    resumes: bool = False  # `start` is where an earlier search ended
    known: Columns = field(default=NO_COLUMNS)  # good ones that it came across

    def problem(self, counting: bool) -> Problem:
        """With `counting`, the number of duties is all that matters."""
        source: Source
        if self.listed is None:
            source = PricedSource(self.networks, self.maker, self.class_sizes if counting else None)
        else:
            source = Matrix(self.costed(self.listed, counting))
        return Problem(
            source,
            self.demand,
            self.cover,
            self.limits.hard() if counting else self.limits,
            None if counting else self.riding_costs,
            self.maker.crews.capacity if self.maker.crews else None,
            self.running_times,
            self._plain_duals(counting) if self.networks else None,
        )

    def _plain_duals(self, counting: bool) -> Floats:
        """A service is worth the least that any duty, or any crew, costs for its running time."""
        duals, crews = np.full(len(self.demand), np.inf), self.maker.crews
        for network in self.networks:
            rate = (
                crews.least_price_per_second if crews else least_cost_per_second(network, counting)
            )
            rows = self.maker.row_of[network.services]
            duals[rows] = np.minimum(duals[rows], rate * running_seconds(network))
        return np.concatenate((duals, crews.duals_of_hours())) if crews else duals

    def costed(self, columns: Columns, counting: bool) -> Columns:
        return costed_by_size(columns, self.class_sizes) if counting else columns

    def construct(self, passes: int, budget: Budget, seed: int) -> Columns:
        """A plan by the constructive method."""
        seconds, began = budget.seconds_left, time.monotonic()

        def progress() -> float:
            return 1.0 if budget.is_spent else (time.monotonic() - began) / seconds

        def build(network: Network, demand: Ints, weights: Floats, room: Floats) -> DutyBatch:
            return Constructor(network, demand, weights, room, seed).run(passes, progress)

        return self._built(build)

    def rough_plan(self, budget: Budget) -> Columns:
        """No columns where crews are the objective, as the constructive method ignores them."""
        return NO_COLUMNS if self.maker.crews else self._built(partial(rough_duties, budget=budget))

    def _built(self, build: Callable[[Network, Ints, Floats, Floats], DutyBatch]) -> Columns:
        """`build` gets each network, the demand, and the hard limits' weights and room."""
        columns, hard = NO_COLUMNS, self.limits.hard()
        demand = np.zeros(len(self.maker.row_of), np.int64)
        demand[self.services] = self.demand
        for network in self.networks:
            used = hard.weights[columns.groups].sum(axis=0)
            room = np.where(hard.are_hard_maxima, hard.upper - used, math.inf)
            batch = build(network, demand, hard.weights[network.class_numbers], room)
            columns += self.maker.of_batch(network, batch)
        return columns

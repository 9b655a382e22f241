"""Frees part of a solution, lists what could take its place, and pushes on that list."""

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.bounds.priced import settle
from crewdb.optimize.columns import Columns
from crewdb.optimize.incumbent import Incumbent
from crewdb.optimize.moves.kernel import on_list, useful_ceiling
from crewdb.optimize.moves.neighbourhood import split_at_waste
from crewdb.optimize.moves.push import Pusher
from crewdb.optimize.problem import Solution
from crewdb.optimize.relaxation import Relaxation


class NeighbourhoodPush:
    """While its lists are too long it lowers their ceiling, and then frees fewer than `size`."""

    def __init__(self, incumbent: Incumbent, size: int, rng: np.random.Generator) -> None:
        self._incumbent, self._rng = incumbent, rng
        self._size, self._largest, self._ceiling = float(size), size, tuning.NEAR_CEILING
        self._pusher = Pusher(tuning.NEAR_PUSH_ROUNDS, rng)

    def run(self, root: Relaxation, solution: Solution) -> Solution:
        """Returns the better of the solution and what is found."""
        incumbent = self._incumbent
        fixed, freed = split_at_waste(solution.columns, root, round(self._size), self._rng)
        near = root.branch(root.problem.around(fixed, freed))
        if near.problem.capacity or not near.problem.demand.any():
            return solution
        if (listed := self._list(near)) is None:
            return solution
        near = on_list(near, listed + freed.without(listed.keys))
        settle(near, incumbent.running, tuning.NEAR_SETTLING_ROUNDS)
        before = near.problem.judge(freed)
        if before.is_whole and near.objective > before.cost + tuning.HOPELESS * root.scale:
            return solution
        unavoidable = min(before.shortfall, incumbent.unavoidable)
        pushed = self._pusher.push(near, unavoidable, incumbent.running, incumbent.running)
        incumbent.offer(found := incumbent.problem.judge(fixed + pushed.columns))
        return min(found, solution)

    def _list(self, near: Relaxation) -> Columns | None:
        ceiling = self._ceiling * near.scale
        listed = near.problem.source.likely_below(
            near.prices, ceiling, tuning.MOST_LISTED_NEAR, self._incumbent.running
        )
        change = tuning.LIST_SHRINKING if listed is None else tuning.LIST_GROWTH
        if self._ceiling * change < useful_ceiling(near) or self._size < self._largest:
            self._size = min(self._largest, self._size * change)
        else:
            self._ceiling = min(tuning.NEAR_CEILING, self._ceiling * change)
        return listed

"""The patterns of one base: the best for a number of weeks, and the fewest weeks of any."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from crewdb.roster.depot import Depot
from crewdb.roster.layout import Layout
from crewdb.roster.pattern.bands import Bands, sort_into_bands
from crewdb.roster.pattern.circulation import FEW_WEEKS, Circulation
from crewdb.roster.pattern.states import Purpose, build_graph
from crewdb.roster.pattern.tour import deal_turns, euler_tours
from crewdb.support.arrays import Ints
from crewdb.support.budget import Budget

# The bands by start, each with the most arcs. HiGHS slows sharply on larger graphs, and annealing
# can make up for coarse bands.
DETAILS = ((3, 7_000), (1, 10_000))
ARCS_PER_SECOND = 2_500
MOST_ARCS = 40_000  # of an outline or a bound
GUIDE_TIME_SHARE, JOINING_TIME_SHARE = 0.8, 0.5
JOINING_ROUNDS = 3
PRICE_OF_A_LOOP = 40.0  # what it is worth to have one cycle fewer


class _Model(NamedTuple):
    bands: Bands
    circulation: Circulation


def fewest_weeks(depot: Depot, budget: Budget, least: float = 0, most: float = np.inf) -> float:
    """A bound within these limits, or NEVER."""
    model = _model(depot, 1, True, Purpose.BOUND, MOST_ARCS / 4)
    model = model or _model(depot, 1, False, Purpose.BOUND, MOST_ARCS)
    return model.circulation.fewest_weeks(budget, least, most) if model else least


class Patterns:
    def __init__(self, depot: Depot) -> None:
        self.depot = depot

    def estimate(self, weeks: int, budget: Budget) -> float:
        """About what the wishes cost with so many weeks. It is infinite with no pattern."""
        if not self._outline or (crews := self._outline.circulation.relaxed(weeks, budget)) is None:
            return np.inf
        return float(crews @ self._outline.circulation.graph.costs)

    def best(self, weeks: int, rng: np.random.Generator, budget: Budget) -> Layout | None:
        """With turns in it. They may still break the rules that the pattern does not follow."""
        in_time = ARCS_PER_SECOND * budget.seconds_left
        guides = (
            _model(self.depot, start_bands, True, Purpose.GUIDE, min(most_arcs, in_time))
            for start_bands, most_arcs in DETAILS
            if not budget.is_spent and (start_bands == 1 or weeks >= FEW_WEEKS)
        )
        guide = next(filter(None, guides), None)
        layout = self._cheapest(guide, weeks, rng, budget.part(GUIDE_TIME_SHARE))
        if layout or budget.is_spent:
            return layout
        return self._cheapest(self._outline, weeks, rng, budget)

    @cached_property
    def _outline(self) -> _Model | None:
        return _model(self.depot, 1, False, Purpose.OUTLINE, MOST_ARCS)

    def _cheapest(
        self, model: _Model | None, weeks: int, rng: np.random.Generator, budget: Budget
    ) -> Layout | None:
        if not model or (crews := model.circulation.cheapest(weeks, rng, budget)) is None:
            return None
        crews = self._joined(model.circulation, crews, weeks, rng, budget.part(JOINING_TIME_SHARE))
        return deal_turns(self.depot, model.bands, euler_tours(model.circulation.graph, crews, rng))

    def _joined(
        self,
        circulation: Circulation,
        crews: Ints,
        weeks: int,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Ints:
        """Annealing joins loops that share an outline. A crew must leave each of the others."""
        price = PRICE_OF_A_LOOP * (weeks if self.depot.rules.single_cycle else 1)
        found, exits = [crews], []
        for _ in range(JOINING_ROUNDS):
            if len(loops := circulation.exits_of_loops(found[-1])) == 1:
                break
            exits += loops
            if (joined := circulation.cheapest(weeks, rng, budget, exits)) is None:
                break
            found.append(joined)
        costs = circulation.graph.costs
        return min(found, key=lambda f: f @ costs + price * len(circulation.exits_of_loops(f)))


def _model(
    depot: Depot, start_bands: int, by_all_kinds: bool, purpose: Purpose, most_arcs: float
) -> _Model | None:
    bands = sort_into_bands(depot, start_bands, by_all_kinds)
    graph = build_graph(depot, bands, purpose, most_arcs)
    return graph and _Model(bands, Circulation(graph, bands, depot.terms.follows_weekdays))

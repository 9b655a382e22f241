"""Sends whole crews round the graph so that each band has its turns, with HiGHS.

The size of the model does not grow with the number of crews.
"""

import math
from collections.abc import Sequence

import highspy
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from crewdb.roster.encoding import FREE
from crewdb.roster.pattern.bands import Bands
from crewdb.roster.pattern.states import Graph
from crewdb.support.arrays import Flags, Floats, Ints
from crewdb.support.budget import Budget

NEVER = math.inf  # the weeks of a roster that cannot be
TOLERANCE = 1e-6
MOST_NODES = (
    300  # with no flow to start from. Unlike a time limit, it gives the same on any machine
)
FEW_WEEKS = 20  # with fewer, whole crews cost far more than the relaxation, and are hard to find
DIVES, DIVE_NOISE = 3, 0.7
# How far above the relaxation a flow may cost, outright or as a share. Within the first gap the
# search ends. Within the second it does not go on to the whole graph, which takes far longer.
CLOSE_GAP, FAIR_GAP, ANY_GAP = (3.0, 0.005), (8.0, 0.03), (math.inf, 0.0)

_Status = highspy.HighsModelStatus


class Circulation:
    def __init__(self, graph: Graph, bands: Bands, follows_weekdays: bool) -> None:
        self.graph, arcs = graph, np.arange(len(graph.tails), dtype=np.int32)
        week = 7 if follows_weekdays else 1
        demand = [band.demand[day] for band in bands.bands for day in range(week)]
        works, first_days = arcs[graph.bands != FREE], arcs[graph.days == 0]
        demand_rows = graph.states + graph.bands[works] * week + graph.days[works] % week
        self._arcs, self._weeks_row = arcs, graph.states + len(demand)
        rows = (graph.tails, graph.heads, demand_rows, np.full(len(first_days), self._weeks_row))
        columns = np.concatenate((arcs, arcs, works, first_days))
        signs = np.concatenate((-np.ones(len(arcs)), np.ones(len(columns) - len(arcs))))
        shape = self._weeks_row + 1, len(arcs)
        self._matrix = coo_array((signs, (np.concatenate(rows), columns)), shape).tocsc()
        self._matrix.eliminate_zeros()
        self._totals = np.array([0] * graph.states + demand + [0], np.float64)

    def fewest_weeks(self, budget: Budget, least: float = 0, most: float = np.inf) -> float:
        """A bound, within these limits. It is NEVER where there is proved to be no flow."""
        if not len(self._arcs):
            return NEVER
        highs = self._solver(least, most, (self.graph.days == 0).astype(np.float64))
        if _run(highs, budget) == _Status.kOptimal:
            least = max(least, math.ceil(highs.getObjectiveValue() - TOLERANCE))
            if least > most:
                return NEVER
            highs.changeRowBounds(self._weeks_row, least, most)
            self._whole(highs, budget, gap=(0.5, 0.0))
            if math.isfinite(bound := highs.getInfo().mip_dual_bound):
                least = max(least, math.ceil(bound - TOLERANCE))
        is_ruled_out = highs.getModelStatus() in (
            _Status.kInfeasible,
            _Status.kUnboundedOrInfeasible,
        )
        return NEVER if is_ruled_out else least

    def relaxed(self, weeks: int, budget: Budget) -> Floats | None:
        """The cheapest crews on each arc, if crews could be divided."""
        highs = self._solver(weeks, weeks, self.graph.costs)
        is_solved = _run(highs, budget) == _Status.kOptimal
        return np.array(highs.getSolution().col_value) if is_solved else None

    def cheapest(
        self, weeks: int, rng: np.random.Generator, budget: Budget, exits: Sequence[Ints] = ()
    ) -> Ints | None:
        """The crews on each arc, with at least one on each set of `exits`.

        Dives find the arcs that are worth a search in whole numbers.
        """
        costs = self.graph.costs

        def solver(is_open: Flags | bool = True) -> highspy.Highs:
            highs = self._solver(weeks, weeks, costs, is_open)
            for arcs in exits:
                highs.addRow(1, np.inf, len(arcs), self._arcs[arcs], np.ones(len(arcs)))
            return highs

        highs = solver()
        if _run(highs, budget) != _Status.kOptimal:
            return None
        bound, seen = highs.getObjectiveValue(), np.zeros(len(costs), bool)
        found: list[Ints | None] = []

        def best() -> Ints | None:
            flows = (flow for flow in found if flow is not None)
            return min(flows, key=lambda flow: float(flow @ costs), default=None)

        def is_within(gap: tuple[float, float]) -> bool:
            flow = best()
            return flow is not None and flow @ costs <= bound + max(gap[0], gap[1] * bound)

        while len(found) < DIVES and not is_within(CLOSE_GAP):
            found.append(self._dive(highs, seen, rng, budget))
        everywhere = (np.ones_like(seen), FAIR_GAP if weeks >= FEW_WEEKS else ANY_GAP)
        for is_open, gap in [(seen, CLOSE_GAP), *([] if exits else [everywhere])]:
            if not is_within(gap) and not budget.is_spent:
                highs = solver(is_open)
                found.append(self._whole(highs, budget, (2 * CLOSE_GAP[0], CLOSE_GAP[1]), best()))
        return best()

    def exits_of_loops(self, crews: Ints) -> list[Ints]:
        """For each part of a flow that shares no outline with another, the arcs that leave it."""
        graph, used = self.graph, crews > 0
        tails, heads = graph.outlines[graph.tails], graph.outlines[graph.heads]
        links = coo_array((crews[used], (tails[used], heads[used])), (graph.states,) * 2)
        part = connected_components(links)[1]
        parts = np.unique(part[tails[used]])
        return [np.flatnonzero((part[tails] == own) & (part[heads] != own)) for own in parts]

    def _dive(
        self, highs: highspy.Highs, seen: Flags, rng: np.random.Generator, budget: Budget
    ) -> Ints | None:
        """Round one arc up at a time, or down if that fails. Marks each arc that is ever used."""
        lower, upper = np.zeros(len(seen)), np.full(len(seen), np.inf)
        highs.changeColsBounds(len(seen), self._arcs, lower, upper)
        retreat = None
        while not budget.is_spent:
            if _run(highs, budget) == _Status.kOptimal:
                crews = np.array(highs.getSolution().col_value)
                seen |= crews > TOLERANCE
                parts = crews - np.floor(crews + TOLERANCE)
                if parts.max() < TOLERANCE:
                    return np.asarray(np.rint(crews), np.int64)
                arc = int(np.argmax(parts * rng.uniform(DIVE_NOISE, 1, len(parts))))
                retreat, lower[arc] = (lower[arc], math.floor(crews[arc])), math.ceil(crews[arc])
            elif retreat:
                (lower[arc], upper[arc]), retreat = retreat, None
            else:
                break
            highs.changeColBounds(arc, lower[arc], upper[arc])
        return None

    def _whole(
        self,
        highs: highspy.Highs,
        budget: Budget,
        gap: tuple[float, float],
        start: Ints | None = None,
    ) -> Ints | None:
        def stop_when_spent(event: highspy.HighsCallbackEvent) -> None:
            if budget.is_spent:
                event.interrupt()

        highs.changeColsIntegrality(len(self._arcs), self._arcs, np.ones_like(self._arcs, np.uint8))
        highs.setOptionValue("mip_abs_gap", gap[0])
        highs.setOptionValue("mip_rel_gap", gap[1])
        highs.setOptionValue("mip_max_nodes", MOST_NODES if start is None else 1)
        highs.setOptionValue(
            "mip_pscost_minreliable", 0
        )  # strong branching costs more than it finds
        highs.cbMipInterrupt += stop_when_spent
        if start is not None:
            highs.setSolution(len(start), self._arcs, start.astype(np.float64))
        highs.setOptionValue("time_limit", budget.seconds_left)
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        return np.asarray(np.rint(highs.getSolution().col_value), np.int64)

    def _solver(
        self, least: float, most: float, costs: Floats, is_open: Flags | bool = True
    ) -> highspy.Highs:
        model, matrix = highspy.HighsLp(), self._matrix
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_, model.col_lower_ = np.asarray(costs, np.float64), np.zeros(len(costs))
        model.col_upper_ = np.where(is_open, np.inf, 0.0) + np.zeros(len(costs))
        model.row_lower_ = model.row_upper_ = self._totals
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.passModel(model)
        highs.changeRowBounds(self._weeks_row, least, most)
        return highs


def _run(highs: highspy.Highs, budget: Budget) -> highspy.HighsModelStatus:
    # The time limit of a relaxation counts all the runs so far.
    highs.setOptionValue("time_limit", highs.getRunTime() + budget.seconds_left)
    highs.run()
    return _Status(highs.getModelStatus())

"""The rough plan that `rules init` reports, and that no solve falls short of."""

from crewdb.baselines.constructive import Constructor
from crewdb.duties.batch import DutyBatch
from crewdb.duties.network import Network
from crewdb.optimize import tuning
from crewdb.support.arrays import Floats, Ints
from crewdb.support.budget import Budget


def rough_duties(
    network: Network, demand: Ints, limit_weights: Floats, room: Floats, budget: Budget
) -> DutyBatch:
    """They depend on no clock and no seed. Only an interruption of the budget cuts them short."""
    edges_of_all_bases = len(network.graph.edges) * network.graph.ends.shape[1]
    passes = min(
        tuning.MOST_ROUGH_PASSES,
        1 + tuning.ROUGH_SERVICE_PASSES // len(demand),
        1 + tuning.ROUGH_EDGE_PASSES // max(1, edges_of_all_bases),
    )
    untimed = budget.untimed()
    constructor = Constructor(network, demand, limit_weights, room, seed=0)
    return constructor.run(passes, lambda: float(untimed.is_spent))

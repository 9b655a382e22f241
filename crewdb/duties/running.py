"""The most running time that a duty can hold, which gives a bound before any search."""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.network import Network
from crewdb.duties.pricing.pieces import shift_spans
from crewdb.support.arrays import Ints


def running_seconds(network: Network) -> Ints:
    """Of each of the network's own services. Other work has none."""
    nodes = network.graph.nodes
    nodes = nodes[(nodes[:, t.ROW] >= 0) & (nodes[:, t.IS_OTHER_WORK] == 0)]
    seconds = np.zeros(network.services.max() + 1, np.int64)
    seconds[nodes[:, t.ROW]] = nodes[:, t.END] - nodes[:, t.START]
    return np.asarray(seconds[network.services])


def least_cost_per_second(network: Network, counting: bool) -> float:
    """No duty costs less for each second that it drives. With `counting`, a duty costs its size."""
    limits, rates = network.graph.limits, network.graph.rates
    if limits.home_rest != t.NEVER:
        return 0.0
    in_a_shift = min(limits.driving, shift_spans(network.graph).most_work)
    in_a_duty = max(1, min(in_a_shift * (1 + limits.most_rests), limits.total_work, limits.away))
    if not counting:
        paid_beyond = rates.paid * max(0.0, in_a_duty - rates.guaranteed)
        return max(network.formula_rate, (network.least_cost + paid_beyond) / in_a_duty)
    # The classes of duties with a rest come after the one without.
    rested_size = network.class_sizes[1] if limits.most_rests else np.inf
    return float(min(network.class_sizes[0] / max(1, in_a_shift), rested_size / in_a_duty))

"""The connected components of a graph."""

import numpy as np

from crewdb.support.arrays import Ints


def component_labels(count: int, tails: Ints, heads: Ints) -> Ints:
    """For each vertex, the lowest that edges join it to. scipy would take longer to import."""
    labels = np.arange(count)
    while (is_open := labels[tails] != labels[heads]).any():
        tails, heads = labels[tails[is_open]], labels[heads[is_open]]
        np.minimum.at(labels, np.maximum(tails, heads), np.minimum(tails, heads))
        while (labels != labels[labels]).any():
            labels = labels[labels]
    return labels

"""A folded list prices as a plain scan of it does."""

import numpy as np
import pytest

from crewdb.optimize.column_graph import ColumnGraph
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.problem import ANY, SHUT

ROWS, GROUPS = 9, 3


def random_columns(rng):
    """With repeats, prefixes of each other and empty ones; in order or not; flat costs or not."""
    count = rng.integers(1, 300)
    lists = [np.flatnonzero(rng.random(ROWS) < 0.4).tolist() for _ in range(count)]
    lists = sorted(lists) if rng.random() < 0.7 else lists
    costs = rng.choice([np.ones(count), [len(own) / 3 for own in lists], rng.random(count) * 4])
    plain = Columns.of(lists, costs)
    return Columns.build(plain.starts, plain.rows, costs, groups=rng.integers(GROUPS, size=count))


@pytest.mark.parametrize("seed", range(40))
def test_it_finds_the_best_column_of_each_row_and_all_below_a_ceiling(seed):
    rng = np.random.default_rng(seed)
    columns = random_columns(rng)
    duals, groups = np.where(rng.random(ROWS) < 0.1, SHUT, rng.random(ROWS)), rng.random(GROUPS)
    reduced, graph = columns.reduced_costs(duals, groups), ColumnGraph(columns)
    ceiling = rng.choice([ANY, -0.5])

    found, least = graph.best_through_each_row(duals, groups, rng.integers(1, 4), ceiling)
    assert least == pytest.approx(reduced.min()) and (reduced[found] < ceiling).all()
    for row in range(ROWS):
        through = [c for c in range(len(columns)) if row in columns[c] and reduced[c] < ceiling]
        best = min((reduced[c] for c in found if row in columns[c]), default=np.inf)
        assert best == pytest.approx(reduced[through].min(initial=np.inf))

    below = np.flatnonzero(reduced <= ceiling).tolist()
    assert graph.all_below(duals, groups, ceiling, len(below)).tolist() == below
    assert not below or graph.all_below(duals, groups, ceiling, len(below) - 1) is None


def test_an_empty_list_has_no_best_column():
    found, least = ColumnGraph(NO_COLUMNS).best_through_each_row(np.ones(2), np.zeros(1), 1, ANY)
    assert not len(found) and least == np.inf

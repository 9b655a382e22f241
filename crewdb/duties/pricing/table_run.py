"""One pricing by the tables."""

from collections.abc import Callable, Container, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from crewdb.duties import duty_figures
from crewdb.duties import graph_layout as t
from crewdb.duties.batch import DutyBatch
from crewdb.duties.network import Network
from crewdb.duties.pricing import guided_search as search
from crewdb.duties.pricing import path
from crewdb.duties.pricing.dominance import Memory, empty_memory
from crewdb.duties.pricing.guide_layout import Charges, Guide, Tables
from crewdb.duties.pricing.guided_search import Effort, Finds
from crewdb.duties.pricing.piece_values import fill_pieces
from crewdb.duties.pricing.shift_table import fill_shift_tables
from crewdb.duties.pricing.trip_table import fill_trip_table, pack_shifts
from crewdb.support.arrays import Flags, Floats, Ints

MOST_LEGS, USUAL_LEGS = 1_000, 24
ENDLESS = 1 << 60


class Found(NamedTuple):
    duties: DutyBatch
    least: float  # no legal duty has a lower reduced cost
    deficits: Floats  # by service
    least_lowered: float  # as `least`, once each dual is lowered by its deficit


class FilledBase(NamedTuple):
    """A base whose tables are filled, with the nodes where its duties may begin, latest first."""

    charges: Charges
    roots: Ints
    estimates: Floats


class TableRun:
    """It fills the tables of each base in turn, and gathers what the searches find."""

    def __init__(
        self,
        network: Network,
        roots: Sequence[Ints],
        guide: Guide,
        tables: Tables,
        own_path: path.Path,
        charges: Callable[[int], Charges],
        most: int,
    ) -> None:
        self._graph, self._ahead, self._roots = network.graph, network.ahead, roots
        self._guide, self._tables, self._path = guide, tables, own_path
        self.charges = charges
        self.finds = Finds(
            np.empty((most + 1, duty_figures.FIGURE_COUNT), np.int64),
            np.empty(most + 1),
            np.empty(4 * USUAL_LEGS * most + MOST_LEGS, np.int32),
            np.full(search.LEVELS, np.inf),
            np.zeros(search.COUNTS, np.int64),
            np.zeros(len(network.graph.nodes)),
        )
        self.finds.counts[search.STEPS_LEFT] = ENDLESS

    def bases(self, chosen: Container[int] | None = None) -> Iterator[FilledBase]:
        graph, guide, tables = self._graph, self._guide, self._tables
        fill = fill_trip_table if guide.pieces.are_shifts else fill_shift_tables
        filled_for: Floats = np.zeros(0)
        for base, roots in enumerate(self._roots):
            if len(roots) and chosen is not None and base not in chosen:
                self.finds.levels[search.LEAST] = -np.inf
            elif len(roots):
                charges, estimates = self.charges(base), np.empty(len(roots))
                if not np.array_equal(charges.takes, filled_for):
                    filled_for = charges.takes
                    fill_pieces(graph, guide.pieces, charges, tables.pieces)
                    if guide.pieces.are_shifts:
                        pack_shifts(graph, guide.pieces, charges, tables)
                fill(graph, guide, charges, tables)
                search.estimate_roots(graph, guide, charges, tables, roots, estimates)
                yield FilledBase(charges, roots, estimates)

    def search(
        self,
        base: FilledBase,
        effort: Effort,
        chosen: Flags | None = None,
        memory: Memory | None = None,
    ) -> None:
        charges, roots, estimates = base
        levels = self.finds.levels
        if chosen is not None:
            levels[search.LEAST] = estimates[~chosen].min(initial=levels[search.LEAST])
            roots, estimates = roots[chosen], estimates[chosen]
        levels[search.BAR] = effort.ceiling
        search.search_roots(
            *(self._graph, self._ahead, self._guide, charges, self._tables, self._path),
            *(
                memory or _NO_MEMORY,
                effort._replace(ceiling=float(effort.ceiling)),
                self.finds,
                roots,
                estimates,
            ),
        )

    def found(self, services: int, tolerance: float, ceiling: float = 0.0) -> Found:
        figures, costs, legs, levels, counts, by_node = self.finds
        duties = DutyBatch(figures, costs, legs).first(counts[search.DUTIES], counts[search.LEGS])
        least = lowered = float(levels[search.LEAST]) - tolerance
        deficits = np.zeros(services)
        if len(nodes := np.flatnonzero(by_node)):
            np.maximum.at(deficits, self._graph.nodes[nodes, t.ROW], by_node[nodes])
            least = min(least, ceiling - float(deficits.max()) - tolerance)
        return Found(duties, least, deficits, lowered)


_NO_MEMORY = empty_memory()

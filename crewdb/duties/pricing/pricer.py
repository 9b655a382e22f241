"""Prices the duties of one network, base by base."""

import math
import random
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import state_layout
from crewdb.duties.batch import DutyBatch, driven
from crewdb.duties.formulas.layout import Program, empty_sheet, is_used
from crewdb.duties.graph_layout import Graph
from crewdb.duties.network import Network
from crewdb.duties.pricing import guide_layout as g
from crewdb.duties.pricing import guided_search as search
from crewdb.duties.pricing import path
from crewdb.duties.pricing.beam_pricer import BeamPricer
from crewdb.duties.pricing.dominance import Memory, empty_memory
from crewdb.duties.pricing.guide import FINE, QUICK, Resolution, build_guides, empty_tables
from crewdb.duties.pricing.guide_layout import Charges, Guide
from crewdb.duties.pricing.guided_search import Effort
from crewdb.duties.pricing.table_run import (
    ENDLESS,
    MOST_LEGS,
    FilledBase,
    Found,
    TableRun,
)
from crewdb.support.arrays import Flags, Floats, Ints
from crewdb.support.vectors import BLOCK

# Second choices that a quick pricing tries at one root, where the tables promised too much.
PATIENCE = 20
# A pricing of more bases would leave the duals stale for too long.
MANY_BASES, MOST_BASES_AT_ONCE = 5, 12
# Where the tables know the costs and some of the rules, the beam search gets this much of a share.
BEAM_BESIDE_TABLES = 0.3
# Listing takes the roots in so many turns, and gives up on this many times the duties that are due.
LISTING_TURNS, LISTING_MARGIN = 17, 4
# The tables are float32. Estimates are lowered by this share of the largest sum in them.
ROUNDING = 1e-6
REMEMBERED_STATES = 400_000
MOST_REMEMBERED_EACH = 64
# Before a service is said to be in no legal duty.
STEPS_TO_RULE_OUT = 20_000_000
EDGES_PER_STEP = 20


class CrewPrice(NamedTuple):
    """What a base's crew costs for the time that a duty takes it. See `Charges`."""

    instants: Ints = np.zeros(0, np.int64)
    paid_before: Floats = np.zeros(1)
    period: int = 1
    home_rest: int = 0
    work_rate: float = 0.0
    away_rate: float = 0.0


class DutyPrices(NamedTuple):
    weight: float  # of costs; 0 when only the number of duties matters
    duals: Floats  # by service number; -inf where it must not be driven
    classes: Floats  # by the network's class
    crews: Sequence[CrewPrice] = ()  # by base
    likely_bases: Sequence[int] = ()  # a partial search may keep to these


class Listing(NamedTuple):
    turns: int = LISTING_TURNS  # fewer give a sample
    steps_each: int = 200  # it gives up after so many for each duty that there is room for
    is_stopped: Callable[[], bool] = bool


WHOLE_LISTING = Listing()


class Pricer:
    """It may be called from several threads at once."""

    def __init__(self, network: Network) -> None:
        self._network, graph = network, network.graph
        opens = graph.ends[:, :, t.ON] != t.NEVER
        self._roots = [np.flatnonzero(column)[::-1].copy() for column in opens.T]
        self._rows = graph.nodes[:, t.ROW].copy()
        riding = graph.node_costs[:, t.RIDE_COST]
        self._riding = np.where(graph.nodes[:, t.MAY_RIDE], riding, np.inf)
        self._largest_cost = float(np.abs(graph.end_costs).max(initial=0))
        self._guides: dict[Resolution, list[Guide]] = {}
        self._own, self._lock = threading.local(), threading.Lock()
        self._beam = BeamPricer(network) if is_used(graph.program) else None
        # Budgets of steps assume few edges a node, and formulas can leave hundreds.
        edges_each = len(graph.edges) / len(graph.nodes)
        self._step_share = 1 / (1 + edges_each / EDGES_PER_STEP) if self._beam else 1.0

    def harvest(
        self, prices: DutyPrices, ceiling: float, share: float = 1.0, most_each: int = 1
    ) -> Found:
        """The best duty from each root, or up to `most_each` good ones.

        Only a `share` is searched: of the bases where there are many, and else of the roots, taking
        those for which this call's grid rounds least.

        Formulas need the beam search. The tables help it only where they know some rules too.
        """
        # The duals seed the choices, so that calls differ and yet a run can be repeated.
        rng = random.Random(float(prices.duals[prices.duals > -np.inf].sum()))
        by_tables = not self._beam or _has_rules_for_tables(self._network.graph)
        guide = rng.choice(self._guides_at(QUICK)) if by_tables else None
        bases = [b for b, roots in enumerate(self._roots) if len(roots)]
        beam_share = share
        if share < 1:
            bases = [*prices.likely_bases] or bases
            if len(bases) >= MANY_BASES:
                count = min(MOST_BASES_AT_ONCE, math.ceil(share * len(bases)))
                bases, share = rng.sample(bases, count), 1.0
        found = Found(DutyBatch.empty(0, 0), -np.inf, np.zeros(len(prices.duals)), -np.inf)
        if guide:
            found = self._by_tables(prices, guide, bases, ceiling, share, most_each)
        if self._beam:
            charges = [self._charges(prices, base) for base in bases]
            if guide and beam_share < 1 and not (prices.weight and self._network.has_cost_formula):
                beam_share *= BEAM_BESIDE_TABLES
            duties = found.duties + self._beam.harvest(charges, ceiling, beam_share, rng)
            return found._replace(duties=duties)
        return found

    def _by_tables(
        self,
        prices: DutyPrices,
        guide: Guide,
        bases: Sequence[int],
        ceiling: float,
        share: float,
        most_each: int,
    ) -> Found:
        wanted = search.BEST_OF_EACH_ROOT if most_each == 1 else search.EVERY_DUTY
        effort = Effort(
            wanted, ceiling, self._tolerance(prices), PATIENCE * most_each, most_each + 1
        )
        run = self._run(guide, QUICK, prices, most_each * sum(map(len, self._roots)))
        for base in run.bases(bases):
            ons, grid = self._network.graph.ends[base.roots, base.charges.base, t.ON], guide.grid
            rounded_by = (grid.origin - grid.grain - ons) % grid.slot
            run.search(base, effort, rounded_by < share * grid.slot)
        return run.found(len(prices.duals), self._tolerance(prices))

    def prove(self, prices: DutyPrices, most_steps: int, ceiling: float = 0.0) -> Found:
        """Search until no duty under the ceiling can have been missed, or the steps are used up."""
        tolerance, guide = self._tolerance(prices), self._guides_at(FINE)[0]
        run = self._run(guide, FINE, prices, 2 * sum(map(len, self._roots)))
        memory, most_steps = self._memory(), math.ceil(most_steps * self._step_share)
        quick = Effort(search.BEST_OF_EACH_ROOT, ceiling, tolerance, PATIENCE, ENDLESS)
        for base in run.bases():
            least = run.finds.levels[search.LEAST]
            run.search(base, quick)
            allowed = most_steps // (len(self._roots) - base.charges.base)
            run.finds.levels[search.LEAST], run.finds.counts[search.STEPS_LEFT] = least, allowed
            memory.counts[:] = 0
            run.search(base, quick._replace(patience=ENDLESS), None, memory)
            most_steps -= allowed - int(run.finds.counts[search.STEPS_LEFT])
            run.finds.counts[search.STEPS_LEFT] = ENDLESS
        return run.found(len(prices.duals), tolerance, ceiling)

    def all_below(
        self, prices: DutyPrices, ceiling: float, most: int, listing: Listing = WHOLE_LISTING
    ) -> DutyBatch | None:
        """None if there seem to be over `most`, or if they take too long to find."""
        ceiling += 2 * self._tolerance(prices)
        run = self._run(self._guides_at(FINE)[0], FINE, prices, most)
        effort, counts = Effort(search.EVERY_DUTY, ceiling, 0.0, ENDLESS, ENDLESS), run.finds.counts
        due = sum(map(len, self._roots)) * listing.turns / LISTING_TURNS
        counts[search.STEPS_LEFT] = done = room = 0
        steps_each = listing.steps_each * self._step_share
        for base in run.bases():
            turns = (np.arange(len(base.roots)) + base.charges.base) % LISTING_TURNS
            for turn in range(listing.turns):
                chosen = turns == turn
                done += int(np.count_nonzero(chosen))
                earlier = room
                room = round(most * min(1, LISTING_MARGIN * (done + LISTING_TURNS) / due))
                counts[search.STEPS_LEFT] += math.ceil((room - earlier) * steps_each)
                run.search(base, effort, chosen)
                is_over = counts[search.STEPS_LEFT] <= 0 or counts[search.DUTIES] > room
                if is_over or listing.is_stopped():
                    return None
        return run.found(len(prices.duals), 0).duties

    def compile_tables(self, prices: DutyPrices) -> None:
        [*self._run(self._guides_at(QUICK)[0], QUICK, prices, 0).bases()]

    def compile_search(self, prices: DutyPrices) -> None:
        """Without the tables, which can then be compiled elsewhere at the same time."""
        run = self._run(self._guides_at(QUICK)[0], QUICK, prices, 0)
        nowhere = FilledBase(run.charges(0), np.zeros(0, np.int64), np.zeros(0))
        run.search(nowhere, Effort(search.EVERY_DUTY, 0.0, 0.0, 0, 0))

    def _guides_at(self, resolution: Resolution) -> list[Guide]:
        with self._lock:
            if resolution not in self._guides:
                self._guides[resolution] = build_guides(self._network.graph, resolution)
            return self._guides[resolution]

    def _run(self, guide: Guide, resolution: Resolution, prices: DutyPrices, most: int) -> TableRun:
        # Each thread keeps its quick tables, as fresh memory costs as much as filling it.
        if not hasattr(self._own, "tables"):
            self._own.tables = empty_tables(self._guides_at(QUICK)[0])
            self._own.path = _empty_path(self._network.graph.program, guide)
        tables = self._own.tables if resolution is QUICK else empty_tables(guide)
        charges = partial(self._charges, prices)
        return TableRun(self._network, self._roots, guide, tables, self._own.path, charges, most)

    def _charges(self, prices: DutyPrices, base: int) -> Charges:
        graph = self._network.graph
        takes = np.empty((len(self._rows), 2))
        is_known = (self._rows >= 0) & (graph.nodes[:, t.KNOWN_BY] >> base & 1 == 1)
        takes[:, g.DRIVING] = np.where(is_known, -prices.duals[self._rows], np.inf)
        takes[:, g.RIDING] = (
            self._riding if prices.weight else np.where(self._riding < np.inf, 0, np.inf)
        )
        by_bed = prices.classes.reshape(len(self._roots), -1, graph.limits.bed_classes)[base]
        crew = prices.crews[base] if prices.crews else CrewPrice()
        gains = (by_bed - by_bed[:, :1]).max(axis=0)
        return Charges(base, float(prices.weight), takes, prices.classes, gains, *crew)

    def _memory(self) -> Memory:
        each = max(4, min(MOST_REMEMBERED_EACH, REMEMBERED_STATES // len(self._rows)))
        return empty_memory(self._network.graph, each)

    def _tolerance(self, prices: DutyPrices) -> float:
        duals = np.abs(prices.duals[prices.duals > -np.inf])
        last = int(self._network.graph.nodes[-1, t.END])
        crews = (
            c.paid_before[-1] * (1 + last // c.period) + (c.work_rate + abs(c.away_rate)) * last
            for c in prices.crews
        )
        largest = prices.weight * self._largest_cost + np.abs(prices.classes).max()
        return ROUNDING * float(largest + duals.max(initial=0) + max(crews, default=0))


def _has_rules_for_tables(graph: Graph) -> bool:
    limits = graph.limits
    has_breaks = limits.short_break or limits.owed_at_start or limits.most_unpaid
    return bool(has_breaks or limits.most_rests or len(graph.meals))


def _empty_path(program: Program, guide: Guide) -> path.Path:
    depth = min(MOST_LEGS, len(guide.pieces.nodes)) + 2
    widest = int(guide.pieces.nodes[:, g.WIDTH].max()) + BLOCK
    return path.Path(
        np.zeros((depth, state_layout.STATE_WIDTH), np.int64),
        np.zeros((depth, path.MARK_COLUMNS), np.int64),
        np.zeros((depth, path.SUM_COLUMNS)),
        np.zeros(2 * depth * widest, np.float32),
        widest,
        empty_sheet(program, depth),
    )


def duties_through(pricer: Pricer, network: Network, wanted: Flags) -> DutyBatch:
    """Some duties that drive a wanted service. There are none only if no legal duty does."""
    prices = DutyPrices(0.0, wanted.astype(float), np.zeros(len(network.class_sizes)))
    quick = pricer.harvest(prices, -0.5)
    if len(quick.duties) or quick.least > -0.5:
        return quick.duties
    return pricer.prove(prices, STEPS_TO_RULE_OUT, -0.5).duties


def find_coverable(network: Network, service_count: int) -> tuple[list[DutyBatch], Flags]:
    """Duties that between them drive every service that some legal duty drives."""
    covered, batches, pricer = np.zeros(service_count, bool), [], Pricer(network)
    while not covered[network.services].all():
        if not len(duties := duties_through(pricer, network, ~covered)):
            break
        covered[driven(duties.legs)] = True
        batches.append(duties)
    return batches, covered

"""The compiled branch and bound that follows the tables, by the exact steps of the rules.

Whatever it leaves unexplored still counts with its estimate. So the least reduced cost that it
reports holds for every legal duty, however little effort it was given.
"""

from typing import NamedTuple

import numpy as np

from crewdb.duties import duty_figures, pruning, shift_steps, steps
from crewdb.duties import graph_layout as t
from crewdb.duties.formulas import formula_steps
from crewdb.duties.graph_layout import Graph
from crewdb.duties.pricing import charges as c
from crewdb.duties.pricing import dominance, ways_on
from crewdb.duties.pricing import path as p
from crewdb.duties.pricing.dominance import Memory
from crewdb.duties.pricing.guide_layout import Charges, Guide, Tables
from crewdb.duties.pricing.path import Path
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled_lean, inlined

BEST_OF_EACH_ROOT, EVERY_DUTY = range(2)
# Only duties below the BAR are wanted. No duty is below LEAST, but for those with a deficit.
BAR, LEAST, LEVELS = range(3)
# The duties and legs written, in all and before this root; the steps and the patience left.
DUTIES, LEGS, EARLIER_DUTIES, EARLIER_LEGS, STEPS_LEFT, PATIENCE_LEFT, COUNTS = range(7)


class Effort(NamedTuple):
    wanted: int
    ceiling: float
    margin: float  # by which a duty must beat the last one found
    patience: int  # second choices at one root that lead to no better duty
    most_each: int  # duties of one root


class Finds(NamedTuple):
    """The duties as in a batch, and the state of the search."""

    figures: Ints
    costs: Floats
    legs: Ints
    levels: Floats
    counts: Ints
    deficits: Floats  # by node: how far under the ceiling a duty that first drives it may be


@inlined
def _give_up(finds: Finds, estimate: float) -> None:
    finds.levels[LEAST] = min(finds.levels[LEAST], estimate)


@inlined
def _keep(graph: Graph, path: Path, effort: Effort, finds: Finds, depth: int, cost: float) -> None:
    counts = finds.counts
    if effort.wanted != EVERY_DUTY:
        counts[DUTIES], counts[LEGS] = counts[EARLIER_DUTIES], counts[EARLIER_LEGS]
        counts[PATIENCE_LEFT] = effort.patience
    if counts[DUTIES] == len(finds.costs) or counts[LEGS] + depth >= len(finds.legs):
        counts[STEPS_LEFT] = 0
        return
    duty_figures.write_figures(graph, path.states[depth], depth + 1, finds.figures[counts[DUTIES]])
    finds.costs[counts[DUTIES]] = cost
    for leg in range(depth + 1):
        finds.legs[counts[LEGS] + leg] = duty_figures.leg_code(graph, path.states[leg])
    counts[DUTIES], counts[LEGS] = counts[DUTIES] + 1, counts[LEGS] + depth + 1
    if counts[DUTIES] - counts[EARLIER_DUTIES] >= effort.most_each:
        counts[PATIENCE_LEFT] = -1


@inlined
def _try_closing(
    graph: Graph, charges: Charges, path: Path, effort: Effort, finds: Finds, depth: int
) -> None:
    state = path.states[depth]
    cost = steps.close_duty(graph, path.sheet, state, depth)
    if cost == np.inf:
        return
    value = path.sums[depth, p.VALUE] + charges.weight * cost
    value += c.for_signing_off(charges, shift_steps.sign_off(graph, state))
    value -= charges.classes[duty_figures.duty_class(graph, state)]
    _give_up(finds, value)
    if value < finds.levels[BAR]:
        _keep(graph, path, effort, finds, depth, path.sums[depth, p.COST] + cost)
        if effort.wanted != EVERY_DUTY:
            finds.levels[BAR] = value - effort.margin


@inlined
def _drives_it_again(graph: Graph, path: Path, depth: int) -> bool:
    """A duty that is longer than the timetable's period meets the same service twice."""
    code = duty_figures.leg_code(graph, path.states[depth])
    if code < t.LAP or code & t.RIDE:
        return False
    for leg in range(depth):
        if duty_figures.leg_code(graph, path.states[leg]) % t.LAP == code % t.LAP:
            return True
    return False


@inlined
def _is_worth_going_on(graph: Graph, ahead: Ints, path: Path, memory: Memory, depth: int) -> bool:
    state = path.states[depth]
    if not pruning.is_viable(graph, ahead, state):
        return False
    if not formula_steps.admits(
        graph, path.sheet, state, path.marks[depth, p.EDGE], depth - 1, depth
    ):
        return False
    # States do not say which services they drove, so a search that compares them allows repeats.
    # Nor do they hold what the formulas carry.
    if memory.values.shape[1] == 0 or formula_steps.are_used(graph):
        return not _drives_it_again(graph, path, depth)
    return dominance.is_new(memory, state, path.sums[depth, p.VALUE])


@inlined
def _explore(
    graph: Graph,
    ahead: Ints,
    guide: Guide,
    charges: Charges,
    tables: Tables,
    path: Path,
    memory: Memory,
    effort: Effort,
    finds: Finds,
    estimate: float,
) -> None:
    """Go depth first from the path's first leg, by the best estimates first."""
    depth, is_fresh, counts = 0, True, finds.counts
    while depth >= 0:
        if is_fresh:
            is_fresh = False
            if not _is_worth_going_on(graph, ahead, path, memory, depth):
                depth -= 1
                continue
            p.settle(graph, guide, tables, path, depth)
            _try_closing(graph, charges, path, effort, finds, depth)
            path.sums[depth, p.NEXT_ESTIMATE] = estimate
        way, estimate = -1, path.sums[depth, p.NEXT_ESTIMATE]
        may_go_on = (
            min(counts[STEPS_LEFT], counts[PATIENCE_LEFT] + 1, len(path.sums) - 1 - depth) > 0
        )
        if may_go_on and estimate < finds.levels[BAR]:
            counts[PATIENCE_LEFT] -= path.marks[depth, p.TRIED] >= 0
            way, estimate = ways_on.next_way(graph, guide, charges, tables, path, depth)
        if way < 0 or estimate >= finds.levels[BAR]:
            _give_up(finds, estimate)
            depth -= 1
            continue
        counts[STEPS_LEFT] -= 1
        is_fresh = p.lengthen(graph, guide, charges, path, depth + 1, way // 2, way % 2)
        depth += is_fresh


@compiled_lean
def estimate_roots(
    graph: Graph, guide: Guide, charges: Charges, tables: Tables, roots: Ints, estimates: Floats
) -> None:
    """No duty that begins at a root has a lower reduced cost than its estimate."""
    for number in range(len(roots)):
        slot = c.slot_of(guide.grid, graph.ends[roots[number], charges.base, t.ON])
        layer = p.opening_layer(graph, guide, roots[number])
        estimates[number] = c.entry(guide, tables, 0, roots[number], layer, slot)
        if estimates[number] < np.inf:
            estimates[number] += c.opening_toll(graph, charges, roots[number])


@compiled_lean
def search_roots(
    graph: Graph,
    ahead: Ints,
    guide: Guide,
    charges: Charges,
    tables: Tables,
    path: Path,
    memory: Memory,
    effort: Effort,
    finds: Finds,
    roots: Ints,
    estimates: Floats,
) -> None:
    counts, is_proving = finds.counts, memory.values.shape[1] > 0
    for number in range(len(roots)):
        counts[EARLIER_DUTIES], counts[EARLIER_LEGS] = counts[DUTIES], counts[LEGS]
        counts[PATIENCE_LEFT] = effort.patience
        for rides in range(2):
            least = finds.levels[LEAST]
            finds.levels[LEAST] = np.inf
            if rides == 0 or is_proving:
                finds.levels[BAR] = effort.ceiling
            estimate = ways_on.by_role(charges, roots[number], rides, estimates[number])
            if estimate >= finds.levels[BAR]:
                _give_up(finds, estimate)
            elif p.begin(graph, guide, charges, path, roots[number], rides):
                _explore(
                    graph, ahead, guide, charges, tables, path, memory, effort, finds, estimate
                )
            deficit = effort.ceiling - finds.levels[LEAST]
            is_driven = rides == 0 and graph.nodes[roots[number], t.ROW] >= 0
            if is_proving and is_driven and deficit > effort.margin:
                finds.deficits[roots[number]] = max(finds.deficits[roots[number]], deficit)
                finds.levels[LEAST] = effort.ceiling
                dominance.forget(memory)  # or another root's duties could hide behind this one's
            _give_up(finds, least)

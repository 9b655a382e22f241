"""The compiled beam search, for rules of which the tables know nothing.

One sweep takes the duties that sign on within a short window. At each node it keeps a few partial
duties, each the best of its cell. They are ranked by what they would cost if all ended at the same
later time, and a cell holds those that would then fail the same conditions.
"""

from typing import NamedTuple

import numpy as np

from crewdb.duties import duty_figures, pruning, shift_steps, steps
from crewdb.duties import graph_layout as t
from crewdb.duties import state_layout as s
from crewdb.duties.formulas import formula_steps
from crewdb.duties.formulas import layout as f
from crewdb.duties.formulas.layout import Sheet
from crewdb.duties.graph_layout import Graph
from crewdb.duties.pricing import charges as c
from crewdb.duties.pricing import guide_layout as g
from crewdb.duties.pricing.guide_layout import Charges
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled_lean, inlined

CELLS, SORTS = 8, 16
# A label's reduced cost so far and its plain cost; its cost once closed; and the least reduced cost
# of a duty that closes at it or goes on from it, with the label at which that one closes.
VALUE, COST, CLOSED_COST, BEST, BEST_END, SUM_COLUMNS = range(6)
# Of the difference between what a gap added and what was expected of its class.
LEARNING_RATE = 0.1
# So low that each class is tried.
UNTRIED = -1e6
DUTIES, LEGS, CELLS_IN_USE, COUNTS = range(4)


class Arrivals(NamedTuple):
    """The edges in order of their heads, and then of their tails from the latest back."""

    starts: Ints  # by node
    edges: Ints
    tails: Ints
    classes: Ints  # of gap
    sorts: Ints  # gaps of one sort differ in nothing but their cost
    costs: Floats
    added: Floats  # by class: what such a gap has added to the formula's cost


class Window(NamedTuple):
    first_node: int
    last_node: int
    opens: int  # the first and the last sign-on
    closes: int
    ends: int  # the time at which all are taken to end
    ceiling: float


class Labels(NamedTuple):
    """Node n has the labels from `(n - first_node) * CELLS` on. The very last is for trials."""

    states: Ints  # LINK is the label before, or -1
    sums: Floats
    ranks: Floats  # infinite for a cell that is empty
    sheet: Sheet
    cell_keys: Floats
    offer_ranks: Floats  # by sort and cell: the most promising way to the node at hand
    offers: Ints


class Crop(NamedTuple):
    """The duties as in a batch; and for each node, the best through it and its reduced cost."""

    figures: Ints
    costs: Floats
    legs: Ints
    counts: Ints
    holders: Ints
    values: Floats


@inlined
def _cell_of(labels: Labels, counts: Ints, key: float) -> int:
    for cell in range(counts[CELLS_IN_USE]):
        if labels.cell_keys[cell] == key:
            return cell
    if counts[CELLS_IN_USE] == CELLS:
        return int(key % 1009) % CELLS
    labels.cell_keys[counts[CELLS_IN_USE]] = key
    counts[CELLS_IN_USE] += 1
    return int(counts[CELLS_IN_USE] - 1)


@inlined
def _keep_if_best(
    graph: Graph, charges: Charges, window: Window, labels: Labels, counts: Ints
) -> float:
    """Ranks the trial. Returns what the formula adds to its rank."""
    trial, sheet = len(labels.ranks) - 1, labels.sheet
    state = labels.states[trial]
    formula_steps.end_at(graph, sheet, state, trial, window.ends)
    to_come = formula_steps.result(graph, sheet, f.COST)
    rank = labels.sums[trial, VALUE] + charges.weight * to_come
    owed = graph.limits.owed_at_start & ~state[s.FLAGS]
    key = 8 * formula_steps.result(graph, sheet, f.FAILURES) + 2 * owed + (state[s.RESTS] > 0)
    label = (state[s.NODE] - window.first_node) * CELLS + _cell_of(labels, counts, key)
    if rank < labels.ranks[label]:
        labels.ranks[label] = rank
        for field in range(s.STATE_WIDTH):
            labels.states[label, field] = state[field]
        for field in range(sheet.notes.shape[1]):
            sheet.notes[label, field] = sheet.notes[trial, field]
        labels.sums[label, VALUE] = labels.sums[trial, VALUE]
        labels.sums[label, COST] = labels.sums[trial, COST]
    return to_come


@inlined
def _make_trial(
    graph: Graph, charges: Charges, labels: Labels, node: int, rides: int, before: int, edge: int
) -> bool:
    trial = len(labels.ranks) - 1
    state, sums = labels.states[trial], labels.sums
    if before < 0:
        cost = steps.open_duty(graph, state, node, charges.base, rides)
        value, paid = c.for_signing_on(charges, state[s.FIRST_ON]), 0.0
    else:
        cost = steps.extend(graph, labels.states[before], state, edge, rides)
        value, paid = (
            sums[before, VALUE] + c.for_unpaid_break(graph, charges, edge),
            sums[before, COST],
        )
        if state[s.RESTS] > labels.states[before, s.RESTS]:
            off = graph.nodes[graph.edges[edge, t.TAIL], t.REST_OFF]
            value += c.for_resting(charges, off, state[s.SHIFT_ON])
    if cost == np.inf:
        return False
    value += charges.weight * cost + (0.0 if rides else charges.takes[node, g.DRIVING])
    state[s.LINK], sums[trial, VALUE], sums[trial, COST] = before, value, paid + cost
    return True


@inlined
def _gather_offers(
    arrivals: Arrivals, weight: float, window: Window, labels: Labels, cells: int, node: int
) -> None:
    ranks, offer_ranks = labels.ranks, labels.offer_ranks
    for offer in range(SORTS * CELLS):
        offer_ranks[offer] = np.inf
    for arrival in range(np.uint64(arrivals.starts[node]), np.uint64(arrivals.starts[node + 1])):
        if arrivals.tails[arrival] < window.first_node:
            break
        first_label = np.uint64((arrivals.tails[arrival] - window.first_node) * CELLS)
        toll = weight * (arrivals.costs[arrival] + arrivals.added[arrivals.classes[arrival]])
        first_offer = np.uint64(arrivals.sorts[arrival] * CELLS)
        for cell in range(np.uint64(cells)):
            if ranks[first_label + cell] + toll < offer_ranks[first_offer + cell]:
                offer_ranks[first_offer + cell] = ranks[first_label + cell] + toll
                labels.offers[first_offer + cell] = arrival


@inlined
def _learn(arrivals: Arrivals, gap_class: int, added: float) -> None:
    expected = arrivals.added[gap_class]
    is_new = expected == UNTRIED
    arrivals.added[gap_class] = added if is_new else expected + LEARNING_RATE * (added - expected)


@inlined
def _reach(
    graph: Graph,
    ahead: Ints,
    arrivals: Arrivals,
    charges: Charges,
    window: Window,
    labels: Labels,
    counts: Ints,
    node: int,
) -> None:
    """Tries the best offer of each sort of gap and each cell, and a duty that begins here."""
    trial, on = len(labels.ranks) - 1, graph.ends[node, charges.base, t.ON]
    _gather_offers(arrivals, charges.weight, window, labels, counts[CELLS_IN_USE], node)
    for offer in range(-1 if window.opens <= on <= window.closes else 0, SORTS * CELLS):
        before = edge = arrival = formula_steps.NO_EDGE
        if offer >= 0:
            if labels.offer_ranks[offer] == np.inf:
                continue
            arrival = labels.offers[offer]
            edge = arrivals.edges[arrival]
            before = (arrivals.tails[arrival] - window.first_node) * CELLS + offer % CELLS
        for rides in range(2):
            if (
                charges.takes[node, rides] < np.inf
                and _make_trial(graph, charges, labels, node, rides, before, edge)
                and pruning.is_viable(graph, ahead, labels.states[trial])
                and formula_steps.admits(
                    graph, labels.sheet, labels.states[trial], edge, before, trial
                )
            ):
                to_come = _keep_if_best(graph, charges, window, labels, counts)
                if offer >= 0 and charges.weight:
                    earlier = (labels.ranks[before] - labels.sums[before, VALUE]) / charges.weight
                    _learn(arrivals, arrivals.classes[arrival], to_come - earlier)


@inlined
def _close(graph: Graph, charges: Charges, labels: Labels, label: int) -> None:
    state, sums = labels.states[label], labels.sums[label]
    cost = steps.close_duty(graph, labels.sheet, state, label)
    sums[CLOSED_COST], sums[BEST], sums[BEST_END] = sums[COST] + cost, np.inf, label
    if cost < np.inf:
        value = sums[VALUE] + charges.weight * cost
        value += c.for_signing_off(charges, shift_steps.sign_off(graph, state))
        sums[BEST] = value - charges.classes[duty_figures.duty_class(graph, state)]


@inlined
def _write_down(graph: Graph, labels: Labels, crop: Crop, end: int, value: float) -> None:
    """It becomes the holder of each of its nodes that has no better."""
    counts, length, label = crop.counts, 0, end
    while label >= 0:
        length, label = length + 1, labels.states[label, s.LINK]
    if counts[DUTIES] == len(crop.costs) or counts[LEGS] + length > len(crop.legs):
        return
    duty_figures.write_figures(graph, labels.states[end], length, crop.figures[counts[DUTIES]])
    crop.costs[counts[DUTIES]], label = labels.sums[end, CLOSED_COST], end
    for leg in range(length - 1, -1, -1):
        state = labels.states[label]
        crop.legs[counts[LEGS] + leg] = duty_figures.leg_code(graph, state)
        if value < crop.values[state[s.NODE]]:
            crop.values[state[s.NODE]], crop.holders[state[s.NODE]] = value, counts[DUTIES]
        label = state[s.LINK]
    counts[DUTIES], counts[LEGS] = counts[DUTIES] + 1, counts[LEGS] + length


@compiled_lean
def sweep_window(
    graph: Graph,
    ahead: Ints,
    arrivals: Arrivals,
    charges: Charges,
    window: Window,
    labels: Labels,
    crop: Crop,
) -> None:
    """Adds to the crop each duty under the ceiling that is the best so far through some node."""
    count, sums = (window.last_node + 1 - window.first_node) * CELLS, labels.sums
    crop.counts[CELLS_IN_USE] = 0
    for label in range(count):
        labels.ranks[label] = np.inf
    for node in range(window.first_node, window.last_node + 1):
        if c.best_take(charges, node) < np.inf and graph.nodes[node, t.END] <= window.ends:
            _reach(graph, ahead, arrivals, charges, window, labels, crop.counts, node)
    for label in range(count):
        if labels.ranks[label] < np.inf:
            _close(graph, charges, labels, label)
    for label in range(count - 1, -1, -1):
        if labels.ranks[label] == np.inf:
            continue
        before, value = labels.states[label, s.LINK], sums[label, BEST]
        if before >= 0 and value < sums[before, BEST]:
            sums[before, BEST], sums[before, BEST_END] = value, sums[label, BEST_END]
        if value < min(window.ceiling, crop.values[labels.states[label, s.NODE]]):
            _write_down(graph, labels, crop, int(sums[label, BEST_END]), value)

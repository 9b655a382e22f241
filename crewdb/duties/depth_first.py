"""The compiled depth-first search, the look-ahead that prunes it, and the probes that size it."""

import numpy as np

from crewdb.duties import duty_figures, pruning, steps
from crewdb.duties import graph_layout as t
from crewdb.duties import state_layout as s
from crewdb.duties.formulas import formula_steps
from crewdb.duties.formulas.layout import Sheet
from crewdb.duties.graph_layout import NEVER, Graph
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled_lean, inlined


@inlined
def _may_end_shift(graph: Graph, ahead: Ints, node: int, base: int, owed: int) -> bool:
    """By closing the duty here, or by a rest after which it can still be closed."""
    if owed == 0 and graph.ends[node, base, t.OFF] != NEVER:
        return True
    at_home = (graph.nodes[node, t.HOMES] >> base) & 1
    if owed & t.HAD_LONG_BREAK or (at_home and graph.limits.home_rest == NEVER):
        return False
    afresh = owed | graph.limits.owed_at_start & t.HAD_LONG_BREAK
    for edge in range(graph.nodes[node, t.FIRST_REST], graph.nodes[node, t.LAST_EDGE]):
        head = graph.edges[edge, t.HEAD]
        if ahead[head, base, afresh, pruning.LEAST_END] <= graph.nodes[head, t.REST_DEADLINE]:
            return True
    return False


@inlined
def _least_driving(graph: Graph, edge: int) -> int:
    """What the edge and its head add."""
    nodes, tail, head = graph.nodes, graph.edges[edge, t.TAIL], graph.edges[edge, t.HEAD]
    if nodes[head, t.MAY_RIDE] or nodes[head, t.IS_OTHER_WORK]:
        return 0
    is_wait = graph.edges[edge, t.IDLE] < graph.limits.short_break
    drives_on = is_wait and not nodes[tail, t.IS_OTHER_WORK]
    return int(nodes[head, t.END] - (nodes[tail, t.END] if drives_on else nodes[head, t.START]))


@compiled_lean
def fill_look_ahead(graph: Graph, ahead: Ints) -> None:
    """Fill `ahead[node, base, owed]` with the least still to come in the shift after the node.

    One backward pass is enough, as edges only lead forward. NEVER means no legal ending.
    """
    nodes, edges, limits = graph.nodes, graph.edges, graph.limits
    for node in range(len(nodes) - 1, -1, -1):
        for base in range(ahead.shape[1]):
            home_break = t.HAD_HOME_BREAK * ((nodes[node, t.HOMES] >> base) & 1)
            for owed in range(ahead.shape[2]):
                end = driving = breaks = stretch = NEVER
                most_services = 0
                if _may_end_shift(graph, ahead, node, base, owed):
                    end, driving, breaks, stretch = nodes[node, t.END], 0, 0, 0
                for edge in range(nodes[node, t.FIRST_EDGE], nodes[node, t.FIRST_REST]):
                    head, pause = edges[edge, t.HEAD], edges[edge, t.BREAK]
                    goes_on = edges[edge, t.IDLE] < limits.short_break
                    if not (nodes[head, t.MAY_RIDE] or steps.knows(graph, base, head)):
                        continue
                    added = _least_driving(graph, edge)
                    paid = edges[edge, t.GIVES] | (home_break if pause >= 0 else 0)
                    then = ahead[head, base, owed & ~paid]
                    next_stretch = added + then[pruning.LEAST_STRETCH]
                    if (
                        next_stretch > limits.stretch
                        or added + then[pruning.LEAST_DRIVING] > limits.driving
                        or max(pause, 0) + then[pruning.LEAST_BREAKS] > limits.breaks
                    ):
                        continue
                    end = min(end, then[pruning.LEAST_END])
                    driving = min(driving, added + then[pruning.LEAST_DRIVING])
                    breaks = min(breaks, max(pause, 0) + then[pruning.LEAST_BREAKS])
                    stretch = min(stretch, next_stretch if goes_on else 0)
                    most_services = max(most_services, then[pruning.MOST_SERVICES] + 1)
                entry = ahead[node, base, owed]
                entry[pruning.LEAST_END], entry[pruning.LEAST_DRIVING] = end, driving
                entry[pruning.LEAST_BREAKS], entry[pruning.LEAST_STRETCH] = breaks, stretch
                entry[pruning.MOST_SERVICES] = most_services


@inlined
def open_viable(
    graph: Graph, ahead: Ints, sheet: Sheet, state: Ints, root: int, base: int, rides: int
) -> float:
    """As `open_duty`, with note 0. It is infinite too where the duty cannot be completed."""
    cost = steps.open_duty(graph, state, root, base, rides)
    if cost == np.inf or not pruning.is_viable(graph, ahead, state):
        return np.inf
    return (
        cost if formula_steps.admits(graph, sheet, state, formula_steps.NO_EDGE, 0, 0) else np.inf
    )


@inlined
def last_edge_tried(graph: Graph, parent: Ints) -> int:
    return int(graph.nodes[parent[s.NODE], t.FIRST_EDGE] + (parent[s.LINK] - 1) // 2)


@inlined
def next_child(
    graph: Graph, ahead: Ints, sheet: Sheet, parent: Ints, child: Ints, depth: int
) -> float:
    """Write the parent's next viable extension to `child`, and return its cost; else infinity.

    The parent's LINK counts the tries so far: two for each edge, to drive and to ride. It has
    `depth` legs, and that is the number of the child's note.
    """
    node = parent[s.NODE]
    first, first_rest = graph.nodes[node, t.FIRST_EDGE], graph.nodes[node, t.FIRST_REST]
    while True:
        edge, rides = first + parent[s.LINK] // 2, parent[s.LINK] % 2
        if edge >= graph.nodes[node, t.LAST_EDGE]:
            return np.inf
        head = graph.edges[edge, t.HEAD]
        # Heads are in order of time, so after one that starts too late all do.
        if edge < first_rest and graph.nodes[head, t.START] > parent[s.DEADLINE]:
            parent[s.LINK] = 2 * (first_rest - first)
            continue
        if edge >= first_rest and parent[s.RESTS] >= graph.limits.most_rests:
            return np.inf
        parent[s.LINK] += 1 if graph.nodes[head, t.MAY_RIDE] else 2
        if edge < first_rest and pruning.is_hopeless(graph, ahead, parent, edge):
            continue
        cost = steps.extend(graph, parent, child, edge, rides)
        is_viable = cost < np.inf and pruning.is_viable(graph, ahead, child)
        if is_viable and formula_steps.admits(graph, sheet, child, edge, depth - 1, depth):
            child[s.LINK] = 0
            return cost


@compiled_lean
def walk(
    graph: Graph,
    ahead: Ints,
    root: int,
    skip: int,
    take: int,
    figures: Ints,
    costs: Floats,
    legs: Ints,
    stack: Ints,
    paid: Floats,
    sheet: Sheet,
    stop: Ints,
) -> tuple[int, int, int]:
    """Find up to `take` legal duties that begin at `root`, after the first `skip` of them.

    Writes `figures`, `costs` and `legs` for each duty, or only counts if `figures` is empty.
    Returns the duties, their legs in total, and the partial duties visited.
    """
    found = written = visited = 0
    for opening in range(2 * ahead.shape[1]):
        paid[0] = open_viable(graph, ahead, sheet, stack[0], root, opening // 2, opening % 2)
        depth = 1 if paid[0] < np.inf else 0
        while depth and found < take and stop[0] == 0:
            state = stack[depth - 1]
            visited += 1
            cost = paid[depth - 1] + steps.close_duty(graph, sheet, state, depth - 1)
            if cost < np.inf and duty_figures.is_under_its_first_base(graph, state, root):
                if skip:
                    skip -= 1
                else:
                    if len(figures):
                        duty_figures.write_figures(graph, state, depth, figures[found])
                        costs[found] = cost
                        for level in range(depth):
                            legs[written + level] = duty_figures.leg_code(graph, stack[level])
                    found += 1
                    written += depth
            while depth:
                added = next_child(graph, ahead, sheet, stack[depth - 1], stack[depth], depth)
                if added < np.inf:
                    paid[depth] = paid[depth - 1] + added
                    depth += 1
                    break
                depth -= 1
    return found, written, visited


@compiled_lean
def probe(graph: Graph, ahead: Ints, root: int, luck: Floats, stack: Ints, sheet: Sheet) -> float:
    """Knuth's estimate of the duties that begin at `root`: one random path for each opening.

    A path stands for as many as the product of the choices along it.
    """
    estimate, drawn = 0.0, root
    state, child, chosen = stack[0], stack[1], stack[2]
    for opening in range(2 * ahead.shape[1]):
        cost = open_viable(graph, ahead, sheet, state, root, opening // 2, opening % 2)
        weight, depth = 1.0 if cost < np.inf else 0.0, 1
        while weight:
            if steps.close_duty(graph, sheet, state, depth - 1) < np.inf:
                estimate += weight
            choices = edge = 0
            while next_child(graph, ahead, sheet, state, child, depth) < np.inf:
                choices, drawn = choices + 1, (drawn + 1) % len(luck)
                if luck[drawn] * choices < 1:
                    edge = last_edge_tried(graph, state)
                    for field in range(s.STATE_WIDTH):
                        chosen[field] = child[field]
            if choices:  # later children have written over the note of the chosen one
                formula_steps.admits(graph, sheet, chosen, edge, depth - 1, depth)
            weight, depth = weight * choices, depth + 1
            for field in range(s.STATE_WIDTH):
                state[field] = chosen[field]
    return estimate

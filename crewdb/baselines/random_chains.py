"""The compiled pass of the constructive method: random chains that favour short waits."""

import numpy as np

from crewdb.duties import depth_first, duty_figures, steps
from crewdb.duties import graph_layout as t
from crewdb.duties import state_layout as s
from crewdb.duties.formulas import formula_steps
from crewdb.duties.formulas.layout import Sheet
from crewdb.duties.graph_layout import Graph
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import compiled_lean

# A wait of this many seconds halves a service's chance of being chosen next.
PATIENCE = 600


@compiled_lean
def chain_duties(
    graph: Graph,
    ahead: Ints,
    needed: Ints,
    worth: Floats,
    class_sizes: Ints,
    class_room: Floats,
    limit_weights: Floats,
    tries: int,
    luck: Floats,
    stack: Ints,
    sheet: Sheet,
    figures: Ints,
    costs: Floats,
    legs: Ints,
) -> tuple[int, int]:
    """Begin a duty at each node in turn, keep the best of `tries` random chains, and take it.

    Lowers `needed` for each row driven and `class_room` for each limit. Returns the duties and
    legs written.
    """
    nodes, spare = graph.nodes, len(stack) - 1
    found = written = drawn = 0
    for turn in range(2 * len(nodes)):
        # Crews that begin by riding come last, for what is left.
        root, begins_riding = turn % len(nodes), turn // len(nodes)
        while steps.may_take(graph, root, begins_riding) and (
            begins_riding or needed[nodes[root, t.ROW]] > 0
        ):
            best, best_length = 0.0, 0
            for attempt in range((1 if begins_riding else tries) * ahead.shape[1]):
                paid = depth_first.open_viable(
                    graph, ahead, sheet, stack[0], root, attempt % ahead.shape[1], begins_riding
                )
                depth = 1 if paid < np.inf else 0
                gained = 0.0 if begins_riding else worth[nodes[root, t.ROW]]
                while 0 < depth < spare and written + depth < len(legs):
                    state = stack[depth - 1]
                    cost = paid + steps.close_duty(graph, sheet, state, depth - 1)
                    if cost < np.inf:
                        kind = duty_figures.duty_class(graph, state)
                        fits = gained / class_sizes[kind] > best
                        for limit in range(len(class_room)):
                            fits = fits and limit_weights[kind, limit] <= max(class_room[limit], 0)
                        if fits:
                            best, best_length = gained / class_sizes[kind], depth
                            duty_figures.write_figures(graph, state, depth, figures[found])
                            costs[found] = cost
                            for level in range(depth):
                                legs[written + level] = duty_figures.leg_code(graph, stack[level])
                                stack[level, s.STATE_WIDTH] = (
                                    -1
                                    if stack[level, s.FLAGS] & t.IS_RIDING
                                    else stack[level, s.NODE]
                                )
                    chances = chosen_cost = 0.0
                    edge = 0
                    while True:
                        added = depth_first.next_child(
                            graph, ahead, sheet, state, stack[spare], depth
                        )
                        if added == np.inf:
                            break
                        head, rides = stack[spare, s.NODE], stack[spare, s.FLAGS] & t.IS_RIDING
                        if not rides and needed[nodes[head, t.ROW]] <= 0:
                            continue
                        wait = nodes[head, t.START] - nodes[state[s.NODE], t.END]
                        chance = (0.01 if rides else worth[nodes[head, t.ROW]]) / (
                            wait + PATIENCE
                        ) ** 2
                        chances, drawn = chances + chance, (drawn + 1) % len(luck)
                        if luck[drawn] * chances <= chance:
                            chosen_cost, edge = added, depth_first.last_edge_tried(graph, state)
                            for field in range(s.STATE_WIDTH):
                                stack[depth, field] = stack[spare, field]
                    if chances == 0:
                        break
                    # Later children have written over the note of the chosen one.
                    formula_steps.admits(graph, sheet, stack[depth], edge, depth - 1, depth)
                    rides = stack[depth, s.FLAGS] & t.IS_RIDING
                    gained += -0.3 if rides else worth[nodes[stack[depth, s.NODE], t.ROW]]
                    paid, depth = paid + chosen_cost, depth + 1
            if best_length == 0:
                break
            for level in range(best_length):
                if stack[level, s.STATE_WIDTH] >= 0:
                    needed[nodes[stack[level, s.STATE_WIDTH], t.ROW]] -= 1
            for limit in range(len(class_room)):
                class_room[limit] -= limit_weights[figures[found, duty_figures.CLASS], limit]
            found, written = found + 1, written + best_length
    return found, written

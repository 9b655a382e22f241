"""The compiled depth-first search, and the look-ahead table that prunes it."""

import numpy as np

from crewdb.duties.graph import UNLIMITED, Graph, Limits
from crewdb.machine import Ints, compiled, inlined

# What a partial duty may still owe, as bits.
OWES_LONG_BREAK, OWES_HOME_BREAK = 1, 2
# The look-ahead's entries: the best that any legal ending can do on each count, taken alone.
END, DRIVING, BREAKS, STRETCH, SERVICES = range(5)
LOOK_AHEAD_SHAPE = (4, 5)
# A level of the search stack. It shares DRIVING, BREAKS and STRETCH with the look-ahead.
SERVICE, NEXT_EDGE, HAD_LONG_BREAK, BREAK_BASES = 0, 4, 5, 6
STACK_WIDTH = 7
# The figures written for each duty. They too share DRIVING and BREAKS.
BASES, LENGTH = 0, 3
FIGURE_COUNT = 4

NEVER = 2 * UNLIMITED


@compiled
def fill_look_ahead(graph: Graph, limits: Limits, ahead: Ints) -> None:
    """Fill `ahead[service, base, owed]` with the least still to come after the service.

    One backward pass is enough, as edges only lead forward. NEVER means no legal ending.
    """
    for service in range(len(graph.start) - 1, -1, -1):
        for base in range(limits.base_count):
            at_home = (graph.end_bases[service] >> base) & 1 == 1
            for owed in range(4):
                end = driving = breaks = stretch = NEVER
                most_services = 0
                if owed == 0 and at_home:
                    end, driving, breaks, stretch = graph.end[service], 0, 0, 0
                for edge in range(graph.first_edge[service], graph.first_edge[service + 1]):
                    after = graph.successors[edge]
                    gap = graph.start[after] - graph.end[service]
                    run = graph.end[after] - graph.start[after]
                    still_owed, added_driving, added_breaks = owed, run, 0
                    if gap < limits.short_break:
                        added_driving += gap
                    elif graph.break_after[service]:
                        added_breaks = gap
                        if gap >= limits.long_break:
                            still_owed &= ~OWES_LONG_BREAK
                        if at_home:
                            still_owed &= ~OWES_HOME_BREAK
                    then = ahead[after, base, still_owed]
                    next_stretch = added_driving + then[STRETCH]
                    if (
                        next_stretch > limits.stretch
                        or added_driving + then[DRIVING] > limits.driving
                        or added_breaks + then[BREAKS] > limits.breaks
                    ):
                        continue
                    end = min(end, then[END])
                    driving = min(driving, added_driving + then[DRIVING])
                    breaks = min(breaks, added_breaks + then[BREAKS])
                    stretch = min(stretch, next_stretch if gap < limits.short_break else 0)
                    most_services = max(most_services, then[SERVICES] + 1)
                entry = ahead[service, base, owed]
                entry[END], entry[DRIVING], entry[BREAKS] = end, driving, breaks
                entry[STRETCH], entry[SERVICES] = stretch, most_services


@inlined
def _owed(limits: Limits, had_long_break: int, had_home_break: int) -> int:
    owed = 0
    if limits.needs_long_break and not had_long_break:
        owed |= OWES_LONG_BREAK
    if limits.needs_home_break and not had_home_break:
        owed |= OWES_HOME_BREAK
    return owed


@compiled
def walk(
    graph: Graph,
    limits: Limits,
    ahead: Ints,
    root: int,
    skip: int,
    take: int,
    figures: Ints,
    members: Ints,
    stack: Ints,
    stop: Ints,
) -> tuple[int, int, int]:
    """Find up to `take` legal duties that begin with `root`, after the first `skip` of them.

    Writes a row of `figures` and a run of `members` for each duty, or only counts if `figures`
    is empty. Returns the duties, their services in total, and the partial duties visited.
    """
    found = written = visited = 0
    open_bases, latest_end = graph.start_bases[root], graph.latest_end[root]
    depth, service = 0, root
    driving = stretch = graph.end[root] - graph.start[root]
    breaks = had_long_break = break_bases = 0
    while found < take and stop[0] == 0:
        # Judge the partial duty that ends with `service`, and push it if it has a future.
        viable, legal_bases = False, 0
        for base in range(limits.base_count):
            if (open_bases >> base) & 1:
                owed = _owed(limits, had_long_break, (break_bases >> base) & 1)
                if (
                    ahead[service, base, owed, END] <= latest_end
                    and driving + ahead[service, base, owed, DRIVING] <= limits.driving
                    and breaks + ahead[service, base, owed, BREAKS] <= limits.breaks
                    and stretch + ahead[service, base, owed, STRETCH] <= limits.stretch
                    and depth + 1 + ahead[service, base, owed, SERVICES] >= limits.min_services
                ):
                    viable = True
                    if owed == 0:
                        legal_bases |= graph.end_bases[service] & (1 << base)
        if viable:
            visited += 1
            stack[depth, SERVICE], stack[depth, NEXT_EDGE] = service, graph.first_edge[service]
            stack[depth, DRIVING], stack[depth, BREAKS] = driving, breaks
            stack[depth, STRETCH] = stretch
            stack[depth, HAD_LONG_BREAK], stack[depth, BREAK_BASES] = had_long_break, break_bases
            depth += 1
            if legal_bases and depth >= limits.min_services:
                if skip:
                    skip -= 1
                else:
                    if len(figures):
                        figures[found, BASES], figures[found, LENGTH] = legal_bases, depth
                        figures[found, DRIVING], figures[found, BREAKS] = driving, breaks
                        for level in range(depth):
                            members[written + level] = stack[level, SERVICE]
                    found += 1
                    written += depth

        # Take the next untried edge, from the deepest level that has one.
        while depth:
            top = depth - 1
            last, edge = stack[top, SERVICE], stack[top, NEXT_EDGE]
            # Successors are in order of time, so after one that starts too late all do.
            if (
                edge == graph.first_edge[last + 1]
                or graph.start[graph.successors[edge]] > latest_end
            ):
                depth -= 1
                continue
            stack[top, NEXT_EDGE] = edge + 1
            service = graph.successors[edge]
            gap = graph.start[service] - graph.end[last]
            run = graph.end[service] - graph.start[service]
            driving, breaks = stack[top, DRIVING] + run, stack[top, BREAKS]
            had_long_break, break_bases = stack[top, HAD_LONG_BREAK], stack[top, BREAK_BASES]
            if gap < limits.short_break:
                driving += gap
                stretch = stack[top, STRETCH] + gap + run
                break
            if stack[top, STRETCH] > limits.long_break_after and gap < limits.long_break:
                continue
            stretch = run
            if graph.break_after[last]:
                breaks += gap
                break_bases |= graph.end_bases[last]
                if gap >= limits.long_break:
                    had_long_break = 1
            break
        if depth == 0:
            break
    return found, written, visited


def look_ahead(graph: Graph, limits: Limits) -> Ints:
    ahead = np.empty((len(graph.start), limits.base_count, *LOOK_AHEAD_SHAPE), np.int32)
    fill_look_ahead(graph, limits, ahead)
    return ahead

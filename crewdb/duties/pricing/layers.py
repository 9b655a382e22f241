"""Builds the machine whose states are the layers of the tables: what a shift has had and used."""

from typing import NamedTuple

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.graph_layout import UNLIMITED, Graph
from crewdb.duties.pricing.guide_layout import MEAL_BEGUN, MEAL_WITHIN, NO_LAYER, NO_MEAL, Layers
from crewdb.model.clock import MINUTE
from crewdb.support.arrays import Flags, Ints

# Beyond these, a count multiplies the layers and seldom binds, so it is left to the search.
MOST_COUNTED_SERVICES = 12
MOST_COUNTED_BREAKS = 4
MOST_COUNTED_RESTS = 4
# The units in which idle time and breaks may be counted. The finest that gives few enough is used.
UNITS = tuple(m * MINUTE for m in (1, 2, 3, 5, 7.5, 10, 15, 20, 30, 45, 60, 120, 240, 1440))
MOST_LAYERS_A_LEVEL = 6
# Unpaid time is one more thing to count, so it gets this many times the layers.
ROOM_FOR_UNPAID = 2

NO_PAUSE_DUE, TAKES_PAUSE, SKIPS_PAUSE = range(3)


class _Shift(NamedTuple):
    flags: int
    services: int
    breaks: int
    idle_units: int  # paid time that is not driving, rounded up
    break_units: int  # rounded down
    unpaid_units: int  # rounded up
    unpaid_breaks: int


class _Joint(NamedTuple):
    gives: int
    is_break: int
    pause: int
    idle_units: int
    break_units: int
    unpaid_units: int


class Spans(NamedTuple):
    """The longest shift, and the most and the least of one that lie before and after its trains."""

    longest: int
    most_before: int
    least_after: int
    most_work: int  # the longest, less its unpaid breaks


def counts_services(graph: Graph) -> bool:
    return graph.limits.max_services <= MOST_COUNTED_SERVICES


def has_legs_not_driven(graph: Graph) -> bool:
    return bool(graph.nodes[0, t.MAY_RIDE] or graph.nodes[:, t.IS_OTHER_WORK].any())


def idle_time_needed(graph: Graph, spans: Spans) -> int:
    """A shift with this much time that is not driving can no longer break the limit on driving."""
    return max(0, spans.most_work - spans.most_before - spans.least_after - graph.limits.driving)


def rest_layers(graph: Graph) -> Layers:
    """Where pieces are shifts, the layers only count the rests."""
    most = graph.limits.most_rests
    following = [*range(1, most + 1), NO_LAYER] if most <= MOST_COUNTED_RESTS else [0]
    facts = [(1, 1, MEAL_WITHIN, 1, 0, UNLIMITED, 0, layer) for layer in range(len(following))]
    table, unpaid = np.array([[following]], np.int64), np.array([(0, UNLIMITED)], np.int64)
    return Layers(table, np.array(facts, np.int64), unpaid, 0, 0, len(facts))


def shift_layers(
    graph: Graph, is_inner: Flags, is_joint: Flags, spans: Spans, levels: int
) -> tuple[Layers, Ints]:
    """The layers, and the type of each joint. Counting time multiplies them by at most `levels`."""

    def build(unit: float, most: int) -> tuple[Layers, Ints] | None:
        machine = _Machine(graph, is_inner, spans, int(unit))
        joints, types = machine.joint_types(graph.edges[is_joint])
        return (layers, types) if (layers := machine.explore(joints, most)) else None

    coarsest = build(UNITS[-1], UNLIMITED)
    assert coarsest
    fewest = coarsest[0].first_shift_count
    most = levels * min(fewest, MOST_LAYERS_A_LEVEL)
    most = max(fewest, most * (ROOM_FOR_UNPAID if graph.limits.most_unpaid else 1))
    return next(filter(None, (build(unit, most) for unit in UNITS[:-1])), coarsest)


class _Machine:
    def __init__(self, graph: Graph, is_inner: Flags, spans: Spans, unit: int) -> None:
        self._graph, self._limits, self._spans, self._unit = graph, graph.limits, spans, unit
        limits = graph.limits
        self._enough_idle = -(-idle_time_needed(graph, spans) // unit)
        self._enough_unpaid = -(-spans.longest // unit)
        self._may_ride = has_legs_not_driven(graph)
        self._sums_breaks = limits.breaks < spans.longest
        self._most_breaks = (
            limits.most_breaks if limits.most_breaks <= MOST_COUNTED_BREAKS else None
        )
        self._watched = limits.owed_at_start | t.HAD_PREFERRED * bool(
            graph.rates.no_preferred_break
        )
        # The inside of a piece is not seen, so whatever may happen there is taken as done.
        inner_meals = (graph.edges[is_inner, t.GIVES] >= t.HAD_MEAL).any()
        self._watched |= (t.HAD_MEAL | t.BEGAN_MEAL) * bool(len(graph.meals) and not inner_meals)
        self._watched |= t.PAUSE_DUE * bool(limits.pause and not is_inner.any())

    def joint_types(self, edges: Ints) -> tuple[list[_Joint], Ints]:
        nodes, limits, unit = self._graph.nodes, self._limits, self._unit
        idle, tails, gives = edges[:, t.IDLE], edges[:, t.TAIL], edges[:, t.GIVES]
        gap = nodes[edges[:, t.HEAD], t.START] - nodes[tails, t.END]
        is_pause_due = nodes[tails, t.OWES_PAUSE] * bool(self._watched & t.PAUSE_DUE)
        # One pair of flags serves all meals, as a shift seldom meets two.
        meals = t.HAD_MEAL * (gives % t.BEGAN_MEAL >= t.HAD_MEAL)
        meals |= t.BEGAN_MEAL * (gives >= t.HAD_MEAL)
        unpaid = edges[:, t.UNPAID]
        columns = (
            (gives % t.HAD_MEAL | meals) & self._watched,
            edges[:, t.BREAK] >= 0,
            is_pause_due * np.where(idle >= limits.pause, TAKES_PAUSE, SKIPS_PAUSE),
            np.minimum(-((unpaid - gap) // unit), self._enough_idle) * (idle >= limits.short_break),
            np.maximum(edges[:, t.BREAK], 0) // unit * self._sums_breaks,
            np.minimum(-(-unpaid // unit), self._enough_unpaid),
        )
        sizes = [int(column.max(initial=0)) + 1 for column in columns]
        codes, types = np.unique(np.ravel_multi_index(columns, sizes), return_inverse=True)
        fields = np.column_stack(np.unravel_index(codes, sizes)).tolist()
        return [_Joint(*row) for row in fields], types

    def explore(self, joints: list[_Joint], most: int) -> Layers | None:
        """Number the states in the order in which they can be reached. None if over `most`."""
        first = _Shift(0, 1, 0, 0, 0, 0, 0)
        rested = first._replace(flags=self._watched & (t.HAD_HOME_BREAK | t.PAUSE_DUE))
        numbers: dict[_Shift, int] = {}
        following: list[list[int]] = []
        facts: list[tuple[int, ...]] = []
        levels: dict[tuple[int, int], int] = {}
        counts: list[int] = []

        def number(shift: _Shift | None) -> int:
            return NO_LAYER if shift is None else numbers.setdefault(shift, len(numbers))

        number(first)
        has_early_breaks = self._limits.before_early_break < self._limits.before_break
        early_break_opening = number(first._replace(flags=t.EARLY_BREAK_DUE * has_early_breaks))
        for opening in (first, rested) if self._limits.most_rests else (first,):
            rested_opening = number(opening)
            while len(facts) < len(numbers):
                shift = list(numbers)[len(facts)]
                following.append([number(self._after(shift, j, h)) for j in joints for h in (0, 1)])
                level = levels.setdefault(self._unpaid(shift), len(levels))
                facts.append((*self._facts(shift), level, number(self._after_riding(shift))))
                if not counts and len(numbers) > most:
                    return None
            counts.append(len(numbers))
        table = np.array(following, np.int64).T.reshape(len(joints), 2, len(facts))
        return Layers(
            following=table.copy(),
            facts=np.array(facts, np.int64),
            unpaid=np.array([*levels], np.int64),
            early_break_opening=early_break_opening,
            rested_opening=rested_opening,
            first_shift_count=counts[0],
        )

    def _after(self, shift: _Shift, joint: _Joint, at_home: int) -> _Shift | None:
        limits, flags = self._limits, shift.flags | joint.gives
        if flags & t.PAUSE_DUE and joint.pause == SKIPS_PAUSE:
            return None
        flags &= ~(t.PAUSE_DUE * (joint.pause == TAKES_PAUSE))
        flags |= self._watched & t.HAD_HOME_BREAK * joint.is_break * at_home
        flags &= ~(t.EARLY_BREAK_DUE * joint.is_break)
        counts_unpaid = limits.most_unpaid <= MOST_COUNTED_BREAKS
        breaks = shift.breaks + joint.is_break
        if self._most_breaks is None:
            breaks = min(breaks, limits.before_break < UNLIMITED)
        then = _Shift(
            flags,
            shift.services + counts_services(self._graph),
            breaks,
            min(shift.idle_units + joint.idle_units, self._enough_idle),
            shift.break_units + joint.break_units,
            min(shift.unpaid_units + joint.unpaid_units, self._enough_unpaid),
            shift.unpaid_breaks + (counts_unpaid and joint.unpaid_units > 0),
        )
        if then.unpaid_breaks > limits.most_unpaid:
            return None
        is_legal = then.services <= limits.max_services and breaks <= limits.most_breaks
        return then if is_legal and then.break_units * self._unit <= limits.breaks else None

    def _after_riding(self, shift: _Shift) -> _Shift:
        """Or after other work."""
        return shift._replace(idle_units=self._enough_idle) if self._may_ride else shift

    def _unpaid(self, shift: _Shift) -> tuple[int, int]:
        """The least and the most that it can have been. Each break was rounded up by itself."""
        if not shift.unpaid_units:
            return 0, 0
        rounded = shift.unpaid_breaks or shift.unpaid_units
        least = max(self._limits.least_unpaid, (shift.unpaid_units - rounded) * self._unit)
        return least, shift.unpaid_units * self._unit

    def _facts(self, shift: _Shift) -> tuple[int, ...]:
        limits = self._limits
        owed, unwatched = limits.owed_at_start & ~shift.flags, ~self._watched
        has_services = shift.services >= limits.min_services or not counts_services(self._graph)
        longest = limits.before_break if shift.breaks == 0 else UNLIMITED
        if shift.flags & t.EARLY_BREAK_DUE:
            longest = limits.before_early_break
        unpaid = self._unpaid(shift)[1]
        if limits.most_unpaid:
            longest = min(longest, self._spans.most_work + unpaid - self._spans.least_after)
        if shift.idle_units < self._enough_idle:
            idle = self._spans.most_before + shift.idle_units * self._unit + unpaid
            longest = min(longest, limits.driving + idle)
        had = shift.flags | unwatched
        return (
            has_services and not owed,
            has_services and not owed & t.HAD_LONG_BREAK,
            MEAL_WITHIN if had & t.HAD_MEAL else MEAL_BEGUN if had & t.BEGAN_MEAL else NO_MEAL,
            bool(shift.flags & t.HAD_PREFERRED),
            shift.breaks == self._most_breaks,
            longest,
        )

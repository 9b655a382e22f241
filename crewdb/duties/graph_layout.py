"""The layout of the tables that the compiled search reads. Times are seconds."""

from typing import NamedTuple

import numpy as np

from crewdb.duties.formulas.layout import NO_PROGRAM, Program
from crewdb.model.clock import to_seconds
from crewdb.rules.duty_settings import MOST_MEALS
from crewdb.support.arrays import Floats, Ints

UNLIMITED = 1 << 29
NEVER = 2 * UNLIMITED

# A node is a service in one round of the timetable. Edges always lead to a higher node.
# CODE is the leg as it is stored. ROW is the row that driving it covers, or -1 if it may only be
# ridden. HOMES has a bit for each base at whose own station it ends. BED is 1 where a crew may
# rest, and more where the beds are counted.
START, END, DAY_START, CODE, ROW, MAY_RIDE, HOMES, BED, OWES_PAUSE = range(9)
# The sign-off before a rest, and the sign-on and latest sign-off of a shift that begins after one.
REST_OFF, REST_ON, REST_DEADLINE = range(9, 12)
# The node's edges, with those across a rest last; and a number for the station that it leaves.
FIRST_EDGE, FIRST_REST, LAST_EDGE, STATION = range(12, 16)
# KNOWN_BY has a bit for each base that may drive it. A shift that begins with it has the flags of
# OPENS_WITH, and after a rest also REST_WORK_DEADLINE. A crew that covers IS_OTHER_WORK drives
# neither then nor in the waits beside it.
KNOWN_BY, OPENS_WITH, REST_WORK_DEADLINE, IS_OTHER_WORK, NODE_WIDTH = range(16, 21)
RIDE_COST, REST_OFF_COST, REST_ON_COST = range(3)

# For each node and base: how a duty would open or close there. ON or OFF is NEVER where it cannot.
# No sign-off is after DEADLINE, nor after WORK_DEADLINE by more than the shift's unpaid breaks.
ON, DEADLINE, OPENS_NIGHT, OFF, NIGHT_OFF, WORK_DEADLINE = range(6)
ON_COST, OFF_COST, NIGHT_OFF_COST = range(3)

# GIVES holds the flags below that the gap sets. BREAK is its paid length as a break, or -1.
TAIL, HEAD, IDLE, BREAK, GIVES, UNPAID = range(6)
(
    HAD_LONG_BREAK,
    HAD_HOME_BREAK,
    HAD_PREFERRED,
    PAUSE_DUE,
    IS_RIDING,
    HAS_DRIVEN,
    IS_NIGHT,
    EARLY_BREAK_DUE,
    HAD_MEAL,
) = (1 << bit for bit in range(9))
# Each meal has its own bit from HAD_MEAL on, for a break within its window, and from here on, for
# one that at least begins within it.
BEGAN_MEAL = HAD_MEAL << MOST_MEALS

MEAL_OPENS, MEAL_WINDOW, MEAL_LASTS, EVERY_CREW, MEAL_WIDTH = range(5)

# The kinds that the plan-wide limits name. HAS_REST is -1 for either, and a length of 0 is unset.
LONGER_THAN, HAS_REST, ON_OPENS, ON_LENGTH, WORK_OPENS, WORK_LENGTH, WORK_OVER = range(7)
UNPAID_OVER, HAS_FORMULA, KIND_WIDTH = range(7, 10)

# A stored leg is the service's number, with these added.
RIDE, LAP = 1 << 24, 1 << 25


class Limits(NamedTuple):
    """A rule that is off has a value that never binds."""

    short_break: int
    long_break: int
    long_break_after: int
    driving: int
    stretch: int
    breaks: int
    most_breaks: int
    before_break: int  # from sign-on to the first break
    before_early_break: int  # the same, with EARLY_BREAK_DUE
    after_break: int  # from the last break to sign-off
    break_begins: int  # into its gap
    break_lasts: int
    min_services: int
    max_services: int
    owed_at_start: int  # HAD_LONG_BREAK and HAD_HOME_BREAK, where a duty needs them

    most_unpaid: int  # breaks in a shift
    least_unpaid: int  # the length of one
    late_after: int  # a shift that signs off after this time of its day
    late_work: int  # works at most this long
    paid_total_work: int  # in place of `total_work`, where unpaid breaks are left out of it

    most_rests: int
    min_rest: int
    max_rest: int
    rest_share: float
    rest_share_cap: int
    home_rest: int  # NEVER unless a crew may also rest at its own base
    away: int
    total_work: int
    next_shift: int
    next_shift_shorter: bool
    pause: int

    has_nights: bool
    bed_classes: int
    one_base_each: bool  # list a duty under its first legal base only
    times_matter: bool  # a later sign-on is not always better


class Rates(NamedTuple):
    """The costs that are not sums over nodes and edges. Rates are for a second."""

    paid: float
    rest_paid_share: float
    guaranteed: float
    overtime_after: float
    overtime: float
    no_preferred_break: float
    even_shift: float
    uneven: float
    night_services: float
    extra_night_service: float
    late_start: float
    early_start: float


class Graph(NamedTuple):
    nodes: Ints
    node_costs: Floats
    ends: Ints
    end_costs: Floats
    edges: Ints
    edge_costs: Floats
    meals: Ints
    kinds: Ints
    limits: Limits
    rates: Rates
    program: Program = NO_PROGRAM
    gap_classes: Ints = np.zeros(0, np.int32)  # of the edges, where there is a program


def upper(minutes: float | None) -> int:
    return UNLIMITED if minutes is None else to_seconds(minutes)

"""The layout of the arrays that pricing reads and writes. Times are seconds."""

from typing import NamedTuple

from crewdb.support.arrays import Floats, Ints

DRIVING, RIDING = range(2)

# An edge inside a piece. Any other edge within a shift is a joint, with a type from 0.
INNER = -1
# A node's pieces end at the WIDTH nodes from its PLACE on, and their values start at its CELL.
# No shift that begins at it signs off after LATEST_OFF.
PLACE, WIDTH, CELL, LATEST_OFF, NEXT_DEPARTURE, PIECE_COLUMNS = range(6)

# What a layer says of a shift so far. LONGEST is the most time since sign-on that it can stand for.
MAY_CLOSE, MAY_REST, MEAL, HAD_PREFERRED, NO_MORE_BREAKS, LONGEST = range(6)
UNPAID_LEVEL, AFTER_RIDING = range(6, 8)
NO_MEAL, MEAL_BEGUN, MEAL_WITHIN = range(3)
NO_LAYER = -1

# Of the shifts that sign on in a slot: the longest that one may be and may work, whether some are
# day and some night shifts, and the least by which one is early for the first shift of a pair.
SHIFT_LIMIT, WORK_LIMIT, HAS_DAY, HAS_NIGHT, EARLY, SLOT_COLUMNS = range(6)

# A shift that can be worked: its last node, and the departure that it is rested for, or -1.
LAST, RESTED_FOR, SHIFT_COLUMNS = range(3)
# After a shift that ends at a node, for one base: the cost of closing the duty and of resting; the
# sign-off; and the first slot from which a duty is home in time.
CLOSING, RESTING = range(2)
OFF, FIRST_SLOT = range(2)


class Pieces(NamedTuple):
    """A piece is a stretch of continuous driving, a whole shift, or a single leg.

    Each has a value for being driven throughout. If `has_slack`, it has a second, `cells` further
    on, for the ways with a ride, other work or a pause in them, which the limits on driving bind
    less.
    """

    are_shifts: bool
    has_slack: bool
    joints: Ints  # by edge
    nodes: Ints
    node_at: Ints  # by place
    cells: int
    longest_driven: int
    least_sign_off: int  # from the last arrival
    first_rested: Ints  # by cell: the first departure for which the crew is rested, or -1


class Layers(NamedTuple):
    """What a shift has had and used so far, rounded in its favour, as the states of a machine."""

    following: Ints  # by type of joint, whether it is at home, and layer
    facts: Ints
    unpaid: Ints  # by level: the least and the most unpaid time that it stands for
    early_break_opening: int  # other first shifts open in layer 0
    rested_opening: int
    first_shift_count: int  # the others can be reached only after a rest


class Grid(NamedTuple):
    """A lane counts the slots from a shift's sign-on to the end of a node.

    Where pieces are shifts, it counts from the duty's sign-on to the node's start.
    """

    origin: int
    slot: int
    grain: int  # every sign-on is a whole multiple of this
    lanes: int
    node_slots: Ints  # by node
    slots: Ints


class Guide(NamedTuple):
    """Table 0 is for first shifts. The others are for a shift after the duty's one rest."""

    pieces: Pieces
    layers: Layers
    grid: Grid
    longest_shifts: Ints  # by table
    node_spans: Ints  # before and after a rest: the first and last node that a duty can be at
    moves_sign_on: bool  # a deadline after the last break may stand as an earlier sign-on
    rested_overtime: float  # the rate at which all pay of a duty with a rest counts as overtime


class Charges(NamedTuple):
    """What the duties of one base pay and gain at the current duals."""

    base: int
    weight: float  # of costs; 0 when only the number of duties matters
    takes: Floats  # by node, for driving and for riding it; infinite where that is ruled out
    classes: Floats  # the gain of each class of duty
    beds: Floats  # by bed: the most that a rest there adds to that gain
    # A crew is taken from sign-on until it has rested at home. It pays for each of the instants
    # of the period that this covers, and for each second at work and away.
    instants: Ints
    paid_before: Floats  # the sum over the instants before each, and at last over all
    period: int
    home_rest: int
    work_rate: float
    away_rate: float


class Shifts(NamedTuple):
    """Where pieces are shifts: those that can be worked at the current duals, packed together."""

    starts: Ints  # by first node
    table: Ints
    values: Floats
    end_costs: Floats  # by last node
    end_times: Ints


class Tables(NamedTuple):
    """The best endings, by table, node, layer and lane, as flat runs of float32.

    An entry is for a piece that begins at the node, with the node still to be taken. An exit is for
    a piece that has ended there. Where pieces are shifts, it is for a rested crew that waits for
    this or a later departure. A row's reach counts its lanes up to the last that has an ending.
    """

    pieces: Floats
    entries: Floats
    exits: Floats
    entry_reach: Ints  # by table, node and layer
    exit_reach: Ints
    is_open: Ints  # by table and node: whether its entries have been written
    next_end: Ints  # by table and place: the first from there on at which a piece can end
    shifts: Shifts
    ending: Floats  # one row, for scratch
    zeros: Floats

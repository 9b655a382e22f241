"""The layout of a program, and of the memory in which a search runs it."""

from typing import NamedTuple

import numpy as np

from crewdb.support.arrays import Floats, Ints

# An instruction writes to the register TARGET what its operation makes of up to three others.
OPERATION, TARGET, FIRST, SECOND, THIRD, INSTRUCTION_WIDTH = range(6)
ADD, SUBTRACT, MULTIPLY, DIVIDE, FLOOR, LEAST, GREATEST, AT_MOST, UNDER, EQUAL, NOT, IF = range(12)
# This one writes nothing. It ends the stage in failure if its register is false.
REQUIRE = 12

# The registers that the steps fill. SIGN_ON and BASE are also the first that a note carries.
DEPARTS, ARRIVES, GAP_START, SIGN_OFF, LENGTH, SIGN_ON, BASE = range(7)

# The marks of a program. A stage is code, and runs from its mark to the next.
EDGE_STAGE, ROW_STAGE, LATE_STAGE, END_STAGE, END_OF_CODE = range(5)
# A block is registers, likewise. CARRIED holds what the row before has left. The next two are
# copied from the program's tables. LATE_INPUTS holds what a late row reads of the early terms.
CARRIED, OF_SERVICE, OF_GAP, LATE_INPUTS, LATE_CARRIED, LATE_SPARE, OTHERS = range(5, 12)
# The registers that hold the results. FAILURES and KINDS_MISSED have a bit for each.
COUNTS_LATE, FAILURES, COST, KINDS_MISSED = range(12, 16)
IS_WEEKLY, MARKS = range(16, 18)

# A note is what a leg leaves behind: whether its row counts in the late stage, the nearest
# earlier note whose row does, or -1, and room for the next. Then CARRIED and LATE_INPUTS follow.
IS_LATE, EARLIER_LATE, NEXT_LATE, NOTE_HEAD = range(4)


class Program(NamedTuple):
    """A term that reads sign_off is late: its rows are gone through when the duty is closed."""

    code: Ints
    marks: Ints
    registers: Floats  # at first: the constants, and what is carried into the first row
    saved: Ints  # the register of each value of a note, and then of each that a late row carries
    services: Floats  # OF_SERVICE, for each node when driven and when ridden
    gaps: Floats  # OF_GAP, for each class of gap. Class 0 is that of a first row
    bases: Floats  # the code of each one's name


class Sheet(NamedTuple):
    """Each search has its own."""

    registers: Floats
    notes: Floats


NO_PROGRAM = Program(
    np.zeros((0, INSTRUCTION_WIDTH), np.uint32),
    np.zeros(0, np.int64),
    np.zeros(0),
    np.zeros(0, np.uint32),
    np.zeros((0, 0)),
    np.zeros((0, 0)),
    np.zeros(0),
)


def is_used(program: Program) -> bool:
    return len(program.marks) > 0


def empty_sheet(program: Program, notes: int) -> Sheet:
    width = NOTE_HEAD + len(program.saved) if is_used(program) else 0
    return Sheet(program.registers.copy(), np.empty((notes, width)))

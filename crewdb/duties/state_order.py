"""What makes one partial duty as good as another at the same node, as a table for one graph.

A field that is not named here must be equal, so a rule with a new field is safe from the start.
"""

from typing import NamedTuple

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import state_layout as s
from crewdb.duties.graph_layout import NEVER, UNLIMITED, Graph
from crewdb.support.arrays import Ints

FIELD, SIGN, PLUS, CAP, FLAG, ORDER_WIDTH = range(6)
LESS, MORE = 1, -1


class _Better(NamedTuple):
    """A row of the table."""

    field: int
    sign: int
    plus: int = -1  # another field that is added to it
    cap: int = 2 * NEVER  # more than this is no better
    flag: int = 0  # only states with this flag are compared so


# These say where a state is, or are only reported.
_NOT_COMPARED = s.NODE, s.LINK, s.BASE, s.BREAK_BASES, s.EARLIER_DRIVING, s.EARLIER_BREAKS
# Where a later sign-on is not always better, these must be equal.
_TIMES = s.SHIFT_ON, s.FIRST_ON, s.WORKED, s.UNPAID, s.EARLIER_UNPAID


def state_order(graph: Graph) -> Ints:
    limits, has_unpaid = graph.limits, graph.limits.most_unpaid > 0

    def binds(*some: int) -> bool:
        return min(some) < UNLIMITED

    matters = {
        _Better(s.DEADLINE, MORE): True,
        _Better(s.SHIFT_ON, MORE): True,
        _Better(s.DRIVING, LESS): binds(limits.driving),
        _Better(s.STRETCH, LESS): binds(limits.stretch, limits.long_break_after),
        _Better(s.BREAKS, LESS): binds(limits.breaks),
        _Better(s.BREAK_COUNT, LESS): binds(limits.most_breaks, limits.before_early_break),
        _Better(s.BREAK_COUNT, MORE): binds(limits.most_breaks, limits.before_early_break),
        _Better(s.BACK_AT_WORK, MORE): binds(limits.after_break),
        _Better(s.SERVICES, MORE, cap=limits.min_services): limits.min_services > 1,
        _Better(s.SERVICES, LESS): binds(limits.max_services),
        _Better(s.SERVICES, LESS, flag=t.IS_NIGHT): limits.has_nights,
        _Better(s.WORK_DEADLINE, MORE): has_unpaid,
        _Better(s.SHIFT_ON, MORE, plus=s.UNPAID): has_unpaid,
        _Better(s.SHIFT_DAY, MORE): has_unpaid,
        _Better(s.UNPAID_COUNT, LESS): has_unpaid,
        _Better(s.FIRST_ON, MORE): True,
        _Better(s.AWAY_DEADLINE, MORE): True,
        _Better(s.WORKED, LESS): binds(limits.total_work, limits.paid_total_work),
        _Better(s.RESTS, LESS): binds(limits.most_rests),
        _Better(s.FIRST_DAY, LESS): graph.rates.early_start > 0,
    }
    unused = range(s.KIND_WORK + len(graph.kinds), s.STATE_WIDTH)
    named = {*_NOT_COMPARED, *_TIMES, *unused, *(row.field for row in matters)}
    equal = [field for field in range(s.STATE_WIDTH) if field not in named]
    rows = [row for row, is_needed in matters.items() if is_needed]
    rows += [
        _Better(f, sign) for f in (*equal, *_TIMES * limits.times_matter) for sign in (LESS, MORE)
    ]
    return np.array(rows, np.int64)

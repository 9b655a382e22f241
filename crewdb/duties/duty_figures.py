"""What the compiled searches write down of a duty that they have closed."""

from crewdb.duties import graph_layout as t
from crewdb.duties import shift_steps
from crewdb.duties import state_layout as s
from crewdb.duties.graph_layout import NEVER, Graph
from crewdb.model.clock import DAY
from crewdb.support.arrays import Ints
from crewdb.support.compiler import inlined

# The figures written for each duty that a search finds.
LEGS, CLASS, ON, OFF, ALL_DRIVING, ALL_BREAKS, SHIFTS, ALL_WORK, FIGURE_COUNT = range(9)


@inlined
def duty_class(graph: Graph, state: Ints) -> int:
    """Numbers a closed duty by its base, its kinds and its bed, in that order."""
    on, off, kinds = state[s.FIRST_ON], shift_steps.sign_off(graph, state), graph.kinds
    number = state[s.BASE] << len(kinds)
    for kind in range(len(kinds)):
        opens, hours = kinds[kind, t.WORK_OPENS], kinds[kind, t.WORK_LENGTH]
        work = shift_steps.time_within(state[s.SHIFT_ON], off, opens, hours)
        work += state[s.KIND_WORK + kind]
        since_opening = (on - kinds[kind, t.ON_OPENS]) % DAY
        if (
            off - on > kinds[kind, t.LONGER_THAN]
            and kinds[kind, t.HAS_REST] != (state[s.RESTS] == 0)
            and (kinds[kind, t.ON_LENGTH] == 0 or since_opening < kinds[kind, t.ON_LENGTH])
            and (hours == 0 or work > kinds[kind, t.WORK_OVER])
            and state[s.EARLIER_UNPAID] + state[s.UNPAID] > kinds[kind, t.UNPAID_OVER]
            and not (state[s.KINDS_MISSED] >> kind) & 1
        ):
            number += 1 << kind
    return int(number * graph.limits.bed_classes + state[s.BED])


@inlined
def is_under_its_first_base(graph: Graph, state: Ints, root: int) -> bool:
    """False if the same legs are listed as a duty of an earlier base."""
    if graph.limits.one_base_each:
        for base in range(state[s.BASE]):
            has_break = (
                state[s.BREAK_BASES] >> base
            ) & 1 or not graph.limits.owed_at_start & t.HAD_HOME_BREAK
            if has_break and NEVER not in (
                graph.ends[root, base, t.ON],
                graph.ends[state[s.NODE], base, t.OFF],
            ):
                return False
    return True


@inlined
def write_figures(graph: Graph, state: Ints, legs: int, figures: Ints) -> None:
    figures[LEGS], figures[CLASS] = legs, duty_class(graph, state)
    figures[ON], figures[OFF] = state[s.FIRST_ON], shift_steps.sign_off(graph, state)
    figures[ALL_DRIVING] = state[s.EARLIER_DRIVING] + state[s.DRIVING]
    figures[ALL_BREAKS] = state[s.EARLIER_BREAKS] + state[s.BREAKS]
    figures[SHIFTS] = state[s.RESTS] + 1
    figures[ALL_WORK] = state[s.WORKED] + shift_steps.work_until(state, figures[OFF])


@inlined
def leg_code(graph: Graph, state: Ints) -> int:
    return int(graph.nodes[state[s.NODE], t.CODE] + (t.RIDE if state[s.FLAGS] & t.IS_RIDING else 0))

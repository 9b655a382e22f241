"""The compiled steps that run a program beside the other rules. With no program they do nothing."""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties import state_layout as s
from crewdb.duties.formulas import interpreter
from crewdb.duties.formulas import layout as f
from crewdb.duties.formulas.layout import Program, Sheet
from crewdb.duties.graph_layout import Graph
from crewdb.model.clock import DAY, MINUTE
from crewdb.support.arrays import Flags, Floats, Ints
from crewdb.support.compiler import compiled_lean, inlined

NO_EDGE = -1


@inlined
def are_used(graph: Graph) -> bool:
    return len(graph.program.marks) > 0


@inlined
def result(graph: Graph, sheet: Sheet, mark: int) -> float:
    return float(sheet.registers[graph.program.marks[mark]])


@inlined
def _run(program: Program, sheet: Sheet, stage: int) -> bool:
    first, last = program.marks[stage], program.marks[stage + 1]
    return interpreter.run(program.code, first, last, sheet.registers)


@inlined
def _size(program: Program, block: int) -> int:
    return int(program.marks[block + 1] - program.marks[block])


@inlined
def _fill(program: Program, sheet: Sheet, block: int, values: Floats, first: int) -> None:
    target, source = np.uint64(program.marks[block]), np.uint64(first)
    for offset in range(np.uint64(_size(program, block))):
        sheet.registers[target + offset] = values[source + offset]


@inlined
def _minute(program: Program, state: Ints, seconds: int) -> float:
    return float(seconds - program.marks[f.IS_WEEKLY] * (state[s.FIRST_ON] // DAY * DAY)) / MINUTE


@inlined
def _take_row(graph: Graph, sheet: Sheet, state: Ints, edge: int, earlier: int, note: int) -> bool:
    program, (registers, notes), node = graph.program, sheet, state[s.NODE]
    if edge == NO_EDGE:
        _fill(program, sheet, f.CARRIED, program.registers, program.marks[f.CARRIED])
        registers[f.SIGN_ON] = _minute(program, state, state[s.FIRST_ON])
        registers[f.BASE] = program.bases[state[s.BASE]]
        gap, gap_start, last_late = 0, graph.nodes[node, t.START], -1.0
    else:
        _fill(program, sheet, f.CARRIED, notes[earlier], f.NOTE_HEAD)
        gap, gap_start = graph.gap_classes[edge], graph.nodes[graph.edges[edge, t.TAIL], t.END]
        last_late = earlier if notes[earlier, f.IS_LATE] else notes[earlier, f.EARLIER_LATE]
    rides = state[s.FLAGS] & t.IS_RIDING > 0
    _fill(program, sheet, f.OF_SERVICE, program.services[2 * node + rides], 0)
    _fill(program, sheet, f.OF_GAP, program.gaps[gap], 0)
    registers[f.DEPARTS] = _minute(program, state, graph.nodes[node, t.START])
    registers[f.ARRIVES] = _minute(program, state, graph.nodes[node, t.END])
    registers[f.GAP_START] = _minute(program, state, gap_start)
    if not _run(program, sheet, f.ROW_STAGE):
        return False
    own = notes[note]
    own[f.IS_LATE], own[f.EARLIER_LATE] = result(graph, sheet, f.COUNTS_LATE), last_late
    count = _size(program, f.CARRIED) + _size(program, f.LATE_INPUTS) * (own[f.IS_LATE] > 0)
    for value in range(np.uint64(count)):
        own[np.uint64(f.NOTE_HEAD) + value] = registers[program.saved[value]]
    return True


@inlined
def admits(graph: Graph, sheet: Sheet, state: Ints, edge: int, earlier: int, note: int) -> bool:
    """Writes the `note` of a state that has come by this edge from the one of the `earlier` note.

    False if no ending can meet the conditions.
    """
    return not are_used(graph) or _take_row(graph, sheet, state, edge, earlier, note)


@inlined
def _go_through_late_rows(program: Program, sheet: Sheet, note: int) -> None:
    registers, notes = sheet
    _fill(program, sheet, f.LATE_CARRIED, program.registers, program.marks[f.LATE_CARRIED])
    row, earlier = -1, note if notes[note, f.IS_LATE] else int(notes[note, f.EARLIER_LATE])
    while earlier >= 0:
        notes[earlier, f.NEXT_LATE] = row
        row, earlier = earlier, int(notes[earlier, f.EARLIER_LATE])
    carried, spare = _size(program, f.CARRIED), program.marks[f.LATE_SPARE]
    first_saved = carried + _size(program, f.LATE_INPUTS)
    while row >= 0:
        _fill(program, sheet, f.LATE_INPUTS, notes[row], f.NOTE_HEAD + carried)
        _run(program, sheet, f.LATE_STAGE)
        for value in range(_size(program, f.LATE_CARRIED)):
            registers[spare + value] = registers[program.saved[first_saved + value]]
        _fill(program, sheet, f.LATE_CARRIED, registers, spare)
        row = int(notes[row, f.NEXT_LATE])


@inlined
def end_at(graph: Graph, sheet: Sheet, state: Ints, note: int, off: int) -> None:
    """Leaves FAILURES, COST and KINDS_MISSED in the registers, for a sign-off at this time."""
    program = graph.program
    _fill(program, sheet, f.CARRIED, sheet.notes[note], f.NOTE_HEAD)
    sheet.registers[f.SIGN_OFF] = _minute(program, state, off)
    sheet.registers[f.LENGTH] = (off - state[s.FIRST_ON]) / MINUTE
    if _size(program, f.LATE_CARRIED):
        _go_through_late_rows(program, sheet, note)
    _run(program, sheet, f.END_STAGE)


@inlined
def close(graph: Graph, sheet: Sheet, state: Ints, note: int, off: int) -> float:
    """The cost beyond the least that any duty has; infinity if a condition fails."""
    if not are_used(graph):
        return 0.0
    end_at(graph, sheet, state, note, off)
    state[s.KINDS_MISSED] = int(result(graph, sheet, f.KINDS_MISSED))
    return np.inf if result(graph, sheet, f.FAILURES) else result(graph, sheet, f.COST)


@compiled_lean
def mark_possible_edges(graph: Graph, sheet: Sheet, is_possible: Flags) -> None:
    """The others break a condition by their own row, whatever comes before and after it."""
    program = graph.program
    for edge in range(len(is_possible)):
        head, is_possible[edge] = graph.edges[edge, t.HEAD], False
        _fill(program, sheet, f.OF_GAP, program.gaps[graph.gap_classes[edge]], 0)
        for rides in range(1 + graph.nodes[head, t.MAY_RIDE]):
            _fill(program, sheet, f.OF_SERVICE, program.services[2 * head + rides], 0)
            is_possible[edge] |= _run(program, sheet, f.EDGE_STAGE)

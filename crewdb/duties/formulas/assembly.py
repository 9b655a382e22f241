"""Lays the stages of some formulas out as code and registers."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from crewdb.duties.formulas import layout as f
from crewdb.duties.formulas.stages import GAP, SERVICE, Stages
from crewdb.rules.language.columns import COLUMNS
from crewdb.rules.language.formulas import Formulas
from crewdb.rules.language.terms import AGGREGATES, Term, Value, in_order
from crewdb.support.arrays import Ints

_OPERATIONS = {
    **{"add": f.ADD, "subtract": f.SUBTRACT, "multiply": f.MULTIPLY, "divide": f.DIVIDE},
    **{"floor": f.FLOOR, "least": f.LEAST, "greatest": f.GREATEST, "if": f.IF},
    **{"at_most": f.AT_MOST, "under": f.UNDER, "equal": f.EQUAL},
    **{"and": f.LEAST, "or": f.GREATEST, "not": f.NOT},
}
_GIVEN = -1
_INPUTS = [COLUMNS[name] for name in ("departs", "arrives", "gap_start", "sign_off", "length")]
_OF_DUTY = [COLUMNS["sign_on"], COLUMNS["base"]]

# A block, and a place in it. Blocks grow as the code is written, so they get their numbers last.
_Register = tuple[int, int]


class Assembled(NamedTuple):
    """All of a program that depends on no timetable."""

    code: Ints
    marks: Ints
    first_values: list[Value]  # of the registers
    saved: Ints
    of_service: list[Term]
    of_gap: list[Term]


@lru_cache(maxsize=64)
def assemble(formulas: Formulas, kinds: tuple[str, ...]) -> Assembled:
    return _Assembler(Stages(formulas, kinds)).assembled()


class _Assembler:
    def __init__(self, stages: Stages) -> None:
        self._stages = stages
        self._blocks: dict[int, list[Term]] = {
            b: [] for b in (_GIVEN, *range(f.CARRIED, f.OTHERS + 1))
        }
        self._places: dict[tuple[int, Term], int] = {}
        self._code: dict[int, list[tuple[int, list[_Register]]]] = {}
        self._results: dict[int, _Register] = {}
        for each in _INPUTS:
            self._place(_GIVEN, each)
        for each in _OF_DUTY:
            self._place(f.CARRIED, each)
        for each in stages.carried:
            self._place(f.LATE_CARRIED if stages.is_late(each) else f.CARRIED, each)

    def assembled(self) -> Assembled:
        stages, blocks = self._stages, self._blocks
        self._write(f.EDGE_STAGE, {}, [], self._at_row, stages.hopes_at_edge)
        self._write(f.END_STAGE, stages.at_end, [], self._at_end)
        late = self._write(f.LATE_STAGE, {}, self._carried_in(f.LATE_CARRIED), self._at_late_row)
        noted = [*self._carried_in(f.CARRIED), *blocks[f.LATE_INPUTS]]
        saved = self._write(f.ROW_STAGE, stages.at_row, noted, self._at_row, stages.hopes_at_row)
        saved += late
        blocks[f.LATE_SPARE] = blocks[f.LATE_CARRIED]

        starts = dict(zip(blocks, np.cumsum([0, *map(len, blocks.values())]), strict=False))

        def numbers(registers: Iterable[_Register]) -> list[int]:
            return [starts[block] + place for block, place in registers]

        marks, code = np.zeros(f.MARKS, np.int64), []
        for stage in range(f.END_OF_CODE):
            for operation, registers in self._code[stage]:
                code.append([operation, *numbers(registers), 0, 0][: f.INSTRUCTION_WIDTH])
            marks[stage + 1] = len(code)
        marks[f.CARRIED : f.OTHERS + 1] = [starts[b] for b in range(f.CARRIED, f.OTHERS + 1)]
        marks[[*self._results]] = numbers(self._results.values())
        return Assembled(
            np.array(code, np.uint32).reshape(-1, f.INSTRUCTION_WIDTH),
            marks,
            [_first_value(each) for block in blocks.values() for each in block],
            np.array(numbers(saved), np.uint32),
            blocks[f.OF_SERVICE],
            blocks[f.OF_GAP],
        )

    def _carried_in(self, block: int) -> list[Term]:
        return [self._stages.carried.get(each, each) for each in self._blocks[block]]

    def _write(
        self,
        stage: int,
        results: dict[int, Term],
        saved: Sequence[Term],
        given: Callable[[Term], _Register | None],
        required: Sequence[Term] = (),
    ) -> list[_Register]:
        """`given` finds a term that the stage need not work out. Returns where `saved` end up."""
        registers: dict[Term, _Register] = {}
        code = self._code[stage] = []
        for each in in_order(
            [*required, *results.values(), *saved], lambda t: () if given(t) else t.arguments
        ):
            registers[each] = given(each) or self._place(f.OTHERS, each)
            if not given(each):
                used = [registers[term] for term in (each, *each.arguments)]
                code.append((_OPERATIONS[each.operation], used))
            if each in required:
                code.append((f.REQUIRE, [registers[each]] * 2))
        self._results |= {mark: registers[each] for mark, each in results.items()}
        return [registers[each] for each in saved]

    def _anywhere(self, formula: Term) -> _Register | None:
        if formula.is_constant:
            return self._place(f.OTHERS, formula)
        if formula in _OF_DUTY or formula.operation == "previous":
            return self._place(
                f.LATE_CARRIED if self._stages.is_late(formula) else f.CARRIED, formula
            )
        return self._place(_GIVEN, formula) if formula in _INPUTS else None

    def _at_row(self, formula: Term) -> _Register | None:
        block = {SERVICE: f.OF_SERVICE, GAP: f.OF_GAP}.get(self._stages.reads(formula))
        return self._place(block, formula) if block else self._anywhere(formula)

    def _at_late_row(self, formula: Term) -> _Register | None:
        if self._stages.is_late(formula) or formula.is_constant:
            return self._anywhere(formula)
        return self._place(f.LATE_INPUTS, formula)

    def _at_end(self, formula: Term) -> _Register | None:
        is_total = formula.operation in AGGREGATES
        return self._anywhere(self._stages.before[formula] if is_total else formula)

    def _place(self, block: int, formula: Term) -> _Register:
        if (block, formula) not in self._places:
            self._places[block, formula] = len(self._blocks[block])
            self._blocks[block].append(formula)
        return block, self._places[block, formula]


def _first_value(formula: Term) -> Value:
    if formula.operation == "previous":
        return formula.arguments[0].value
    return formula.value if formula.is_constant else 0.0

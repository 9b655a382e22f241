"""The compiled interpreter. It must agree with `OPERATIONS`, which the checker uses."""

import numpy as np

from crewdb.duties.formulas import layout as f
from crewdb.rules.language import terms
from crewdb.support.arrays import Floats, Ints
from crewdb.support.compiler import called, inlined


@inlined
def _capped(number: float) -> float:
    return max(-terms.LARGEST, min(terms.LARGEST, number))


@inlined
def _as_number(truth: bool) -> float:
    """With no branch, which would be mispredicted half of the time."""
    return truth * 1.0


@called
def run(code: Ints, first: int, last: int, registers: Floats) -> bool:
    for line in range(np.uint64(first), np.uint64(last)):
        operation = code[line, f.OPERATION]
        a, b = registers[code[line, f.FIRST]], registers[code[line, f.SECOND]]
        if operation == f.ADD:
            result = _capped(a + b)
        elif operation == f.SUBTRACT:
            result = _capped(a - b)
        elif operation == f.LEAST:
            result = min(a, b)
        elif operation == f.GREATEST:
            result = max(a, b)
        elif operation == f.IF:
            result = registers[code[line, f.THIRD - (a != 0)]]
        elif operation == f.AT_MOST:
            result = _as_number(a - b <= terms.CLOSE)
        elif operation == f.UNDER:
            result = _as_number(a - b < -terms.CLOSE)
        elif operation == f.EQUAL:
            result = _as_number(abs(a - b) <= terms.CLOSE)
        elif operation == f.NOT:
            result = 1.0 - a
        elif operation == f.MULTIPLY:
            result = _capped(a * b)
        elif operation == f.FLOOR:
            result = np.floor(a + terms.CLOSE)
        elif operation == f.REQUIRE:
            if a == 0:
                return False
            continue
        elif b != 0:
            result = _capped(a / b)
        else:
            result = terms.LARGEST * np.sign(a)
        registers[code[line, f.TARGET]] = result
    return True

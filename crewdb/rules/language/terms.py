"""A formula as a graph of terms, and what each operation means.

Every number is a float, and true is 1. Each term knows the range of its values, so one that can
have only one value becomes a constant as it is made. Equal terms are the same object.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal
from weakref import WeakValueDictionary

Type = Literal["number", "truth", "text", "unknown"]
Value = float | str

# Minutes with seconds in them do not add up exactly, so numbers this close are equal.
CLOSE = 1e-6
# No result goes beyond LARGEST, which stands for infinity. From NO_VALUE on, a number is NULL.
LARGEST, NO_VALUE = 1e15, 1e12
MOST_ROWS = 10_000


def _capped(number: float) -> float:
    return max(-LARGEST, min(LARGEST, number))


def _quotient(a: float, b: float) -> float:
    return _capped(a / b) if b else math.copysign(LARGEST, a) * (a != 0)


OPERATIONS: dict[str, Callable[..., Value]] = {
    "add": lambda a, b: _capped(a + b),
    "subtract": lambda a, b: _capped(a - b),
    "multiply": lambda a, b: _capped(a * b),
    "divide": _quotient,
    "floor": lambda a: float(math.floor(a + CLOSE)),
    "least": min,
    "greatest": max,
    "at_most": lambda a, b: float(a - b <= CLOSE),
    "under": lambda a, b: float(a - b < -CLOSE),
    "equal": lambda a, b: float(a == b if isinstance(a, str) else abs(a - b) <= CLOSE),
    "and": min,
    "or": max,
    "not": lambda a: 1.0 - a,
    "if": lambda condition, a, b: a if condition else b,
}
# Their arguments are a value and a filter. Their `value` is what they give where no row passes.
AGGREGATES = "sum", "min", "max", "first", "last"
_CONDITIONS = "at_most", "under", "equal", "and", "or", "not"


@dataclass(frozen=True, eq=False)
class Term:
    """Besides those above, an operation is `constant`, `column`, or `previous`."""

    operation: str
    arguments: tuple["Term", ...]
    value: Value  # of a constant; the name of a column; the key of what `previous` carries
    type: Type
    low: float
    high: float

    @property
    def is_constant(self) -> bool:
        return self.operation == "constant"


_known: WeakValueDictionary[tuple[object, ...], Term] = WeakValueDictionary()


def term(
    operation: str, arguments: tuple[Term, ...], value: Value, type_: Type, low: float, high: float
) -> Term:
    fields = operation, arguments, value, type_, low, high
    return _known.setdefault(fields, Term(*fields))


def constant(value: Value, type_: Type = "number") -> Term:
    if isinstance(value, str):
        return term("constant", (), value, "text", 0, LARGEST)
    value = _capped(float(value))
    return term("constant", (), value, type_, value, value)


ZERO, ONE, TRUE, FALSE = constant(0), constant(1), constant(1, "truth"), constant(0, "truth")


def apply(operation: str, *arguments: Term) -> Term:
    type_ = _type_of(operation, arguments)
    if all(argument.is_constant for argument in arguments):
        return constant(OPERATIONS[operation](*(a.value for a in arguments)), type_)
    low, high = _range_of(operation, arguments)
    if low == high:
        return constant(low, type_)
    same = _same_as(operation, arguments)
    if same and (same.type == type_ or type_ == "number"):
        return same
    return term(operation, arguments, 0.0, type_, low, high)


def combined(operation: str, terms: Sequence[Term]) -> Term:
    """In pairs, so that a long list gives no deep term. No terms give what changes nothing."""
    if len(terms) < 2:
        return terms[0] if terms else {"and": TRUE, "or": FALSE, "add": ZERO}[operation]
    half = len(terms) // 2
    return apply(operation, combined(operation, terms[:half]), combined(operation, terms[half:]))


def aggregate(operation: str, value: Term, where: Term, of_none: Value) -> Term:
    low, high = value.low, value.high
    if operation == "sum":
        low, high = _capped(min(0, low) * MOST_ROWS), _capped(max(0, high) * MOST_ROWS)
    elif not isinstance(of_none, str):
        low, high = min(low, of_none), max(high, of_none)
    is_number = operation == "sum" or (not isinstance(of_none, str) and abs(of_none) > 1)
    return term(
        operation, (value, where), of_none, "number" if is_number else value.type, low, high
    )


def previous(key: str, first: Term, low: float, high: float) -> Term:
    """What was carried under this key on the row before. On the first row it is the constant."""
    return term("previous", (first,), key, first.type, min(low, first.low), max(high, first.high))


def negated(a: Term) -> Term:
    return apply("subtract", ZERO, a)


def absolute(a: Term) -> Term:
    return apply("greatest", a, negated(a))


def has_value(a: Term) -> Term:
    if a.type == "text":
        return apply("not", apply("equal", a, constant("")))
    return apply("and", *(apply("under", side, constant(NO_VALUE)) for side in (a, negated(a))))


def conjuncts(condition: Term) -> list[Term]:
    """The conditions that must all hold for this one to hold."""
    found = in_order([condition], lambda each: each.arguments if each.operation == "and" else ())
    return [each for each in found if each.operation != "and"]


def in_order(
    roots: Iterable[Term], needs: Callable[[Term], Iterable[Term]] = lambda each: each.arguments
) -> list[Term]:
    """The roots and all that they need, each once and after what it needs."""
    ordered: list[Term] = []
    seen: set[Term] = set()
    waiting = [(root, False) for root in roots][::-1]
    while waiting:
        each, is_ready = waiting.pop()
        if is_ready:
            ordered.append(each)
        elif each not in seen:
            seen.add(each)
            waiting += [(each, True), *[(needed, False) for needed in needs(each)][::-1]]
    return ordered


def _type_of(operation: str, arguments: Sequence[Term]) -> Type:
    if operation != "if":
        return "truth" if operation in _CONDITIONS else "number"
    types = {argument.type for argument in arguments[1:]} - {"unknown"}
    return "number" if len(types) > 1 else types.pop() if types else "unknown"


def _range_of(operation: str, arguments: Sequence[Term]) -> tuple[float, float]:
    a, b = arguments[-2:] if len(arguments) > 1 else (arguments[0], arguments[0])
    if operation == "if":
        return min(a.low, b.low), max(a.high, b.high)
    if operation == "equal":
        return 0, float(a.low - b.high <= CLOSE and b.low - a.high <= CLOSE)
    if operation == "divide" and b.low <= 0 <= b.high:
        return 0 if min(a.low, b.low) >= 0 else -LARGEST, LARGEST
    # Each of the others only rises or only falls with each argument, so its extremes are corners.
    corners = product(*((argument.low, argument.high) for argument in arguments))
    values = [float(OPERATIONS[operation](*corner)) for corner in corners]
    return min(values), max(values)


def _same_as(operation: str, arguments: Sequence[Term]) -> Term | None:
    """The argument that the operation would leave as it is."""
    if operation == "if":
        condition, a, b = arguments
        return a if condition.low or a is b else None if condition.high else b
    for a, b in (arguments, arguments[::-1]) if len(arguments) == 2 else ():
        is_neutral = {
            "add": b.low == b.high == 0,
            "subtract": b.low == b.high == 0 and b is arguments[1],
            "multiply": b.low == b.high == 1,
            **dict.fromkeys(("least", "and"), a is b or a.high <= b.low),
            **dict.fromkeys(("greatest", "or"), a is b or a.low >= b.high),
        }
        if is_neutral.get(operation):
            return a
    return None

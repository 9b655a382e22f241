"""SQL's operators and functions, in terms of the few operations that there are."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from crewdb.rules.language import columns
from crewdb.rules.language.terms import (
    LARGEST,
    ONE,
    TRUE,
    ZERO,
    Term,
    Type,
    absolute,
    aggregate,
    apply,
    combined,
    conjuncts,
    constant,
    has_value,
    in_order,
    negated,
)

ANY_NUMBER = 1000


class Function(NamedTuple):
    make: Callable[..., Term]
    takes: Type | None = "number"  # None for any type, the same for all its arguments
    least: int = 1
    most: int = 1


def _ceiling(a: Term) -> Term:
    return negated(apply("floor", negated(a)))


def _by_size(rounding: Callable[[Term], Term], a: Term) -> Term:
    """Rounds a negative number as it would the positive one."""
    return apply("if", apply("under", a, ZERO), negated(rounding(negated(a))), rounding(a))


def _whole_quotient(a: Term, b: Term) -> Term:
    return _by_size(partial(apply, "floor"), apply("divide", a, b))


def _remainder(a: Term, b: Term) -> Term:
    return apply("subtract", a, apply("multiply", b, _whole_quotient(a, b)))


def rounded(a: Term) -> Term:
    return _by_size(lambda size: apply("floor", apply("add", size, constant(0.5))), a)


def _coalesce(*choices: Term) -> Term:
    found = choices[-1]
    for choice in choices[-2::-1]:
        found = apply("if", has_value(choice), choice, found)
    return found


def _among(a: Term, *choices: Term) -> Term:
    return combined("or", [apply("equal", a, choice) for choice in choices])


def _between(a: Term, low: Term, high: Term) -> Term:
    return apply("and", apply("at_most", low, a), apply("at_most", a, high))


def _of_all(operation: str, takes: Type) -> Function:
    return Function(lambda *terms: combined(operation, terms), takes, 1, ANY_NUMBER)


def _of_two(make: Callable[[Term, Term], Term], takes: Type | None = "number") -> Function:
    return Function(make, takes, 2, 2)


FUNCTIONS = {
    "abs": Function(absolute),
    "ceil": Function(_ceiling),
    "coalesce": Function(_coalesce, None, 1, 10),
    "floor": Function(partial(apply, "floor")),
    "greatest": _of_all("greatest", "number"),
    "least": _of_all("least", "number"),
    "round": Function(rounded),
}
# By DuckDB's names for them.
OPERATORS = {
    "+": Function(lambda *terms: combined("add", terms), most=2),
    "-": Function(lambda *terms: apply("subtract", *(ZERO, *terms)[-2:]), most=2),
    "*": _of_two(partial(apply, "multiply")),
    "/": _of_two(partial(apply, "divide")),
    "//": _of_two(_whole_quotient),
    "%": _of_two(_remainder),
    "COMPARE_EQUAL": _of_two(_among, None),
    "COMPARE_NOTEQUAL": _of_two(lambda a, b: apply("not", _among(a, b)), None),
    "COMPARE_LESSTHAN": _of_two(partial(apply, "under")),
    "COMPARE_GREATERTHAN": _of_two(lambda a, b: apply("under", b, a)),
    "COMPARE_LESSTHANOREQUALTO": _of_two(partial(apply, "at_most")),
    "COMPARE_GREATERTHANOREQUALTO": _of_two(lambda a, b: apply("at_most", b, a)),
    "COMPARE_BETWEEN": Function(_between, "number", 3, 3),
    "COMPARE_IN": Function(_among, None, 2, ANY_NUMBER),
    "CONJUNCTION_AND": _of_all("and", "truth"),
    "CONJUNCTION_OR": _of_all("or", "truth"),
    "OPERATOR_NOT": Function(partial(apply, "not"), "truth"),
    "OPERATOR_COALESCE": FUNCTIONS["coalesce"],
    "OPERATOR_IS_NULL": Function(lambda a: apply("not", has_value(a)), None),
    "OPERATOR_IS_NOT_NULL": Function(has_value, None),
}


def _count(value: Term, where: Term) -> Term:
    return aggregate("sum", ONE, apply("and", where, has_value(value)), 0.0)


def _one_row(operation: str, value: Term, where: Term) -> Term:
    of_none = "" if value.type == "text" else 0.0 if value.type == "truth" else -LARGEST
    return aggregate(operation, value, where, of_none)


# Each takes a value and a filter.
AGGREGATE_FUNCTIONS = {
    "avg": Function(lambda a, b: apply("divide", aggregate("sum", a, b, 0.0), _count(ONE, b))),
    "bool_and": Function(lambda a, b: aggregate("min", a, b, 1.0), "truth"),
    "bool_or": Function(lambda a, b: aggregate("max", a, b, 0.0), "truth"),
    "count": Function(_count, None),
    "first": Function(partial(_one_row, "first"), None),
    "last": Function(partial(_one_row, "last"), None),
    "max": Function(lambda a, b: aggregate("max", a, b, -LARGEST)),
    "min": Function(lambda a, b: aggregate("min", a, b, LARGEST)),
    "sum": Function(lambda a, b: aggregate("sum", a, b, 0.0)),
}
_GAP_COLUMNS = {*columns.OF_GAP.values(), columns.COLUMNS["gap_start"]} - {
    columns.COLUMNS["has_gap"]
}


def rows_for(value: Term, where: Term = TRUE) -> Term:
    """The first row has no gap, so an aggregate that is about gaps leaves it out."""
    is_about_gaps = any(map(_is_about_the_gap, (value, *conjuncts(where))))
    return apply("and", columns.COLUMNS["has_gap"], where) if is_about_gaps else where


def _is_about_the_gap(formula: Term) -> bool:
    """A formula that makes a choice, or reads the service, has a value on the first row too."""
    parts = in_order([formula])
    read = {part for part in parts if part.operation == "column"} - {*columns.OF_DUTY.values()}
    chooses = any(part.operation in ("if", "least", "greatest", "previous") for part in parts)
    return bool(read) and read <= _GAP_COLUMNS and not chooses

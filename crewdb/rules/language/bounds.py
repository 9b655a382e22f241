"""Interval arithmetic on terms: the least and the most that a formula can come to.

The bounds are terms themselves. Where all that is known is constant, they are constants.
"""

from collections.abc import Callable, Mapping

from crewdb.rules.language.terms import (
    AGGREGATES,
    FALSE,
    Term,
    Type,
    apply,
    combined,
    constant,
    in_order,
)

Interval = tuple[Term, Term]


def whole_range(formula: Term) -> Interval:
    type_: Type = "truth" if formula.type == "truth" else "number"
    return constant(formula.low, type_), constant(formula.high, type_)


def at_least(formula: Term, low: Term) -> Interval:
    return low, whole_range(formula)[1]


def of_one_row(total: Term) -> Term:
    """What a sum, a minimum or a maximum would be if the duty had only the row at hand."""
    value, where = total.arguments
    return apply("if", where, value, constant(total.value, total.type))


def given_part(total: Term, part: Interval) -> Interval:
    """The bounds of an aggregate, from those of the same aggregate over some of its rows."""
    (low, high), value = whole_range(total), total.arguments[0]
    rises = total.operation == "max" or (total.operation == "sum" and value.low >= 0)
    falls = total.operation == "min" or (total.operation == "sum" and value.high <= 0)
    return part[0] if rises else low, part[1] if falls else high


class Bounds:
    """`known` has the bounds of some columns or aggregates. `of_total` gives those of the rest."""

    def __init__(
        self, known: Mapping[Term, Interval], of_total: Callable[[Term], Interval] = whole_range
    ) -> None:
        self._found, self._of_total = dict(known), of_total

    def of(self, formula: Term) -> Interval:
        found = self._found

        def needs(each: Term) -> tuple[Term, ...]:
            return () if each in found or each.operation in AGGREGATES else each.arguments

        for each in in_order([formula], needs):
            if each not in found:
                found[each] = self._bounds(each)
        return found[formula]

    def _bounds(self, formula: Term) -> Interval:
        if formula.is_constant:
            return formula, formula
        if formula.operation in AGGREGATES:
            return self._of_total(formula)
        if formula.operation in ("column", "previous"):
            return whole_range(formula)
        sides = [self._found[argument] for argument in formula.arguments]
        if all(low is high for low, high in sides):
            exact = apply(formula.operation, *(low for low, _ in sides))
            return exact, exact
        if any(argument.type == "text" for argument in formula.arguments):
            return whole_range(formula)
        return _of_operation(formula, sides)


def from_one_row(known: Mapping[Term, Interval]) -> Bounds:
    """For a duty that has a row of which this is known."""

    def of_total(total: Term) -> Interval:
        is_by_order = total.operation in ("first", "last")
        return whole_range(total) if is_by_order else given_part(total, row.of(of_one_row(total)))

    row = Bounds(known)
    return Bounds(known, of_total)


def _of_operation(formula: Term, sides: list[Interval]) -> Interval:
    operation, (lows, highs) = formula.operation, zip(*sides, strict=True)
    match operation:
        case "subtract":
            return apply(operation, lows[0], highs[1]), apply(operation, highs[0], lows[1])
        case "at_most" | "under":
            return apply(operation, highs[0], lows[1]), apply(operation, lows[0], highs[1])
        case "not":
            return apply(operation, *highs), apply(operation, *lows)
        case "equal":
            meet = apply("at_most", lows[0], highs[1]), apply("at_most", lows[1], highs[0])
            return FALSE, apply("and", *meet)
        case "if":
            return _of_choice(sides[0], lows[1:], "least"), _of_choice(
                sides[0], highs[1:], "greatest"
            )
        case "divide" if formula.arguments[1].low <= 0 <= formula.arguments[1].high:
            return whole_range(formula)
        case "multiply" | "divide":
            return _of_corners(formula, sides)
    return apply(operation, *lows), apply(operation, *highs)


def _of_choice(condition: Interval, choices: tuple[Term, ...], either: str) -> Term:
    surely, maybe = condition
    if surely is maybe:
        return apply("if", surely, *choices)
    unsure = apply("if", maybe, apply(either, *choices), choices[1])
    return apply("if", surely, choices[0], unsure)


def _of_corners(formula: Term, sides: list[Interval]) -> Interval:
    operation, (a, b) = formula.operation, sides
    if all(low.low >= 0 for low, _ in sides):
        least, most = b if operation == "multiply" else b[::-1]
        return apply(operation, a[0], least), apply(operation, a[1], most)
    corners = [apply(operation, one, other) for one in a for other in b]
    return combined("least", corners), combined("greatest", corners)

"""What the formulas imply of every legal duty, as plain limits that the searches can use."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from crewdb.model.clock import DAY, MINUTE
from crewdb.rules.language.bounds import Bounds, Interval, at_least, from_one_row
from crewdb.rules.language.columns import COLUMNS
from crewdb.rules.language.formulas import Formulas
from crewdb.rules.language.terms import TRUE, ZERO, Term, aggregate, combined, constant

_LONGEST, _COST_STEPS = 16 * DAY, 100
_RUNNING = [aggregate("sum", COLUMNS[name], TRUE, 0.0) for name in ("minutes", "driving")]


class Implied(NamedTuple):
    """Times are seconds, and None where the formulas set no limit."""

    length: int | None = None
    gap: int | None = None
    driving: int | None = None
    least_cost: float = 0.0


@lru_cache(maxsize=64)
def implied_by(formulas: Formulas) -> Implied:
    if not formulas.shape_the_pool:
        return Implied()
    is_legal = combined("and", [condition.holds for condition in formulas.conditions])

    def most(bounds_at: Callable[[int], Bounds]) -> int | None:
        return _last_that(lambda seconds: bounds_at(seconds).of(is_legal)[1].high > 0)

    def after_a_gap(seconds: int) -> Bounds:
        gap = _from(seconds, (COLUMNS["gap"], COLUMNS["length"]))
        return from_one_row(gap | {COLUMNS["has_gap"]: (TRUE, TRUE)})

    return Implied(
        length=most(lambda seconds: Bounds(_from(seconds, [COLUMNS["length"]]))),
        gap=most(after_a_gap),
        driving=most(_after_driving),
        least_cost=_least_cost(formulas, 0),
    )


@lru_cache(maxsize=64)
def least_cost_per_second(formulas: Formulas) -> float:
    """Of driving. A duty between two steps has at least the cost of the first."""
    if not (most := implied_by(formulas).driving):
        return 0.0
    steps = [most * step // _COST_STEPS for step in range(_COST_STEPS + 1)]
    return min(_least_cost(formulas, less) / max(1, more) for less, more in pairwise(steps))


def _least_cost(formulas: Formulas, driving: int) -> float:
    """What `costs.sql` comes to at least, for a duty that drives this many seconds or more."""
    return 0.0 if formulas.cost is ZERO else _after_driving(driving).of(formulas.cost)[0].low


def _after_driving(seconds: int) -> Bounds:
    return Bounds(_from(seconds, (*_RUNNING, COLUMNS["length"])))


def _from(seconds: int, terms: Iterable[Term]) -> dict[Term, Interval]:
    return {each: at_least(each, constant(seconds / MINUTE)) for each in terms}


def _last_that(is_possible: Callable[[int], bool]) -> int | None:
    if is_possible(_LONGEST):
        return None
    possible, impossible = 0, _LONGEST
    while impossible - possible > 1:
        middle = (possible + impossible) // 2
        possible, impossible = (middle, impossible) if is_possible(middle) else (possible, middle)
    return possible

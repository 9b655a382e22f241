"""Rewrites formulas as what a search works out at each edge, at each row, and at a duty's end."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_

from crewdb.duties.formulas import layout as f
from crewdb.rules.language import columns
from crewdb.rules.language.bounds import (
    Bounds,
    Interval,
    at_least,
    from_one_row,
    given_part,
    of_one_row,
    whole_range,
)
from crewdb.rules.language.columns import COLUMNS
from crewdb.rules.language.formulas import Formulas
from crewdb.rules.language.implied import implied_by
from crewdb.rules.language.terms import (
    AGGREGATES,
    FALSE,
    TRUE,
    ZERO,
    Term,
    apply,
    combined,
    conjuncts,
    constant,
    in_order,
    previous,
)

# What a term reads, as bits.
SERVICE, GAP, DUTY, LATE = 1, 2, 4, 8
# Conditions share the bits of FAILURES beyond this, so that it stays a whole number.
FAILURE_BITS = 30
_FOLDS = {"sum": "add", "min": "least", "max": "greatest"}


class Stages:
    """An aggregate becomes a value that is carried from row to row, as `previous` carries one."""

    def __init__(self, formulas: Formulas, kinds: Sequence[str]) -> None:
        """`kinds` are those that the search tells apart, in the order of their bits."""
        is_legal = combined("and", [condition.holds for condition in formulas.conditions])
        cost = apply("subtract", formulas.cost, constant(implied_by(formulas).least_cost))
        self.at_end = {
            f.FAILURES: is_legal,
            f.COST: cost,
            f.KINDS_MISSED: _bits_of_false([formulas.kinds.get(name, TRUE) for name in kinds]),
        }
        terms = formulas.needed_for(self.at_end.values())
        # By the term that reads it on the next row: what is carried there.
        self.carried = {
            t: formulas.carried[str(t.value)] for t in terms if t.operation == "previous"
        }
        # By aggregate: the term that reads its value over the rows before.
        self.before: dict[Term, Term] = {}
        for total in (each for each in terms if each.operation in AGGREGATES):
            self._fold(total)
        self._reads = self._find_what_is_read(terms)
        # If one of these is false, no duty through the edge, or that begins so, is legal.
        self.hopes_at_edge = conjuncts(self._from_the_row_alone(terms).of(is_legal)[1])
        so_far = self._so_far()
        self.hopes_at_row = conjuncts(so_far.of(is_legal)[1])
        self.at_end[f.FAILURES] = _bits_of_false(self._unsettled(conjuncts(is_legal), so_far))
        self.at_row = {f.COUNTS_LATE: self._counts_late(terms)}

    def reads(self, formula: Term) -> int:
        known = self._reads
        for each in in_order([formula], lambda each: () if each in known else each.arguments):
            if each not in known:
                known[each] = _reads_itself(each) | _union(known[a] for a in each.arguments)
        return known[formula]

    def is_late(self, formula: Term) -> bool:
        return bool(self.reads(formula) & LATE)

    def _fold(self, total: Term) -> None:
        (value, where), key = total.arguments, f"total {len(self.before)}"
        before = previous(key, constant(total.value, total.type), total.low, total.high)
        if total.operation == "first":
            has_one = previous(f"{key} has one", FALSE, 0, 1)
            self.carried[has_one] = apply("or", has_one, where)
            running = apply("if", has_one, before, apply("if", where, value, before))
        elif total.operation == "last":
            running = apply("if", where, value, before)
        else:
            running = apply(_FOLDS[total.operation], before, of_one_row(total))
        self.before[total], self.carried[before] = before, running

    def _find_what_is_read(self, terms: Iterable[Term]) -> dict[Term, int]:
        """What is carried reads all that its loop reads, so this goes round until it is stable."""
        ordered = in_order([*terms, *self.carried, *self.carried.values()])
        reads = dict.fromkeys(ordered, 0)
        while True:
            earlier = dict(reads)
            for each in ordered:
                reads[each] = _reads_itself(each) | _union(reads[a] for a in each.arguments)
                reads[each] |= reads[self.carried[each]] if each in self.carried else 0
            if reads == earlier:
                return reads

    def _from_the_row_alone(self, terms: Iterable[Term]) -> Bounds:
        known = {t: (t, t) for t in terms if t.operation == "column" and self.reads(t) < DUTY}
        length = apply("add", COLUMNS["gap"], COLUMNS["minutes"])
        return from_one_row(known | {COLUMNS["length"]: at_least(COLUMNS["length"], length)})

    def _so_far(self) -> Bounds:
        on, arrives = COLUMNS["sign_on"], COLUMNS["arrives"]
        length = apply("greatest", ZERO, apply("subtract", arrives, on))
        known = {each: (each, each) for each in (on, COLUMNS["base"])}
        known[COLUMNS["sign_off"]] = at_least(COLUMNS["sign_off"], arrives)
        known[COLUMNS["length"]] = at_least(COLUMNS["length"], length)
        return Bounds(known, self._of_total_so_far)

    def _unsettled(self, conditions: Iterable[Term], so_far: Bounds) -> list[Term]:
        """For the others, the test at the last row has been the condition itself."""
        running = {total: (self.carried[b], self.carried[b]) for total, b in self.before.items()}
        known = {each: (each, each) for each in (COLUMNS["sign_on"], COLUMNS["base"])}
        if_ended = Bounds(known | running)
        return [c for c in conditions if any(end is not so_far.of(c)[1] for end in if_ended.of(c))]

    def _of_total_so_far(self, total: Term) -> Interval:
        if total not in self.before or self.is_late(running := self.carried[self.before[total]]):
            return whole_range(total)
        is_settled = total.operation == "first" and total.arguments[1] is TRUE
        return (running, running) if is_settled else given_part(total, (running, running))

    def _counts_late(self, terms: Sequence[Term]) -> Term:
        """A row that no late aggregate can let through is skipped, unless a late step needs it."""
        if any(each.operation == "previous" and self.is_late(each) for each in terms):
            return TRUE
        filters = (total.arguments[1] for total in self.before if self.is_late(total))
        early = ([c for c in conjuncts(where) if not self.is_late(c)] for where in filters)
        return combined("or", [combined("and", conditions) for conditions in early])


def _bits_of_false(conditions: Sequence[Term]) -> Term:
    bits = [
        apply("if", condition, ZERO, constant(1 << number % FAILURE_BITS))
        for number, condition in enumerate(conditions)
    ]
    return combined("add", bits)


def _reads_itself(formula: Term) -> int:
    if formula.operation != "column":
        return DUTY * (formula.operation in ("previous", *AGGREGATES))
    if formula.value in columns.OF_SERVICE or columns.header_of(formula):
        return SERVICE
    if formula.value in columns.OF_GAP:
        return GAP
    return LATE if formula.value in ("sign_off", "length") else DUTY


def _union(bits: Iterable[int]) -> int:
    return reduce(or_, bits, 0)

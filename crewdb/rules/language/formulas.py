"""All the formulas of a rule book, read and checked."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from crewdb.rules.language import columns
from crewdb.rules.language.bounds import Bounds
from crewdb.rules.language.reader import Definition, Guess, Reader
from crewdb.rules.language.terms import (
    AGGREGATES,
    ZERO,
    Term,
    absolute,
    apply,
    constant,
    in_order,
)

MOST_FORMULAS, MOST_TERMS, MOST_READINGS = 200, 3000, 24
# A greater cost or pay is a mistake, such as the maximum of no rows, and would upset the optimiser.
MOST_COST = 1e7
COST, PAY = "costs.sql", "costs.paid_sql"

Texts = tuple[tuple[str, str], ...]


class Condition(NamedTuple):
    key: str
    text: str
    holds: Term
    mentions: dict[str, Term]  # the totals and aggregates in it, by their text
    compared: tuple[str, Term, Term] | None = None


@dataclass(frozen=True, eq=False)
class Formulas:
    totals: dict[str, Term] = field(default_factory=dict)
    conditions: tuple[Condition, ...] = ()
    kinds: dict[str, Term] = field(default_factory=dict)
    cost: Term = ZERO
    pay: Term | None = None
    carried: dict[str, Term] = field(default_factory=dict)  # by the keys of `previous`

    def __bool__(self) -> bool:
        return bool(self.totals or self.pay or self.shape_the_pool)

    @property
    def shape_the_pool(self) -> bool:
        return bool(self.conditions or self.kinds or self.cost is not ZERO)

    @cached_property
    def terms(self) -> list[Term]:
        """All that are in use."""
        shown = [each for c in self.conditions for each in c.mentions.values()]
        shown += [side for c in self.conditions if c.compared for side in c.compared[1:]]
        roots = [*self.totals.values(), *self.kinds.values(), self.cost, self.pay or ZERO]
        return self.needed_for([*roots, *(c.holds for c in self.conditions), *shown])

    @cached_property
    def over_rows(self) -> list[Term]:
        """The terms that each row needs."""
        totals = (each for each in self.terms if each.operation in AGGREGATES)
        return self.needed_for(argument for total in totals for argument in total.arguments)

    def needed_for(self, roots: Iterable[Term]) -> list[Term]:
        """With what they need of earlier rows. Each comes after its own arguments."""

        def needs(each: Term) -> tuple[Term, ...]:
            carried = (self.carried[str(each.value)],) if each.operation == "previous" else ()
            return each.arguments + carried

        return in_order(in_order(roots, needs))

    def read_by(self, roots: Iterable[Term]) -> set[str]:
        """The names of the columns."""
        return {str(each.value) for each in self.needed_for(roots) if each.operation == "column"}

    @cached_property
    def cells(self) -> list[Term]:
        return [each for each in self.terms if columns.header_of(each)]

    @cached_property
    def stations(self) -> list[str]:
        """The texts that are compared with a station."""
        found = []
        for each in (each for each in self.terms if each.operation == "equal"):
            for name, other in (each.arguments, each.arguments[::-1]):
                is_name = name.is_constant and name.type == "text" and name.value
                if is_name and self.read_by(_sources(other)) & {*columns.STATIONS}:
                    found.append(str(name.value))
        return [*dict.fromkeys(found)]


NO_FORMULAS = Formulas()


@lru_cache(maxsize=64)
def read_formulas(texts: Texts) -> Formulas:
    """Each text comes with its key in the rule file. Raises ValueError, which names that key."""
    if len(texts) > MOST_FORMULAS:
        raise ValueError(f"there are {len(texts):,} formulas, but at most {MOST_FORMULAS} are read")
    definitions = [Definition(key, text, key.startswith("steps.")) for key, text in texts]
    named, guesses = _by_name(definitions), dict[str, Guess]()
    # Each reading tells the next what `previous` carries, until one bears out its own guesses.
    for learn in (_type_guessed, _sign_guessed):
        for _ in range(MOST_READINGS):
            formulas = _read(definitions, Reader(named, guesses))
            if len(formulas.terms) > MOST_TERMS:
                raise ValueError(f"the formulas have over {MOST_TERMS:,} operations in all")
            carried = formulas.carried.items()
            learnt = {key: learn(each, guesses.get(key, Guess())) for key, each in carried}
            if learnt == guesses:
                break
            guesses = learnt
        else:
            raise ValueError(f"previous() is chained more than {MOST_READINGS // 2} deep")
    return formulas


@lru_cache(maxsize=16_384)
def kinds_by_times(formulas: Formulas, sign_on: float, sign_off: float) -> dict[str, bool]:
    """Whether a duty with these times is of each kind, for the kinds that times alone decide."""
    times = {"sign_on": sign_on, "sign_off": sign_off, "length": sign_off - sign_on}
    bounds = Bounds({columns.COLUMNS[n]: (constant(t), constant(t)) for n, t in times.items()})
    intervals = {name: bounds.of(formula) for name, formula in formulas.kinds.items()}
    return {name: low.low > 0 for name, (low, high) in intervals.items() if low.low == high.high}


@lru_cache(maxsize=4096)
def over_duty(*formulas: Term) -> list[Term]:
    """The terms that these need, down to the aggregates."""
    return in_order(formulas, lambda each: () if each.operation in AGGREGATES else each.arguments)


def _type_guessed(carried: Term, earlier: Guess) -> Guess:
    return earlier if earlier.type == "number" else Guess(carried.type)


def _sign_guessed(carried: Term, earlier: Guess) -> Guess:
    type_ = "number" if earlier.type == "unknown" else earlier.type
    return Guess(type_, earlier.may_be_negative or (type_ == "number" and carried.low < 0))


def _by_name(definitions: Iterable[Definition]) -> dict[str, Definition]:
    named: dict[str, Definition] = {}
    for definition in definitions:
        table, _, name = definition.key.lower().partition(".")
        if table not in ("steps", "totals"):
            continue
        if not re.fullmatch(r"[^\W\d]\w{0,62}", name) or name in ("duty_id", "duty_name"):
            raise ValueError(
                f"{definition.key}: choose another name, of letters, digits and underscores"
            )
        if named.setdefault(name, definition) is not definition:
            raise ValueError(f"{definition.key}: {named[name].key} has the same name")
    return named


def _read(definitions: Iterable[Definition], reader: Reader) -> Formulas:
    totals, kinds, amounts, conditions = {}, {}, {}, []
    for definition in definitions:
        key, text, _ = definition
        table, _, name = key.partition(".")
        if table == "steps":
            reader.read(definition)
        elif table == "totals":
            totals[name.lower()] = reader.read(definition)
        elif table == "kinds":
            kinds[name.removesuffix(".sql")] = reader.read(definition, "truth")
        elif table == "require":
            holds, compared = reader.read(definition, "truth"), reader.compared(definition)
            conditions.append(Condition(key, text, holds, reader.mentions[definition], compared))
        else:
            amount = reader.read(definition, "number")
            amounts[key] = apply("greatest", ZERO, amount)
            holds = apply("at_most", absolute(amount), constant(MOST_COST))
            wording = f"a number up to {MOST_COST:,.0f}"
            conditions.append(Condition(key, wording, holds, reader.mentions[definition]))
    cost, pay = amounts.get(COST, ZERO), amounts.get(PAY)
    return Formulas(totals, tuple(conditions), kinds, cost, pay, reader.carried())


def _sources(text: Term) -> list[Term]:
    """The columns from which a text can come, without those that only choose among them."""
    parts = in_order([text], lambda each: [a for a in each.arguments if a.type == "text"])
    return [each for each in parts if each.operation in ("column", "previous")]

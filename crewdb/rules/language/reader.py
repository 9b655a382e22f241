"""Reads parsed formulas into terms: it finds what each name means, and checks types and scope."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from crewdb.errors import suggestion
from crewdb.model.clock import MINUTE, parse_clock
from crewdb.rules.language import columns
from crewdb.rules.language.functions import (
    AGGREGATE_FUNCTIONS,
    FUNCTIONS,
    OPERATORS,
    Function,
    rounded,
    rows_for,
)
from crewdb.rules.language.syntax import FormulaError, Syntax, parse, place_of, text_of
from crewdb.rules.language.terms import (
    AGGREGATES,
    LARGEST,
    ONE,
    TRUE,
    ZERO,
    Term,
    Type,
    apply,
    constant,
    in_order,
    previous,
)

MOST_DEPTH = 100
# It is 0, but for planning, where its text is replaced.
MARGIN = "margin"
_IN_WORDS = {"number": "a number", "truth": "true or false", "text": "text"}
_FRACTIONS = "DOUBLE", "FLOAT", "REAL", "DECIMAL", "NUMERIC"
_WHOLE_NUMBERS = "INT", "INTEGER", "BIGINT"


class Definition(NamedTuple):
    key: str  # its place in the rule file
    text: str
    is_by_row: bool


_POSITION = Definition("position", "previous(position) + 1", True)


class Guess(NamedTuple):
    """Of what `previous` carries, which may be needed before it has been read."""

    type: Type = "unknown"
    may_be_negative: bool = False


@dataclass
class _Reading:
    definition: Definition
    is_by_row: bool
    mentions: dict[str, Term] = field(default_factory=dict)


class Reader:
    """A planner's own names hide the built-in ones, so that new ones can be added safely."""

    def __init__(self, named: Mapping[str, Definition], guesses: Mapping[str, Guess]) -> None:
        self._named, self._guesses = named, guesses
        self._read: dict[Definition, Term] = {}
        self._under_way: list[_Reading] = []
        self._put_off: dict[str, tuple[Definition, Syntax]] = {}
        self._depth = 0
        self.mentions: dict[Definition, dict[str, Term]] = {}  # the values that a formula names

    def read(self, definition: Definition, wanted: Type | None = None) -> Term:
        if definition not in self._read:
            with self._within(definition, definition.is_by_row) as reading:
                self._read[definition] = self._typed(parse(definition.text), wanted)
                self.mentions[definition] = reading.mentions
        return self._read[definition]

    def carried(self) -> dict[str, Term]:
        """What each `previous` carries. It is read last, as it may lead back to its own formula."""
        found: dict[str, Term] = {}
        while waiting := [key for key in self._put_off if key not in found]:
            definition, node = self._put_off[waiting[0]]
            with self._within(definition, is_by_row=True):
                found[waiting[0]] = self._term(node)
        return found

    def compared(self, definition: Definition) -> tuple[str, Term, Term] | None:
        """The comparison and its two sides, for a formula that is one."""
        if (node := parse(definition.text))["class"] != "COMPARISON":
            return None
        with self._within(definition, is_by_row=False):
            return node["type"], self._term(node["left"]), self._term(node["right"])

    @contextmanager
    def _within(self, definition: Definition, is_by_row: bool) -> Iterator[_Reading]:
        self._under_way.append(_Reading(definition, is_by_row))
        try:
            yield self._under_way[-1]
        except FormulaError as error:
            place = "" if error.place is None else f", at character {error.place + 1}"
            raise ValueError(f"{definition.key}{place}: {error}") from None
        finally:
            self._under_way.pop()

    def _mistake(self, node: Syntax, cause: str) -> FormulaError:
        return FormulaError(cause, place_of(self._under_way[-1].definition.text, node))

    def _typed(self, node: Syntax, wanted: Type | None) -> Term:
        return self._as(wanted, self._term(node), node)

    def _as(self, wanted: Type | None, found: Term, node: Syntax) -> Term:
        """True and false serve as 1 and 0."""
        is_number = wanted == "number" and found.type == "truth"
        if wanted and found.type not in (wanted, "unknown") and not is_number:
            hint = ". For a cell's number, write service.NAME::DOUBLE" * bool(
                columns.header_of(found)
            )
            cause = f"this is {_IN_WORDS[found.type]}, but must be {_IN_WORDS[wanted]}{hint}"
            raise self._mistake(node, cause)
        return found

    def _alike(self, nodes: Sequence[Syntax]) -> list[Term]:
        terms = [*map(self._term, nodes)]
        known = next((each.type for each in terms if each.type != "unknown"), "number")
        wanted: Type = "text" if known == "text" else "number"
        return [self._as(wanted, *pair) for pair in zip(terms, nodes, strict=True)]

    def _term(self, node: Syntax) -> Term:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            raise self._mistake(node, f"with the names that it uses, it is over {MOST_DEPTH} deep")
        match node["class"]:
            case "CONSTANT":
                found = self._constant(node)
            case "COLUMN_REF":
                found = self._name(node)
            case "FUNCTION":
                found = self._call(node)
            case "CASE":
                found = self._case(node)
            case "CAST":
                found = self._cast(node)
            case _ if node["type"] in OPERATORS:
                sides = [node[k] for k in ("left", "right", "input", "lower", "upper") if k in node]
                found = self._applied(OPERATORS[node["type"]], node, node.get("children", sides))
            case _:
                raise self._mistake(node, "this part of SQL cannot be used in a rule")
        self._depth -= 1
        return found

    def _constant(self, node: Syntax) -> Term:
        match node["literal"]:
            case {"kind": "STRING", "text": text}:
                return constant(str(text))
            case {"kind": "BOOLEAN", "text": text}:
                return constant(text == "true", "truth")
            case {"kind": "INTEGER" | "NUMERIC", "text": text} if text[-1].isdigit():
                return constant(float(text))
            case {"kind": "NULL_LITERAL"}:
                raise self._mistake(
                    node, "a rule has no NULL, so a CASE needs an ELSE. FILTER leaves rows out"
                )
        raise self._mistake(node, "this is no number that a rule can read")

    def _name(self, node: Syntax) -> Term:
        reading, path = self._under_way[-1], node["column_names"]
        name = ".".join(path).lower()
        if len(path) == 2 and name.startswith(columns.CELL):
            found, is_by_row = columns.cell(path[1], "text"), True
        elif definition := self._named.get(name):
            is_under_way = any(each.definition == definition for each in self._under_way)
            if is_under_way and definition not in self._read:
                hint = f". For the row before, write previous({name})" * definition.is_by_row
                raise self._mistake(node, f"{name} depends on itself{hint}")
            found, is_by_row = self.read(definition), definition.is_by_row
        elif name in columns.COLUMNS:
            found, is_by_row = columns.COLUMNS[name], name in columns.OF_ROW
        elif name == _POSITION.key:
            found, is_by_row = self.read(_POSITION), True
        elif name == MARGIN and reading.definition.key.startswith("require."):
            return ZERO
        else:
            raise self._unknown(node, name)
        if is_by_row and not reading.is_by_row:
            raise self._mistake(
                node,
                f"{name} has a value for each service. Put it in an aggregate: "
                f"{', '.join(AGGREGATE_FUNCTIONS)}",
            )
        if not reading.is_by_row:
            reading.mentions[name] = found
        elif not is_by_row and any(each.operation in AGGREGATES for each in in_order([found])):
            raise self._mistake(node, f"{name} is a total, which cannot be read row by row")
        return found

    def _unknown(self, node: Syntax, name: str) -> FormulaError:
        by_row = [n for n, each in self._named.items() if each.is_by_row] + [*columns.OF_ROW]
        by_row.append(_POSITION.key)
        by_duty = [n for n in (*self._named, *columns.OF_DUTY) if n not in by_row]
        by_duty += [MARGIN] * self._under_way[-1].definition.key.startswith("require.")
        return self._mistake(
            node,
            f"there is no {name}.{suggestion(name, by_row + by_duty)}\n"
            f"    Of the duty, it may use: {', '.join(dict.fromkeys(by_duty))}.\n"
            f"    Of each service: {', '.join(dict.fromkeys(by_row))}, and service.NAME for a "
            "column of the timetable",
        )

    def _call(self, node: Syntax) -> Term:
        name = ".".join(node["qualified_name"]["path"]).lower().removesuffix("_star")
        given = [argument["expression"] for argument in node.get("arguments", [])]
        is_named = any(argument.get("name") for argument in node.get("arguments", []))
        if node["distinct"] or is_named or (node["filter"] and name not in AGGREGATE_FUNCTIONS):
            raise self._mistake(node, f"{name} cannot be called in this way")
        if name in AGGREGATE_FUNCTIONS:
            return self._aggregate(name, node, given)
        if name == "previous":
            return self._previous(node, given)
        if name == "if":
            self._require_count(node, given, 3, 3)
            return apply("if", self._typed(given[0], "truth"), *self._alike(given[1:]))
        if function := FUNCTIONS.get(name) or OPERATORS.get(name):
            return self._applied(function, node, given)
        known = sorted([*FUNCTIONS, *AGGREGATE_FUNCTIONS, "if", "previous"])
        what = f"function {name}" if name.isidentifier() else "such operator"
        raise self._mistake(
            node, f"a rule has no {what}.{suggestion(name, known)} It may call: {', '.join(known)}"
        )

    def _require_count(self, node: Syntax, given: Sequence[Syntax], least: int, most: int) -> None:
        if not least <= len(given) <= most:
            wanted = least if least == most else f"{least} to {most}"
            raise self._mistake(node, f"this has {len(given)} arguments, but takes {wanted}")

    def _applied(self, function: Function, node: Syntax, given: Sequence[Syntax]) -> Term:
        self._require_count(node, given, function.least, function.most)
        if function.takes is None:
            return function.make(*self._alike(given))
        return function.make(*(self._typed(each, function.takes) for each in given))

    def _aggregate(self, name: str, node: Syntax, given: Sequence[Syntax]) -> Term:
        reading, function = self._under_way[-1], AGGREGATE_FUNCTIONS[name]
        if reading.is_by_row:
            raise self._mistake(
                node,
                f"{name} is over the whole duty, so it cannot be in a step or in another "
                "aggregate. Of two numbers, take least() or greatest()",
            )
        self._require_count(node, given, int(name != "count"), 1)
        reading.is_by_row = True
        value = self._typed(given[0], function.takes) if given else ONE
        where = self._typed(node["filter"], "truth") if node["filter"] else TRUE
        reading.is_by_row = False
        found = function.make(value, rows_for(value, where))
        reading.mentions[text_of(reading.definition.text, node)] = found
        return found

    def _previous(self, node: Syntax, given: Sequence[Syntax]) -> Term:
        reading = self._under_way[-1]
        if not reading.is_by_row:
            raise self._mistake(node, "previous belongs in a step, or in an aggregate")
        self._require_count(node, given, 1, 2)
        key = ".".join(given[0].get("column_names", ())).lower()
        key = key or f"{reading.definition.key} {node['query_location']}"
        self._put_off.setdefault(key, (reading.definition, given[0]))
        type_, may_be_negative = self._guesses.get(key, Guess())
        nothing = constant("" if type_ == "text" else 0, type_)
        low, high = -LARGEST * may_be_negative, 1 if type_ == "truth" else LARGEST
        found = previous(key, nothing, low, high)
        if len(given) == 1:
            return found
        first = self._typed(given[1], None if type_ == "unknown" else type_)
        return apply("if", columns.COLUMNS["has_gap"], found, first)

    def _case(self, node: Syntax) -> Term:
        checks = node["case_checks"]
        conditions = [self._typed(check["when_expr"], "truth") for check in checks]
        *choices, found = self._alike([*(c["then_expr"] for c in checks), node["else_expr"]])
        for condition, choice in zip(conditions[::-1], choices[::-1], strict=True):
            found = apply("if", condition, choice, found)
        return found

    def _cast(self, node: Syntax) -> Term:
        found, wanted = self._term(node["child"]), node["type_expr"]["type_name"].upper()
        if wanted == "TIME" and found.is_constant and found.type == "text":
            try:
                return constant(parse_clock(str(found.value)) / MINUTE)
            except ValueError as error:
                raise self._mistake(node, str(error).rstrip(".")) from None
        if wanted not in _FRACTIONS + _WHOLE_NUMBERS:
            raise self._mistake(node, "a rule casts only to DOUBLE or INTEGER, and '06:00' to TIME")
        header = columns.header_of(found)
        found = columns.cell(header, "number") if header else self._as("number", found, node)
        return rounded(found) if wanted in _WHOLE_NUMBERS and found.type != "truth" else found

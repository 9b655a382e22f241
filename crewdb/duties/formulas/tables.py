"""Completes a program for one graph, with the terms that depend on a service or a gap alone."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from crewdb.duties.formulas import layout as f
from crewdb.duties.formulas.assembly import assemble
from crewdb.duties.formulas.layout import Program
from crewdb.model.clock import MINUTE
from crewdb.model.timetable import Service
from crewdb.rules.groups import CrewGroup
from crewdb.rules.language import columns
from crewdb.rules.language.terms import OPERATIONS, Term, Value, in_order
from crewdb.support.arrays import Flags, Floats, Ints

_COMPARISONS = "at_most", "under", "equal"


class Gaps(NamedTuple):
    """Of each edge. Times are seconds."""

    tails: Ints
    length: Ints
    transfer: Ints
    changes_rake: Flags
    is_rest: Flags


def build_program(
    group: CrewGroup,
    services: Sequence[Service],
    gaps: Gaps,
    homes: Sequence[str | None],
    is_weekly: bool,
) -> tuple[Program, Ints]:
    """For nodes with these services. Also gives each edge's class of gap.

    The last column of the program's gaps numbers the ways in which their comparisons come out.
    """
    rules, stations, codes = group.rules, group.stations, _Codes()
    assembled = assemble(rules.formulas(), tuple(rules.limited_kinds))
    ends = [(stations[s.start_station].name, stations[s.end_station].name) for s in services]

    def of_services(column: Term) -> list[Value]:
        legs = zip(services, ends, strict=True)
        return [columns.of_service(column, *leg, rides) for leg in legs for rides in (False, True)]

    by_service = _worked_out(assembled.of_service, of_services, 2 * len(services))
    classes, of_gaps = _classes_of(gaps, ends, assembled.of_gap)
    count = len(of_gaps["gap"])
    by_gap = _worked_out(assembled.of_gap, lambda column: of_gaps[column.value], count)
    outcomes = codes.table([by_gap[t] for t in by_gap if t.operation in _COMPARISONS], count)
    ways = np.unique(outcomes, axis=0, return_inverse=True)[1].ravel()
    marks = assembled.marks.copy()
    marks[f.IS_WEEKLY] = is_weekly
    program = Program(
        code=assembled.code,
        marks=marks,
        registers=codes.of(assembled.first_values),
        saved=assembled.saved,
        services=codes.table([by_service[t] for t in assembled.of_service], 2 * len(services)),
        gaps=codes.table([*(by_gap[t] for t in assembled.of_gap), ways.tolist()], count),
        bases=codes.of(home or "" for home in homes),
    )
    return program, classes


class _Codes:
    """Texts are only ever compared, so numbers can stand for them."""

    def __init__(self) -> None:
        self._known = {"": 0}

    def of(self, values: Iterable[Value]) -> Floats:
        known = self._known
        numbers = [known.setdefault(v, len(known)) if isinstance(v, str) else v for v in values]
        return np.array(numbers, np.float64)

    def table(self, by_column: Sequence[Sequence[Value]], rows: int) -> Floats:
        return np.array([*map(self.of, by_column)]).reshape(len(by_column), rows).T.copy()


def _worked_out(
    terms: Sequence[Term], of_column: Callable[[Term], Sequence[Value]], rows: int
) -> dict[Term, Sequence[Value]]:
    values: dict[Term, Sequence[Value]] = {}
    for each in in_order(terms):
        if each.is_constant:
            values[each] = [each.value] * rows
        elif each.operation == "column":
            values[each] = of_column(each)
        else:
            values[each] = [*map(OPERATIONS[each.operation], *(values[a] for a in each.arguments))]
    return values


def _classes_of(
    gaps: Gaps, ends: Sequence[tuple[str, str]], terms: Sequence[Term]
) -> tuple[Ints, Mapping[Value, Sequence[Value]]]:
    """Gaps that the terms cannot tell apart share a class. Gives the columns of the classes too."""
    names, places = np.unique([there for _, there in ends], return_inverse=True)
    facts: dict[str, Any] = {
        "gap": gaps.length,
        "transfer": gaps.transfer,
        "changes_rake": gaps.changes_rake,
        "is_rest": gaps.is_rest,
        "gap_station": places[gaps.tails],
    }
    read = {each.value for each in in_order(terms) if each.operation == "column"} | {"gap"}
    keys = np.zeros(len(gaps.tails), np.int64)
    for name in filter(read.__contains__, facts):
        keys = keys * (int(facts[name].max(initial=0)) + 1) + facts[name]
    _, firsts, classes = np.unique(keys, return_index=True, return_inverse=True)
    own = {name: np.concatenate(([0.0], values[firsts])) for name, values in facts.items()}
    found: dict[Value, Sequence[Value]] = {name: values.tolist() for name, values in own.items()}
    found |= {name: (own[name] / MINUTE).tolist() for name in ("gap", "transfer")}
    found["gap_station"] = ["", *names[facts["gap_station"][firsts]].tolist()]
    found["has_gap"] = [0.0] + [1.0] * len(firsts)
    return (classes + 1).astype(np.int32), found

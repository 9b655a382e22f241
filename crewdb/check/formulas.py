"""Works out the rules that are written in SQL, over the plain table of one duty."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from crewdb.check.timeline import Run, Shift, changes_rake
from crewdb.check.verdicts import Verdict
from crewdb.model.clock import MINUTE
from crewdb.model.plan import Total
from crewdb.rules.groups import CrewGroup
from crewdb.rules.language import columns
from crewdb.rules.language.formulas import COST, PAY, Condition, Formulas, over_duty
from crewdb.rules.language.terms import AGGREGATES, NO_VALUE, OPERATIONS, Term, Value

_LIMITS = {
    "COMPARE_LESSTHANOREQUALTO": ("at most", 1),
    "COMPARE_LESSTHAN": ("under", 1),
    "COMPARE_GREATERTHANOREQUALTO": ("at least", -1),
    "COMPARE_GREATERTHAN": ("over", -1),
}


class Worked(NamedTuple):
    """What the formulas come to for one duty."""

    verdicts: Sequence[Verdict] = ()
    totals: tuple[tuple[str, Total], ...] = ()
    kinds: tuple[str, ...] = ()  # those whose formula holds
    cost: float = 0.0
    paid_minutes: float | None = None


def work_out(
    formulas: Formulas, shifts: list[Shift], group: CrewGroup, home: str | None, midnight: int
) -> Worked:
    if not formulas:
        return Worked()
    value_of = _Table(formulas, shifts, group, home, midnight).value_of
    verdicts = [_verdict(condition, value_of) for condition in formulas.conditions]
    return Worked(
        verdicts=[v for v in verdicts if not v.ok or v.rule not in (COST, PAY)],
        totals=tuple((name, _shown(t, value_of(t))) for name, t in formulas.totals.items()),
        kinds=tuple(name for name, formula in formulas.kinds.items() if value_of(formula)),
        cost=float(value_of(formulas.cost)),
        paid_minutes=float(value_of(formulas.pay)) if formulas.pay else None,
    )


class _Table:
    def __init__(
        self,
        formulas: Formulas,
        shifts: list[Shift],
        group: CrewGroup,
        home: str | None,
        midnight: int,
    ) -> None:
        self._formulas, self._stations, self._midnight = formulas, group.stations, midnight
        on, off = shifts[0].sign_on, shifts[-1].sign_off
        self._of_duty: dict[Value, Value] = {
            "sign_on": self._minute(on),
            "sign_off": self._minute(off),
            "length": (off - on) / MINUTE,
            "base": home or "",
        }
        self._rows: list[dict[Term, Value]] = []
        for run, given in self._runs(shifts):
            self._rows.append(self._row(run, self._of_duty | given))
        self._totals: dict[Term, Value] = {}

    def value_of(self, formula: Term) -> Value:
        known = self._totals
        for each in over_duty(formula):
            if each in known:
                continue
            if each.operation in AGGREGATES:
                known[each] = self._aggregate(each)
            elif each.operation == "column":
                known[each] = self._of_duty[each.value]
            else:
                known[each] = _operated(each, known)
        return known[formula]

    def _runs(self, shifts: list[Shift]) -> Iterator[tuple[Run, dict[Value, Value]]]:
        before = None
        for shift in shifts:
            for run, gap in zip(shift.runs, [None, *shift.gaps], strict=True):
                service = run.service
                gap_start = before.end if before else service.start
                yield (
                    run,
                    {
                        "departs": self._minute(service.start),
                        "arrives": self._minute(service.end),
                        "has_gap": float(before is not None),
                        "gap": max(0, service.start - gap_start) / MINUTE,
                        "gap_start": self._minute(gap_start),
                        "gap_station": self._stations[before.end_station].name if before else "",
                        "transfer": (gap.transfer or 0) / MINUTE if gap else 0.0,
                        "changes_rake": float(bool(before and changes_rake(before, service))),
                        "is_rest": float(bool(before and not gap)),
                    },
                )
                before = service

    def _row(self, run: Run, given: dict[Value, Value]) -> dict[Term, Value]:
        service, row = run.service, dict[Term, Value]()
        ends = self._stations[service.start_station].name, self._stations[service.end_station].name
        for each in self._formulas.over_rows:
            if each.operation == "previous":
                carried = self._formulas.carried[str(each.value)]
                row[each] = self._rows[-1][carried] if self._rows else each.arguments[0].value
            elif each.operation != "column":
                row[each] = _operated(each, row)
            elif each.value in given:
                row[each] = given[each.value]
            else:
                row[each] = columns.of_service(each, service, ends, run.role == "ride")
        return row

    def _aggregate(self, total: Term) -> Value:
        value, where = total.arguments
        values = [row[value] for row in self._rows if row[where]]
        if not values:
            return total.value
        if total.operation in ("first", "last"):
            return values[0 if total.operation == "first" else -1]
        operation = {"sum": "add", "min": "least", "max": "greatest"}[total.operation]
        return reduce(OPERATIONS[operation], values)

    def _minute(self, seconds: int) -> float:
        return (seconds - self._midnight) / MINUTE


def _operated(formula: Term, known: dict[Term, Value]) -> Value:
    if formula.is_constant:
        return formula.value
    return OPERATIONS[formula.operation](*[known[argument] for argument in formula.arguments])


def _verdict(condition: Condition, value_of: Callable[[Term], Value]) -> Verdict:
    """It shows the two sides of a comparison, and the values of what else the rule names."""

    def words(formula: Term) -> str:
        return _in_words(_shown(formula, value_of(formula)))

    key, label = condition.key, condition.key.removeprefix("require.").replace("_", " ")
    label, holds = label[:1].upper() + label[1:], bool(value_of(condition.holds))
    comparison, *sides = condition.compared or ("",)
    shown_anyway = sides if comparison in _LIMITS else [condition.holds]
    values = [
        f"{text} = {words(t)}" for text, t in condition.mentions.items() if t not in shown_anyway
    ]
    if comparison not in _LIMITS:
        limit = " ".join(condition.text.split())
        return Verdict(key, label, ", ".join(values) or str(holds).lower(), limit, holds)
    (limit, sign), (left, right) = _LIMITS[comparison], sides
    spare = sign * (float(value_of(right)) - float(value_of(left)))
    value = words(left) + (f" ({', '.join(values)})" if values else "")
    margin = round(spare, 6) if abs(spare) < NO_VALUE / 2 else None
    return Verdict(key, label, value, f"{limit} {words(right)}", holds, margin)


def _shown(formula: Term, value: Value) -> Total:
    if isinstance(value, str):
        return value
    if formula.type == "truth":
        return bool(value)
    return round(value, 6) if abs(value) < NO_VALUE else None


def _in_words(total: Total) -> str:
    if total is None or isinstance(total, bool):
        return str(total).lower()
    return repr(total) if isinstance(total, str) else f"{round(total, 2):.10g}"

"""What a person may work on one date, given their work on the dates around it."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crewdb.check.dated_days import WorkChecker, unfit
from crewdb.check.verdicts import DutyCheck
from crewdb.model.clock import DAY
from crewdb.model.knowledge import needs_of
from crewdb.model.plan import Duty
from crewdb.model.roster import Turn
from crewdb.model.staff import Person
from crewdb.model.timetable import Timetable
from crewdb.roster.week import make_turn
from crewdb.rules.kinds import Span
from crewdb.rules.rule_book import Rules
from crewdb.support.arrays import Flags, Ints


class Diary:
    """One person's work. It follows the disruption, which the stored dates never do."""

    def __init__(self, person: Person, rostered: dict[date, Turn], checker: WorkChecker) -> None:
        self.person, self._rostered, self._checker = person, rostered, checker
        self.work: dict[date, Turn | None] = {**rostered}

    def breaks(self, day: date, turn: Turn) -> list[str]:
        """The rules that this turn would break, beyond any that the roster broke already."""
        work = sorted((on, each) for on, each in (self.work | {day: turn}).items() if each)
        rules = [fault.rule for fault in unfit(self.person, day, turn)]
        rules += [
            fault.rule
            for fault in self._checker.faults(self.person, work)
            if fault.first <= day <= fault.last
            and (fault.rule, fault.first, fault.last) not in self._known
        ]
        return [*dict.fromkeys(rules)]

    @cached_property
    def _known(self) -> set[tuple[str, date, date]]:
        faults = self._checker.faults(self.person, sorted(self._rostered.items()))
        return {(fault.rule, fault.first, fault.last) for fault in faults}


@dataclass(frozen=True)
class Worker:
    diary: Diary
    date: date
    midnight: int  # the start of that date, in the timetable's seconds
    rules: Rules

    def turn(self, duty: Duty) -> Turn:
        return make_turn(0, replace(duty, day_offset=self.midnight), None, self.rules)

    def breaks(self, check: DutyCheck, timetable: Timetable) -> list[str]:
        needs = needs_of(timetable[leg.service_id] for leg in check.legs if leg.role == "drive")
        duty = Duty(0, check.legs, check.base, check.shifts, check.paid_seconds, needs=needs)
        return self.diary.breaks(self.date, self.turn(replace(duty, kinds=check.formula_kinds)))

    def unknown_services(self, timetable: Timetable) -> Flags:
        """By their numbers: those that this person may not drive."""
        person = self.diary.person
        lacks = (person.knows and person.lacking(needs_of([s])) for s in timetable.services)
        return np.array([*map(bool, lacks)], bool)

    def may_take(self, spans: "Spans") -> Flags:
        """A sieve for many duties at once. Those that are chosen still go through `breaks`."""
        allowed = np.zeros(len(spans.on), bool)
        for shape, members in spans.alike.items():
            boxes = [members]
            while boxes:
                box = boxes.pop()
                on, off, work = spans.on[box], spans.off[box], spans.work[box]
                # Work that lies within legal hours is legal, so whole boxes are settled at once.
                if self._allows(on.min(), off.max(), work.max(), shape):
                    allowed[box] = True
                elif len(box) > 1 and (
                    on.max() > off.min() or self._allows(on.max(), off.min(), work.min(), shape)
                ):
                    widest = max((off, on, work * shape.is_split), key=np.ptp)
                    boxes += np.array_split(box[np.argsort(widest, kind="stable")], 2)
        return allowed[spans.of_duty]

    def _allows(self, on: int, off: int, work: int, shape: "Shape") -> bool:
        on, off = int(on) - self.midnight, int(off) - self.midnight
        shifts = ((on, on), (off, off)) if shape.has_rest else ((on, off),)
        unpaid = _unpaid_in_the_middle(on, off, int(work)) if shape.is_split else ()
        turn = Turn(0, 0, None, None, shifts, 0, shape.kinds, unpaid_breaks=unpaid)
        return not self.diary.breaks(self.date, turn)

    def is_on_call(self, on: Ints, is_weekly: bool) -> Flags:
        """A daily timetable's duties all belong to its date, even those after midnight."""
        return np.asarray((on // DAY * DAY == self.midnight) | (not is_weekly))


class Shape(NamedTuple):
    has_rest: bool
    is_split: bool  # one shift, with an unpaid break
    kinds: tuple[str, ...]  # those that are sure


class Spans:
    """The distinct hours of many duties. Where a rest or an unpaid break lies is not known."""

    def __init__(self, on: Ints, off: Ints, work: Ints, shifts: Ints, rules: Rules) -> None:
        table = np.column_stack((on, off, work * (shifts == 1), shifts > 1))
        distinct, of_duty = np.unique(table, axis=0, return_inverse=True)
        (self.on, self.off, self.work, _), self.of_duty = distinct.T, of_duty.ravel()
        alike: dict[Shape, list[int]] = {}
        for number, row in enumerate(distinct.tolist()):
            alike.setdefault(_shape(rules, *row), []).append(number)
        self.alike = {shape: np.array(numbers) for shape, numbers in alike.items()}


def _shape(rules: Rules, on: int, off: int, work: int, has_rest: int) -> Shape:
    if has_rest:
        return Shape(True, False, ())
    unpaid = _unpaid_in_the_middle(on, off, work)
    kinds = rules.kinds_of([(on, off)], unpaid)
    sure = (
        k for k in kinds if not (rules.kinds[k].sql or (unpaid and rules.kinds[k].works_between))
    )
    return Shape(False, bool(unpaid), tuple(sure))


def _unpaid_in_the_middle(on: int, off: int, work: int) -> tuple[Span, ...]:
    return ((on + work // 2, off - (work + 1) // 2),) if work < off - on else ()

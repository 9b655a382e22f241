"""What a person may work on one date, given their work on the dates around it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from crewdb.check.dated_days import WorkChecker, unfit
from crewdb.check.verdicts import DutyCheck
from crewdb.model.clock import DAY
from crewdb.model.roster import Turn
from crewdb.model.staff import Person
from crewdb.rules.kinds import kinds_of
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

    def turn(self, spans: tuple[tuple[int, int], ...], paid: int, base: str | None) -> Turn:
        shifts = tuple((on - self.midnight, off - self.midnight) for on, off in spans)
        return Turn(0, 0, None, base, shifts, paid, kinds_of(shifts, self.rules.kinds))

    def breaks(self, check: DutyCheck) -> list[str]:
        return self.diary.breaks(self.date, self.turn(check.spans, check.paid_seconds, check.base))

    def may_take(self, spans: "Spans") -> Flags:
        """A sieve for many duties at once. Those that are chosen still go through `breaks`."""
        allowed = np.zeros(len(spans.on), bool)
        for (has_rest, kinds), members in spans.alike.items():
            boxes = [members]
            while boxes:
                box = boxes.pop()
                on, off = spans.on[box], spans.off[box]
                # Work that lies within legal hours is legal, so whole boxes are settled at once.
                if self._allows(on.min(), off.max(), has_rest, kinds):
                    allowed[box] = True
                elif len(box) > 1 and (
                    on.max() > off.min() or self._allows(on.max(), off.min(), has_rest, kinds)
                ):
                    order = np.argsort(on if np.ptp(on) > np.ptp(off) else off, kind="stable")
                    boxes += np.array_split(box[order], 2)
        return allowed[spans.of_duty]

    def _allows(self, on: int, off: int, has_rest: bool, kinds: tuple[str, ...]) -> bool:
        on, off = int(on) - self.midnight, int(off) - self.midnight
        shifts = ((on, on), (off, off)) if has_rest else ((on, off),)
        return not self.diary.breaks(self.date, Turn(0, 0, None, None, shifts, 0, kinds))

    def is_on_call(self, on: Ints, is_weekly: bool) -> Flags:
        """A daily timetable's duties all belong to its date, even those after midnight."""
        return np.asarray((on // DAY * DAY == self.midnight) | (not is_weekly))


class Spans:
    """The distinct hours of many duties. Where a rest lies within one is not known."""

    def __init__(self, on: Ints, off: Ints, shifts: Ints, rules: Rules) -> None:
        table = np.column_stack((on, off, shifts > 1))
        distinct, of_duty = np.unique(table, axis=0, return_inverse=True)
        self.on, self.off, self.of_duty = distinct[:, 0], distinct[:, 1], of_duty.ravel()
        alike: dict[tuple[bool, tuple[str, ...]], list[int]] = {}
        for number, (start, end, has_rest) in enumerate(distinct.tolist()):
            kinds = () if has_rest else kinds_of([(start, end)], rules.kinds)
            alike.setdefault((bool(has_rest), kinds), []).append(number)
        self.alike = {key: np.array(numbers) for key, numbers in alike.items()}

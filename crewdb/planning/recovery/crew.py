"""A crew as the disruption finds it, and what the recovery makes of the crews."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from crewdb.check.checker import Checker
from crewdb.check.verdicts import DutyCheck
from crewdb.model.plan import Duty, Leg
from crewdb.planning.recovery.workers import Worker
from crewdb.rules.plan_limits import DutyClass


@dataclass(frozen=True, eq=False)
class Crew:
    duty: Duty  # as planned
    done: tuple[Leg, ...]  # legs that have begun
    ahead: tuple[Leg, ...]  # planned legs that have not, and still run
    is_absent: bool
    latest_off: int
    rest_from: float  # with no worker, a later sign-off leaves too little rest in the cycle
    worker: Worker | None = None

    @property
    def legs(self) -> tuple[Leg, ...]:
        return self.done if self.is_absent else self.done + self.ahead

    def check(self, legs: tuple[Leg, ...], checker: Checker) -> DutyCheck | None:
        """None if that leaves it with no duty."""
        own, has_hours_alone = self.duty.own_times, self.duty.own_times and not self.duty.legs
        if self.is_absent:
            own, has_hours_alone = own and own._replace(sign_off=None), False
        has_duty = legs or self.duty.standby or has_hours_alone
        duty = replace(self.duty, legs=legs, own_times=own)
        return checker.check_stored(duty) if has_duty else None

    def classes(self, legs: tuple[Leg, ...], checker: Checker) -> list[DutyClass]:
        """What these legs count as in the plan-wide limits."""
        return [checker.class_of(check)] if (check := self.check(legs, checker)) else []

    def roster_breaks(self, check: DutyCheck, checker: Checker) -> list[str]:
        if self.worker:
            return self.worker.breaks(check, checker.timetable)
        return ["roster.min_rest_hours"] if check.sign_off > self.rest_from else []


class Call(NamedTuple):
    """A spare crew's duty."""

    check: DutyCheck
    worker: Worker | None


@dataclass(frozen=True)
class Recovery:
    work: Mapping[Crew, tuple[Leg, ...]]  # for each crew that was freed
    spares: list[Call]
    stranded: int = 0  # crews that are out, and were given no way on
    breach: float = 0.0  # of the plan-wide limits
    shortfall: int = 0
    cost: float = 0.0

    @property
    def rank(self) -> tuple[float, ...]:
        return self.stranded, self.breach, self.shortfall, len(self.spares), self.cost

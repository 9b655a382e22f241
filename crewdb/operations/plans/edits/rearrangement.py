"""Applies moves and swaps to a plan's duties, one after another. It judges nothing."""

import re
from collections.abc import Iterable, Sequence

from crewdb.check.checker import Checker
from crewdb.errors import InputError
from crewdb.model.edits import NEW_DUTY, Edit, Move, Swap
from crewdb.model.plan import Leg, find_duty
from crewdb.planning.stored_plan import StoredPlan

# Where the timetable repeats, a moved service is sought in this many of its rounds, and in the
# one before.
ROUNDS = 4


class Rearrangement:
    def __init__(self, stored: StoredPlan, checker: Checker, edits: Iterable[Edit]) -> None:
        self._stored, self._checker, self._timetable = stored, checker, stored.timetable
        self._legs: dict[int, Sequence[Leg]] = {d.duty_id: d.legs for d in stored.plan.duties}
        self._new_duties: dict[str, int] = {}
        self.changed: dict[int, Sequence[Leg]] = {}  # by duty, in the order of the edits
        self.releasable: set[int] = set()
        for edit in edits:
            try:
                self._move(edit) if isinstance(edit, Move) else self._swap(edit)
            except InputError as error:
                raise InputError(f"{edit.source}: {error}" if edit.source else str(error)) from None

    def drivers(self, service_id: str) -> list[int]:
        return [
            number
            for number, legs in self._legs.items()
            for leg in legs
            if leg.service_id == service_id and leg.role == "drive"
        ]

    def _move(self, move: Move) -> None:
        service_id = move.service_id
        require_planned(self._stored, service_id)
        taker, drivers = self._duty_named(move.to), self.drivers(service_id)
        if taker in drivers:
            raise InputError(f"Duty {move.to} already drives service {service_id}.")
        if len(drivers) >= self._timetable[service_id].crews:
            self._put(drivers[0], self._without(drivers[0], service_id))
            self.releasable |= {drivers[0]} if move.release else set()

        def when(leg: Leg) -> int:
            return self._timetable[leg.service_id].start + (leg.lap or 0) * self._timetable.period

        kept = self._without(taker, service_id)
        laps = [*range(ROUNDS), -1] if self._checker.rules.repeats else [0]
        moved = min(
            (Leg(service_id, "drive", lap) for lap in laps),
            key=lambda leg: min((abs(when(leg) - when(other)) for other in kept), default=0),
        )
        legs = sorted([*kept, moved], key=when)
        if moved.lap == -1:  # the duty now begins a round sooner
            legs = [leg._replace(lap=(leg.lap or 0) + 1) for leg in legs]
        self._put(taker, legs)

    def _swap(self, swap: Swap) -> None:
        (a, head_a, tail_a), (b, head_b, tail_b) = map(self._cut_after, (swap.first, swap.second))
        if a == b:
            raise InputError(f"Services {swap.first} and {swap.second} are both in duty {a}.")
        for number, head, tail in ((a, head_a, tail_b), (b, head_b, tail_a)):
            joined = [*head, *(leg._replace(lap=None) for leg in tail)]
            self._put(number, self._checker.with_laps(joined))

    def _cut_after(self, service_id: str) -> tuple[int, Sequence[Leg], Sequence[Leg]]:
        if not (drivers := self.drivers(service_id)):
            raise InputError(f"No duty of the plan drives service {service_id}.")
        legs = self._legs[drivers[0]]
        cut = [leg.service_id for leg in legs].index(service_id) + 1
        return drivers[0], legs[:cut], legs[cut:]

    def _duty_named(self, name: str) -> int:
        try:
            return find_duty(self._stored.plan.duties, name, self._stored.plan_id).duty_id
        except InputError:
            if not is_new_duty(name):
                raise
        number = self._new_duties.setdefault(name.lower(), max(self._legs, default=0) + 1)
        self._legs.setdefault(number, ())
        return number

    def _without(self, number: int, service_id: str) -> list[Leg]:
        return [leg for leg in self._legs[number] if leg.service_id != service_id]

    def _put(self, number: int, legs: Sequence[Leg]) -> None:
        self._legs[number] = self.changed[number] = legs


def is_new_duty(name: str) -> bool:
    return bool(re.fullmatch(rf"{NEW_DUTY}\d*", name, re.IGNORECASE))


def require_planned(stored: StoredPlan, service_id: str) -> None:
    if service_id not in stored.timetable:
        name = stored.facts.name
        advice = f" The plan is {name}; --for chooses that of another day." if name else ""
        raise InputError(f"The plan's timetable has no service {service_id}.{advice}")
    if not stored.rules.is_in_horizon(stored.timetable[service_id].start):
        raise InputError(f"Service {service_id} lies beyond horizon_days, so it is not planned.")

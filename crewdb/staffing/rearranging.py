"""Fits a person's spare turns and rest days round their duties, with as few edits as it can.

A spare turn gives way to a duty: it is cut short, or becomes a rest day. A day with no duty is a
spare one where a rest would make a run of days too short.
"""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import count

from crewdb.check.dated_days import DatedFault
from crewdb.model.clock import DAY, HOUR
from crewdb.model.roster import Turn
from crewdb.staffing.rota import Edits, Rota

# What an edit costs. One that gives a person what they were told anyway costs this share of it.
CUT_SHORT, NO_TIMES, REST_FOR_SPARE, SPARE_FOR_REST, DUTY_LOST = 0.2, 0.4, 1.0, 1.5, 3.0
AS_PROMISED, TODAY, BY_HAND = 0.3, 20.0, 10.0
FAULT_LEFT = 2.0  # about what it will take to mend one
SHORTEST_SPARE_TURN = 3 * HOUR
MOST_TRIED, FEW_TRIED, MOST_TRIED_FOR_SPARE_TURNS = 2000, 25, 6
RESET_DAYS = (0, 2, 5, 10, 20, 40, 400)  # on each side of a fault
LOOK_BACK = 3  # days, for a turn that a spare one can be modelled on


def making_room(rota: Rota, staff_id: str, edits: Edits) -> Edits | None:
    """These edits, with those to spare and rest days that make them legal. No duty is lost."""
    if not (faults := rota.faults(staff_id, edits)):
        return edits
    could_help = rota.standby[staff_id] or rota.checker.reads_idle_days
    duties = {day: None if not turn or turn.is_spare else turn for day, turn in edits.items()}
    if not could_help or rota.faults(staff_id, duties, of_duties_alone=True):
        return None
    return _Search(rota, staff_id, None).cheapest(edits, faults, MOST_TRIED_FOR_SPARE_TURNS)


def rearranged(rota: Rota, staff_id: str, fault: DatedFault, today: date) -> Edits | None:
    """The edits that mend a fault, and bring no other. They may take duties away."""
    edits = _Search(rota, staff_id, None).cheapest({}, [fault], MOST_TRIED_FOR_SPARE_TURNS)
    search = _Search(rota, staff_id, today)
    edits = edits or search.cheapest({}, [fault], FEW_TRIED) or search.as_the_line_has_it(fault)
    return edits or search.cheapest({}, [fault], MOST_TRIED)


class _Search:
    def __init__(self, rota: Rota, staff_id: str, today: date | None) -> None:
        """Without `today`, duties stay."""
        self._rota, self._staff_id, self._today = rota, staff_id, today

    def cheapest(self, given: Edits, faults: list[DatedFault], most_tried: int) -> Edits | None:
        """Best first. Each step edits one more day of the earliest fault that is left."""
        first, last = min(f.first for f in faults), max(f.last for f in faults)
        order, seen = count(), {frozenset(given.items())}
        waiting = [(0.0, next(order), 0.0, given, faults)]
        for _ in range(most_tried):
            if not waiting:
                break
            _, _, cost, edits, faults = heapq.heappop(waiting)
            if not faults:
                return edits
            for day in min(faults, key=lambda fault: fault.last).dates:
                for price, turn in () if day in edits else self._options(day, edits):
                    trial = {**edits, day: turn}
                    if (key := frozenset(trial.items())) not in seen:
                        seen.add(key)
                        left = self._faults(trial, min(first, *trial), max(last, *trial))
                        rank = cost + price + FAULT_LEFT * _days_at_fault(left)
                        heapq.heappush(waiting, (rank, next(order), cost + price, trial, left))
        return self._by_giving_way(given, first, last)

    def as_the_line_has_it(self, fault: DatedFault) -> Edits | None:
        """Give up covers round a fault. A line keeps every rule, but where it meets another."""
        rota, staff_id = self._rota, self._staff_id
        person = rota.people[staff_id]
        for margin in map(timedelta, RESET_DAYS):
            first, last, edits = fault.first - margin, fault.last + margin, {}
            for day, work in rota.days.items():
                held = rota.turn_on(staff_id, day)
                stays = day == self._today or (day, staff_id) in rota.by_hand
                if (
                    first <= day <= last
                    and not stays
                    and (not held or work.own.get(held) != staff_id)
                ):
                    usual = work.line_start(staff_id)
                    can = usual and person.is_employed(day) and not person.is_on_leave(day, usual)
                    if (turn := usual.as_spare if usual and can else None) != held:
                        edits[day] = turn
            if edits and not self._faults(edits, min(fault.first, *edits), max(fault.last, *edits)):
                return edits
        return None

    def _by_giving_way(self, given: Edits, first: date, last: date) -> Edits | None:
        """One spare turn after another loses its times, and then its day."""
        edits = {**given}
        while faults := self._faults(edits, min([first, *edits]), max([last, *edits])):
            days = (day for day in faults[0].dates if day in self._rota.days)
            turns = {day: edits.get(day, self._rota.turn_on(self._staff_id, day)) for day in days}
            spares = [(not t.has_times, day, t) for day, t in turns.items() if t and t.is_spare]
            if not spares:
                return None
            has_none, day, spare = min(spares)
            edits[day] = None if has_none else _between(spare, spare.sign_on, spare.sign_on)
        return edits

    def _faults(self, edits: Edits, first: date, last: date) -> list[DatedFault]:
        """Those further off are no fault of these edits, and have their own turn."""
        ends = {day: self._rota.turn_on(self._staff_id, day) for day in (first, last)}
        found = self._rota.faults(self._staff_id, ends | {**edits})
        return [fault for fault in found if fault.first <= last and fault.last >= first]

    def _options(self, day: date, edits: Edits) -> Iterator[tuple[float, Turn | None]]:
        rota, staff_id = self._rota, self._staff_id
        person, now = rota.people[staff_id], rota.turn_on(staff_id, day)
        if day not in rota.days or not person.is_employed(day) or day in person.days_of_leave:
            return
        promised, is_by_hand = rota.promised.get((day, staff_id)), (day, staff_id) in rota.by_hand
        if now and not now.is_spare:
            if not self._today:
                return
            lost = DUTY_LOST + TODAY * (day == self._today) + BY_HAND * is_by_hand
            options = [(lost, None), *((lost + p, spare) for p, spare in self._spares(day, edits))]
        elif now:
            options = [(REST_FOR_SPARE, None), *self._shorter(day, now, edits)]
        elif rota.checker.reads_idle_days and not is_by_hand:
            options = [(SPARE_FOR_REST + p, spare) for p, spare in self._spares(day, edits)]
        else:
            return
        for price, turn in options:
            is_promised = promised and not promised.turn and promised.spare == turn
            if not (turn and person.is_on_leave(day, turn)):
                yield price * (AS_PROMISED if is_promised else 1), turn

    def _spares(self, day: date, edits: Edits) -> Iterator[tuple[float, Turn]]:
        """Spare turns like that of the person's line, or like their turns on either side."""
        if not self._rota.checker.reads_idle_days:
            return
        models = [self._rota.days[day].line_turn(self._staff_id)]
        models += [turn for step in (-1, 1) for _, turn in self._nearest(day, step, edits)]
        for spare in dict.fromkeys(model.as_spare for model in models if model):
            yield 0.0, spare
            yield NO_TIMES, _between(spare, spare.sign_on, spare.sign_on)

    def _shorter(self, day: date, spare: Turn, edits: Edits) -> Iterator[tuple[float, Turn]]:
        """The part that leaves a rest on both sides, and the moment that is furthest from both."""
        rest, opens, closes = self._rota.days[day].min_rest, 0, DAY
        start, end = spare.shifts[0]
        for apart, turn in self._nearest(day, -1, edits):
            opens = max(opens, apart * DAY + turn.sign_off)
            start = max(start, apart * DAY + turn.sign_off + rest)
        for apart, turn in self._nearest(day, 1, edits):
            closes = min(closes + rest, apart * DAY + turn.sign_on)
            end = min(end, apart * DAY + turn.sign_on - rest)
        if end - start >= SHORTEST_SPARE_TURN and ((start, end),) != spare.shifts:
            yield CUT_SHORT, _between(spare, start, end)
        for moment in dict.fromkeys((spare.sign_on, min(DAY - 1, (opens + closes) // 2))):
            if ((moment, moment),) != spare.shifts:
                yield NO_TIMES, _between(spare, moment, moment)

    def _nearest(self, day: date, step: int, edits: Edits) -> list[tuple[int, Turn]]:
        """The person's next turn in one direction, with its days from this one, if it is near."""
        for apart in range(step, step * (LOOK_BACK + 1), step):
            other = day + timedelta(apart)
            if turn := edits.get(other, self._rota.turn_on(self._staff_id, other)):
                return [(apart, turn)]
        return []


def _between(spare: Turn, start: int, end: int) -> Turn:
    return replace(spare, shifts=((start, end),), paid=end - start)


def _days_at_fault(faults: list[DatedFault]) -> int:
    """One excess over a limit shows in many windows, and counts once."""
    return len({(fault.rule, fault.is_about_idle_days and fault.first) for fault in faults})

"""Finds someone for a duty that is open, at the cost of as few changed days as it can."""

from collections.abc import Sequence
from datetime import date, timedelta

from crewdb.model.roster import Turn
from crewdb.model.staff import Assignment
from crewdb.staffing.rota import Rota

# Bounds on the search through other people's duties, which runs for every duty that stays open.
COLLEAGUES_TRIED = 12
NEARBY_DAYS = (-1, 1, -2, 2)
# By what a person had been told. One whose duty has gone has a changed day in any case.
_RELUCTANCE = {"duty": -1, "cover": -1, "rest": 1}


class CoverFinder:
    """Nobody is called in on a rest day of their line: that is for the planner to ask."""

    def __init__(self, rota: Rota, before: Sequence[Assignment]) -> None:
        self._rota = rota
        self._reluctance = {(e.date, e.staff_id): _RELUCTANCE.get(e.activity, 0) for e in before}

    def cover(self, day: date, turn: Turn) -> bool:
        if staff_id := self._someone_free(day, turn):
            self._rota.give(staff_id, day, turn)
            return True
        return self._through_a_colleague(day, turn) or self._by_relieving_a_spare(day, turn)

    def _on_hand(self, day: date, turn: Turn) -> list[str]:
        """Spare people, and those whose own duty has gone, in the order in which to ask them."""
        rota, work = self._rota, self._rota.days[day]
        free = [
            staff_id
            for staff_id in rota.people
            if (staff_id not in work.holders or staff_id in work.expected)
            and rota.is_free(staff_id, day)
            and rota.is_fit(staff_id, day, turn)
        ]
        return sorted(
            free,
            key=lambda staff_id: (
                self._reluctance.get((day, staff_id), 0),
                staff_id not in work.expected,
                rota.people[staff_id].base is None,
                rota.seconds_worked[staff_id],
            ),
        )

    def _someone_free(self, day: date, turn: Turn, other_than: str | None = None) -> str | None:
        able = (s for s in self._on_hand(day, turn) if self._rota.can_work(s, day, turn))
        return next((staff_id for staff_id in able if staff_id != other_than), None)

    def _through_a_colleague(self, day: date, turn: Turn) -> bool:
        """Someone at work that day takes the duty, and someone free takes theirs."""
        rota = self._rota
        if not self._on_hand(day, turn):
            return False
        movable = [
            (theirs, staff_id)
            for theirs, staff_id in rota.holders[day].items()
            if theirs.base == turn.base and (day, staff_id) not in rota.by_hand
        ]
        movable.sort(key=lambda entry: abs(entry[0].sign_on - turn.sign_on))
        # Those at nearly the same hours are as hard to cover, so the tries are spread out.
        for theirs, colleague in movable[:: 1 + len(movable) // COLLEAGUES_TRIED]:
            if rota.can_work(colleague, day, turn) and (free := self._someone_free(day, theirs)):
                rota.take(colleague, day)
                rota.give(colleague, day, turn)
                rota.give(free, day, theirs)
                return True
        return False

    def _by_relieving_a_spare(self, day: date, turn: Turn) -> bool:
        """A spare person hands on the cover that stands in the way."""
        rota = self._rota
        for spare in self._on_hand(day, turn):
            for near in (day + timedelta(days) for days in NEARBY_DAYS):
                theirs = rota.work[spare].get(near)
                if not theirs or near not in rota.days or (near, spare) in rota.by_hand:
                    continue
                if spare in rota.days[near].holders or rota.faults(spare, {near: None, day: turn}):
                    continue
                if other := self._someone_free(near, theirs, other_than=spare):
                    rota.give(other, near, rota.take(spare, near))
                    rota.give(spare, day, turn)
                    return True
        return False

"""Finds someone for a duty that is open, at the cost of as few changed days as it can."""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import islice

from crewdb.model.roster import Turn
from crewdb.model.staff import SECONDS
from crewdb.staffing.rearranging import making_room
from crewdb.staffing.rota import Edits, Rota

# Bounds on the search through other people's duties, which runs for every duty that stays open.
COLLEAGUES_TRIED = 12
NEARBY_DAYS = (-1, 1, -2, 2)
REARRANGEMENTS_COMPARED = 4
# By what a person had been told. One whose duty has gone has a changed day in any case.
_RELUCTANCE = {"duty": -1, "cover": -1, "rest": 1}

Taker = tuple[str, Edits]


class CoverFinder:
    """Nobody is called in on a rest day of their own line: that is for the planner to ask.

    A rest day of a relief line gives way only where nobody who is spare can help.
    """

    def __init__(self, rota: Rota) -> None:
        self._rota = rota

    def cover(self, day: date, turn: Turn) -> bool:
        if taker := self._anyone_free(day, turn):
            self._rota.edit(*taker)
            return True
        return self._through_a_colleague(day, turn) or self._by_relieving_a_spare(day, turn)

    def _on_hand(self, day: date, turn: Turn, is_resting: bool = False) -> list[str]:
        """Spare people, and those whose own duty has gone. Whoever is owed the duty comes first."""
        rota, work = self._rota, self._rota.days[day]
        burdens = [name for name in work.burdens(turn) if name != SECONDS]

        def rank(staff_id: str) -> tuple[int, bool, bool, int, int]:
            promised, covers = rota.promised.get((day, staff_id)), rota.covers[staff_id]
            return (
                _RELUCTANCE.get(promised.activity, 0) if promised else 0,
                staff_id not in work.expected,
                rota.people[staff_id].base is None,
                sum(covers[name] for name in burdens),
                covers[SECONDS],
            )

        free = [
            staff_id
            for staff_id in rota.people
            if (
                staff_id not in work.holders
                or staff_id in work.expected
                or staff_id in work.standby
            )
            and is_resting == (staff_id in work.relief and day not in rota.standby[staff_id])
            and rota.is_free(staff_id, day)
            and rota.is_fit(staff_id, day, turn)
        ]
        return sorted(free, key=rank)

    def _someone_free(
        self, day: date, turn: Turn, other_than: str | None = None, is_resting: bool = False
    ) -> Taker | None:
        """First those whose other days can stay as they are."""
        rota = self._rota
        free = [s for s in self._on_hand(day, turn, is_resting) if s != other_than]
        if staff_id := next((s for s in free if rota.can_work(s, day, turn)), None):
            return staff_id, {day: turn}
        takers = ((s, edits) for s in free if (edits := making_room(rota, s, {day: turn})))
        return min(islice(takers, REARRANGEMENTS_COMPARED), key=self._days_changed, default=None)

    def _days_changed(self, taker: Taker) -> int:
        staff_id, edits = taker
        return sum(
            bool(turn) != bool(self._rota.turn_on(staff_id, day)) for day, turn in edits.items()
        )

    def _anyone_on_hand(self, day: date, turn: Turn) -> Iterable[str]:
        return [*self._on_hand(day, turn), *self._on_hand(day, turn, is_resting=True)]

    def _through_a_colleague(self, day: date, turn: Turn) -> bool:
        """Someone at work that day takes the duty, and someone free takes theirs."""
        rota = self._rota
        if not self._anyone_on_hand(day, turn):
            return False
        movable = [
            (theirs, staff_id)
            for theirs, staff_id in rota.holders[day].items()
            if theirs.base == turn.base and (day, staff_id) not in rota.by_hand
        ]
        movable.sort(key=lambda entry: abs(entry[0].sign_on - turn.sign_on))
        # Those at nearly the same hours are as hard to cover, so the tries are spread out.
        for theirs, colleague in movable[:: 1 + len(movable) // COLLEAGUES_TRIED]:
            if rota.can_work(colleague, day, turn) and (taker := self._anyone_free(day, theirs)):
                rota.edit(colleague, {day: turn})
                rota.edit(*taker)
                return True
        return False

    def _anyone_free(self, day: date, turn: Turn, other_than: str | None = None) -> Taker | None:
        takers = (self._someone_free(day, turn, other_than, resting) for resting in (False, True))
        return next(filter(None, takers), None)

    def _by_relieving_a_spare(self, day: date, turn: Turn) -> bool:
        """A spare person hands on the cover that stands in the way."""
        rota = self._rota
        for spare in self._anyone_on_hand(day, turn):
            for near in (day + timedelta(days) for days in NEARBY_DAYS):
                theirs = rota.work[spare].get(near)
                if not theirs or near not in rota.days or (near, spare) in rota.by_hand:
                    continue
                if spare in rota.days[near].holders:
                    continue
                edits = making_room(rota, spare, {near: None, day: turn})
                if edits and (taker := self._anyone_free(near, theirs, other_than=spare)):
                    rota.edit(spare, edits)
                    rota.edit(*taker)
                    return True
        return False

"""Finds the legal ways to give a service to another duty, and those nearest to a refused edit.

A way is an exchange: a run of legs around the service goes to the other duty, and a run of that
duty's legs, or none, comes back to make room.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from crewdb.errors import InputError
from crewdb.model.clock import to_seconds
from crewdb.model.edits import NEW_DUTY, Edit, Move, Swap, as_lines
from crewdb.model.plan import Duty, Leg, find_duty
from crewdb.operations.plans.edits.judge import Judge
from crewdb.operations.plans.edits.rearrangement import require_planned
from crewdb.results import LegalEdit
from crewdb.support.wording import listed

MOST_OFFERS = 5
# Of a file's edits, so many get offers.
MOST_EDITS_HELPED = 3


class _Exchange(NamedTuple):
    """The donor's legs[i:j] change places with the taker's legs[k:m]."""

    donor: Duty
    taker: Duty
    i: int
    j: int
    k: int
    m: int

    @property
    def given(self) -> tuple[Leg, ...]:
        return self.donor.legs[self.i : self.j]

    @property
    def returned(self) -> tuple[Leg, ...]:
        return self.taker.legs[self.k : self.m]

    @property
    def size(self) -> int:
        return self.j - self.i + self.m - self.k

    def outcome(self) -> tuple[tuple[Leg, ...], tuple[Leg, ...]]:
        """The legs of the taker, and of the donor."""
        a, b = self.donor.legs, self.taker.legs
        return (
            b[: self.k] + self.given + b[self.m :],
            a[: self.i] + self.returned + a[self.j :],
        )

    def edits(self) -> list[Edit]:
        """As swaps, where they say it in fewer lines."""
        a, b = self.donor.service_ids, self.taker.service_ids
        moves: list[Edit] = [Move(leg.service_id, _label(self.taker)) for leg in self.given]
        moves += [Move(leg.service_id, _label(self.donor)) for leg in self.returned]
        if not (self.i and self.k and self.donor.duty_id):
            return moves
        swaps: list[Edit] = [Swap(a[self.i - 1], b[self.k - 1])]
        if (self.j, self.m) != (len(a), len(b)):
            if not self.returned:
                return moves
            swaps.append(Swap(a[self.j - 1], b[self.m - 1]))
        return swaps if len(swaps) < len(moves) else moves

    def effect(self) -> str:
        given, returned = ([leg.service_id for leg in legs] for legs in (self.given, self.returned))
        taker = f"duty {_label(self.taker)}" if self.taker.legs else "a new duty"
        back = f", and gives {listed(returned)} to duty {_label(self.donor)}" if returned else ""
        return f"{taker} takes {listed(given)}{back}"


def legal_targets(judge: Judge, service_id: str) -> list[LegalEdit]:
    """For each duty that can take the service, the way that moves least. The least come first."""
    require_planned(judge.stored, service_id)
    search = _Search(judge, service_id)
    new_duty = Duty(max(judge.before, default=0) + 1, ())
    takers = [duty for duty in judge.before.values() if duty.legs and not duty.standby]
    found = (search.least_way_to(taker) for taker in (*takers, new_duty))
    return sorted(filter(None, found), key=lambda way: (way.duty == NEW_DUTY, way.services_moved))


def nearest_offers(judge: Judge, refused: Sequence[Edit]) -> list[LegalEdit]:
    """First a way to the duty that was asked for, if there is one, and then the smallest."""
    offers: list[LegalEdit] = []
    wishes = [wish for edit in refused[:MOST_EDITS_HELPED] for wish in _wishes(judge, edit)]
    for service_id, taker in wishes:
        ways = sorted(legal_targets(judge, service_id), key=lambda way: way.duty != taker)
        known = [offer.edits for offer in offers]
        offers += [way for way in ways if way.edits not in known][: -(-MOST_OFFERS // len(wishes))]
    return offers


def _wishes(judge: Judge, edit: Edit) -> Iterator[tuple[str, str]]:
    """The services that an edit wants in another duty, each with that duty."""
    duties = judge.stored.plan.duties
    if isinstance(edit, Move):
        try:
            yield edit.service_id, _label(find_duty(duties, edit.to, judge.stored.plan_id))
        except InputError:
            yield edit.service_id, NEW_DUTY
        return
    one, other = (_driver_of(duties, service_id) for service_id in (edit.first, edit.second))
    for service_id, donor, taker in ((edit.first, one, other), (edit.second, other, one)):
        if donor and taker:
            after = donor.legs[donor.service_ids.index(service_id) + 1 :]
            driven = [leg.service_id for leg in after if leg.role == "drive"]
            yield from ((first, _label(taker)) for first in driven[:1])


class _Search:
    """Its quick tests only rule out what cannot be legal. The judge has the last word."""

    def __init__(self, judge: Judge, service_id: str) -> None:
        self._judge, self._service_id, self._timetable = judge, service_id, judge.stored.timetable
        group, plan = judge.checker.group_of[service_id], judge.stored.plan
        self._stations, self._repeats = group.stations, group.rules.repeats
        driver = None if service_id in plan.uncovered else _driver_of(plan.duties, service_id)
        self._donor = driver or Duty(0, (Leg(service_id, "drive", 0),))
        rules = group.rules
        limits = rules.duty_time_limit, rules.morn_even_duty_time_limit, rules.spread_limit
        is_one_shift = not (rules.repeats or rules.away_rest or judge.checker.groups[1:])
        is_limited = is_one_shift and rules.duty_time_limit is not None
        self._longest = to_seconds(max(filter(None, limits), default=0)) if is_limited else None

    def least_way_to(self, taker: Duty) -> LegalEdit | None:
        if _driver_of([taker], self._service_id):
            return None
        for exchange in sorted(self._exchanges(taker), key=lambda each: each.size):
            if self._leaves_legal_duties(exchange) and self._is_accepted(edits := exchange.edits()):
                return LegalEdit(
                    service_id=self._service_id,
                    duty=_label(taker),
                    edits=as_lines(edits),
                    services_moved=exchange.size,
                    effect=exchange.effect(),
                )
        return None

    def _exchanges(self, taker: Duty) -> Iterator[_Exchange]:
        a, b = self._donor.legs, taker.legs
        place, cuts = self._donor.service_ids.index(self._service_id), range(len(b) + 1)
        starts = [(i, k) for i, k in product(range(place + 1), cuts) if self._joins(b[:k], a[i:])]
        ends = [
            (j, m)
            for j, m in product(range(place + 1, len(a) + 1), cuts)
            if self._joins(a[:j], b[m:])
        ]
        for (i, k), (j, m) in product(starts, ends):
            returned = b[k:m]
            if k > m or (returned and not self._donor.duty_id):
                continue
            if self._joins(a[:i], returned or a[j:]) and self._joins(returned, a[j:]):
                exchange = _Exchange(self._donor, taker, i, j, k, m)
                is_a_renaming = self._donor.duty_id and exchange.size == len(a) + len(b)
                if not is_a_renaming or (b and not returned):
                    yield exchange

    def _joins(self, head: Sequence[Leg], tail: Sequence[Leg]) -> bool:
        if not (head and tail):
            return True
        before, after = self._timetable[head[-1].service_id], self._timetable[tail[0].service_id]
        if before.end > after.start and not self._repeats:
            return False
        here, there = self._stations[before.end_station], self._stations[after.start_station]
        return here.name == there.name or there.name in here.transfers

    def _leaves_legal_duties(self, exchange: _Exchange) -> bool:
        outcome = exchange.outcome()
        if any(legs and self._is_too_long(legs) for legs in outcome):
            return False
        for duty, legs in zip((exchange.taker, exchange.donor), outcome, strict=True):
            check = self._judge.check(duty.duty_id, [leg._replace(lap=None) for leg in legs])
            # In a timetable that repeats, a duty may be legal in another round than the next.
            if check and not check.legal and not (self._repeats and exchange.size == 1):
                return False
        return True

    def _is_too_long(self, legs: Sequence[Leg]) -> bool:
        first, last = self._timetable[legs[0].service_id], self._timetable[legs[-1].service_id]
        return self._longest is not None and last.end - first.start > self._longest

    def _is_accepted(self, edits: Sequence[Edit]) -> bool:
        try:
            judged = self._judge.of(edits)
        except InputError:  # as where a crew rides, which no edit can move
            return False
        return judged.is_legal and {*judged.uncovered} <= self._judge.stored.plan.uncovered.keys()


def _driver_of(duties: Sequence[Duty], service_id: str) -> Duty | None:
    return next(
        (d for d in duties if any(leg[:2] == (service_id, "drive") for leg in d.legs)), None
    )


def _label(duty: Duty) -> str:
    return duty.name or str(duty.duty_id) if duty.legs else NEW_DUTY

"""A proposal: the choices made for a timetable, and how they are changed after a trial."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import NamedTuple

from crewdb.model.clock import DAY, HOUR, MINUTE
from crewdb.model.timetable import Service, Timetable
from crewdb.rules.proposal.bases import bases_for, choose_bases, travel_times
from crewdb.rules.proposal.railway import Railway
from crewdb.rules.proposal.relief import bases_passed, hubs, midway_stations
from crewdb.rules.proposal.traffic import minutes_of


class Limits(NamedTuple):
    """Usual limits, in minutes. No timetable changes them."""

    duty: int
    driving: int
    stretch: int
    allowance: int  # to sign on, and again to sign off


DAY_WORK = Limits(duty=480, driving=390, stretch=240, allowance=10)
LONG_DISTANCE = Limits(duty=660, driving=540, stretch=540, allowance=30)
USUAL_MARGIN = 5

# A piece of day work that is no longer leaves time to drive back in the same duty.
LONGEST_PIECE = 180
# Minutes between two services. A wait may last a break and several headways, as other days of
# the week have fewer trains.
GAP_STEP, HEADWAYS_WAITED, SHORTEST_GAP, USUAL_GAP, LONGEST_GAP = 30, 4, 60, 180, 240
LONG_DISTANCE_GAP = 120
# Riding multiplies the legal duties. With more services than this, it costs the search more than
# it gains.
MOST_SERVICES_FOR_RIDING = 400


@dataclass(frozen=True)
class Proposal:
    railway: Railway
    is_long_distance: bool
    bases: tuple[str, ...]
    travels: bool
    riding: bool
    rests_away: bool
    longest_gap: int
    splits: bool = False
    margin: int = 0
    mended: tuple[str, ...] = ()  # what the trials changed, and why

    @property
    def limits(self) -> Limits:
        return LONG_DISTANCE if self.is_long_distance else DAY_WORK

    @property
    def travel(self) -> dict[str, dict[str, int]]:
        most = self.limits.duty // 2 + self.limits.allowance
        return travel_times(self.railway, self.bases, most) if self.travels else {}

    @property
    def too_long(self) -> list[Service]:
        """The services that no crew may drive, whatever the stations and bases."""
        return [s for s in self.railway.timetable.services if minutes_of(s) > self.limits.stretch]


def first_proposal(trips: Timetable) -> Proposal:
    railway, is_long_distance = Railway(trips), _is_long_distance(trips)
    limits = LONG_DISTANCE if is_long_distance else DAY_WORK
    longest = limits.stretch if is_long_distance else LONGEST_PIECE
    if trips.calls:
        railway = _also_cut_at(railway, hubs(railway))
        railway = _also_cut_at(railway, midway_stations(railway, longest))
    bases = choose_bases(railway, is_long_distance, limits.stretch)
    railway = _also_cut_at(railway, bases_passed(railway, bases))
    gap = GAP_STEP * math.ceil(1 + HEADWAYS_WAITED * railway.headway / GAP_STEP)
    return Proposal(
        railway=railway,
        is_long_distance=is_long_distance,
        bases=tuple(bases),
        travels=not is_long_distance,
        riding=is_long_distance,
        rests_away=is_long_distance,
        longest_gap=LONG_DISTANCE_GAP
        if is_long_distance
        else min(max(gap, SHORTEST_GAP), USUAL_GAP),
    )


def for_stranded(proposal: Proposal, stranded: Sequence[Service]) -> Iterator[Proposal]:
    """Changes that may give these services a legal duty, the mildest first."""
    why = "as some services were in no legal duty"
    if added := bases_for(proposal.railway, stranded, proposal.bases):
        bases = (*proposal.bases, *added)
        yield _mended(replace(proposal, bases=bases), f"added a base at {', '.join(added)}, {why}")
    if not proposal.travels:
        yield _mended(replace(proposal, travels=True), f"let crews travel to and from base, {why}")
    if not proposal.rests_away:
        resting = replace(proposal, rests_away=True, riding=True)
        yield _mended(resting, f"let crews rest away and come home the next day, {why}")


def for_short_duties(proposal: Proposal) -> Iterator[Proposal]:
    why = "as many duties were short"
    for gap in (USUAL_GAP, LONGEST_GAP):
        if gap > proposal.longest_gap:
            yield _mended(
                replace(proposal, longest_gap=gap), f"allowed waits of {gap} minutes, {why}"
            )
    if not proposal.riding and len(proposal.railway.timetable) <= MOST_SERVICES_FOR_RIDING:
        yield _mended(replace(proposal, riding=True), f"let crews ride as passengers, {why}")
    if not proposal.splits and not proposal.rests_away:
        yield _mended(replace(proposal, splits=True), f"allowed split duties, {why}")


def _mended(proposal: Proposal, change: str) -> Proposal:
    return replace(proposal, mended=(*proposal.mended, change))


def _also_cut_at(railway: Railway, stations: list[str]) -> Railway:
    return Railway(railway.trips, [*railway.relief, *stations]) if stations else railway


def _is_long_distance(trips: Timetable) -> bool:
    """A week of long runs, or of trains that run on through the night. Else it is local work."""
    if not trips.is_weekly:
        return False
    lengths = [minutes_of(service) for service in trips.services]
    at_night = sum((3 * HOUR - s.start) % DAY < s.end - s.start for s in trips.services)
    at_any_time = sum(lengths) * MINUTE / DAY
    return median(lengths) >= 120 or (median(lengths) >= 45 and at_night >= at_any_time / 2)

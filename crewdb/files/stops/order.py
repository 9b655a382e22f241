"""Sorts the rows of a table of stops into trips, and each trip's rows into its order of travel."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from crewdb.files.stops.trips import PAST_MIDNIGHT, running_on
from crewdb.files.tables.cells import Row
from crewdb.model.clock import DAY, HOUR, WEEK

_LONGEST_HOP = 18 * HOUR  # a longer one is likelier to be two rows the wrong way round


class StopRow(NamedTuple):
    row: Row
    station: str
    arrival: int | None  # seconds, as on the clock
    departure: int | None
    sequence: float | None
    day: int | None  # of the journey or of the week, where the row says
    qualifiers: tuple[str, ...]  # its run, its direction and the like
    is_origin: bool
    is_terminus: bool

    @property
    def clock(self) -> int | None:
        """00:00 beside another time is most often a placeholder."""
        if self.departure is None:
            return self.arrival
        return self.departure or self.arrival or 0

    @property
    def moment(self) -> int:
        return (self.day or 0) * DAY + (self.clock or 0)


def by_qualifiers(stops: list[StopRow]) -> list[list[StopRow]]:
    groups = defaultdict(list)
    for stop in stops:
        groups[stop.qualifiers].append(stop)
    return list(groups.values())


def cannot_be_one_trip(groups: list[list[StopRow]]) -> bool:
    """They share a place in the sequence, or a station, or they run at the same time."""
    stations = [station for group in groups for station in {stop.station for stop in group}]
    places = [n for group in groups for n in {stop.sequence for stop in group} if n is not None]
    spans = sorted((group[0].moment, group[-1].moment) for group in groups)
    return (
        len(set(places)) < len(places)
        or (not places and len(set(stations)) < len(stations))
        or (not places and any(later[0] < earlier[1] for earlier, later in pairwise(spans)))
    )


def repeats(stops: list[StopRow]) -> list[list[StopRow]]:
    """The trips of a number that is used again with nothing to tell them apart but their rows."""
    for rows in (stops, sorted(stops, key=lambda stop: stop.moment)):
        starts = [n for n in range(len(rows)) if not n or _starts_again(rows, n)]
        trips = [rows[first:last] for first, last in pairwise([*starts, len(rows)])]
        if len(trips) == 1 or min(map(len, trips)) < 2:
            continue
        if stops[0].sequence is not None:
            is_sound = all(_rises([stop.sequence or 0 for stop in trip]) for trip in trips)
        else:
            patterns = {tuple(stop.station for stop in trip) for trip in trips}
            is_sound = all(map(runs_forward, trips)) and (
                len(patterns) == 1
                or len({trip[0].day for trip in trips}) == len(trips)
                or all(trip[0].is_origin and trip[-1].is_terminus for trip in trips)
            )
        if is_sound:
            return trips
    return [stops]


def _starts_again(stops: list[StopRow], position: int) -> bool:
    stop, before = stops[position], stops[position - 1]
    if stop.sequence is not None:
        return stop.sequence == stops[0].sequence != before.sequence
    if stop.station == before.station:  # an arrival and a departure, in a row each
        return False
    if stops[0].is_origin and not stop.is_origin:  # it arrives here, and goes on
        return False
    return stop.station == stops[0].station and not stop.is_terminus


def _rises(numbers: Sequence[float]) -> bool:
    return all(a < b for a, b in pairwise(numbers))


def runs_forward(stops: list[StopRow]) -> bool:
    inner = [stop for n, stop in enumerate(stops) if stop.clock or n in (0, len(stops) - 1)]
    timed = [stop for stop in inner if stop.clock is not None]
    clocks = [stop.clock or DAY for stop in timed]
    if clocks and clocks[0] > DAY > min(clocks):  # it cannot begin at 25:00 and go on to 14:00
        return False
    for before, stop in pairwise(timed):
        left, reached = before.clock or 0, stop.clock or 0
        if before.day is not None and stop.day is not None and before.day != stop.day:
            if (stop.day - before.day) % 7 > 3:
                return False
        elif not 0 <= running_on(reached, left) - left <= _LONGEST_HOP:
            return False
    return not _marked(stops[1:], stops, "is_origin") and not _marked(
        stops[:-1], stops, "is_terminus"
    )


def may_begin_elsewhere(stops: list[StopRow]) -> bool:
    """Rows that lie among those of other trips may be sorted by the clock, across midnight."""
    numbers = [stop.row.number for stop in stops]
    hops = [((b.clock or 0) - (a.clock or 0)) % DAY for a, b in pairwise(stops)]
    is_scattered = max(numbers) - min(numbers) >= len(numbers)
    is_marked = stops[0].is_origin or stops[0].day is not None
    return is_scattered and not is_marked and sum(hops) > PAST_MIDNIGHT


def _marked(among: list[StopRow], stops: list[StopRow], end: str) -> list[StopRow]:
    """The only stop of the trip that is marked as that end, if it is among those."""
    marked = [stop for stop in stops if getattr(stop, end)]
    return marked if len(marked) == 1 and marked[0] in among else []


def by_time(stops: list[StopRow], has_days: bool) -> list[StopRow] | None:
    """None if the times do not settle the order. `has_days` if each stop's own day is stated."""
    if any(stop.clock is None for stop in stops):
        return None
    has_several_days = len({stop.day for stop in stops}) > 1
    counts_on = (
        has_days or has_several_days or any(stop.moment >= DAY for stop in stops if not stop.day)
    )
    period = WEEK if counts_on else DAY
    orders = [_by_moment(stops, period)]
    if has_several_days:
        # At a halt through midnight, the day may be the arrival's. Both readings must agree.
        later = {
            s.row.number: s._replace(day=s.day + 1)
            for s in stops
            if s.day is not None and 0 < (s.departure or 0) < (s.arrival or 0) - PAST_MIDNIGHT
        }
        orders.append(_by_moment([later.get(s.row.number, s) for s in stops], period))
    found = {tuple(stop.row.number for stop in order) for order in orders if order}
    by_row = {stop.row.number: stop for stop in stops}
    return [by_row[number] for number in found.pop()] if len(found) == 1 else None


def _by_moment(stops: list[StopRow], period: int) -> list[StopRow] | None:
    ordered = sorted(
        stops, key=lambda s: (s.moment % period, not s.is_origin, s.is_terminus, s.arrival or 0)
    )
    # The trip begins after the longest gap on the clock, unless its origin is marked.
    gaps = [(stop.moment - ordered[n - 1].moment) % period for n, stop in enumerate(ordered)]
    origin = _marked(stops, stops, "is_origin")
    first = ordered.index(origin[0]) if origin else gaps.index(max(gaps))
    ordered = ordered[first:] + ordered[:first]
    length = (ordered[-1].moment - ordered[0].moment) % period
    has_both_ends = bool(origin) and ordered[-1].is_terminus
    if period == DAY and length > PAST_MIDNIGHT and not has_both_ends:
        return None
    return ordered if runs_forward(ordered) else None

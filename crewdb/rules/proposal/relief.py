"""Chooses the stations at which crews are relieved in the course of a trip."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

from crewdb.rules.proposal.railway import Railway
from crewdb.rules.proposal.traffic import Stop

# So many separate lines through one station are better worked from there than from their ends.
LINES_AT_A_HUB = 3


def hubs(railway: Railway) -> list[str]:
    lines_at, calls = _lines_at(railway), _calls(railway)
    chosen: list[str] = []
    while True:
        hub = max(
            sorted(lines_at),
            key=lambda name: (len(lines_at[name]), name not in railway.doubtful, calls[name]),
        )
        if len(joined := lines_at[hub]) < LINES_AT_A_HUB:
            return chosen
        chosen.append(hub)
        lines_at = {
            name: {min(joined) if line in joined else line for line in lines}
            for name, lines in lines_at.items()
        }


def midway_stations(railway: Railway, longest: float) -> list[str]:
    """Stops that cut each trip into pieces no longer than this, as far as its stops allow."""
    chosen, calls = list(railway.relief), _calls(railway)
    for stops in sorted(railway.stops, key=lambda stops: -_length(stops)):
        while piece := next(
            (p for p in _pieces(stops, chosen) if _length(p) > longest and len(p) > 2), None
        ):
            chosen.append(_best_cut(piece, longest, railway, calls))
    return chosen[len(railway.relief) :]


def bases_passed(railway: Railway, bases: Collection[str]) -> list[str]:
    """One line's base is no reason to cut the trips of another line that passes through it."""
    passed = {stop.station for stops in railway.stops for stop in stops[1:-1]}
    lines_at = _lines_at(railway)
    return [b for b in bases if b in passed and len(lines_at[b]) == 1 and b not in railway.relief]


def _best_cut(piece: list[Stop], longest: float, railway: Railway, calls: Counter[str]) -> str:
    """Of the stops that leave fewest pieces, a sure one where trains end or most call."""

    def demerits(stop: Stop) -> tuple[float, ...]:
        parts = stop.arrival - piece[0].departure, piece[-1].arrival - stop.departure
        pieces, is_lopsided = sum(-(-part // longest) for part in parts), min(parts) < longest / 4
        standing = -railway.traffic[stop.station], -calls[stop.station]
        return is_lopsided, pieces, stop.station in railway.doubtful, *standing, max(parts)

    return min(piece[1:-1], key=demerits).station


def _pieces(stops: list[Stop], relief: Collection[str]) -> Iterator[list[Stop]]:
    cuts = [n for n, stop in enumerate(stops[:-1]) if n == 0 or stop.station in relief]
    return (stops[first : last + 1] for first, last in pairwise([*cuts, len(stops) - 1]))


def _length(stops: list[Stop]) -> float:
    return stops[-1].arrival - stops[0].departure


def _calls(railway: Railway) -> Counter[str]:
    return Counter(stop.station for stops in railway.stops for stop in stops)


def _lines_at(railway: Railway) -> dict[str, set[int]]:
    line_of = {name: number for number, line in enumerate(railway.lines) for name in line}
    lines_at = defaultdict(set)
    for stops in railway.stops:
        for stop in stops:
            lines_at[stop.station].add(line_of[stops[0].station])
    return dict(lines_at)

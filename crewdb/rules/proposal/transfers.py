"""Finds the places where trains arrive at one stop and leave again from another."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import product
from statistics import median

from crewdb.model.clock import MINUTE
from crewdb.rules.proposal.traffic import Pair, Traffic

# Minutes. A rake that takes longer to show up at another stop may have run a trip that the file
# lacks.
LONGEST_SHUNT = 30
WALK = 5
_SIDE_OF_A_STOP = re.compile(
    r"\b(in|out|(in|out|north|south|east|west)bound|[nsew]b|arr(ivals?)?|dep(artures?)?|\w|\d+)\b|\W"
)


def find_transfers(traffic: Traffic) -> dict[Pair, int]:
    found = dict.fromkeys(_facing_stops(traffic), WALK)
    for pair, minutes in _shunts(traffic):
        found[pair] = min(minutes, found.get(pair, minutes))
    return dict(sorted(found.items()))


def _shunts(traffic: Traffic) -> Iterator[tuple[Pair, int]]:
    for before, after in traffic.successions():
        here, there = traffic.ends(before)[1], traffic.ends(after)[0]
        gap = (after.start - before.end) // MINUTE
        if here == there or before.end_rake != after.rake or not 0 <= gap <= LONGEST_SHUNT:
            continue
        # No rake gets there quicker than trains do, whatever the file says.
        if gap >= min(traffic.runs.get((here, there), [0])) - WALK:
            yield _ordered(here, there), gap


def _facing_stops(traffic: Traffic) -> Iterator[Pair]:
    """Trips only end at one and only start at the other, and the two are seen to be one place.

    That shows in their names, or else in that the trips from one retrace those to the other.
    """
    starts, ends = ({pair[side] for pair in traffic.runs} for side in (0, 1))
    last_call = {(s[-1].station, s[-2].station) for s in traffic.stops if len(s) > 2}
    first_call = {(s[0].station, s[1].station) for s in traffic.stops if len(s) > 2}
    usual = {pair: median(times) for pair, times in traffic.runs.items()}
    arriving = [pair for pair in usual if pair[1] not in starts]
    leaving = [pair for pair in usual if pair[0] not in ends]
    facing = set()
    for out, back in product(arriving, leaving):
        here, there = out[1], back[0]
        retraces = (
            out[0] == back[1]
            and abs(usual[out] - usual[back]) <= WALK
            and any(
                (there, call) in first_call
                for end, call in last_call
                if end == here and call != out[0]
            )
        )
        if retraces or _place(here) == _place(there) != "":
            facing.add((here, there))
    partners = Counter(name for pair in facing for name in pair)
    return (_ordered(a, b) for a, b in facing if partners[a] == partners[b] == 1)


def _place(stop: str) -> str:
    return _SIDE_OF_A_STOP.sub("", stop.casefold())


def _ordered(one: str, other: str) -> Pair:
    return min(one, other), max(one, other)

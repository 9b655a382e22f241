"""Chooses a few bases, and the stations to which each one's crews travel."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from crewdb.model.clock import MINUTE
from crewdb.model.timetable import Service
from crewdb.rules.duty_settings import MOST_BASES
from crewdb.rules.proposal.railway import Railway
from crewdb.rules.proposal.traffic import minutes_of

# Minutes of running in a usual duty.
DUTY_RUNNING = 330
LONGEST_ROUND = 460  # from a duty's first departure to its last arrival
# A further base must save this many minutes of travel a day, and this share of its line's running.
LEAST_SAVING, LEAST_SAVING_SHARE = 360, 0.01
# Of the stations that save nearly as much as the best, the busiest is taken.
NEARLY_AS_MUCH, NEARLY_AS_BUSY = 0.7, 0.9
# A station within so many minutes of a base gains little from having its own.
NEARBY, LONG_DISTANCE_RANGE = 15, 150


def choose_bases(railway: Railway, is_long_distance: bool, longest_run: int) -> list[str]:
    """One for each line, and then those that save most travel. None if there are too many lines."""
    if len(railway.lines) > MOST_BASES:
        return []
    workable = [s for s in railway.timetable.services if minutes_of(s) <= longest_run]
    chosen = []
    for line in railway.lines:
        services = [s for s in workable if railway.ends(s)[0] in line]
        chosen.append(
            _bases_of_line(railway, line, services, is_long_distance) if services else line[:1]
        )
    by_turns = sorted(
        (n, line, base) for line, own in enumerate(chosen) for n, base in enumerate(own)
    )
    return [base for _, _, base in sorted(by_turns[:MOST_BASES], key=lambda entry: entry[1])]


def travel_times(railway: Railway, bases: Sequence[str], most: float) -> dict[str, dict[str, int]]:
    """Each base reaches the stops of the trips that serve the stations nearest to it.

    Stops that trains only call at are among them, as trains may end there on other days.
    """
    owner: dict[str, str] = {}
    for line in railway.lines:
        own = [base for base in bases if base in line]
        owner |= {name: min((railway.travel(b)[name], b) for b in own)[1] for name in line if own}
    reached: dict[str, set[str]] = defaultdict(set)
    line_of = {name: line[0] for line in railway.lines for name in line}
    for route in {tuple(stop.station for stop in stops) for stops in railway.stops}:
        for name in route:
            if name in owner and line_of[name] == line_of[route[0]]:
                reached[owner[name]].update(route)
    return {
        base: {
            name: minutes
            for minutes, name in sorted(
                (railway.travel(base)[n], n) for n in reached[base] - {base}
            )
            if minutes <= most
        }
        for base in bases
    }


def bases_for(railway: Railway, stranded: Sequence[Service], bases: Sequence[str]) -> list[str]:
    """Further bases, so that each of these services starts or ends at one."""
    left = [ends for ends in map(railway.ends, stranded) if not set(ends) & set(bases)]
    added: list[str] = []
    while left and len(bases) + len(added) < MOST_BASES:
        counts = Counter(name for ends in left for name in ends)
        added.append(max(counts, key=lambda name: (counts[name], railway.traffic[name])))
        left = [ends for ends in left if added[-1] not in ends]
    return added


def _bases_of_line(
    railway: Railway, line: list[str], services: list[Service], is_long_distance: bool
) -> list[str]:
    number = {name: n for n, name in enumerate(line)}
    starts, ends = np.array([[number[name] for name in railway.ends(s)] for s in services]).T
    running = np.array([minutes_of(s) for s in services]) / railway.days
    apart = np.array([[railway.travel(base)[name] for name in line] for base in line], float)
    stabled = _trains_stabled(railway, services)
    journeys = np.array([stabled[name] for name in line])
    apart = np.maximum(apart - (LONG_DISTANCE_RANGE if is_long_distance else NEARBY), apart / 10)
    journeys *= not is_long_distance  # there, crews rest where their trains do

    def travel(nearest: np.ndarray) -> float:
        """To first trains and from last ones, and to and from the work that passes no base."""
        to_work = np.minimum(nearest[starts], nearest[ends])
        return float(journeys @ nearest + 2 * running @ to_work / DUTY_RUNNING)

    least_saving = max(LEAST_SAVING, LEAST_SAVING_SHARE * running.sum())
    # Crews meet most trains at a busy station. Long-distance crews live where trains are made up.
    worth = railway.terminating if is_long_distance else railway.traffic
    standing = np.array([worth[name] for name in line])
    homes = line if is_long_distance else _regained_in_a_duty(railway, services)
    can_be_home = np.array([name in homes for name in line])
    opens_the_day = railway.ends(services[0])[0]
    busiest = np.flatnonzero(standing >= NEARLY_AS_BUSY * standing.max()).tolist()
    chosen = [min(busiest, key=lambda n: (travel(apart[n]), line[n] != opens_the_day))]
    while True:
        nearest = apart[chosen].min(axis=0)
        savings = travel(nearest) - np.array([travel(np.minimum(nearest, row)) for row in apart])
        possible = savings * can_be_home
        if savings.max() < least_saving or possible.max() < NEARLY_AS_MUCH * least_saving:
            return [line[n] for n in chosen]
        is_good = possible >= NEARLY_AS_MUCH * possible.max()
        chosen.append(int(np.argmax(np.where(is_good, standing, -1))))


def _regained_in_a_duty(railway: Railway, services: list[Service]) -> set[str]:
    """The stations that a crew can leave by one train and come back to by another.

    A base elsewhere, as at the end of a branch with only peak trains, saves no travel: its crews
    would be carried home instead of to work.
    """
    place = railway.place
    leaving: dict[str, list[int]] = defaultdict(list)
    for service in services:
        name = railway.ends(service)[0]
        leaving[place.get(name, name)].append(service.start)
    regained = set()
    for service in services:
        name = railway.ends(service)[1]
        starts = leaving[place.get(name, name)]
        if any(service.end - LONGEST_ROUND * MINUTE <= start < service.start for start in starts):
            regained.add(place.get(name, name))
    return regained | {stop for stop, other in place.items() if other in regained}


def _trains_stabled(railway: Railway, services: list[Service]) -> Counter[str]:
    """For each station, the trains that start their day there plus those that end it there."""
    moves = sorted(
        move
        for s in services
        for move in ((s.start, 1, railway.ends(s)[0]), (s.end, -1, railway.ends(s)[1]))
    )
    gone: Counter[str] = Counter()
    most: Counter[str] = Counter()
    for _, change, stop in moves:
        name = railway.place.get(stop, stop)
        gone[name] += change
        most[name] = max(most[name], gone[name])
    return Counter({name: 2 * most[name] - gone[name] for name in gone})

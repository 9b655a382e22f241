"""Puts a feed's trips on rakes: by its linked trips, then by its blocks, then by guessing."""

import heapq
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from crewdb.files.services.plausibility import clashes
from crewdb.model.clock import MINUTE
from crewdb.model.timetable import Service
from crewdb.support.feedback import log, warn
from crewdb.support.wording import counted, listed

LEAST_TURNAROUND = 2 * MINUTE


class Fleet(NamedTuple):
    mode: str
    agency_id: str | None


def with_rakes(
    services: list[Service], fleets: Mapping[str, Fleet], links: list[tuple[str, str]], path: Path
) -> list[Service]:
    """The services come in order of time, with their blocks as rakes. `links` are of trip ids."""
    yard = _Yard(services, fleets, _follow_links(services, fleets, links, path))
    placed = [replace(service, rake=yard.rake_for(service)) for service in services]
    if yard.guessed:
        guessed = set(yard.guessed)
        warn(
            f"{path}: {counted(len(yard.guessed), 'trip')} without a block_id: "
            "arrivals were linked to departures first in, first out, "
            f"which takes {counted(len(guessed), 'rake')}.",
            "input_assumed",
        )
    if yard.mixed_blocks:
        warn(
            f"{path}: a rake keeps to one mode, so these blocks were split: "
            f"{listed(yard.mixed_blocks, 5)}.",
            "input_assumed",
        )
    if overlapping := [f"{a.service_id} and {b.service_id}" for a, b in clashes(placed)]:
        warn(
            f"{path}: trips of one block run at the same time: {listed(overlapping, 5)}.",
            "input_suspect",
        )
    return placed


def _follow_links(
    services: list[Service], fleets: Mapping[str, Fleet], links: list[tuple[str, str]], path: Path
) -> dict[str, str]:
    """The service that each linked one goes on from. A trip in frequencies.txt has many runs."""
    runs: dict[str, list[Service]] = defaultdict(list)
    for service in services:
        runs[service.extra["trip_id"]].append(service)
    order = {service.service_id: number for number, service in enumerate(services)}
    links = [(a, b) for a, b in links if a in runs and b in runs]
    # Where trains join or divide, the portion that keeps its block keeps the rake.
    links.sort(key=lambda link: runs[link[0]][0].rake != runs[link[1]][0].rake)
    before: dict[str, str] = {}
    continued: set[str] = set()
    unused: dict[str, list[str]] = defaultdict(list)
    for first, second in links:
        cause = "the second leaves before the first arrives"
        if fleets[runs[first][0].service_id].mode != fleets[runs[second][0].service_id].mode:
            unused["they are of different modes"].append(f"{first} to {second}")
            continue
        followed = len(before)
        for arrival in runs[first]:
            for departure in runs[second]:
                a, b = arrival.service_id, departure.service_id
                if arrival.end <= departure.start and order[a] < order[b]:
                    cause = "trains join or divide, and only one portion keeps the rake"
                    if a not in continued and b not in before:
                        before[b] = a
                        continued.add(a)
                        break
        if len(before) == followed:
            unused[cause].append(f"{first} to {second}")
    if before:
        log.info(f"{path}: transfers.txt keeps the rake for {counted(len(before), 'onward trip')}.")
    for cause, pairs in unused.items():
        warn(
            f"{path}: links of transfers.txt are not followed where {cause}: {listed(pairs, 5)}.",
            "input_unused",
        )
    return before


class _Yard:
    """Gives rakes to services that are brought in order of time."""

    def __init__(
        self, services: list[Service], fleets: Mapping[str, Fleet], before: dict[str, str]
    ) -> None:
        self._fleets, self._before, self._continued = fleets, before, set(before.values())
        self._blocks = {service.rake for service in services if service.rake}
        self._new_names = (name for n in count(1) if (name := f"linked-{n}") not in self._blocks)
        self._rake_of: dict[str, str] = {}
        self._latest: dict[str, Service] = {}  # of each rake
        self._working: dict[tuple[str, str], str] = {}  # the rake of each block and mode
        self._in_blocks: set[str] = set()
        self._waiting: dict[tuple[str, Fleet], list[tuple[int, str]]] = defaultdict(list)
        self.guessed: list[str] = []  # a rake for each trip that the feed does not place
        self.mixed_blocks: dict[str, None] = {}

    def rake_for(self, service: Service) -> str:
        name, block, fleet = service.service_id, service.rake, self._fleets[service.service_id]
        if name in self._before:
            rake = self._rake_of[self._before[name]]
        elif block:
            rake = self._of_block(service, block, fleet.mode)
        else:
            rake = self._first_in(service, fleet)
        self._rake_of[name], self._latest[rake] = rake, service
        if block:
            self._working[block, fleet.mode] = rake
            self._in_blocks.add(rake)
        if rake not in self._in_blocks and name not in self._continued:
            heapq.heappush(self._waiting[service.end_station, fleet], (service.end, rake))
        return rake

    def _of_block(self, service: Service, block: str, mode: str) -> str:
        if rake := self._working.get((block, mode)):
            latest = self._latest[rake]
            is_back = not latest.rake and latest.end <= service.start
            if latest.service_id not in self._continued and (latest.rake == block or is_back):
                return rake
        if block not in self._latest:
            return block
        if self._fleets[self._latest[block].service_id].mode != mode:
            self.mixed_blocks[block] = None
        names = (f"{block}-{n}" for n in count(2))
        return next(n for n in names if n not in self._blocks and n not in self._latest)

    def _first_in(self, service: Service, fleet: Fleet) -> str:
        queue = self._waiting[service.start_station, fleet]
        is_waiting = queue and queue[0][0] + LEAST_TURNAROUND <= service.start
        rake = heapq.heappop(queue)[1] if is_waiting else next(self._new_names)
        if is_waiting or service.service_id not in self._continued:
            self.guessed.append(rake)
        return rake

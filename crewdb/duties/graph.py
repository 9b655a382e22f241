"""The timetable, its edges and the rules, as the arrays and numbers that compiled code reads."""

from typing import NamedTuple

import numpy as np

from crewdb.clock import parse_clock, to_seconds
from crewdb.machine import Flags, Ints
from crewdb.rules.duty import DutyRules
from crewdb.rules.stations import Station
from crewdb.timetable.model import Timetable

UNLIMITED = 1 << 29


class Graph(NamedTuple):
    """Indexed by service number. Edges always lead to a higher number, so there is no cycle."""

    start: Ints
    end: Ints
    latest_end: Ints  # of a duty that begins with the service
    start_bases: Ints  # one bit for each base
    end_bases: Ints
    break_after: Flags  # whether a crew may take a break where the service ends
    first_edge: Ints
    successors: Ints


class Limits(NamedTuple):
    """Seconds. A rule that is off has a value that never binds."""

    short_break: int
    long_break: int
    long_break_after: int
    driving: int
    stretch: int
    breaks: int
    min_services: int
    needs_long_break: bool
    needs_home_break: bool
    base_count: int


def build_limits(rules: DutyRules) -> Limits:
    return Limits(
        short_break=to_seconds(rules.short_break or 0),
        long_break=to_seconds(rules.long_break or 0),
        long_break_after=_upper(rules.long_break_after_minutes),
        driving=_upper(rules.driving_time_limit),
        stretch=_upper(rules.continuous_drive_limit),
        breaks=_upper(rules.cumulative_breaks_duration),
        min_services=rules.min_services or 1,
        needs_long_break=rules.long_break is not None,
        needs_home_break=rules.needs_home_break,
        base_count=len(rules.jurisdiction_buckets) or 1,
    )


def build_graph(
    timetable: Timetable, stations: dict[str, Station], rules: DutyRules, tails: Ints, heads: Ints
) -> Graph:
    """`tails` and `heads` are the service numbers at the two ends of each edge."""
    services = timetable.services
    bit_of = {base: 1 << n for n, base in enumerate(rules.jurisdiction_buckets)}
    bases_at = {
        place: sum(bit_of[base] for base in station.bases) if bit_of else 1
        for place, station in stations.items()
    }
    start = np.array([service.start for service in services], np.int64)
    order = np.lexsort((heads, tails))
    return Graph(
        start=start,
        end=np.array([service.end for service in services], np.int64),
        latest_end=start + _length_limits(start, rules),
        start_bases=np.array([bases_at[s.start_station] for s in services], np.int64),
        end_bases=np.array([bases_at[s.end_station] for s in services], np.int64),
        break_after=np.array([stations[s.end_station].allows_break for s in services], np.bool_),
        first_edge=np.searchsorted(tails[order], np.arange(len(services) + 1)).astype(np.int64),
        successors=heads[order].astype(np.int64),
    )


def _upper(minutes: float | None) -> int:
    return UNLIMITED if minutes is None else to_seconds(minutes)


def _length_limits(start: Ints, rules: DutyRules) -> Ints:
    limits = np.full(len(start), _upper(rules.duty_time_limit))
    if rules.morn_even_duty_time_limit is not None:
        shorter = to_seconds(rules.morn_even_duty_time_limit)
        if rules.morning_shift_cutoff:
            limits[start < parse_clock(rules.morning_shift_cutoff)] = shorter
        if rules.evening_shift_cutoff:
            limits[start > parse_clock(rules.evening_shift_cutoff)] = shorter
    return limits

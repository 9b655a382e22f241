"""Looks over a timetable as a whole for signs that it was mistyped, or would be misread."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from crewdb.files.services.headers import RUNNING_TIME_HEADERS
from crewdb.model.clock import DAY, HOUR, MINUTE, format_clock, format_minutes, parse_clock
from crewdb.model.timetable import Service, Timetable
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key, counted, listed

_NIGHT_ENDS_BY = 4 * HOUR
_NIGHT_PAUSE = HOUR


def clashes(services: list[Service]) -> Iterator[tuple[Service, Service]]:
    """Pairs that need one rake at one time. A step-back ends on another, so it never clashes."""
    latest: dict[str, Service] = {}
    for service in sorted(services, key=lambda s: (s.start, s.end)):
        if service.rake and not service.step_back_rake:
            earlier = latest.setdefault(service.rake, service)
            if earlier is not service and earlier.end > service.start:
                yield earlier, service
            latest[service.rake] = max(earlier, service, key=lambda s: s.end)


def warn_of_clashes(source: str, services: list[Service]) -> None:
    if pairs := [f"{a.service_id} and {b.service_id} on {a.rake}" for a, b in clashes(services)]:
        warn(
            f"{source}: trips of one rake run at the same time: {listed(pairs, 5)}.",
            "input_suspect",
        )


def move_small_hours(services: list[Service]) -> list[Service]:
    """Put services written as 00:20 at the end of the day, where the trains stop for the night."""
    ordered = sorted(services, key=lambda service: service.start)
    last_end = max(service.end for service in ordered)
    longest_pause = max(ordered[0].start + DAY - last_end, _NIGHT_PAUSE)
    moved = running_until = 0
    for position, service in enumerate(ordered):
        if position and service.start - running_until > longest_pause:
            longest_pause, moved = service.start - running_until, position
        if service.start >= _NIGHT_ENDS_BY:
            break
        running_until = max(running_until, service.end)
    if moved:
        warn(
            f"{counted(moved, 'service')} starting just after midnight "
            f"({listed(s.service_id for s in ordered[:moved])}) read as the end of the day, "
            f"from {format_clock(ordered[0].start + DAY)}.",
            "input_assumed",
        )
    return ordered[moved:] + [
        replace(s, start=s.start + DAY, end=s.end + DAY) for s in ordered[:moved]
    ]


def warn_of_running_times(source: str, timetable: Timetable, row_of: dict[str, int]) -> None:
    known = {*map(column_key, RUNNING_TIME_HEADERS)}
    for header in timetable.services[0].extra if len(timetable) else ():
        if column_key(header.split("(")[0]) not in known:
            continue
        disagreeing = [
            f"row {row_of[s.service_id]} ({s.extra[header]}, not {format_minutes(s.end - s.start)})"
            for s in timetable.services
            if (stated := _duration(s.extra[header])) is not None
            and abs(stated - (s.end - s.start)) >= MINUTE
        ]
        if disagreeing:
            warn(
                f"{source}: column {header!r} disagrees with the clock times, which are used: "
                f"{listed(disagreeing, 5)}.",
                "input_suspect",
            )


def spelt_alike(places: Iterable[str]) -> list[list[str]]:
    """Names that differ only in case, spacing or punctuation."""
    spellings = defaultdict(list)
    for place in places:
        spellings[column_key(place) if place.isascii() else place.casefold()].append(place)
    return [names for names in spellings.values() if len(names) > 1]


def warn_of_spellings(source: str, places: Iterable[str]) -> None:
    if alike := [" and ".join(map(repr, names)) for names in spelt_alike(places)]:
        warn(
            f"{source}: these count as different places: {listed(alike, 5)}. "
            "If they are one, spell them alike or add station_aliases.",
            "input_suspect",
        )


def _duration(text: str) -> float | None:
    try:
        return parse_clock(text) if ":" in text else float(text.replace(",", ".")) * MINUTE
    except ValueError:
        return None

"""Writes a first rule file for a timetable, with relief stations and bases from its traffic."""

import json
import math
from collections import Counter
from collections.abc import Iterable
from string import Template

import networkx as nx

from crewdb.files.timetables.calls import call_places, cut_trips
from crewdb.model.clock import HOUR, MINUTE
from crewdb.model.timetable import Timetable
from crewdb.rules.duty_settings import MOST_BASES
from crewdb.support.resources import resource

# A station is busy when it sees this share of the traffic of the busiest on its line.
BUSY_SHARE = 0.15
LONG_TRIP = 3 * HOUR


def propose_rules(timetable: Timetable) -> str:
    """The limits are usual ones, widened where the timetable has a service that would not fit."""
    if timetable.is_weekly:
        return _long_distance(timetable)
    uncut = _lines(timetable)
    busy = [
        station
        for line in uncut
        for station, traffic in line.items()
        if traffic >= BUSY_SHARE * max(line.values())
    ]
    cuts = _on_one_line(timetable, uncut, busy)
    cuts += _midway_stations(timetable, cuts)
    relief = list(dict.fromkeys([*busy, *cuts]))
    cut = cut_trips(timetable, cuts) if timetable.calls else timetable
    services, stations, lines = cut.services, _traffic(cut), _lines(cut)
    traffic = {station: number for line in lines for station, number in line.items()}
    bases = {next(iter(line)): list(line) for line in lines[:MOST_BASES]}
    bases[next(reversed(bases))] += [station for line in lines[MOST_BASES:] for station in line]
    longest = math.ceil(max(service.end - service.start for service in services) / MINUTE)
    passed = [
        place for place in call_places(timetable) if place not in stations and place not in relief
    ]
    return Template(resource("data", "rules-template.toml").read_text(encoding="utf-8")).substitute(
        relief=_list(relief),
        cuts=_list(cuts),
        traffic="\n".join(
            f"#   {_text(name)}: {traffic[name]:,}" for name in relief if name in traffic
        ),
        passed=_list(passed),
        duty=max(480, longest + 20),
        driving=max(390, longest),
        stretch=max(240, longest),
        bases="\n".join(f"{_text(base)} = {_list(homes)}" for base, homes in bases.items()),
    )


def _lines(timetable: Timetable) -> list[dict[str, int]]:
    """Each set of stations that services join, with their traffic. The busiest come first."""
    ends = _traffic(timetable)
    stations = _stations(ends)
    traffic: Counter[str] = Counter()
    for place, number in ends.items():
        traffic[stations[place]] += number
    graph = nx.Graph(
        (stations[s.start_station], stations[s.end_station]) for s in timetable.services
    )
    lines = [
        {station: traffic[station] for station in sorted(line, key=lambda s: (-traffic[s], s))}
        for line in nx.connected_components(graph)
    ]
    return sorted(lines, key=lambda line: (-sum(line.values()), min(line)))


def _on_one_line(timetable: Timetable, lines: list[dict[str, int]], wanted: list[str]) -> list[str]:
    """One line's terminus is no reason to cut the trips of another line that passes through it."""
    if not timetable.calls:
        return list(wanted)
    stations = _stations(_traffic(timetable))
    line_of = {station: n for n, line in enumerate(lines) for station in line}
    calls = timetable.calls.table
    shared = {
        place
        for trip, place in zip(
            calls["service_id"].to_pylist(), calls["station"].to_pylist(), strict=True
        )
        if place in line_of and line_of[place] != line_of[stations[timetable[trip].start_station]]
    }
    return [station for station in wanted if station not in shared]


def _long_distance(timetable: Timetable) -> str:
    traffic = _traffic(timetable)
    most = max(traffic.values())
    # In a star of two stations both are as busy, and only one is the base.
    bases = [name for name, n in traffic.most_common(MOST_BASES) if n > 0.6 * most][
        : max(1, len(traffic) // 2)
    ]
    preset = resource("data", "rules", "indian-railways.toml").read_text(encoding="utf-8")
    lines = preset.splitlines()
    at = next(number for number, line in enumerate(lines) if line.startswith("bases ="))
    lines[at - 1 : at + 1] = [
        "# Proposed: the busiest stations. Put in your own home bases.",
        f"bases = {_list(bases)}",
    ]
    return "\n".join(
        [
            "# A first rule file for a weekly timetable. Its limits are from this preset:",
            "#",
            *lines,
            "",
        ]
    )


def _traffic(timetable: Timetable) -> Counter[str]:
    return Counter(place for s in timetable.services for place in (s.start_station, s.end_station))


def _stations(places: Iterable[str]) -> dict[str, str]:
    """Takes the usual marks of a platform or siding off each name."""
    marks = {"UP", "DN", "DOWN", "PF", "SDG", "SIDING", "PLATFORM", "3RD", "4TH", "DEPOT"}
    stations = {}
    for place in places:
        words = place.split(" ")
        cut = next((n for n, word in enumerate(words) if n and word.upper() in marks), len(words))
        stations[place] = " ".join(words[:cut])
    return stations


def _midway_stations(timetable: Timetable, relief: list[str]) -> list[str]:
    """For trips too long to drive in one stretch, the stop nearest the middle."""
    long_trips = {
        s.service_id: (s.start + s.end) / 2
        for s in timetable.services
        if s.end - s.start > LONG_TRIP
    }
    if not timetable.calls or not long_trips:
        return []
    stops: dict[str, list[tuple[float, str]]] = {}
    for call in timetable.calls.table.to_pylist():
        if middle := long_trips.get(call["service_id"]):
            stops.setdefault(call["service_id"], []).append(
                (abs(call["arrival_seconds"] - middle), call["station"])
            )
    added: list[str] = []
    for near in stops.values():
        if not any(station in (*relief, *added) and distance < HOUR for distance, station in near):
            added.append(min(near)[1])
    return [station for station in dict.fromkeys(added) if station not in relief]


def _text(name: str) -> str:
    return json.dumps(name, ensure_ascii=False).replace("\x7f", "\\u007f")


def _list(names: list[str]) -> str:
    if sum(len(name) + 4 for name in names) < 60:
        return f"[{', '.join(map(_text, names))}]"
    return "[\n" + "".join(f"    {_text(name)},\n" for name in names) + "]"

"""Finds the least change of one setting that puts a service into some legal duty."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from crewdb.duties.edges import longest_duty
from crewdb.duties.network import build_networks
from crewdb.duties.pricing.pricer import Pricer, duties_through
from crewdb.errors import InputError
from crewdb.model.clock import format_clock, parse_clock
from crewdb.model.timetable import Timetable
from crewdb.rules.groups import crew_groups
from crewdb.rules.loader import change_rules
from crewdb.rules.rule_book import Rules
from crewdb.rules.stations import map_stations

SECONDS = 40
MOST_STATIONS_TRIED = 4
_STATION_LISTS = ("break_stations", "allowed_rake_change_stations")
_UPPER_LIMITS = (
    *(
        "duty_time_limit",
        "morn_even_duty_time_limit",
        "driving_time_limit",
        "continuous_drive_limit",
    ),
    *(
        "cumulative_breaks_duration",
        "max_connection_gap_minutes",
        "max_services",
        "max_travel_minutes",
    ),
    *("max_breaks", "max_work_before_break", "max_work_after_break"),
    *("long_break_after_minutes", "away_rest.away_time_limit", "away_rest.total_work_limit"),
    *("away_rest.next_shift_limit", "away_rest.max_minutes"),
)
_LOWER_LIMITS = ("min_services", "long_break", "min_rake_gap_minutes", "away_rest.min_minutes")

Change = dict[str, object]


def least_changes(timetable: Timetable, rules: Rules, service_id: str) -> Iterator[Change]:
    """Each is enough by itself. Two settings are changed together only where one will not do."""
    deadline, found = time.monotonic() + SECONDS, False
    for change in _candidates(
        timetable, rules, service_id, lambda c: _is_coverable(timetable, rules, c, service_id)
    ):
        if change and (len(change) == 1 or not found):
            found = True
            yield change
        if time.monotonic() > deadline:
            return


def _candidates(
    timetable: Timetable, rules: Rules, service_id: str, works: Callable[[Change], bool]
) -> Iterator[Change | None]:
    """Yields after each trial, with None where it failed, so that the caller can watch the time."""
    service = timetable[service_id]
    own = [s for s in timetable.services if s is service or (s.rake and s.rake == service.rake)]
    own.sort(key=lambda other: abs(other.start - service.start))
    stations = map_stations(timetable.places(), rules, timetable.exact_names)
    near = [
        *dict.fromkeys(stations[p].name for s in own for p in (s.end_station, s.start_station))
    ][:MOST_STATIONS_TRIED]
    additions: list[Change] = [
        {
            key: ",".join([*listed, name])
            for key in _STATION_LISTS
            if (listed := getattr(rules, key)) is not None and name not in listed
        }
        for name in near
    ]
    simple: list[Change] = [{key: value} for added in additions for key, value in added.items()]
    simple += [] if rules.riding else [{"riding": "true"}]
    if rules.needs_home_break:
        simple.append({"break_in_jurisdiction": "false"})
    if rules.meal_breaks:
        simple.append({"meal_breaks": "off"})
    for change in simple:
        yield change if works(change) else None

    settings = rules.model_dump()
    for key in (*_UPPER_LIMITS, *_LOWER_LIMITS):
        table, _, name = key.rpartition(".")
        if value := ((settings[table] or {}) if table else settings).get(name):
            loosest = (
                max(2 * value, (service.end - service.start) / 60 + 120 * ("services" not in key))
                if key in _UPPER_LIMITS
                else 0
            )
            least = _bisect(key, works, math.floor(value), math.ceil(loosest))
            yield None if least is None else {key: least}
    if rules.earliest_sign_on:
        minute = _bisect(
            "earliest_sign_on",
            works,
            parse_clock(rules.earliest_sign_on) // 60,
            0,
            lambda m: format_clock(60 * m),
        )
        yield None if minute is None else {"earliest_sign_on": minute}

    whole = math.ceil((service.end - service.start) / 60)
    lengths = {
        "driving_time_limit": whole,
        "continuous_drive_limit": whole,
        "duty_time_limit": whole + 120,
    }
    longer: Change = {
        key: value
        for key, value in lengths.items()
        if settings[key] is not None and settings[key] < value
    }
    for change in (*additions, longer):
        yield change if len(change) > 1 and works(change) else None


def _bisect(
    key: str,
    works: Callable[[Change], bool],
    failing: int,
    loosest: int,
    written: Callable[[int], object] = int,
) -> object:
    """The value nearest to `failing` that works; None if even the loosest does not."""
    if not works({key: written(loosest)}):
        return None
    while abs(loosest - failing) > 1:
        middle = (loosest + failing) // 2
        failing, loosest = (failing, middle) if works({key: written(middle)}) else (middle, loosest)
    return written(loosest)


def _is_coverable(timetable: Timetable, rules: Rules, change: Change, service_id: str) -> bool:
    try:
        rules = change_rules(rules, change, "a trial")
    except InputError:
        return False
    service, reach = timetable[service_id], longest_duty(rules)
    if (
        service.end - service.start
        > min(
            60 * (limit or math.inf) for limit in (rules.driving_time_limit, rules.duty_time_limit)
        )
        and not rules.groups
        and not rules.morn_even_duty_time_limit
    ):
        return False
    if not rules.repeats:
        timetable = timetable.with_services(
            s
            for s in timetable.services
            if (service.end - reach <= s.start and s.end <= service.start + reach) or s is service
        )
    wanted = np.arange(len(timetable)) == timetable.number_of[service_id]
    for network in build_networks(timetable, crew_groups(timetable, rules)).parts:
        if timetable.number_of[service_id] in network.services:
            return bool(len(duties_through(Pricer(network), network, wanted)))
    return False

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
from crewdb.model.timetable import Service, Timetable
from crewdb.rules.base_knowledge import unknown_to
from crewdb.rules.groups import CrewGroup, crew_groups
from crewdb.rules.loader import change_rules
from crewdb.rules.rule_book import Rules
from crewdb.rules.stations import map_stations
from crewdb.rules.validation import IS_LEAST, IS_MOST, marked_settings

SECONDS = 40
MOST_STATIONS_TRIED = 4
_STATION_LISTS = ("break_stations", "allowed_rake_change_stations")

Change = dict[str, object]


def least_changes(timetable: Timetable, rules: Rules, service_id: str) -> Iterator[Change]:
    """Each is enough by itself. Two settings are changed together only where one will not do."""
    deadline, found = math.inf, False
    group = _group_of(service_id, timetable, rules)

    def placed(change: Change) -> Change:
        return {_where_set(key, group, rules): value for key, value in change.items()}

    def works(change: Change) -> bool:
        return _is_coverable(timetable, rules, placed(change), service_id)

    for change in _candidates(timetable, group.rules, service_id, works):
        if change and (len(change) == 1 or not found):
            found = True
            yield placed(change)
        # From the end of the first trial, which may have had to compile the search.
        deadline = min(deadline, time.monotonic() + SECONDS)
        if time.monotonic() > deadline:
            return


def _group_of(service_id: str, timetable: Timetable, rules: Rules) -> CrewGroup:
    return next(group for group in crew_groups(timetable, rules) if service_id in group.service_ids)


def _where_set(key: str, group: CrewGroup, rules: Rules) -> str:
    """A group's own setting hides the one for all."""
    own = rules.groups[group.defined_as].rules if group.defined_as else {}
    is_own = any(f"{key}.".lower().startswith(f"{name}.".lower()) for name in own)
    return f"groups.{group.defined_as}.rules.{key}" if is_own else key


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
    simple += [{f"require.{name}": "off"} for name in rules.require]
    if rules.needs_home_break:
        simple.append({"break_in_jurisdiction": "false"})
    if rules.evening_cutoff_at_sign_off:
        simple.append({"evening_cutoff_at_sign_off": "false"})
    if rules.unpaid_break and (places := rules.unpaid_break.stations) is not None:
        simple += [
            {"unpaid_break.stations": ",".join([*places, n])} for n in near if n not in places
        ]
    lessons = _lessons(service, rules)
    for change in (*simple, *(lesson for lesson in lessons if len(lesson) == 1)):
        yield change if works(change) else None
    if rules.meal_breaks:
        yield next(filter(works, _meal_changes(service, rules)), None)

    mosts = [(k, v, _most(k, v, service, rules)) for k, v in marked_settings(rules, IS_MOST)]
    leasts = [(k, v, _least(k, rules)) for k, v in marked_settings(rules, IS_LEAST) if v]
    for key, value, loosest in (*mosts, *leasts):
        least = _bisect(key, works, math.floor(value), math.ceil(loosest))
        yield None if least is None else {key: least}
    own_times = {
        f"earliest_sign_on_at.{name}": at for name, at in rules.earliest_sign_on_at.items()
    }
    for key, earliest in ({"earliest_sign_on": rules.earliest_sign_on} | own_times).items():
        if earliest:
            minute = _bisect(key, works, parse_clock(earliest) // 60, 0, _clock_of_minute)
            yield None if minute is None else {key: minute}

    whole = math.ceil((service.end - service.start) / 60)
    lengths = {
        "driving_time_limit": whole,
        "continuous_drive_limit": whole,
        "duty_time_limit": whole + 120,
        "work_time_limit": whole + 120,
    }
    longer: Change = {
        key: value
        for key, value in lengths.items()
        if getattr(rules, key) is not None and getattr(rules, key) < value
    }
    for change in (*additions, *lessons, longer):
        yield change if len(change) > 1 and works(change) else None


def _clock_of_minute(minute: int) -> str:
    return format_clock(60 * minute)


def _lessons(service: Service, rules: Rules) -> list[Change]:
    """For each base, what it would have to learn."""
    lessons: list[Change] = []
    for base, known in rules.base_knowledge.items():
        learnt: dict[str, list[str]] = {}
        for column, name in unknown_to(base, service, rules):
            learnt.setdefault(column, [*known[column]]).append(name)
        lessons.append({f"base_knowledge.{base}.{c}": ",".join(v) for c, v in learnt.items()})
    return lessons


def _meal_changes(service: Service, rules: Rules) -> Iterator[Change]:
    """The smallest first."""
    strict = [(n, meal) for n, meal in enumerate(rules.meal_breaks, start=1) if meal.every_crew]
    for number, meal in strict:
        excepted = ",".join([*meal.beside_services, service.service_id])
        yield {f"meal_breaks.{number}.beside_services": excepted}
    for number, _ in strict:
        yield {f"meal_breaks.{number}.every_crew": "false"}
    yield {"meal_breaks": "off"}


def _least(key: str, rules: Rules) -> float:
    """That the other settings allow."""
    return max(1, rules.short_break or 0) if key == "unpaid_break.min_minutes" else 0


def _most(key: str, value: float, service: Service, rules: Rules) -> float:
    """The furthest that is worth trying, and that the other settings allow."""
    loosest = max(2 * value, (service.end - service.start) / 60 + 120 * ("services" not in key))
    if key.endswith("duty_time_limit") and rules.spread_limit is not None:
        return min(loosest, math.floor(rules.spread_limit))
    return loosest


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
        own = _group_of(service_id, timetable, rules).rules
    except InputError:
        return False
    service = timetable[service_id]
    if service.driving_seconds > 60 * (own.driving_time_limit or math.inf):
        return False
    if service.end - service.start > 60 * (own.longest_shift or math.inf):
        return False
    if not own.repeats:
        reach = longest_duty(own)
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

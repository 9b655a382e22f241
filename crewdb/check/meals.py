"""The meal that a shift is owed in a daily window."""

import math
from collections.abc import Iterator

from crewdb.check.timeline import Shift
from crewdb.check.verdicts import Verdict, at_least
from crewdb.model.clock import DAY, to_seconds
from crewdb.model.timetable import Service
from crewdb.rules.duty_sections import MealBreak
from crewdb.rules.groups import CrewGroup
from crewdb.rules.kinds import Span, window


def check_meal(shift: Shift, meal: MealBreak, group: CrewGroup) -> Iterator[Verdict]:
    on, off, needed = shift.sign_on, shift.sign_off, to_seconds(meal.minutes)
    gaps = [(gap.before.service.end, gap.before.service.end + gap.idle) for gap in shift.gaps]
    for opens, closes in _windows(meal, on, off):
        if (on <= opens and closes <= off) if meal.every_crew else (on < opens and closes < off):
            free = [min(end, closes) - max(start, opens) for start, end in gaps]
        elif meal.every_crew and opens < on < opens + needed and closes < off:
            free = [end - max(start, opens) for start, end in gaps if start <= closes]
            free.append(on - opens)
        else:
            continue
        label = f"Meal break, {meal.between[0]} to {meal.between[1]}"
        for n, run in enumerate(shift.runs):
            if _is_excepted(run.service, meal, (opens, closes), group):
                label += f", or beside {run.service.service_id}"
                free += _gaps_beside(shift, n, (opens, closes))
        yield at_least("meal_breaks", label, max([0, *free]), needed)


def meal_ruled_out(service: Service, group: CrewGroup) -> MealBreak | None:
    """A meal that no crew can have if it works this service."""
    for meal in group.rules.meal_breaks:
        for hours in _windows(meal, service.start, service.end) if meal.every_crew else ():
            if (
                _is_long(service, meal, hours)
                and _is_hopeless(service, meal, hours, group)
                and not _is_excepted(service, meal, hours, group)
            ):
                return meal
    return None


def _windows(meal: MealBreak, start: int, end: int) -> list[Span]:
    opens, length = window(meal.between)
    days = range(start // DAY - 1, end // DAY + 1)
    return [(day * DAY + opens, day * DAY + opens + length) for day in days]


def _is_excepted(service: Service, meal: MealBreak, hours: Span, group: CrewGroup) -> bool:
    return _is_long(service, meal, hours) and (
        service.service_id in meal.beside_services
        or (meal.beside_long_services and _is_hopeless(service, meal, hours, group))
    )


def _is_long(service: Service, meal: MealBreak, hours: Span) -> bool:
    """It leaves too little of the window on either side."""
    return max(service.start - hours[0], hours[1] - service.end) < to_seconds(meal.minutes)


def _is_hopeless(service: Service, meal: MealBreak, hours: Span, group: CrewGroup) -> bool:
    """Even the nearest base's crew cannot eat by signing on just before it, or off just after."""
    rules, (opens, closes) = group.rules, hours
    here, there = group.stations[service.start_station], group.stations[service.end_station]
    out, back = (
        min(station.travel.values(), default=0) * rules.travel_is_duty_time
        for station in (here, there)
    )
    if meal.unless_at_rest_room and there.allows_rest:
        back = 0
    step = to_seconds(rules.round_to_minutes or 0) or 1
    latest_on = math.floor((service.start - here.sign_on - out) / step) * step
    earliest_off = math.ceil((service.end + there.sign_off + back) / step) * step
    return earliest_off >= closes and (latest_on <= opens or service.end > closes)


def _gaps_beside(shift: Shift, position: int, hours: Span) -> list[int]:
    """On a side where the service leaves some of the window; on either if it leaves none."""
    service, gaps = shift.runs[position].service, []
    leaves_start, leaves_end = service.start >= hours[0], service.end <= hours[1]
    if position > 0 and (leaves_start or not leaves_end):
        gaps.append(shift.gaps[position - 1].idle)
    if position < len(shift.gaps) and (leaves_end or not leaves_start):
        gaps.append(shift.gaps[position].idle)
    return gaps

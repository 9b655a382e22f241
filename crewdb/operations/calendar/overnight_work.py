"""Finds the trains that fall between two plans, where duties run on into later days.

A crew that signed on under one date's plan drives that plan's later trains. If the later date has
another plan, that one may count on other crews from the days before.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from crewdb.model.calendar import Calendar
from crewdb.model.clock import DAY, format_clock
from crewdb.operations.state import State


class Train(NamedTuple):
    """Without its id, which another timetable may have changed."""

    start: int
    origin: str
    destination: str

    def __str__(self) -> str:
        return f"{format_clock(self.start)} {self.origin} to {self.destination}"


class Mismatch(NamedTuple):
    date: date
    train: Train
    is_unworked: bool  # else it has a crew too many, or does not run

    def __str__(self) -> str:
        return f"{self.date} {self.train}"


def overnight_mismatches(state: State, calendar: Calendar, dates: Iterable[date]) -> list[Mismatch]:
    @cache
    def later_trains(plan_id: int | None) -> list[tuple[int, tuple[int, ...] | None, Train]]:
        return [*_later_trains(state, plan_id)] if plan_id else []

    def arriving(plan_id: int | None, day: date, days_after: int) -> Counter[Train]:
        weekday = (day - timedelta(days_after)).weekday()
        return Counter(
            train
            for after, weekdays, train in later_trains(plan_id)
            if after == days_after and weekday in (weekdays or range(7))
        )

    plans = {plan_id for period in calendar.periods for plan_id in period.plans.values()}
    if len(plans) == 1 and not calendar.exceptions and all(all(p.week) for p in calendar.periods):
        return []
    found = []
    for day in dates:
        own, counted_on, coming = calendar.plan_on(day), Counter[Train](), Counter[Train]()
        for days_after in range(1, 8):
            if (earlier := calendar.plan_on(day - timedelta(days_after))) != own:
                counted_on += arriving(own, day, days_after)
                coming += arriving(earlier, day, days_after)
        found += [Mismatch(day, train, True) for train in sorted(counted_on - coming)]
        found += [Mismatch(day, train, False) for train in sorted(coming - counted_on)]
    return found


def _later_trains(
    state: State, plan_id: int
) -> Iterator[tuple[int, tuple[int, ...] | None, Train]]:
    """Each with its days after the sign-on, and the weekdays of that."""
    duties = state.plans[plan_id].plan.duties
    if not any(duty.legs and (duty.weekdays or duty.legs[-1].lap) for duty in duties):
        return
    timetable = state.plans[plan_id].timetable
    for duty in duties:
        for leg in (leg for leg in duty.legs if leg.role == "drive"):
            service, lap = timetable[leg.service_id], leg.lap or 0
            days_after, start = lap, service.start
            if timetable.is_weekly:
                days_after, start = divmod(start + lap * timetable.period - duty.day_offset, DAY)
            if days_after > 0:
                yield (
                    days_after,
                    duty.weekdays,
                    Train(start, service.start_station, service.end_station),
                )

"""Sorts a feed's dates into day types, and names them."""

from collections import Counter
from collections.abc import Hashable, Mapping
from datetime import date
from typing import NamedTuple

from crewdb.model.clock import DAY_NAMES, WEEKDAYS

_NAMES = {(0, 1, 2, 3, 4, 5, 6): "daily", (0, 1, 2, 3, 4): "weekday", (5, 6): "weekend"}


class FeedWeek(NamedTuple):
    week: list[str | None]
    day_types: dict[date, str | None]


def sort_into_day_types(trips: Mapping[date, Hashable | None]) -> FeedWeek:
    """Each weekday gets the trips that it has most often. `trips` is None on a day with none."""
    overall = Counter(trips.values())
    usual = []
    for weekday in range(7):
        own = Counter(kind for day, kind in trips.items() if day.weekday() == weekday)
        usual.append(max(own, key=lambda kind: (own[kind], overall[kind]), default=None))
    names: dict[Hashable | None, str | None] = {None: None}
    for day, kind in trips.items():
        weekdays = tuple(n for n, its in enumerate(usual) if its == kind)
        names.setdefault(kind, _name(weekdays) if weekdays else f"special-{day}")
    return FeedWeek([names[kind] for kind in usual], {day: names[k] for day, k in trips.items()})


def _name(weekdays: tuple[int, ...]) -> str:
    if len(weekdays) == 1:
        return DAY_NAMES[weekdays[0]]
    is_a_run = len(weekdays) == weekdays[-1] - weekdays[0] + 1
    named = (weekdays[0], weekdays[-1]) if is_a_run else weekdays
    return _NAMES.get(weekdays) or ("-" if is_a_run else "+").join(
        WEEKDAYS[n].lower() for n in named
    )

"""Gives each set of dates on which a plan's runs take place a service id."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from crewdb.model.calendar import date_range

_ADDED, _REMOVED = 1, 2


class CrewServices:
    def __init__(self) -> None:
        self._names: dict[tuple[int, frozenset[date]], str] = {}
        self._uses: Counter[str] = Counter()

    def name(self, plan_id: int, dates: frozenset[date]) -> str:
        """After the plan, as runs of two plans may share a name, and the weekdays."""
        if (plan_id, dates) not in self._names:
            stem = f"crew-{plan_id}-" + "".join(map(str, _week(dates)))
            self._uses[stem] += 1
            uses = self._uses[stem]
            self._names[plan_id, dates] = f"{stem}-{uses}" if uses > 1 else stem
        return self._names[plan_id, dates]

    def calendar_rows(self) -> Iterator[list[object]]:
        for (_, dates), name in self._names.items():
            yield [name, *_week(dates), f"{min(dates):%Y%m%d}", f"{max(dates):%Y%m%d}"]

    def exception_rows(self) -> Iterator[list[object]]:
        for (_, dates), name in self._names.items():
            week = _week(dates)
            for day in date_range(min(dates), max(dates)):
                if (day in dates) != week[day.weekday()]:
                    yield [name, f"{day:%Y%m%d}", _ADDED if day in dates else _REMOVED]


def _week(dates: frozenset[date]) -> list[int]:
    """1 for each weekday that is among the dates at least as often as not."""
    span = date_range(min(dates), max(dates))
    every, own = (Counter(day.weekday() for day in days) for days in (span, dates))
    return [int(0 < every[weekday] <= 2 * own[weekday]) for weekday in range(7)]

"""A depot's calendar: the day type of each date, and the plans and roster that hold on it."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from crewdb.errors import InputError
from crewdb.model.roster import Line
from crewdb.options import MOST_DATED_DAYS, require_usable_dates

ALWAYS = date.min  # the start of the first period
UNNAMED_DAY_TYPE = "default"
ONE_DAY = timedelta(1)


def parse_date(text: str) -> date | None:
    """None for text that does not look like 2027-01-04."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", text := text.strip()):
        return None
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise InputError(f"There is no date {text}.") from None
    require_usable_dates(day)
    return day


def date_range(first: date, last: date) -> list[date]:
    """With both ends."""
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def dates_to_roster(first: date, last: date) -> list[date]:
    if not 0 <= (last - first).days < MOST_DATED_DAYS:
        raise InputError(
            f"A dated roster covers from 1 to {MOST_DATED_DAYS} days, not {first} to {last}."
        )
    return date_range(first, last)


@dataclass(frozen=True, kw_only=True)
class Period:
    """What holds from `starts` until the next period."""

    starts: date = ALWAYS
    week: tuple[str | None, ...]  # day types from Monday; None for a day with no trains
    plans: Mapping[str, int]  # by day type
    duty_days: Mapping[int, Sequence[int]] = field(default_factory=dict)  # of the main plan
    rules: str  # the whole rule book, as JSON
    rules_name: str = field(compare=False)
    roster_id: int | None = None  # during an amendment, the roster to start from
    lines: Mapping[str, Line] = field(default_factory=dict)  # by staff id
    relief: Mapping[str, Line] = field(default_factory=dict)  # the line that a spare person follows

    def line_of(self, staff_id: str) -> Line | None:
        """Their own, or the one that they follow."""
        return self.lines.get(staff_id) or self.relief.get(staff_id)

    @property
    def week_plans(self) -> list[int | None]:
        return [None if day_type is None else self.plans[day_type] for day_type in self.week]


@dataclass(frozen=True, kw_only=True)
class Calendar:
    main: str  # the day type of the weekdays that were given no other
    periods: tuple[Period, ...]
    exceptions: Mapping[date, str | None] = field(default_factory=dict)
    dates: tuple[date, ...] = ()  # in order
    days: int | None = None  # how many dates are added at a time
    timezone: str | None = None
    set_by_hand: frozenset[date] = frozenset()  # the dates whose day type the planner chose

    @property
    def latest(self) -> Period:
        return self.periods[-1]

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.timezone) if self.timezone else None

    @property
    def is_kept(self) -> bool:
        """Whether there is more to it than one plan's roster, which any new plan may replace."""
        return bool(self.dates or self.exceptions or self.periods[1:] or len(self.latest.plans) > 1)

    def periods_from(self, since: date) -> list[Period]:
        return [period for period, ends in self.spans() if ends >= since]

    def period_on(self, day: date) -> Period:
        return self.periods[bisect_right(self.periods, day, key=lambda p: p.starts) - 1]

    def day_type_on(self, day: date) -> str | None:
        return self.exceptions.get(day, self.period_on(day).week[day.weekday()])

    def plan_on(self, day: date) -> int | None:
        day_type = self.day_type_on(day)
        return None if day_type is None else self.period_on(day).plans[day_type]

    def spans(self) -> Iterator[tuple[Period, date]]:
        """Each period with its last date."""
        ends = [*(period.starts - ONE_DAY for period in self.periods[1:]), date.max]
        return zip(self.periods, ends, strict=True)

    def plans_in_use(self, since: date) -> Iterator[tuple[Period, str]]:
        """The day types that run in each period, from a date on."""
        for period, ends in self.spans():
            first = max(period.starts, since)
            single = (kind for day, kind in self.exceptions.items() if first <= day <= ends)
            used = dict.fromkeys(filter(None, (*period.week, *single))) if first <= ends else ()
            yield from ((period, day_type) for day_type in used)

    def changed_from(
        self, since: date, change: Callable[[Period], Period], until: date = date.max
    ) -> "Calendar":
        """A period that straddles either date is split there."""
        if since > until:
            return self
        periods = self.split_at([since, *([until + ONE_DAY] if until < date.max else [])]).periods
        return replace(
            self, periods=tuple(change(p) if since <= p.starts <= until else p for p in periods)
        )

    def split_at(self, dates: Iterable[date]) -> "Calendar":
        """With a period that starts on each of these dates."""
        cuts = sorted({*dates, *(period.starts for period in self.periods)})
        return replace(self, periods=tuple(replace(self.period_on(d), starts=d) for d in cuts))

    def with_dates(self, first: date, last: date) -> "Calendar":
        return replace(self, dates=tuple(sorted({*self.dates, *dates_to_roster(first, last)})))

    def merged(self) -> "Calendar":
        """Without the periods that change nothing."""
        periods = [self.periods[0]]
        for period in self.periods[1:]:
            if replace(period, starts=periods[-1].starts) != periods[-1]:
                periods.append(period)
        return replace(self, periods=tuple(periods))

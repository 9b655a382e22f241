"""What a roster is like to work, in a few figures. The view `roster_shape` has the same."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from crewdb.model.roster import STEADY_START, Cycle

SATURDAY = 5


class Shape(NamedTuple):
    rests: int  # of one or more days
    single_rest_days: int
    lone_working_days: int
    starts_moved: int  # by over two hours from the day before
    weekends_off: int | None  # None where weeks do not follow the calendar
    longest_wait: int | None  # in weeks, for a free weekend; None if some crew never has one

    @property
    def single_days(self) -> int:
        return self.single_rest_days + self.lone_working_days


def shape_of(cycles: Iterable[Cycle], week_days: int) -> Shape:
    counts, waits = Counter[str](), list[int | None]()
    for cycle in cycles:
        works, days = cycle.working_days, cycle.days
        for day, is_work in enumerate(works):
            before, after = works[day - 1], works[(day + 1) % len(works)]
            counts["rests"] += before and not is_work
            counts["lone" if is_work else "single"] += before == after != is_work
            if (a := days[day - 1]) and (b := days[day]) and a.has_times and b.has_times:
                counts["moved"] += a.working_days == 1 and abs(b.sign_on - a.sign_on) > STEADY_START
        weeks = len(works) // 7
        free = [n for n in range(weeks) if not any(works[7 * n + SATURDAY : 7 * n + 7])]
        counts["weekends"] += len(free)
        apart = (b - a for a, b in pairwise([*free, *(n + weeks for n in free[:1])]))
        waits.append(max(apart) - 1 if free else None)
    has_weekends = week_days == 7
    return Shape(
        rests=counts["rests"],
        single_rest_days=counts["single"],
        lone_working_days=counts["lone"],
        starts_moved=counts["moved"],
        weekends_off=counts["weekends"] if has_weekends else None,
        longest_wait=None
        if None in waits or not has_weekends
        else max(filter(None, waits), default=0),
    )

"""The rules on time off within a period: weekends, free weekdays and periodic rests.

Time that is not known to be worked is free, so less work never breaks one of these.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence

from crewdb.check.rosters.placed import Breach, PlacedTurn
from crewdb.check.rosters.runs import working_days
from crewdb.model.clock import DAY, HOUR
from crewdb.rules.roster_settings import RosterRules, TimeOff
from crewdb.support.wording import counted

SATURDAY = 5


def weekend_faults(
    placed: Sequence[PlacedTurn], days: range, rules: RosterRules, is_whole: bool
) -> Iterator[Breach]:
    if not (weeks := rules.weekend_off_every) or rules.prices.weekend_off_every is not None:
        return
    worked, told_until = working_days(placed), days.start
    # A person's last duty may run on into a weekend.
    for saturday in range(days.start + SATURDAY, days.stop + 7 * (not is_whole), 7):
        weekends = range(saturday, saturday + 7 * weeks, 7)
        if saturday >= told_until and all(d in worked or d + 1 in worked for d in weekends):
            first = worked.get(saturday) or worked[saturday + 1]
            text = f"from {first} on, no weekend is free in {counted(weeks, 'week')}"
            reached = range(saturday - first.working_days + 1, weekends[-1] + 2)
            yield Breach("roster.weekend_off_every", text, first, reached)
            told_until = weekends.stop if is_whole else told_until


def time_off_faults(
    placed: Sequence[PlacedTurn], days: range, rules: RosterRules, is_whole: bool
) -> Iterator[Breach]:
    for number, rule in enumerate(rules.time_off, start=1):
        holds = _free_days(placed, rule) if rule.on else _periodic_rests(placed, rule)
        told: set[range] = set()
        for first in days if is_whole else range(days.start - rule.days, days.stop + 1):
            if holds(range(first, first + rule.days)):
                continue
            opens, closes = first * DAY, (first + rule.days) * DAY
            within = [entry for entry in placed if entry.end > opens and entry.start < closes]
            if (reached := range(within[0].day, within[-1].day + 1)) not in told:
                told.add(reached)
                text = f"from {within[0].turn} on, there are not {rule}"
                yield Breach(f"roster.time_off.{number}", text, within[0].turn, reached)
            if is_whole:
                break


def _free_days(placed: Sequence[PlacedTurn], rule: TimeOff) -> Callable[[range], bool]:
    """A day is free if no part of a duty falls in it."""
    touched = {
        day
        for entry in placed
        for day in range(entry.start // DAY, max(entry.start, entry.end - 1) // DAY + 1)
    }

    def holds(window: range) -> bool:
        own = window[((rule.weekday or 0) - window.start) % 7 :: 7]
        return len(own) - len(touched.intersection(own)) >= rule.least

    return holds


def _periodic_rests(placed: Sequence[PlacedTurn], rule: TimeOff) -> Callable[[range], bool]:
    """A gap counts as often as the rest fits into the part of it that lies in the window."""
    starts, ends = [entry.start for entry in placed], [entry.end for entry in placed]
    choices = [(rule.least, rule.hours or 0)]
    choices += [(rule.otherwise.least, rule.otherwise.hours)] if rule.otherwise else []

    def holds(window: range) -> bool:
        opens, closes = window.start * DAY, window.stop * DAY
        first, last = bisect_right(ends, opens), bisect_left(starts, closes)
        gaps = zip([opens, *ends[first:last]], [*starts[first:last], closes], strict=True)
        lengths = [end - start for start, end in gaps if end > start]
        return any(
            sum([length // round(hours * HOUR) for length in lengths]) >= least
            for least, hours in choices
        )

    return holds

"""The limits on hours and duties: by week, by windows of days, and by the clock."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from crewdb.check.rosters.placed import Breach, PlacedTurn
from crewdb.model.clock import DAY, HOUR
from crewdb.model.roster import Turn
from crewdb.rules.roster_settings import Limit, RosterRules


def limit_faults(
    limit: Limit, placed: Sequence[PlacedTurn], days: range, rules: RosterRules, is_whole: bool
) -> Iterator[Breach]:
    counted = [entry for entry in placed if limit.kind in (None, *entry.turn.kinds)]
    by_day: dict[int, int] = defaultdict(int)
    for day, turn in counted:
        by_day[day] += _amount(turn, limit)
    length = limit.days or rules.week_days
    totals = [
        (window, sum([by_day.get(day, 0) for day in window]))
        for window in (range(day, day + length) for day in days[:: 1 if limit.days else length])
    ]
    too_few = [entry for entry in totals if entry[1] < (limit.least or 0) * HOUR - 1e-6]
    if limit.days and limit.counts_by_clock:
        totals += _hours_by_the_clock(counted, days, limit.days)
    most = float("inf") if limit.most is None else limit.most
    too_many = [entry for entry in totals if entry[1] > most * HOUR + 1e-6]
    for window, total in _apart([*too_many, *too_few]) if is_whole else too_many:
        first = next((entry.turn for entry in counted if entry.day >= window.start), None)
        worked = [entry.day for entry in counted if entry.day in window] or [window.start]
        bound = f"at most {most:g}" if total > most * HOUR else f"at least {limit.least:g}"
        yield Breach(
            f"roster.limits.{rules.limits.index(limit) + 1}",
            f"from {first or 'here'} on, {total / HOUR:.4g} {limit}; the limit is {bound}",
            first,
            range(worked[0], worked[-1] + 1),
        )


def _amount(turn: Turn, limit: Limit) -> int:
    match limit.measure:
        case "working_hours":
            return turn.working
        case "paid_hours":
            return turn.paid
        case "driving_hours":
            return turn.driving
    return HOUR


def _apart(totals: list[tuple[range, int]]) -> Iterator[tuple[range, int]]:
    """One excess shows in many windows that overlap, and is told once."""
    told_until = None
    for window, total in sorted(totals, key=lambda entry: entry[0].start):
        if told_until is None or window.start >= told_until:
            told_until = window.stop
            yield window, total


def _hours_by_the_clock(
    placed: Sequence[PlacedTurn], days: range, length: int
) -> list[tuple[range, int]]:
    """The work in each window of `length` times 24 hours that opens as a shift begins."""
    shifts = [(day, day * DAY + a, day * DAY + b) for day, turn in placed for a, b in turn.spells]
    totals = []
    for position, (day, opens, _) in enumerate(shifts):
        if day in days:
            closes, worked, last_day = opens + length * DAY, 0, day
            for later in range(position, len(shifts)):
                on_day, start, end = shifts[later]
                if start >= closes:
                    break
                worked, last_day = worked + min(end, closes) - start, on_day
            totals.append((range(day, last_day + 1), worked))
    return totals

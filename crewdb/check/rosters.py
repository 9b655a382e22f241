"""Checks rosters against the [roster] settings. It shares no logic with the rostering engine."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from crewdb.check.verdicts import Fault
from crewdb.model.clock import DAY, HOUR, WEEKDAYS, parse_clock
from crewdb.model.roster import Roster, Turn
from crewdb.rules.roster_settings import Limit, RosterRules

# The seconds that the clocks skip between two times, which count from the start of day 0.
Skipped = Callable[[int, int], int]


@dataclass(frozen=True)
class Breach(Fault):
    """A fault in one crew's work."""

    days: range = field(default=range(0), compare=False)  # from its first duty to its last


class PlacedTurn(NamedTuple):
    day: int  # from 0, which is the first day of a week
    turn: Turn

    @property
    def start(self) -> int:
        return self.day * DAY + self.turn.sign_on

    @property
    def end(self) -> int:
        return self.day * DAY + self.turn.sign_off


class TimeOff(NamedTuple):
    earlier: PlacedTurn
    later: PlacedTurn
    is_weekly: bool
    skipped: int = 0  # by the clocks going forward

    @property
    def hours(self) -> float:
        return (self.later.start - self.earlier.end - self.skipped) / HOUR

    @property
    def whole_days(self) -> int:
        start, end = self.earlier.end, self.later.start
        days = range(start // DAY, end // DAY)
        return sum(start <= day * DAY and (day + 1) * DAY <= end for day in days)


def check_roster(roster: Roster, turns: Sequence[Turn], rules: RosterRules) -> list[Fault]:
    """`turns` is all the work that the roster must hold."""
    faults = list(_coverage(roster, turns))
    for number, cycle in enumerate(roster.cycles, start=1):
        placed = [PlacedTurn(day, turn) for day, turn in enumerate(cycle.days) if turn]
        found = [*_shape(cycle.base, placed, len(cycle.days), rules)]
        found += check_cycle(placed, len(cycle.days), rules)
        faults += [Fault(fault.rule, f"cycle {number}, {fault.text}") for fault in found]
    for base, cycles in Counter(cycle.base for cycle in roster.cycles).items():
        if rules.single_cycle and cycles > 1:
            faults.append(Fault("roster.single_cycle", f"base {base} has {cycles} cycles"))
    for turn in (turn for cycle in roster.cycles for turn in cycle.days if turn):
        if named := set(turn.kinds) & set(rules.out_of_rotation):
            text = f"{turn} is in a cycle, but is of the kind {min(named)}"
            faults.append(Fault("roster.out_of_rotation", text))
    for turn in roster.out_of_rotation:
        if not rules.allow_out_of_rotation and not set(turn.kinds) & set(rules.out_of_rotation):
            faults.append(Fault("roster.allow_out_of_rotation", f"{turn} is in no cycle"))
    return faults


def check_cycle(placed: list[PlacedTurn], length: int, rules: RosterRules) -> list[Breach]:
    """Lay the cycle out beyond its end, so that every rule is also checked across that."""
    longest_turn = max((turn.sign_off // DAY + 1 for _, turn in placed), default=0)
    longest_limit = max((limit.days or rules.week_days for limit in rules.limits), default=0)
    # A run of working days must go on until it is too long, however far apart its days are.
    turns_of_a_run = (rules.max_working_days or 0) + 1
    last_day = length + longest_turn + longest_limit
    laps = range(last_day // length + turns_of_a_run // max(len(placed), 1) + 2)
    laid_out = [PlacedTurn(day + lap * length, turn) for lap in laps for day, turn in placed]
    del laid_out[sum(entry.day <= last_day for entry in laid_out) + turns_of_a_run :]
    return _check(laid_out, range(length), rules, is_whole=True)


def check_person(
    placed: list[PlacedTurn], rules: RosterRules, skipped: Skipped | None = None
) -> list[Breach]:
    """Check a stretch of one person's dated work. Lower limits on hours are not applied."""
    first = placed[0].day // rules.week_days * rules.week_days if placed else 0
    days = range(first, placed[-1].day + 1 if placed else 0)
    return _check(placed, days, rules, is_whole=False, skipped=skipped)


def _check(
    placed: list[PlacedTurn],
    days: range,
    rules: RosterRules,
    is_whole: bool,
    skipped: Skipped | None = None,
) -> list[Breach]:
    all_gaps = [
        _time_off(a, b, rules, skipped(a.end, b.start) if skipped else 0)
        for a, b in pairwise(placed)
    ]
    gaps = [gap for gap in all_gaps if gap.earlier.day in days]
    faults = [fault for gap in gaps for fault in _gap_faults(gap, rules)]
    faults += _working_days(placed, all_gaps, days, rules)
    faults += _week_ends([p for p in placed if p.day in days], rules)
    if is_whole:
        faults += _weekly_rests([gap for gap in gaps if gap.is_weekly], rules)
    for limit in rules.limits:
        faults += _limit_faults(limit, placed, days, rules, is_whole)
    return faults


def _coverage(roster: Roster, turns: Sequence[Turn]) -> Iterator[Fault]:
    held = Counter([*(t for c in roster.cycles for t in c.days if t), *roster.out_of_rotation])
    wanted = Counter(turns)
    if held.items() == wanted.items():
        return
    for turn in wanted - held:
        yield Fault("coverage", f"{turn} is in no cycle")
    for turn in held - wanted:
        yield Fault("coverage", f"{turn} is in the roster more often than it runs")


def _shape(
    base: str | None, placed: list[PlacedTurn], days: int, rules: RosterRules
) -> Iterator[Fault]:
    weeks, odd_days = divmod(days, rules.week_days)
    if odd_days:
        yield Fault("roster.week_days", f"{days} days are not whole weeks")
    if weeks > (rules.max_cycle_weeks or weeks):
        yield Fault("roster.max_cycle_weeks", f"it has {weeks} weeks")
    for day, turn in placed:
        if turn.base != base:
            yield Fault("base", f"day {day + 1}: {turn} belongs to {turn.base}")
        if turn.weekday not in (None, day % 7):
            yield Fault("coverage", f"day {day + 1}: {turn} is on a {WEEKDAYS[day % 7]}")


def _time_off(earlier: PlacedTurn, later: PlacedTurn, rules: RosterRules, skipped: int) -> TimeOff:
    if rules.rest_ends_week:
        is_weekly = earlier.day // rules.week_days != later.day // rules.week_days
    else:
        has_day_off = later.day > earlier.day + earlier.turn.working_days
        length = later.start - earlier.end - skipped
        is_weekly = has_day_off and length >= rules.weekly_rest_hours * HOUR
    return TimeOff(earlier, later, is_weekly, skipped)


def _gap_faults(gap: TimeOff, rules: RosterRules) -> Iterator[Breach]:
    def fault(rule: str, needed: str) -> Breach:
        between = f"{gap.earlier.turn} and {gap.later.turn}"
        text = f"day {gap.earlier.day + 1}: {gap.hours:.4g} h between {between}; {needed}"
        days = range(gap.earlier.day, gap.later.day + 1)
        return Breach(f"roster.{rule}", text, gap.later.turn, days)

    if gap.later.day < gap.earlier.day + gap.earlier.turn.days_held:
        yield fault("one_duty_a_day", "the crew would sign on for both on one day")
    if gap.hours < rules.min_rest_hours:
        yield fault("min_rest_hours", f"at least {rules.min_rest_hours:g} h are needed")
    if gap.is_weekly and gap.hours < rules.weekly_rest_hours:
        yield fault("weekly_rest_hours", f"a weekly rest needs {rules.weekly_rest_hours:g} h")
    for number, rule in enumerate(rules.rests, start=1):
        starts_before = parse_clock(rule.next_starts_before) if rule.next_starts_before else DAY
        applies = (
            rule.after in (None, *gap.earlier.turn.kinds)
            and rule.before in (None, *gap.later.turn.kinds)
            and (rule.applies_to == "any" or gap.is_weekly)
            and (rule.applies_to != "double" or gap.whole_days >= 2)
            and gap.later.start % DAY < starts_before
        )
        if applies and rule.forbidden:
            pair = f"{rule.before or 'any'} duty after {rule.after or 'any'} duty"
            yield fault(f"rests.{number}", f"{pair} is forbidden")
        elif applies and gap.hours < rule.min_hours:
            yield fault(f"rests.{number}", f"at least {rule.min_hours:g} h are needed")
        elif applies and rule.min_whole_days and gap.whole_days < rule.min_whole_days:
            yield fault(f"rests.{number}", f"{rule.min_whole_days} whole days are needed")


def _working_days(
    placed: list[PlacedTurn], gaps: list[TimeOff], days: range, rules: RosterRules
) -> Iterator[Breach]:
    if rules.max_working_days is None:
        return
    run = last_day = 0
    for position in reversed(range(len(placed))):
        day, turn = placed[position]
        goes_on = position < len(gaps) and not gaps[position].is_weekly
        run = turn.working_days + (run if goes_on else 0)
        last_day = last_day if goes_on else day
        if run > rules.max_working_days and day in days:
            yield Breach(
                "roster.max_working_days",
                f"day {day + 1}: from {turn} on, more than {rules.max_working_days} days are "
                f"worked without a day off and {rules.weekly_rest_hours:g} h of rest",
                turn,
                range(day, last_day + 1),
            )
            return


def _week_ends(placed: list[PlacedTurn], rules: RosterRules) -> Iterator[Breach]:
    for entry in placed if rules.rest_ends_week else ():
        week_starts = entry.day // rules.week_days * rules.week_days * DAY
        if entry.start < week_starts or entry.end > week_starts + (rules.week_days - 1) * DAY:
            text = f"day {entry.day + 1}: {entry.turn} reaches into the last day of a week"
            yield Breach("roster.rest_ends_week", text, entry.turn, range(entry.day, entry.day + 1))


def _weekly_rests(rests: list[TimeOff], rules: RosterRules) -> Iterator[Breach]:
    if not rests:
        return
    where = f"from the rest after {rests[0].earlier.turn} on"
    doubles = sum(rest.whole_days >= 2 for rest in rests)
    if doubles < rules.min_double_rest_share * len(rests) - 1e-9:
        text = f"{where}, {doubles} of {len(rests)} weekly rests are double"
        yield Breach("roster.min_double_rest_share", text)
    average = sum(rest.hours for rest in rests) / len(rests)
    if average < rules.min_average_rest_hours - 1e-9:
        text = f"{where}, weekly rests average {average:.4g} h"
        yield Breach("roster.min_average_rest_hours", text)


def _limit_faults(
    limit: Limit, placed: list[PlacedTurn], days: range, rules: RosterRules, is_whole: bool
) -> Iterator[Breach]:
    counted = [entry for entry in placed if limit.kind in (None, *entry.turn.kinds)]
    by_day: dict[int, int] = defaultdict(int)
    for day, turn in counted:
        amounts = {"working_hours": turn.working, "paid_hours": turn.paid, "duties": HOUR}
        by_day[day] += amounts[limit.measure]
    length = limit.days or rules.week_days
    totals = [
        (window, sum([by_day.get(day, 0) for day in window]))
        for window in (range(day, day + length) for day in days[:: 1 if limit.days else length])
    ]
    too_few = [entry for entry in totals if entry[1] < (limit.least or 0) * HOUR - 1e-6]
    if limit.days and limit.measure == "working_hours":
        totals += _hours_by_the_clock(counted, days, limit.days)
    most = float("inf") if limit.most is None else limit.most
    too_many = [entry for entry in totals if entry[1] > most * HOUR + 1e-6]
    for window, total in [*too_many, *too_few][:1] if is_whole else too_many:
        first = next((entry.turn for entry in counted if entry.day >= window.start), None)
        worked = [entry.day for entry in counted if entry.day in window] or [window.start]
        bound = f"at most {most:g}" if too_many else f"at least {limit.least:g}"
        yield Breach(
            f"roster.limits.{rules.limits.index(limit) + 1}",
            f"day {window.start + 1}: from {first or 'here'} on, {total / HOUR:.4g} {limit}; "
            f"the limit is {bound}",
            first,
            range(worked[0], worked[-1] + 1),
        )


def _hours_by_the_clock(
    placed: list[PlacedTurn], days: range, length: int
) -> list[tuple[range, int]]:
    """The work in each window of `length` times 24 hours that opens as a shift begins."""
    shifts = [(day, day * DAY + a, day * DAY + b) for day, turn in placed for a, b in turn.spells]
    totals = []
    for position, (day, opens, _) in enumerate(shifts):
        if day in days:
            closes, worked, last_day = opens + length * DAY, 0, day
            for on_day, start, end in shifts[position:]:
                if start >= closes:
                    break
                worked, last_day = worked + min(end, closes) - start, on_day
            totals.append((range(day, last_day + 1), worked))
    return totals

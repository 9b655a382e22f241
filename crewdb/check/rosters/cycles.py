"""Applies every rule to a roster, to one cycle, or to a stretch of one person's work."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import dropwhile, pairwise

from crewdb.check.rosters import rests, runs, time_off
from crewdb.check.rosters.limits import limit_faults
from crewdb.check.rosters.placed import Breach, Gap, PlacedTurn, Skipped
from crewdb.check.verdicts import Fault
from crewdb.model.clock import DAY, WEEKDAYS
from crewdb.model.roster import Roster, Turn
from crewdb.rules.roster_settings import RosterRules


def check_roster(roster: Roster, turns: Sequence[Turn], rules: RosterRules) -> list[Fault]:
    """`turns` is all the work that the roster must hold."""
    faults = list(_coverage(roster, turns))
    for number, cycle in enumerate(roster.cycles, start=1):
        placed, length = placed_turns(cycle.days), len(cycle.days)
        found = [*_form(cycle.base, placed, length, rules), *check_cycle(placed, length, rules)]
        faults += [
            Fault(fault.rule, f"cycle {number}{_place(fault.days, length, rules)}: {fault.text}")
            for fault in found
        ]
    crews = len(roster.lines(rules.week_days))
    if rules.crews not in (None, crews) and rules.prices.crews is None:
        faults.append(Fault("roster.crews", f"the roster has {crews} crews, not {rules.crews}"))
    for base, cycles in Counter(cycle.base for cycle in roster.cycles).items():
        if rules.single_cycle and cycles > 1:
            faults.append(Fault("roster.single_cycle", f"base {base} has {cycles} cycles"))
    for turn in roster.turns:
        if named := set(turn.kinds) & set(rules.out_of_rotation):
            text = f"{turn} is in a cycle, but is of the kind {min(named)}"
            faults.append(Fault("roster.out_of_rotation", text))
    for turn in roster.out_of_rotation:
        if not rules.allow_out_of_rotation and not set(turn.kinds) & set(rules.out_of_rotation):
            faults.append(Fault("roster.allow_out_of_rotation", f"{turn} is in no cycle"))
    return faults


def placed_turns(days: Sequence[Turn | None]) -> list[PlacedTurn]:
    return [PlacedTurn(day, turn) for day, turn in enumerate(days) if turn]


def check_cycle(placed: list[PlacedTurn], length: int, rules: RosterRules) -> list[Breach]:
    """Lay the cycle out beyond both its ends, so that every rule is also checked across them."""
    longest_turn = max((turn.sign_off // DAY + 1 for _, turn in placed), default=0)
    # A run of working days must go on until it is too long, however far apart its days are.
    turns_of_a_run = (rules.max_working_days or 0) + 2
    first_day, last_day = -longest_turn - 2, length + longest_turn + rules.longest_count
    laps = range(
        first_day // length, last_day // length + turns_of_a_run // max(len(placed), 1) + 2
    )
    onward = (PlacedTurn(day + lap * length, turn) for lap in laps for day, turn in placed)
    laid_out, beyond = [], 0
    for entry in dropwhile(lambda entry: entry.day < first_day, onward):
        if (beyond := beyond + (entry.day > last_day)) > turns_of_a_run:
            break
        laid_out.append(entry)
    rest_days = dict.fromkeys(range(-1, last_day) if rules.days_named() else ())
    return _check(laid_out, rest_days, range(length), rules, is_whole=True)


def check_person(
    placed: list[PlacedTurn],
    rules: RosterRules,
    skipped: Skipped | None = None,
    other_days: runs.Days | None = None,
) -> list[Breach]:
    """Check a stretch of one person's dated work. Lower limits on hours are not applied.

    `other_days` says what the days with no turn count as, where that is known.
    """
    span = [*(other_days or ()), *(entry.day for entry in (*placed[:1], *placed[-1:]))]
    if not span:
        return []
    days = range(min(span) // rules.week_days * rules.week_days, max(span) + 1)
    return _check(placed, other_days or {}, days, rules, is_whole=False, skipped=skipped)


def _check(
    placed: list[PlacedTurn],
    other_days: runs.Days,
    days: range,
    rules: RosterRules,
    is_whole: bool,
    skipped: Skipped | None = None,
) -> list[Breach]:
    all_gaps = [
        Gap.between(a, b, rules, skipped(a.end, b.start) if skipped else 0)
        for a, b in pairwise(placed)
    ]
    gaps = [gap for gap in all_gaps if gap.earlier.day in days]
    faults = [fault for gap in gaps for fault in rests.gap_faults(gap, rules)]
    faults += rests.working_day_faults(placed, all_gaps, days, rules)
    faults += rests.week_end_faults([p for p in placed if p.day in days], rules)
    faults += rests.short_rest_faults(all_gaps, days, rules)
    if is_whole:
        faults += rests.weekly_rest_faults([gap for gap in gaps if gap.is_weekly], rules)
    for limit in rules.limits:
        faults += limit_faults(limit, placed, days, rules, is_whole)
    if rules.runs or rules.forbidden_sequences:
        known = {**other_days, **runs.working_days(placed)}
        faults += runs.run_faults(known, days, rules)
        faults += runs.sequence_faults(known, days, rules)
    faults += runs.night_faults(placed, days, rules)
    faults += time_off.weekend_faults(placed, days, rules, is_whole)
    faults += time_off.time_off_faults(placed, days, rules, is_whole)
    return faults


def _coverage(roster: Roster, turns: Sequence[Turn]) -> Iterator[Fault]:
    held, wanted = Counter([*roster.turns, *roster.out_of_rotation]), Counter(turns)
    if held.items() == wanted.items():
        return
    for turn in wanted - held:
        yield Fault("coverage", f"{turn} is in no cycle")
    for turn in held - wanted:
        yield Fault("coverage", f"{turn} is in the roster more often than it runs")


def _form(
    base: str | None, placed: list[PlacedTurn], days: int, rules: RosterRules
) -> Iterator[Breach]:
    weeks, odd_days = divmod(days, rules.week_days)
    if odd_days:
        yield Breach("roster.week_days", f"{days} days are not whole weeks")
    if weeks > (rules.max_cycle_weeks or weeks):
        yield Breach("roster.max_cycle_weeks", f"it has {weeks} weeks")
    for day, turn in placed:
        if turn.base != base:
            yield Breach("base", f"{turn} belongs to {turn.base}", turn, range(day, day + 1))
        if turn.weekday not in (None, day % 7):
            yield Breach(
                "coverage", f"{turn} is on a {WEEKDAYS[day % 7]}", turn, range(day, day + 1)
            )


def _place(days: range, length: int, rules: RosterRules) -> str:
    """Like ', week 3, Sun to week 4, Mon'."""
    if not days:
        return ""
    (first_week, first), (last_week, last) = (
        divmod(day % length, rules.week_days) for day in (days[0], days[-1])
    )
    names = WEEKDAYS if rules.follows_weekdays else [f"day {n + 1}" for n in range(rules.week_days)]
    text = f", week {first_week + 1}, {names[first]}"
    if len(days) == 1:
        return text
    is_same_week = first + len(days) <= rules.week_days
    return f"{text} to {'' if is_same_week else f'week {last_week + 1}, '}{names[last]}"

"""The rules on what lies between two duties, and on weekly rests."""

from collections.abc import Iterator, Sequence

from crewdb.check.rosters.placed import Breach, Gap, PlacedTurn
from crewdb.model.clock import DAY, HOUR, MINUTE, parse_clock
from crewdb.rules.roster_settings import RosterRules


def gap_faults(gap: Gap, rules: RosterRules) -> Iterator[Breach]:
    def fault(rule: str, needed: str) -> Breach:
        days = range(gap.earlier.day, gap.later.day + 1)
        return Breach(f"roster.{rule}", f"{gap}; {needed}", gap.later.turn, days)

    if gap.later.day < gap.earlier.day + gap.earlier.turn.days_held:
        yield fault("one_duty_a_day", "the crew would sign on for both on one day")
    if gap.hours < rules.min_rest_hours:
        yield fault("min_rest_hours", f"at least {rules.min_rest_hours:g} h are needed")
    if gap.is_weekly and gap.hours < rules.weekly_rest_hours:
        yield fault("weekly_rest_hours", f"a weekly rest needs {rules.weekly_rest_hours:g} h")
    most = rules.max_start_move_minutes
    is_must = most is not None and rules.prices.max_start_move_minutes is None
    if is_must and (moved := abs(start_move(gap.earlier, gap.later))) > (most or 0) * MINUTE:
        needed = f"the start moves by {moved / MINUTE:.4g} min, and may by {most:g}"
        yield fault("max_start_move_minutes", needed)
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


def start_move(earlier: PlacedTurn, later: PlacedTurn) -> int:
    """The seconds by which the start is later than the day before. After a rest away it is 0."""
    if later.day != earlier.day + 1 or earlier.turn.working_days > 1:
        return 0
    has_times = earlier.turn.has_times and later.turn.has_times
    return later.turn.sign_on - earlier.turn.sign_on if has_times else 0


def short_rest_faults(gaps: Sequence[Gap], days: range, rules: RosterRules) -> Iterator[Breach]:
    if not (terms := rules.short_rests):
        return
    usual = terms.under_hours * HOUR
    for position, gap in enumerate(gaps):
        if gap.seconds >= usual or gap.earlier.day not in days:
            continue
        owed = 2 * usual - gap.seconds
        for later in gaps[position + 1 : position + 2] if terms.made_up else ():
            if later.seconds < owed:
                needed = f"the next rest needs {owed / HOUR:.4g} h, and has {later.hours:.4g}"
                yield _short_rest_fault(gap, later, needed)
        for later in gaps[position + 1 : position + (terms.once_in_days or 0)]:
            if later.seconds < usual and later.later.day - gap.later.day < (
                terms.once_in_days or 0
            ):
                needed = f"another rest within {terms.once_in_days} days is as short, {later}"
                yield _short_rest_fault(gap, later, needed)


def _short_rest_fault(gap: Gap, later: Gap, needed: str) -> Breach:
    days = range(gap.earlier.day, later.later.day + 1)
    return Breach("roster.short_rests", f"{gap}; {needed}", later.later.turn, days)


def working_day_faults(
    placed: Sequence[PlacedTurn], gaps: Sequence[Gap], days: range, rules: RosterRules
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
                f"from {turn} on, more than {rules.max_working_days} days are "
                f"worked without a day off and {rules.weekly_rest_hours:g} h of rest",
                turn,
                range(day, last_day + 1),
            )
            return


def week_end_faults(placed: Sequence[PlacedTurn], rules: RosterRules) -> Iterator[Breach]:
    for entry in placed if rules.rest_ends_week else ():
        week_starts = entry.day // rules.week_days * rules.week_days * DAY
        if entry.start < week_starts or entry.end > week_starts + (rules.week_days - 1) * DAY:
            text = f"{entry.turn} reaches into the last day of a week"
            yield Breach("roster.rest_ends_week", text, entry.turn, range(entry.day, entry.day + 1))


def weekly_rest_faults(rests: Sequence[Gap], rules: RosterRules) -> Iterator[Breach]:
    """The rules on all the weekly rests of a cycle."""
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

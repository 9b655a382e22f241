"""The limits on a shift's hours: its spread, its work, and the unpaid breaks between the two."""

from collections.abc import Iterator

from crewdb.check.timeline import Shift
from crewdb.check.verdicts import Verdict, at_least, at_most, count_at_most, of_connections
from crewdb.model.clock import parse_clock, to_seconds
from crewdb.rules.duty_sections import UnpaidBreak
from crewdb.rules.rule_book import Rules


def check_hours(shift: Shift, rules: Rules, day: int) -> Iterator[Verdict]:
    """`day` is the start of the service day on which the shift begins."""
    yield from _own_times(shift)
    label, length = "Duty length", shift.length
    if shift.unpaid_breaks and rules.spread_limit is not None:
        yield at_most("unpaid_break.spread_limit", "Spread", length, to_seconds(rules.spread_limit))
        label, length = "Duty length, less unpaid breaks", shift.work
    rule = _length_rule(shift, rules, day)
    if (most := getattr(rules, rule)) is not None:
        yield at_most(rule, label, length, to_seconds(most))
    if rules.work_time_limit is not None:
        yield at_most("work_time_limit", "Work", shift.work, to_seconds(rules.work_time_limit))
    if rules.unpaid_break:
        yield from _unpaid_breaks(shift, rules.unpaid_break)


def _own_times(shift: Shift) -> Iterator[Verdict]:
    on, off = shift.needed
    if shift.sign_on != on:
        leaves = shift.runs[0].service.start
        yield at_least("sign_on_minutes", "Time to sign on", leaves - shift.sign_on, leaves - on)
    if shift.sign_off != off:
        ends = shift.runs[-1].service.end
        yield at_least("sign_off_minutes", "Time to sign off", shift.sign_off - ends, off - ends)


def _length_rule(shift: Shift, rules: Rules, day: int) -> str:
    usual, other = rules.duty_time_limit, rules.morn_even_duty_time_limit
    if other is None:
        return "duty_time_limit"
    morning, evening = rules.morning_shift_cutoff, rules.evening_shift_cutoff
    starts_early = morning and shift.sign_on - day < parse_clock(morning)
    starts_late = evening and shift.sign_on - day > parse_clock(evening)
    ends_late = evening and shift.sign_off - day > parse_clock(evening)
    is_shorter = usual is None or other < usual
    if (
        starts_early
        or starts_late
        or (rules.evening_cutoff_at_sign_off and ends_late and is_shorter)
    ):
        return "morn_even_duty_time_limit"
    return "duty_time_limit"


def _unpaid_breaks(shift: Shift, unpaid: UnpaidBreak) -> Iterator[Verdict]:
    gaps = [gap for gap in shift.gaps if gap.is_unpaid]
    if unpaid.most is not None:
        yield count_at_most("unpaid_break.most", "Unpaid breaks", len(gaps), unpaid.most)
    if unpaid.max_minutes is not None and gaps:
        gap, most = max(gaps, key=lambda gap: gap.idle), to_seconds(unpaid.max_minutes)
        label = f"Unpaid break, {gap}"
        yield from of_connections([at_most("unpaid_break.max_minutes", label, gap.idle, most)])

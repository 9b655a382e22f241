"""The rules that each shift of a duty must meet, one small function each."""

from collections.abc import Iterator

from crewdb.check.hours import check_hours
from crewdb.check.meals import check_meal
from crewdb.check.timeline import Shift
from crewdb.check.verdicts import (
    Verdict,
    at_least,
    at_most,
    count_at_most,
    of_connections,
    without_faults,
)
from crewdb.model.clock import format_minutes, to_seconds
from crewdb.rules.duty_sections import Reversals
from crewdb.rules.groups import CrewGroup
from crewdb.rules.kinds import is_within


def check_shift(shift: Shift, group: CrewGroup, day: int) -> Iterator[Verdict]:
    """`day` is the start of the service day on which the shift begins."""
    yield from of_connections((*_connections(shift, group), *_rake_changes(shift, group)))
    yield from check_hours(shift, group.rules, day)
    yield from _services(shift, group)
    yield from _driving(shift, group)
    yield from _breaks(shift, group)
    yield from _break_places(shift, group)
    if group.rules.reversals:
        yield from of_connections([_reversals(shift, group.rules.reversals)])
    for meal in group.rules.meal_breaks:
        yield from check_meal(shift, meal, group)


def _connections(shift: Shift, group: CrewGroup) -> Iterator[Verdict]:
    faults = []
    for gap in shift.gaps:
        before, after = gap.before.service, gap.after.service
        if gap.transfer is None:
            here, there = group.stations[before.end_station], group.stations[after.start_station]
            faults.append(f"{gap}: arrives at {here.name}, leaves from {there.name}")
        elif gap.idle < 0:
            faults.append(f"{gap}: leaves {format_minutes(-gap.idle)} before the crew gets there")
        elif before == after:
            faults.append(f"{gap}: the same service twice")
    yield without_faults("connection", "Connections", faults, "same station, later")
    paid = [gap for gap in shift.gaps if not gap.is_unpaid]
    for rule, label, gaps in (
        ("max_connection_gap_minutes", "Longest gap", paid),
        ("max_same_rake_gap_minutes", "Gap on one rake", [g for g in paid if not g.changes_rake]),
    ):
        if (most := getattr(group.rules, rule)) is not None and gaps:
            gap = max(gaps, key=lambda gap: gap.length)
            yield at_most(rule, f"{label}, {gap}", gap.length, to_seconds(most))


def _rake_changes(shift: Shift, group: CrewGroup) -> Iterator[Verdict]:
    rules, stations = group.rules, group.stations
    changes = [gap for gap in shift.gaps if gap.changes_rake]
    if rules.allowed_rake_change_stations is not None:
        faults = [
            f"{gap}: at {stations[place].name}"
            for gap in changes
            if gap.boards_another_train
            for place in [
                gap.before.service.end_station,
                *([gap.after.service.start_station] if gap.transfer else []),
            ]
            if not stations[place].allows_rake_change
        ]
        allowed = f"at {', '.join(rules.allowed_rake_change_stations) or 'no station'}"
        yield without_faults("allowed_rake_change_stations", "Rake changes", faults, allowed)
    if changes and (rules.min_rake_gap_minutes is not None or rules.min_rake_gap_minutes_at):
        gap = min(changes, key=lambda gap: gap.idle - gap.time_to_change)
        label = f"Quickest rake change, {gap}"
        yield at_least("min_rake_gap_minutes", label, gap.idle, max(0, gap.time_to_change))


def _reversals(shift: Shift, reversals: Reversals) -> Verdict:
    faults = []
    for gap in shift.gaps:
        before, after = gap.before.service, gap.after.service
        direction = before.value("direction")
        if before.other_work or after.other_work:
            continue
        if gap.changes_rake or (direction and direction == after.value("direction")):
            continue
        value = before.value(reversals.column) if reversals.column else ""
        quickest = to_seconds(
            reversals.within_minutes_by_value.get(value, reversals.within_minutes)
        )
        in_peak = any(is_within(t, h) for t in (before.end, after.start) for h in reversals.hours)
        if in_peak and quickest and gap.length <= quickest:
            faults.append(f"{gap}: turns in {format_minutes(gap.length)}")
    return without_faults("reversals", "Quick reversals", faults, "none on its own train")


def _services(shift: Shift, group: CrewGroup) -> Iterator[Verdict]:
    rules, services = group.rules, len(shift.runs)
    if rules.min_services is not None:
        spare, limit = services - rules.min_services, f"at least {rules.min_services}"
        yield Verdict("min_services", "Services", str(services), limit, spare >= 0, spare)
    if rules.max_services is not None:
        yield count_at_most("max_services", "Services", services, rules.max_services)


def _driving(shift: Shift, group: CrewGroup) -> Iterator[Verdict]:
    rules, lengths = group.rules, [length for length, _ in shift.stretches]
    if rules.driving_time_limit is not None:
        yield at_most(
            "driving_time_limit", "Driving", sum(lengths), to_seconds(rules.driving_time_limit)
        )
    if rules.continuous_drive_limit is not None:
        limit = to_seconds(rules.continuous_drive_limit)
        yield at_most("continuous_drive_limit", "Continuous driving", max(lengths), limit)


def _breaks(shift: Shift, group: CrewGroup) -> Iterator[Verdict]:
    rules, lengths = group.rules, [gap.idle for gap in shift.breaks]
    if rules.cumulative_breaks_duration is not None:
        limit = to_seconds(rules.cumulative_breaks_duration)
        paid = sum(gap.idle for gap in shift.breaks if not gap.is_unpaid)
        yield at_most("cumulative_breaks_duration", "All breaks", paid, limit)
    if rules.long_break is None:
        return
    needed = to_seconds(rules.long_break)
    if lengths:
        yield at_least("long_break", "Longest break", max(lengths), needed)
    else:
        wanted = f"at least {format_minutes(needed)}"
        yield Verdict("long_break", "Longest break", "none", wanted, False, -needed / 60)
    if rules.long_break_after_minutes is not None:
        long_stretch = to_seconds(rules.long_break_after_minutes)
        if gaps := [gap.idle for length, gap in shift.stretches if gap and length > long_stretch]:
            yield at_least(
                "long_break_after_minutes", "Gap after a long stretch", min(gaps), needed
            )


def _break_places(shift: Shift, group: CrewGroup) -> Iterator[Verdict]:
    """How many breaks there are, and how much work lies before the first and after the last."""
    rules, breaks = group.rules, shift.breaks
    if rules.max_breaks is not None:
        yield count_at_most("max_breaks", "Breaks", len(breaks), rules.max_breaks)
    first_begins, last_ends = shift.sign_off, shift.sign_on
    if breaks:
        delay, arrival = to_seconds(rules.break_begins_after_minutes), breaks[-1].before.service.end
        first_begins, last_ends = breaks[0].before.service.end + delay, arrival + breaks[-1].idle
        if rules.break_lasts_minutes is not None:
            last_ends = arrival + delay + to_seconds(rules.break_lasts_minutes)
    for rule, label, work in (
        ("max_work_before_break", "Work before the first break", first_begins - shift.sign_on),
        ("max_work_after_break", "Work after the last break", shift.sign_off - last_ends),
    ):
        if (most := getattr(rules, rule)) is not None:
            yield at_most(rule, label, work, to_seconds(most))
    start = group.stations[shift.runs[0].service.start_station]
    if (most := rules.max_work_before_break_if_away) is not None and not start.allows_break:
        label, work = f"Work before a break, from {start.name}", first_begins - shift.sign_on
        yield at_most("max_work_before_break_if_away", label, work, to_seconds(most))

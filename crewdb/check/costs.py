"""The figures of a shift, and the cost of a duty."""

from collections.abc import Sequence
from itertools import pairwise

from crewdb.check.timeline import Shift
from crewdb.model.clock import MINUTE, parse_clock, to_seconds
from crewdb.model.plan import ShiftFigures
from crewdb.rules.groups import CrewGroup
from crewdb.rules.kinds import seconds_within
from crewdb.rules.rule_book import Rules


def shift_figures(shift: Shift, group: CrewGroup) -> ShiftFigures:
    rules, stations = group.rules, group.stations
    long_breaks = [gap for gap in shift.breaks if gap.idle >= to_seconds(rules.long_break or 0)]
    unpaid = shift.unpaid_breaks
    return ShiftFigures(
        sign_on_seconds=shift.sign_on,
        sign_off_seconds=shift.sign_off,
        start_station=shift.runs[0].service.start_station,
        end_station=shift.runs[-1].service.end_station,
        services=len(shift.runs),
        driving_seconds=sum(length for length, _ in shift.stretches),
        break_seconds=sum(gap.idle for gap in shift.breaks if not gap.is_unpaid),
        riding_seconds=sum(s.end - s.start for s, role, _ in shift.runs if role == "ride"),
        waiting_seconds=sum(gap.length - gap.idle * gap.is_unpaid for gap in shift.gaps),
        travel_seconds=sum(shift.travel),
        night_seconds=seconds_within([(shift.sign_on, shift.sign_off)], rules.night_hours)
        - seconds_within(unpaid, rules.night_hours),
        rake_changes=sum(gap.changes_rake for gap in shift.gaps),
        has_preferred_break=any(
            stations[g.before.service.end_station].is_preferred for g in long_breaks
        ),
        is_night_shift=shift.is_night,
        unpaid_breaks=unpaid,
    )


def paid_seconds(shifts: Sequence[ShiftFigures], rules: Rules) -> float:
    resting = sum(b.sign_on_seconds - a.sign_off_seconds for a, b in pairwise(shifts))
    return sum(shift.work for shift in shifts) + rules.costs.rest_paid_share * resting


def cost_of_tight_changes(shifts: Sequence[Shift], rules: Rules) -> float:
    if not rules.costs.missing_buffer_minute:
        return 0.0
    wished = to_seconds(rules.costs.buffer_minutes)
    missing = sum(max(0, wished - spare) for shift in shifts for spare in shift.spare_at_changes)
    return rules.costs.missing_buffer_minute * missing / MINUTE


def duty_cost(shifts: Sequence[ShiftFigures], rules: Rules, day: int) -> float:
    """`day` is the start of the service day on which the duty begins."""
    costs, first = rules.costs, shifts[0]
    paid = paid_seconds(shifts, rules) / MINUTE
    total = costs.fixed * rules.duty_size(len(shifts))
    total += costs.paid_minute * max(paid, costs.guaranteed_minutes)
    total += costs.overtime_minute * max(0, paid - costs.overtime_after_minutes)
    if costs.objective == "crews":
        away = shifts[-1].sign_off_seconds - first.sign_on_seconds
        total += away / MINUTE + rules.roster.min_rest_hours * 60
    if len(shifts) > 1:
        early = parse_clock(costs.late_start) + day - first.sign_on_seconds
        total += costs.early_start_minute * max(0, early) / MINUTE
    for shift in shifts:
        by_the_minute = (
            costs.night_minute * shift.night_seconds
            + costs.riding_minute * shift.riding_seconds
            + costs.waiting_minute * shift.waiting_seconds
            + costs.travel_minute * shift.travel_seconds
            + costs.uneven_minute * abs(shift.work - to_seconds(costs.even_shift_minutes))
        )
        total += by_the_minute / MINUTE + costs.rake_change * shift.rake_changes
        total += costs.no_preferred_break * (not shift.has_preferred_break)
        if shift.is_night_shift:
            total += costs.extra_night_service * max(0, shift.services - costs.night_shift_services)
    return total

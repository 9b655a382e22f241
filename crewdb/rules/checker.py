"""Checks duties against the rules as they are written, one rule at a time.

It is plain on purpose and shares no logic with the search, so each can catch the other's mistakes.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from crewdb.clock import format_minutes, parse_clock, to_seconds
from crewdb.plan import Leg
from crewdb.rules.duty import DutyRules
from crewdb.rules.stations import map_stations
from crewdb.rules.verdicts import (
    CheckReport,
    DutyCheck,
    Step,
    Verdict,
    at_least,
    at_most,
    without_faults,
)
from crewdb.timetable.model import Service, Timetable


class Checker:
    def __init__(self, timetable: Timetable, rules: DutyRules) -> None:
        self.timetable, self.rules = timetable, rules
        self.stations = map_stations(timetable.places(), rules)

    def check_plan(self, duties: Mapping[str, Sequence[Leg]]) -> CheckReport:
        driven = Counter(
            leg.service_id for legs in duties.values() for leg in legs if leg.role == "drive"
        )
        ids = [service.service_id for service in self.timetable.services]
        return CheckReport(
            duties=tuple(self.check_duty(legs, name) for name, legs in duties.items()),
            uncovered=tuple(i for i in ids if not driven[i]),
            worked_twice=tuple(i for i in ids if driven[i] > 1),
        )

    def check_duty(self, legs: Sequence[Leg], name: str = "") -> DutyCheck:
        services = [self.timetable[leg.service_id] for leg in legs]
        timeline = list(self._timeline(legs, services))
        breaks = [step for step in timeline if step.activity == "break"]
        stretches = _stretches(timeline)
        base, base_verdicts = self._jurisdiction(services, breaks)
        return DutyCheck(
            name=name,
            service_ids=tuple(leg.service_id for leg in legs),
            base=base,
            sign_on=services[0].start,
            sign_off=services[-1].end,
            driving_seconds=sum(length for length, _ in stretches),
            break_seconds=sum(map(_length, breaks)),
            longest_stretch_seconds=max(length for length, _ in stretches),
            timeline=tuple(timeline),
            verdicts=(
                *self._connections(services),
                *self._length(services),
                *self._driving(stretches),
                *self._breaks(breaks, stretches),
                *base_verdicts,
            ),
        )

    def _timeline(self, legs: Sequence[Leg], services: list[Service]) -> Iterator[Step]:
        previous = None
        for leg, service in zip(legs, services, strict=True):
            if previous:
                place = previous.end_station
                if service.start - previous.end < to_seconds(self.rules.short_break or 0):
                    activity = "wait"
                else:
                    activity = "break" if self.stations[place].allows_break else "pause"
                yield Step(
                    activity,
                    *(previous.end, service.start, place, service.start_station),
                    changes_rake=_changes_rake(previous, service),
                )
            yield Step(
                leg.role,
                *(service.start, service.end, service.start_station, service.end_station),
                *(service.service_id, service.rake),
            )
            previous = service

    def _connections(self, services: list[Service]) -> Iterator[Verdict]:
        rules = self.rules
        unconnected, bad_places, gaps, change_gaps = [], [], [], []
        for before, after in pairwise(services):
            pair = f"{before.service_id} to {after.service_id}"
            here, there = self.stations[before.end_station], self.stations[after.start_station]
            gaps.append((after.start - before.end, pair))
            if here.name != there.name:
                unconnected.append(f"{pair}: arrives at {here.name}, leaves from {there.name}")
            elif after.start < before.end:
                early = format_minutes(before.end - after.start)
                unconnected.append(f"{pair}: leaves {early} before the crew arrives")
            elif before is after:
                unconnected.append(f"{pair}: the same service twice")
            if _changes_rake(before, after):
                change_gaps.append(gaps[-1])
                if not here.allows_rake_change:
                    bad_places.append(f"{pair}: at {here.name}")
        yield without_faults("connection", "Connections", unconnected, "same station, later")
        if rules.max_connection_gap_minutes is not None and gaps:
            gap, pair = max(gaps)
            limit = to_seconds(rules.max_connection_gap_minutes)
            yield at_most("max_connection_gap_minutes", f"Longest gap, {pair}", gap, limit)
        if rules.allowed_rake_change_stations is not None:
            allowed = f"at {', '.join(rules.allowed_rake_change_stations) or 'no station'}"
            yield without_faults(
                "allowed_rake_change_stations", "Rake changes", bad_places, allowed
            )
        if rules.min_rake_gap_minutes is not None and change_gaps:
            gap, pair = min(change_gaps)
            limit = to_seconds(rules.min_rake_gap_minutes)
            yield at_least("min_rake_gap_minutes", f"Quickest rake change, {pair}", gap, limit)

    def _length(self, services: list[Service]) -> Iterator[Verdict]:
        rules = self.rules
        start, end = services[0].start, services[-1].end
        early = rules.morning_shift_cutoff and start < parse_clock(rules.morning_shift_cutoff)
        late = rules.evening_shift_cutoff and start > parse_clock(rules.evening_shift_cutoff)
        rule = "duty_time_limit"
        if (early or late) and rules.morn_even_duty_time_limit is not None:
            rule = "morn_even_duty_time_limit"
        if getattr(rules, rule) is not None:
            yield at_most(rule, "Duty length", end - start, to_seconds(getattr(rules, rule)))
        if rules.min_services is not None:
            spare = len(services) - rules.min_services
            limit = f"at least {rules.min_services}"
            yield Verdict("min_services", "Services", str(len(services)), limit, spare >= 0, spare)

    def _driving(self, stretches: list[tuple[int, Step | None]]) -> Iterator[Verdict]:
        rules = self.rules
        lengths = [length for length, _ in stretches]
        if rules.driving_time_limit is not None:
            limit = to_seconds(rules.driving_time_limit)
            yield at_most("driving_time_limit", "Driving", sum(lengths), limit)
        if rules.continuous_drive_limit is not None:
            limit = to_seconds(rules.continuous_drive_limit)
            yield at_most("continuous_drive_limit", "Continuous driving", max(lengths), limit)

    def _breaks(
        self, breaks: list[Step], stretches: list[tuple[int, Step | None]]
    ) -> Iterator[Verdict]:
        rules = self.rules
        lengths = [_length(step) for step in breaks]
        if rules.cumulative_breaks_duration is not None:
            limit = to_seconds(rules.cumulative_breaks_duration)
            yield at_most("cumulative_breaks_duration", "All breaks", sum(lengths), limit)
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
            gaps = [_length(gap) for length, gap in stretches if gap and length > long_stretch]
            if gaps:
                label = "Gap after a long stretch"
                yield at_least("long_break_after_minutes", label, min(gaps), needed)

    def _jurisdiction(
        self, services: list[Service], breaks: list[Step]
    ) -> tuple[str | None, list[Verdict]]:
        if not self.rules.jurisdiction_buckets:
            return None, []
        starts = self.stations[services[0].start_station].bases
        ends = self.stations[services[-1].end_station].bases
        homes = [base for base in starts if base in ends]
        value = f"starts in {' or '.join(starts) or 'none'}, ends in {' or '.join(ends) or 'none'}"
        verdicts = [Verdict("jurisdiction_buckets", "Jurisdiction", value, "the same", bool(homes))]
        homes = homes or list(starts)
        if self.rules.needs_home_break:
            rested = {base for step in breaks for base in self.stations[step.start_station].bases}
            places = ", ".join(self.stations[step.start_station].name for step in breaks)
            value, limit = f"at {places}" if places else "none", f"one in {' or '.join(homes)}"
            ok = not rested.isdisjoint(homes)
            verdicts.append(Verdict("break_in_jurisdiction", "Breaks at home", value, limit, ok))
            homes = [base for base in homes if base in rested] or homes
        return next(iter(homes), None), verdicts


def _changes_rake(before: Service, after: Service) -> bool:
    return after.rake is None or before.end_rake != after.rake


def _length(step: Step) -> int:
    return step.end - step.start


def _stretches(timeline: list[Step]) -> list[tuple[int, Step | None]]:
    """Each stretch of continuous driving, with the gap that ends it."""
    stretches: list[tuple[int, Step | None]] = []
    length = 0
    for step in timeline:
        if step.activity in ("break", "pause"):
            stretches.append((length, step))
            length = 0
        else:
            length += _length(step)
    return [*stretches, (length, None)]

"""Checks duties against the rules as they are written, one rule at a time.

It is plain on purpose and shares no logic with the search, so each can catch the other's mistakes.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from crewdb.check.costs import cost_of_tight_changes, duty_cost, paid_seconds, shift_figures
from crewdb.check.duties import check_base, check_knowledge, check_rests
from crewdb.check.formulas import work_out
from crewdb.check.hours_alone import check_hours_alone
from crewdb.check.plan_costs import crews_needed, idle_crew_minutes, price_of_wishes
from crewdb.check.shifts import check_shift
from crewdb.check.standby import check_standby, missing_standby
from crewdb.check.timeline import Run, Timelines, delayed
from crewdb.check.verdicts import (
    CheckReport,
    DutyCheck,
    Fault,
    Verdict,
    of_connections,
    without_faults,
)
from crewdb.model.clock import DAY, to_seconds
from crewdb.model.plan import Duty, Leg, OwnTimes, Plan, ShiftFigures
from crewdb.model.timetable import Timetable
from crewdb.rules.groups import CrewGroup, crew_groups
from crewdb.rules.margin import within_margin
from crewdb.rules.plan_limits import DutyClass, Tally, tallies
from crewdb.rules.rule_book import Rules
from crewdb.rules.stations import map_stations


class Checker:
    def __init__(
        self, timetable: Timetable, rules: Rules, cover: bool = False, margin: bool = False
    ) -> None:
        """With `cover`, a second crew may ride on a service even where the rules have no riding.

        With `margin`, duties must keep `margin_minutes` inside the limits, as in planning.
        """
        self.timetable, self.rules, self._cover = timetable, rules, cover
        self.stations = map_stations(timetable.places(), rules, timetable.exact_names)
        self.groups = [within_margin(g) if margin else g for g in crew_groups(timetable, rules)]
        self.group_of = {i: group for group in self.groups for i in group.service_ids}
        self.bases = list(dict.fromkeys(b for group in self.groups for b in group.bases.values()))
        self._timelines = {group.name: Timelines(timetable, group) for group in self.groups}
        self._formulas = {group.name: group.rules.formulas() for group in self.groups}

    @property
    def limits(self) -> list[Tally]:
        homes = {label: home for group in self.groups for home, label in group.bases.items()}
        return tallies(self.rules, homes) if self.groups else []

    def for_planning(self) -> "Checker":
        has_margin = any(group.rules.margin_minutes for group in self.groups)
        return Checker(self.timetable, self.rules, self._cover, True) if has_margin else self

    def check_plan(self, duties: Sequence[Duty]) -> CheckReport:
        checks = [self.check_stored(duty) for duty in duties if duty.can_be_checked]
        driven = Counter(leg.service_id for d in duties for leg in d.legs if leg.role == "drive")
        services = [s for s in self.timetable.services if self.rules.is_in_horizon(s.start)]
        return CheckReport(
            duties=tuple(checks),
            uncovered=tuple(s.service_id for s in services if driven[s.service_id] < s.crews),
            worked_twice=tuple(s.service_id for s in services if driven[s.service_id] > s.crews),
            faults=(
                *_broken_limits(self.limits, [*map(self.class_of, checks)]),
                *(missing_standby(duties, self.rules) if self.groups else ()),
            ),
        )

    def plan_of(
        self, duties: list[Duty], uncovered: dict[str, str], values: dict[str, float] | None = None
    ) -> Plan:
        """These duties as a plan, with all that it costs."""
        rules, period = self.rules, self.timetable.period
        classes = [self._class(d.base, d.figures, d.size, d.kinds) for d in duties]
        surcharge, crews = price_of_wishes(self.limits, classes), None
        if rules.objective == "crews":
            crews = crews_needed(duties, rules, period)
            surcharge += idle_crew_minutes(duties, crews, rules, period)
        return Plan(duties, uncovered, values or {}, surcharge, crews)

    def check_stored(self, duty: Duty) -> DutyCheck:
        if duty.standby:
            return check_standby(duty, self.timetable, self.stations, self.rules)
        if not duty.legs:
            return check_hours_alone(duty, self.timetable, self.rules)
        stored = [shift.services for shift in duty.figures]
        name = duty.name or str(duty.duty_id)
        readings = self.readings(duty.legs, name, duty.base, duty.own_times)
        return min(
            readings, key=lambda c: (len(c.broken), [s.services for s in c.shifts] != stored)
        )

    def check_duty(self, legs: Sequence[Leg], name: str = "", base: str | None = None) -> DutyCheck:
        """The first of its readings that fares best."""
        return min(self.readings(legs, name, base), key=lambda check: len(check.broken))

    def check_found(self, legs: Sequence[Leg], found_as: DutyClass) -> DutyCheck:
        """The reading that a search has meant, where it gave the duty this class."""
        readings = self.readings(legs, base=found_as.base)
        return min(
            readings, key=lambda c: (len(c.broken), self.limited_class(c) != found_as, c.cost)
        )

    def readings(
        self,
        legs: Sequence[Leg],
        name: str = "",
        base: str | None = None,
        own_times: OwnTimes | None = None,
    ) -> Iterator[DutyCheck]:
        """Under each base at which it may start, unless a `base` is given.

        A gap that may be an unpaid break or a rest is read as each, the break first.
        """
        group = self.group_for(legs)
        timelines = self._timelines[group.name]
        runs = timelines.runs(legs)
        homes = [home for home, label in group.bases.items() if label == base and base]
        if not homes:
            starts = group.stations[runs[0].service.start_station].bases
            homes = [*starts] if starts and not self.rules.horizon_days else [*group.bases][:1]
        for spells in timelines.splits(runs):
            yield from (self._check_at(spells, group, home, name, own_times) for home in homes)

    def check_if_late(self, check: DutyCheck, position: int, delay: int) -> DutyCheck:
        """With the leg at this position arriving so many seconds late."""
        group = self.group_for(check.legs)
        timelines = self._timelines[group.name]
        runs = delayed(timelines.runs(check.legs), position, delay)
        home = next(home for home, label in group.bases.items() if label == check.base)
        spells = timelines.split_as(runs, check.shifts)
        return self._check_at(spells, group, home, check.name, check.own_times)

    def with_laps(self, legs: Sequence[Leg]) -> list[Leg]:
        """Each in the round of the timetable in which the crew would work it."""
        runs = self._timelines[self.group_for(legs).name].runs(legs)
        return [Leg(service.service_id, role, lap) for service, role, lap in runs]

    def duty_of(self, check: DutyCheck, duty_id: int) -> Duty:
        """A checked duty as it is stored."""
        midnight = self._midnight(check.sign_on)
        return Duty(
            *(duty_id, check.legs, check.base, check.shifts, check.paid_seconds, check.cost),
            size=check.size,
            kinds=self.class_of(check).kinds,
            weekdays=(midnight // DAY % 7,) if self.timetable.is_weekly else None,
            day_offset=midnight,
            standby=check.standby,
            totals=check.totals,
            own_times=check.own_times,
        )

    def class_of(self, check: DutyCheck) -> DutyClass:
        return self._class(check.base, check.shifts, check.size, check.formula_kinds)

    def limited_class(self, check: DutyCheck) -> DutyClass:
        """As the searches class it: by the kinds and the beds that are limited, and no others."""
        full, rules = self.class_of(check), self.rules
        has_beds = rules.away_rest and full.rest_station in rules.away_rest.beds
        kinds = tuple(kind for kind in rules.limited_kinds if kind in full.kinds)
        return full._replace(kinds=kinds, rest_station=full.rest_station if has_beds else None)

    def group_for(self, legs: Sequence[Leg]) -> CrewGroup:
        driven = [leg for leg in legs if leg.role == "drive"] or legs
        return self.group_of[driven[0].service_id]

    def _class(
        self, base: str | None, shifts: Sequence[ShiftFigures], size: int, held: Sequence[str]
    ) -> DutyClass:
        day = self._midnight(shifts[0].sign_on_seconds)
        spans = [(shift.sign_on_seconds - day, shift.sign_off_seconds - day) for shift in shifts]
        place = shifts[0].end_station if len(shifts) > 1 else None
        rest_station = self.stations[place].name if place else None
        unpaid = [(a - day, b - day) for shift in shifts for a, b in shift.unpaid_breaks]
        return DutyClass(base, self.rules.kinds_of(spans, unpaid, held), size, rest_station)

    def _midnight(self, sign_on: int) -> int:
        return sign_on // DAY * DAY if self.timetable.is_weekly else 0

    def _check_at(
        self,
        spells: list[list[Run]],
        group: CrewGroup,
        home: str | None,
        name: str,
        own_times: OwnTimes | None,
    ) -> DutyCheck:
        timelines, rules, is_weekly = (
            self._timelines[group.name],
            group.rules,
            self.timetable.is_weekly,
        )
        shifts = timelines.shifts(spells, home, own_times)
        runs = [run for spell in spells for run in spell]
        days = [
            (s.runs[0].service.start // DAY if is_weekly else s.runs[0].lap) * DAY for s in shifts
        ]
        verdicts = [
            replace(verdict, label=f"Shift {n}: {verdict.label}") if len(shifts) > 1 else verdict
            for n, (shift, day) in enumerate(zip(shifts, days, strict=True), start=1)
            for verdict in check_shift(shift, group, day)
        ]
        verdicts += check_rests(shifts, group, home, is_weekly)
        verdicts += check_base(shifts, group, home, days[0])
        verdicts += check_knowledge((r.service for r in runs if r.role == "drive"), home, rules)
        verdicts += self._crew(runs, group)
        formulas = self._formulas[group.name]
        worked = work_out(formulas, shifts, group, home, self._midnight(shifts[0].sign_on))
        figures = tuple(shift_figures(shift, group) for shift in shifts)
        paid = worked.paid_minutes
        cost = duty_cost(figures, rules, days[0]) + cost_of_tight_changes(shifts, rules)
        return DutyCheck(
            name=name,
            legs=tuple(Leg(service.service_id, role, lap) for service, role, lap in runs),
            base=group.bases[home],
            shifts=figures,
            size=rules.duty_size(len(shifts)),
            paid_seconds=round(paid_seconds(figures, rules)) if paid is None else to_seconds(paid),
            cost=round(cost + worked.cost, 6),
            longest_stretch_seconds=max(length for s in shifts for length, _ in s.stretches),
            timeline=tuple(timelines.steps(shifts, home)),
            verdicts=(*verdicts, *worked.verdicts),
            is_weekly=is_weekly,
            totals=worked.totals,
            formula_kinds=worked.kinds,
            spare_at_changes=tuple(spare for shift in shifts for spare in shift.spare_at_changes),
            own_times=own_times,
        )

    def _crew(self, runs: list[Run], group: CrewGroup) -> Iterator[Verdict]:
        driven = [run.service.service_id for run in runs if run.role == "drive"]
        if len(self.groups) > 1:
            others = [f"{i} is not in it" for i in driven if i not in group.service_ids]
            label = f"Group {group.name or 'main'}"
            yield from of_connections([without_faults("groups", label, others, "its own services")])
        if len(driven) < len(runs) and not self._cover:
            faults = [] if group.rules.riding else ["the crew rides as a passenger"]
            faults += [] if driven else ["the crew drives nothing"]
            yield without_faults(
                "riding", "Riding", faults, "allowed" if group.rules.riding else "none"
            )
        if any(run.lap for run in runs) and (runs[0].lap or not group.rules.repeats):
            yield Verdict(
                "repeats", "Day", "runs into the timetable's next round", "one round", False
            )


def _broken_limits(limits: Sequence[Tally], duties: Sequence[DutyClass]) -> list[Fault]:
    return [
        Fault(tally.rule, f"{tally.wording}; the plan is out by {tally.excess(duties):.3g}")
        for tally in limits
        if math.isinf(tally.price) and tally.excess(duties)
    ]

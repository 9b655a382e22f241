"""Lays a duty out as the rules read it: shifts, and within them legs, waits and breaks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, islice, pairwise, product
from typing import NamedTuple

from crewdb.check.verdicts import Step
from crewdb.model.clock import DAY, parse_clock, to_seconds
from crewdb.model.plan import Leg, OwnTimes, ShiftFigures
from crewdb.model.timetable import Service, Timetable
from crewdb.rules.groups import CrewGroup

# Ten gaps of one duty that may each be a rest or an unpaid break.
MOST_SPLITS = 1024
# The step for what a duty's own hours hold beyond its services.
UNKNOWN_WORK = "other work"


class Run(NamedTuple):
    """A leg, with its service moved to the day or week in which the crew works it."""

    service: Service
    role: str
    lap: int

    @property
    def is_driving(self) -> bool:
        return self.role == "drive" and not self.service.other_work

    @property
    def activity(self) -> str:
        return self.service.other_work or self.role if self.role == "drive" else self.role


@dataclass(frozen=True)
class Gap:
    """What lies between two legs of one shift."""

    before: Run
    after: Run
    transfer: int | None  # seconds to get to the next leg's station; None if there is no way
    activity: str  # wait, pause or break
    is_unpaid: bool = False
    # That a change of rake would need, beyond the transfer. Work off the trains counts towards it.
    time_to_change: int = 0

    @property
    def length(self) -> int:
        return self.after.service.start - self.before.service.end

    @property
    def idle(self) -> int:
        return self.length - (self.transfer or 0)

    @property
    def changes_rake(self) -> bool:
        return changes_rake(self.before.service, self.after.service)

    @property
    def boards_another_train(self) -> bool:
        return boards_another_train(self.before.service, self.after.service)

    def __str__(self) -> str:
        return f"{self.before.service.service_id} to {self.after.service.service_id}"


@dataclass(frozen=True)
class Shift:
    runs: list[Run]
    gaps: list[Gap]
    sign_on: int
    sign_off: int
    travel: tuple[int, int]  # from the base before it, and to the base after it
    is_night: bool
    needed: tuple[int, int]  # the sign-on and sign-off by the rules, whatever the duty's own are

    @property
    def length(self) -> int:
        return self.sign_off - self.sign_on

    @property
    def unpaid_breaks(self) -> tuple[tuple[int, int], ...]:
        unpaid = (gap for gap in self.gaps if gap.is_unpaid)
        return tuple((gap.before.service.end, gap.before.service.end + gap.idle) for gap in unpaid)

    @property
    def work(self) -> int:
        return self.length - sum(gap.idle for gap in self.gaps if gap.is_unpaid)

    @property
    def breaks(self) -> list[Gap]:
        return [gap for gap in self.gaps if gap.activity == "break"]

    @property
    def spare_at_changes(self) -> list[int]:
        """For each change of rake, the time beyond what it needs."""
        return [gap.idle - gap.time_to_change for gap in self.gaps if gap.changes_rake]

    @property
    def stretches(self) -> list[tuple[int, Gap | None]]:
        """Each stretch of continuous driving, with the gap that ends it."""
        stretches: list[tuple[int, Gap | None]] = []
        length = 0
        for run, gap in zip(self.runs, [*self.gaps, None], strict=True):
            length += (run.service.end - run.service.start) * run.is_driving
            if gap is None or gap.activity != "wait":
                stretches.append((length, gap))
                length = 0
            elif run.is_driving and gap.after.is_driving:
                length += gap.length
        return stretches


def changes_rake(before: Service, after: Service) -> bool:
    return after.rake is None or before.end_rake != after.rake


def boards_another_train(before: Service, after: Service) -> bool:
    return changes_rake(before, after) and not (before.is_off_trains or after.is_off_trains)


def delayed(runs: Sequence[Run], position: int, delay: int) -> list[Run]:
    """One arrives late, and holds up the next on its rake until the gaps have absorbed that."""
    late = [*runs]
    for number in range(position, len(runs)):
        service, start = runs[number].service, runs[number].service.start
        if number > position:
            before = late[number - 1].service
            if (delay := before.end - start) <= 0 or changes_rake(before, service):
                break
            start += delay
        moved = replace(service, start=start, end=service.end + delay)
        late[number] = runs[number]._replace(service=moved)
    return late


class Timelines:
    def __init__(self, timetable: Timetable, group: CrewGroup) -> None:
        self._timetable, self._rules, self._stations = timetable, group.rules, group.stations
        self._first_departure: dict[str, int] = {}
        for service in timetable.services:
            name = self._stations[service.start_station].name
            known = self._first_departure.get(name, 2 * DAY)
            self._first_departure[name] = min(
                known, service.start % DAY if timetable.is_weekly else service.start
            )

    def runs(self, legs: Sequence[Leg]) -> list[Run]:
        """A leg that names no lap takes the first one in which its service is still to come."""
        runs: list[Run] = []
        period = self._timetable.period
        for service_id, role, lap in legs:
            service = self._timetable[service_id]
            if lap is None:
                lap = 0
                if runs and self._rules.repeats:
                    lap = max(0, math.ceil((runs[-1].service.end - service.start) / period))
            if lap:
                service = replace(
                    service, start=service.start + lap * period, end=service.end + lap * period
                )
            runs.append(Run(service, role, lap))
        return runs

    def splits(self, runs: list[Run]) -> Iterator[list[list[Run]]]:
        """Each way to divide the legs into shifts."""
        gaps = [self._readings(before, after) for before, after in pairwise(runs)]
        for rests in islice(product(*gaps), MOST_SPLITS):
            spells = [[runs[0]]]
            for run, is_rest in zip(runs[1:], rests, strict=True):
                spells += [[]] * is_rest
                spells[-1].append(run)
            yield spells

    def split_as(self, runs: list[Run], figures: Sequence[ShiftFigures]) -> list[list[Run]]:
        """The way that gave these figures."""
        ends = accumulate((shift.services for shift in figures), initial=0)
        return [runs[first:end] for first, end in pairwise(ends)]

    def shifts(
        self, spells: list[list[Run]], home: str | None, own: OwnTimes | None = None
    ) -> list[Shift]:
        last = len(spells) - 1
        shifts = [self._shift(spell, home, n == 0, n == last) for n, spell in enumerate(spells)]
        departure, arrival = spells[0][0].service.start, spells[-1][-1].service.end
        if own and (on := own.sign_on) is not None:
            on = on if departure >= own.departure else min(on, shifts[0].sign_on)
            shifts[0] = replace(shifts[0], sign_on=on)
        if own and (off := own.sign_off) is not None:
            off = off if arrival <= own.arrival else max(off, shifts[-1].sign_off)
            shifts[-1] = replace(shifts[-1], sign_off=off)
        return shifts

    def steps(self, shifts: list[Shift], home: str | None) -> list[Step]:
        steps: list[Step] = []
        travels = self._rules.travel_is_duty_time

        def fill(
            activity: str, until: int, place: str, to: str | None = None, change: bool = False
        ) -> None:
            steps.append(
                Step(activity, steps[-1].end, until, place, to or place, changes_rake=change)
            )

        for shift in shifts:
            first, last = shift.runs[0].service, shift.runs[-1].service
            if steps:
                fill("rest", shift.sign_on, steps[-1].end_station, first.start_station)
            early, late = shift.needed[0] - shift.sign_on, shift.sign_off - shift.needed[1]
            if shift.sign_on < first.start:
                place = home if shift.travel[0] and travels else None
                activity, there = "sign on, travel" if place else "sign on", first.start_station
                ready = first.start - max(0, early)
                steps.append(Step(activity, shift.sign_on, ready, place or there, there))
                if early > 0:
                    fill(UNKNOWN_WORK, first.start, there)
            for run, gap in zip(shift.runs, [*shift.gaps, None], strict=True):
                service = run.service
                times, places = (
                    (service.start, service.end),
                    (service.start_station, service.end_station),
                )
                steps.append(Step(run.activity, *times, *places, service.service_id, service.rake))
                if gap:
                    there, until = gap.after.service.start_station, gap.after.service.start
                    until -= gap.transfer or 0
                    fill(
                        "break, unpaid" if gap.is_unpaid else gap.activity,
                        until,
                        places[1],
                        None if gap.transfer else there,
                        gap.changes_rake and not gap.after.service.is_off_trains,
                    )
                    if gap.transfer:
                        fill("transfer", gap.after.service.start, places[1], there)
            if late > 0:
                fill(UNKNOWN_WORK, last.end + late, last.end_station)
            if shift.sign_off > steps[-1].end:
                place = home if shift.travel[1] and travels else None
                activity = "travel, sign off" if place else "sign off"
                fill(activity, shift.sign_off, last.end_station, place)
        return steps

    def _readings(self, earlier: Run, later: Run) -> tuple[bool, ...]:
        """Whether the gap is a rest: it is where no ordinary connection could be so made."""
        rules, before, after = self._rules, earlier.service, later.service
        if rules.away_rest is None:
            return (False,)
        if (
            boards_another_train(before, after)
            and not self._stations[before.end_station].allows_rake_change
        ):
            return (True,)
        gap, unpaid = self._gap(earlier, later), rules.unpaid_break
        if gap.length <= to_seconds(rules.max_connection_gap_minutes or 0):
            return (False,)
        is_split = unpaid and gap.is_unpaid and gap.idle <= to_seconds(unpaid.max_minutes or 0)
        return (False, True) if is_split else (True,)

    def _shift(self, runs: list[Run], home: str | None, is_first: bool, is_last: bool) -> Shift:
        rules, first, last = self._rules, runs[0].service, runs[-1].service
        here, there = self._stations[first.start_station], self._stations[last.end_station]
        travel = is_first * here.travel.get(home, 0), is_last * there.travel.get(home, 0)
        counted = travel if rules.travel_is_duty_time else (0, 0)
        step = to_seconds(rules.round_to_minutes or 0) or 1
        sign_on = math.floor((first.start - here.sign_on - counted[0]) / step) * step
        free_at = last.end + there.sign_off + counted[1]
        day = first.start // DAY * DAY if self._timetable.is_weekly else 0
        after = rules.night_sign_on_after
        is_night = bool(is_first and is_last and after and sign_on - day > parse_clock(after))
        if is_night and there.name in self._first_departure:
            way_home = counted[1] if rules.night_travel_by_first_train else 0
            free_at = max(free_at, day + DAY + self._first_departure[there.name] + way_home)
        gaps = [self._gap(before, after) for before, after in pairwise(runs)]
        needed = sign_on, math.ceil(free_at / step) * step
        return Shift(runs, gaps, *needed, travel, is_night, needed)

    def _gap(self, before: Run, after: Run) -> Gap:
        here = self._stations[before.service.end_station]
        there = self._stations[after.service.start_station]
        transfer = 0 if here.name == there.name else here.transfers.get(there.name)
        idle = after.service.start - before.service.end - (transfer or 0)
        unpaid, is_waived = (
            self._rules.unpaid_break,
            transfer and not self._rules.rake_gap_after_transfer,
        )
        needed = 0 if is_waived else here.rake_gap
        needed -= before.service.seconds_off_trains + after.service.seconds_off_trains
        if unpaid and here.allows_unpaid_break and idle >= to_seconds(unpaid.min_minutes):
            return Gap(before, after, transfer, "break", True, needed)
        if idle < to_seconds(self._rules.short_break or 0):
            return Gap(before, after, transfer, "wait", False, needed)
        return Gap(
            before, after, transfer, "break" if here.allows_break else "pause", False, needed
        )

"""The delays and cancellations, and the timetables as they will now run."""

import math
from dataclasses import replace
from typing import NamedTuple

from crewdb.model.clock import format_clock, to_seconds
from crewdb.model.timetable import Service, Timetable
from crewdb.operations.day.day import Day
from crewdb.operations.day.rounds import Round, source_id


class Run(NamedTuple):
    """A service in one round of its timetable. Crews of several rounds may be on it."""

    begins: int  # the round
    service_id: str


Lateness = tuple[int, int]  # of the departure and the arrival


class Trains:
    """Checks each event as it is added, and raises ValueError with the cause."""

    def __init__(self, day: Day) -> None:
        self._day, self._last = day, day.rounds[-1]
        self.delays: dict[Run, int] = {}
        self.cancelled: set[Run] = set()
        self._runs: dict[Run, Service] = {}  # at times that count from the disrupted date
        for each in day.rounds:
            for service_id, laps in each.laps().items():
                service = each.timetable[service_id]
                for run in (_run(each, service, lap) for lap in laps):
                    if day.date or run.begins >= 0:
                        self._runs.setdefault(run, _moved(service, (run.begins, run.begins)))

    def cancel(self, name: str) -> None:
        run = self._find(name, 0)
        if (start := self._runs[run].start) < self._day.now:
            clock = format_clock(start - run.begins, self._last.timetable.is_weekly)
            raise ValueError(f"service {name} left at {clock}, so it cannot be cancelled")
        self.cancelled.add(run)

    def delay(self, name: str, minutes: object) -> None:
        self._find(name, 0)
        try:
            delay = float(str(minutes).replace(",", "."))
        except ValueError:
            delay = math.nan
        if not 0 < delay <= 1440:
            raise ValueError(
                f"the delay of service {name} is {minutes!r}, not from 1 to 1440 minutes"
            )
        run = self._find(name, to_seconds(delay))
        if self._runs[run].end + to_seconds(delay) < self._day.now:
            raise ValueError(f"service {name} is over by now, even {delay:g} minutes late")
        self.delays[run] = to_seconds(delay)

    def as_they_run(self, each: Round) -> Timetable:
        """Where one service now runs differently in two laps, the round's duties are renamed."""
        late = self._lateness()

        def outcome(service: Service, lap: int) -> Lateness | None:
            run = _run(each, service, lap)
            return None if run in self.cancelled else late.get(run, (0, 0))

        for service_id, (first, *others) in each.laps().items():
            service = each.timetable[service_id]
            for lap in others:
                if outcome(service, lap) != outcome(service, first):
                    each.set_apart(service, lap)
        laps = each.laps()
        outcomes = ((s, outcome(s, laps[s.service_id][0])) for s in each.timetable.services)
        return each.timetable.with_services(_moved(s, by) for s, by in outcomes if by)

    def _lateness(self) -> dict[Run, Lateness]:
        """A train that has left arrives late. Its rake's later services wait for it."""
        free_at: dict[str | None, int] = {}
        late = {}
        for run, service in sorted(self._runs.items(), key=lambda pair: pair[1].start):
            if run in self.cancelled:
                continue
            has_left, ready = service.start < self._day.now, free_at.get(service.rake)
            knock_on = 0 if has_left or not service.rake or ready is None else ready - service.start
            free_at.pop(service.end_rake, None)
            if delay := max(self.delays.get(run, 0), knock_on):
                late[run] = delay * (not has_left), delay
                free_at[service.end_rake] = service.end + delay
        return late

    def _find(self, name: str, delay: int) -> Run:
        """The first run that is not over yet, up to the disrupted date's own; else the last."""
        runs = sorted(r for r, s in self._runs.items() if name in (r.service_id, s.service_id))
        if not runs:
            raise ValueError(f"the timetable has no service {name!r}")
        if not (runs := [run for run in runs if run.begins <= 0]):
            raise ValueError(f"no crew is planned for service {name} before its next round")
        return next((r for r in runs if self._runs[r].end + delay >= self._day.now), runs[-1])


def _run(each: Round, service: Service, lap: int) -> Run:
    return Run(each.offset + lap * each.timetable.period, source_id(service))


def _moved(service: Service, by: Lateness) -> Service:
    return replace(service, start=service.start + by[0], end=service.end + by[1])

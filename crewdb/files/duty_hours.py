"""What a list of duties gives beside services: each duty's own hours, and its other work."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from crewdb.files.tables.cells import Row
from crewdb.files.tables.table import Table
from crewdb.files.tables.times import TimeReader
from crewdb.model.clock import DAY
from crewdb.model.plan import LONGEST_OVERLAP, Duty, Leg, OwnTimes, ShiftFigures
from crewdb.model.timetable import Service, Timetable, task_id
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key, listed

OWN_TIMES = {
    "sign_on": ("Sign On", "Sign On Time", "Book On", "On Duty"),
    "sign_off": ("Sign Off", "Sign Off Time", "Book Off", "Off Duty"),
}
OF_WORK = {
    "activity": ("Other Work", "Activity", "Task"),
    "start_time": ("Start Time", "Start", "From Time"),
    "end_time": ("End Time", "End", "To Time"),
    "start_station": ("Start Station", "From", "Place", "Location"),
    "end_station": ("End Station", "To"),
    "rake": ("Rake",),
}
# Rows for these say nothing that the services and the duty's hours do not.
_NO_WORK = {"break", "meal", "mealbreak", "pnb", "rest", "wait", "signon", "signoff"}
_DRIVING = {"drive", "driving", "ride", "train", "trip", "service"}
_BLANK = {"", "-", "nan", "none"}


class Task(NamedTuple):
    """A row of work that is in no service of the timetable."""

    row: Row
    name: str


@dataclass
class GivenDuty:
    rows: list[Row] = field(default_factory=list)
    work: list[Leg | Task] = field(default_factory=list)  # in order


class DutyHours:
    def __init__(self, table: Table, timetable: Timetable, faults: list[str]) -> None:
        self._table, self._timetable, self._faults = table, timetable, faults
        fields = *OWN_TIMES, "start_time", "end_time"
        self._clock = TimeReader(table.cell(row, each) for row in table.rows for each in fields)
        ids = [table.identifier(row, "service") for row in table.rows]
        self._of_trains = _DRIVING | {
            column_key(table.cell(row, "activity"))
            for row, service_id in zip(table.rows, ids, strict=True)
            if service_id in timetable and not timetable[service_id].other_work
        }
        self.other_work: dict[str, Service] = {}
        self._unclear: list[str] = []
        self._untimed: list[str] = []

    def has_own_times(self, row: Row) -> bool:
        return all(self._text(row, each) for each in OWN_TIMES)

    def name_of_work(self, row: Row) -> str | None:
        """For a row that names no service. Empty if it is no work; None if it must be a slip."""
        cell, activity = self._text(row, "service"), self._text(row, "activity")
        name = activity or ("" if any(map(str.isdigit, cell)) else cell)
        if not name:
            is_bare = not cell and not self._text(row, "start_time")
            return "" if is_bare and self.has_own_times(row) else None
        if column_key(name) in _NO_WORK:
            return ""
        return name if self._is_timed(row) and column_key(name) not in self._of_trains else None

    def duty(self, name: str, given: GivenDuty, base: str | None = None) -> Duty:
        legs = [*filter(None, (self._leg(name, given, n) for n in range(len(given.work))))]
        on, off = (self._times(given.rows, each) for each in OWN_TIMES)
        if max(len(on), len(off)) > 1:
            self._unclear.append(name)
        if not legs:
            return self._by_hours_alone(Duty(0, (), base, name=name), given, on, off)
        departure, arrival = self._span(legs)
        own = OwnTimes(
            _likeliest(on, departure, -1), _likeliest(off, arrival, 1), departure, arrival
        )
        return Duty(0, tuple(legs), base, name=name, own_times=own if on or off else None)

    def warn(self) -> None:
        source = self._table.source
        if self._unclear:
            warn(
                f"{source}: the rows of duty {listed(self._unclear)} differ in sign-on or "
                "sign-off. The commonest time that fits the services is taken.",
                "input_assumed",
            )
        if self._untimed:
            warn(
                f"{source}: {listed(self._untimed)} has no times, so it is kept only as part of "
                "its duty's own hours. Give it a Start Time and an End Time to keep its name.",
                "input_assumed",
            )

    def _leg(self, duty: str, given: GivenDuty, place: int) -> Leg | None:
        if isinstance(task := given.work[place], Leg):
            return task
        before, after = (
            next((self._service(each) for each in side if isinstance(each, Leg)), None)
            for side in (reversed(given.work[:place]), given.work[place:])
        )
        row, cell = task.row, self._table.cell
        start, end = (self._time(row, each) for each in ("start_time", "end_time"))
        here = cell(row, "start_station") or (before and before.end_station)
        here = here or (after and after.start_station)
        if start is not None and end is not None and here:
            near = before.end if before else after.start if after else start
            start = _nearest(start, near)
            end = start + (end - start) % DAY
        elif before and after and here and before.end <= after.start:
            start, end = before.end, after.start
        elif self.has_own_times(row):
            self._untimed.append(f"{task.name} in row {row.number}")
            return None
        else:
            self._faults.append(
                f"row {row.number}: {task.name} needs a Start Time, an End Time and a From."
            )
            return None
        there = cell(row, "end_station") or (after.start_station if after else here)
        service_id = self._free_id(
            cell(row, "service") if cell(row, "activity") else "", task, duty
        )
        rake = self._table.identifier(row, "rake") or None
        self.other_work[service_id] = Service(
            service_id, rake, here, start, there, end, other_work=task.name
        )
        given.work[place] = leg = Leg(service_id)
        return leg

    def _free_id(self, own: str, task: Task, duty: str) -> str:
        choices = (
            task_id(own),
            task_id(task.name, duty),
            task_id(task.name, duty, str(task.row.number)),
        )
        taken = "", "-", *self.other_work
        return next(
            (i for i in choices if i not in taken and i not in self._timetable), choices[-1]
        )

    def _by_hours_alone(
        self, duty: Duty, given: GivenDuty, on: Counter[int], off: Counter[int]
    ) -> Duty:
        if not (on and off):
            return duty
        start = on.most_common(1)[0][0]
        end = start + (off.most_common(1)[0][0] - start) % DAY
        if start == end:
            self._faults.append(f"row {given.rows[0].number}: the duty ends as it begins.")
        own = OwnTimes(start, end, start, end)
        return replace(duty, figures=(ShiftFigures(start, end),), own_times=own)

    def _span(self, legs: Sequence[Leg]) -> tuple[int, int]:
        period, departure = self._timetable.period, self._service(legs[0]).start
        arrival = departure
        for leg in legs:
            service = self._service(leg)
            is_gone = arrival - service.start > LONGEST_OVERLAP
            behind = math.ceil((arrival - service.start) / period) * is_gone
            arrival = service.end + period * (behind if leg.lap is None else leg.lap)
        return departure, arrival

    def _service(self, leg: Leg) -> Service:
        return self.other_work.get(leg.service_id) or self._timetable[leg.service_id]

    def _is_timed(self, row: Row) -> bool:
        return self.has_own_times(row) or all(
            self._text(row, f) for f in ("start_time", "end_time")
        )

    def _times(self, rows: Sequence[Row], column: str) -> Counter[int]:
        return Counter(time for row in rows if (time := self._time(row, column)) is not None)

    def _time(self, row: Row, column: str) -> int | None:
        if not (text := self._text(row, column)):
            return None
        try:
            seconds, weekday = self._clock.read(text.removeprefix("-"))
        except ValueError as error:
            self._faults.append(f"{self._table.place(row, column)}: {error}.")
            return None
        day = (weekday or 0) * DAY * self._timetable.is_weekly
        return -seconds if text.startswith("-") else day + seconds

    def _text(self, row: Row, column: str) -> str:
        text = self._table.cell(row, column)
        return "" if text.casefold() in _BLANK else text


def _nearest(time_of_day: int, moment: int) -> int:
    return time_of_day + round((moment - time_of_day) / DAY) * DAY


def _likeliest(times: Counter[int], moment: int, side: int) -> int | None:
    """A row that was moved may still bear the times of its old duty. `side` is -1 for before."""
    placed = [(_nearest(time, moment), rows) for time, rows in times.items()]

    def rank(entry: tuple[int, int]) -> tuple[bool, int, int]:
        beyond = side * (entry[0] - moment)
        return beyond >= 0, entry[1], -abs(beyond)

    return max(placed, key=rank)[0] if placed else None

"""Reads a table with one service a row."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from crewdb.files.services.headers import HEADERS
from crewdb.files.services.plausibility import (
    clashes,
    move_small_hours,
    warn_of_running_times,
    warn_of_spellings,
)
from crewdb.files.services.running_days import read_days
from crewdb.files.services.table_fields import (
    column_of_runs,
    extra_columns,
    id_field,
    is_weekly,
    read_rake,
    warn_of_no_rakes,
)
from crewdb.files.services.trip_faults import TripFaults
from crewdb.files.services.weekday_slips import warn_of_weekday_slips
from crewdb.files.tables.cells import Row
from crewdb.files.tables.table import Table
from crewdb.files.tables.times import timetable_times, weekly_span
from crewdb.model.clock import DAY, HOUR, WEEKDAYS, format_clock
from crewdb.model.timetable import Service, Timetable
from crewdb.options import ImportOptions

_LONGEST_RUN_OVER_MIDNIGHT = 6 * HOUR


def read_service_table(table: Table, options: ImportOptions) -> Timetable:
    table.require(HEADERS, ("start_station", "start_time", "end_station", "end_time"))
    reader = _ServiceReader(table, options)
    read = reader.with_distinct_ids([(row, reader.services(row)) for row in table.rows])
    row_of = {service.service_id: row for row, service in read}
    services = [service for _, service in read]
    if not reader.is_weekly and services:
        services = move_small_hours(services)
    if "rake" in table.columns:
        for earlier, later in clashes(services):
            reader.fault(
                row_of[later.service_id],
                "rake",
                "rake in two places",
                f"rake {later.rake} is in two places: "
                f"at {format_clock(later.start, reader.is_weekly)} it is "
                f"still on service {earlier.service_id}, "
                f"in row {row_of[earlier.service_id].number}",
            )
    services = [s for s in services if row_of[s.service_id].number not in reader.faulty_rows]
    numbers = {service.service_id: row_of[service.service_id].number for service in services}
    skipped = reader.faults.settle(len(set(numbers.values())))
    if not {"rake", "train"} & table.columns.keys():
        warn_of_no_rakes(table)
    timetable = Timetable(services, "weekly" if reader.is_weekly else "daily", skipped=skipped)
    warn_of_running_times(table.source, timetable, numbers)
    warn_of_weekday_slips(table.source, timetable, numbers)
    warn_of_spellings(table.source, timetable.places())
    return timetable


class _ServiceReader:
    def __init__(self, table: Table, options: ImportOptions) -> None:
        self._table, self._id_field, self._extra = table, id_field(table), extra_columns(table)
        self.is_weekly = is_weekly(table)
        texts = (table.cell(row, f) for row in table.rows for f in ("start_time", "end_time"))
        self._times = timetable_times(table.source, texts, options.times)
        self._run = column_of_runs(table, self._id_field)
        self._rows_named = Counter(map(self._name, table.rows))
        self.faults = TripFaults(table.source, options.skip_faulty)
        self.faulty_rows: set[int] = set()

    def fault(self, row: Row, field: str, cause: str, detail: object) -> None:
        self._add_fault(row, cause, f"{self._table.place(row, field)}: {detail}.")

    def _name(self, row: Row) -> str:
        name = self._table.identifier(row, self._id_field)
        run = "" if self._run is None else row.cell(self._run).removesuffix(".0")
        return f"{run}-{name}" if run and name else name

    def _add_fault(self, row: Row, cause: str, detail: str) -> None:
        name = self._name(row)
        if name and self._rows_named[name] > 1:
            name = f"{name} in row {row.number}"
        self.faults.add(name, cause, row.number, detail)
        self.faulty_rows.add(row.number)

    def services(self, row: Row) -> list[Service]:
        """One for each day on which the row runs; none if it has a fault."""
        table = self._table
        if overflow := table.overflow(row):
            self._add_fault(row, "too many cells", overflow)
            return []
        self._read(row, self._id_field, str)
        origin, destination = (
            self._read(row, "start_station", str),
            self._read(row, "end_station", str),
        )
        crews, distance = (
            self._read(row, "crews", _crews, 1),
            self._read(row, "distance", _distance, ""),
        )
        spans = self._spans(row)
        if row.number in self.faulty_rows:
            return []
        cells = row.cells + [""] * len(table.header.cells)
        return [
            Service(
                self._name(row),
                read_rake(table.identifier(row, "rake" if "rake" in table.columns else "train")),
                origin,
                start,
                destination,
                end,
                step_back_rake=read_rake(table.identifier(row, "step_back_rake")),
                train=table.identifier(row, "train") or None,
                crews=crews,
                distance=None if distance == "" else distance,
                extra={header: cells[position] for header, position in self._extra.items()},
            )
            for start, end in spans
        ]

    def with_distinct_ids(self, read: list[tuple[Row, list[Service]]]) -> list[tuple[Row, Service]]:
        """A service on several days, or a train with several legs, gets its time added."""
        every = [service for _, services in read for service in services]
        uses = Counter(service.service_id for service in every)
        days = Counter((s.service_id, s.start // DAY * self.is_weekly) for s in every)
        by_train = self._id_field == "train"
        # A few repeats among many single trains are likelier to be slips than legs.
        has_legs = by_train and sum(n for n in days.values() if n > 1) > len(every) * (
            0 if self.is_weekly else 0.25
        )
        first_row: dict[str, int] = {}
        distinct = []
        for row, services in read:
            names = [self._name(row)]
            if services and has_legs:
                names = [
                    f"{names[0]}-{format_clock(s.start, self.is_weekly)}".replace(" ", "-").replace(
                        ":", ""
                    )
                    for s in services
                ]
            elif services and self.is_weekly and (uses[names[0]] > 1 or by_train):
                names = [f"{names[0]}-{WEEKDAYS[s.start // DAY]}" for s in services]
            if taken := next(
                (name for name in names if first_row.setdefault(name, row.number) != row.number),
                None,
            ):
                detail = f"service {taken} is already in row {first_row[taken]}"
                self.fault(row, self._id_field, "repeated id", detail)
            elif services:
                distinct += [
                    (row, replace(s, service_id=name))
                    for s, name in zip(services, names, strict=True)
                ]
        return distinct

    def _spans(self, row: Row) -> list[tuple[int, int]]:
        table = self._table
        departure, arrival = (
            self._read(row, field, self._times.read) for field in ("start_time", "end_time")
        )
        if not departure or not arrival:
            return []
        if not self.is_weekly:
            start, end = departure.seconds, arrival.seconds
            spans = [
                (
                    start,
                    end
                    + DAY * (end < start and 0 <= end + DAY - start <= _LONGEST_RUN_OVER_MIDNIGHT),
                )
            ]
        elif departure.weekday is not None:
            spans = [weekly_span(departure.weekday, departure, arrival)]
        elif "days" in table.columns:
            spans = [
                weekly_span(day, departure, arrival)
                for day in self._read(row, "days", read_days) or ()
            ]
        else:
            spans = []
            self.fault(row, "start_time", "no day", "it names no day, though other rows do")
        if spans and spans[0][1] < spans[0][0]:
            ends, starts = table.cell(row, "end_time"), table.cell(row, "start_time")
            advice = "Write a time on the next day like 25:10"
            if arrival.weekday is not None:
                day = spans[0][0] // DAY + (arrival.seconds < departure.seconds)
                advice = f"If it leaves on that day, it probably arrives on {WEEKDAYS[day % 7]}"
            self.fault(
                row,
                "end_time",
                "ends before it starts",
                f"the service ends at {ends}, before it starts at {starts}. {advice}",
            )
        return spans

    def _read(
        self, row: Row, field: str, parse: Callable[[str], Any], otherwise: Any = None
    ) -> Any:
        text = self._table.cell(row, field)
        try:
            if text:
                return parse(text)
            if otherwise is None:
                raise ValueError("the cell is empty")
        except ValueError as error:
            cause = f"{'unreadable' if text else 'no'} {field.replace('_', ' ')}"
            self.fault(row, field, cause, error)
        return otherwise


def _crews(text: str) -> int:
    if not re.fullmatch(r"[1-9]([.,]0+)?", text):
        raise ValueError(f"{text!r} is not a number of crews from 1 to 9")
    return int(text[0])


def _distance(text: str) -> float | str:
    text = unicodedata.normalize("NFKC", text)
    if text.casefold() in ("-", "nan", "na", "n/a", "#n/a", "null"):
        return ""
    if not re.fullmatch(r"\d+(\.\d+|,\d\d?)?([eE][+-]?\d\d?)?", text):
        raise ValueError(f"{text!r} is not a distance, like 12.5")
    return float(text.replace(",", "."))

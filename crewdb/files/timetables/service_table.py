"""Reads a table with one service a row."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from crewdb.errors import faults_error
from crewdb.files.tables.cells import Row
from crewdb.files.tables.table import Table
from crewdb.files.tables.times import TimeReader, has_weekday, weekly_span
from crewdb.files.timetables.headers import HEADERS
from crewdb.files.timetables.plausibility import (
    clashes,
    move_small_hours,
    warn_of_running_times,
    warn_of_spellings,
)
from crewdb.model.clock import DAY, HOUR, WEEKDAYS, format_clock, parse_weekdays
from crewdb.model.timetable import Service, Timetable
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key

_NO_RAKE = {"", "nostepback", "no", "none", "null", "nan", "na", "nil"}
_LONGEST_RUN_OVER_MIDNIGHT = 6 * HOUR


def read_service_table(table: Table) -> Timetable:
    table.require(HEADERS, ("start_station", "start_time", "end_station", "end_time"))
    reader = _ServiceReader(table)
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
                f"rake {later.rake} is in two places: "
                f"at {format_clock(later.start, reader.is_weekly)} it is "
                f"still on service {earlier.service_id}, "
                f"in row {row_of[earlier.service_id].number}",
            )
    if reader.faults:
        raise faults_error(
            table.source, [text for _, text in sorted(reader.faults, key=lambda fault: fault[0])]
        )
    if not {"rake", "train"} & table.columns.keys():
        warn(f"{table.source} has no rake column, so every connection counts as a change of rake.")
    timetable = Timetable(services, "weekly" if reader.is_weekly else "daily")
    warn_of_running_times(
        table.source, timetable, {name: row.number for name, row in row_of.items()}
    )
    warn_of_spellings(table.source, timetable)
    return timetable


def id_field(table: Table) -> str:
    if not {"service_id", "train"} & table.columns.keys():
        table.require(HEADERS, ["service_id"])
    return "service_id" if "service_id" in table.columns else "train"


def is_weekly(table: Table) -> bool:
    """One label on every row, such as Mon-Fri, only says which kind of day this is."""
    if any(map(has_weekday, {table.cell(row, "start_time") for row in table.rows})):
        return True
    labels = {table.cell(row, "days").casefold() for row in table.rows}
    return len(labels) > 1 or labels <= {"daily", "1111111"}


def read_rake(text: str) -> str | None:
    # A rake may well be called NO or NA, so those spellings in capitals are kept.
    return None if column_key(text) in _NO_RAKE and text not in ("NO", "NA") else text


def extra_columns(table: Table) -> dict[str, int]:
    extras: dict[str, int] = {}
    for position, header in enumerate(table.header.cells):
        if position in table.columns.values() or column_key(header).startswith("unnamed"):
            continue
        if header:
            extras[f"{header} {position + 1}" if header in extras else header] = position
        elif position and any(any(row.cells[position : position + 1]) for row in table.rows):
            extras[f"column {position + 1}"] = position
    return extras


class _ServiceReader:
    def __init__(self, table: Table) -> None:
        self._table, self._id_field, self._extra = table, id_field(table), extra_columns(table)
        self.is_weekly = is_weekly(table)
        self._times = TimeReader(
            table.cell(row, f) for row in table.rows for f in ("start_time", "end_time")
        )
        self.faults: list[tuple[int, str]] = []

    def fault(self, row: Row, field: str, cause: object) -> None:
        self.faults.append((row.number, f"{self._table.place(row, field)}: {cause}."))

    def services(self, row: Row) -> list[Service]:
        """One for each day on which the row runs; none if it has a fault."""
        table, known_faults = self._table, len(self.faults)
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
        if len(self.faults) > known_faults:
            return []
        cells = row.cells + [""] * len(table.header.cells)
        return [
            Service(
                table.identifier(row, self._id_field),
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
            names = [self._table.identifier(row, self._id_field)]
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
                self.fault(
                    row, self._id_field, f"service {taken} is already in row {first_row[taken]}"
                )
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
                for day in self._read(row, "days", parse_weekdays) or ()
            ]
        else:
            spans = []
            self.fault(row, "start_time", "it names no day, though other rows do")
        if spans and spans[0][1] < spans[0][0]:
            ends, starts = table.cell(row, "end_time"), table.cell(row, "start_time")
            self.fault(
                row,
                "end_time",
                f"the service ends at {ends}, before it starts at {starts}. "
                "Write a time on the next day like 25:10",
            )
        return spans

    def _read(
        self, row: Row, field: str, parse: Callable[[str], Any], otherwise: Any = None
    ) -> Any:
        try:
            if text := self._table.cell(row, field):
                return parse(text)
            if otherwise is None:
                raise ValueError("the cell is empty")
        except ValueError as error:
            self.fault(row, field, error)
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

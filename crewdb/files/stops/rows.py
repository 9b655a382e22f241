"""Tells a table of stops from one of services, and reads its rows one by one."""

import re
from collections import defaultdict
from typing import NamedTuple

from crewdb.files.services.headers import HEADERS, STOP_HEADERS, TRIP_HEADERS, TRIP_QUALIFIERS
from crewdb.files.services.running_days import running_days
from crewdb.files.services.table_fields import id_field
from crewdb.files.stops.order import StopRow
from crewdb.files.tables.cells import Row
from crewdb.files.tables.table import Table
from crewdb.files.tables.times import Moment, timetable_times
from crewdb.model.clock import DAY, HOUR
from crewdb.support.wording import column_key

_NO_TIME = re.compile(
    r"|none|null|nil|nan|nat|na|x+|source|src|origin(ates)?|starts?|first|begins?"
    r"|dest(ination)?|dstn|ends?|last|termin(us|ates|al)|pass(es|ing)?"
)
_JOURNEY_DAY = re.compile(r"(?:day ?|d|\+)?(\d)(?:\.0|st|nd|rd|th)?(?: day)?", re.IGNORECASE)
_LONGEST_HALT = 2 * HOUR


class RowFault(NamedTuple):
    field: str | None
    cause: str
    detail: str


def has_stops(table: Table) -> bool:
    """With origin and destination beside it, a station must vary while they stay the same."""
    if "station" not in table.columns:
        return False
    if not {"start_station", "end_station"} <= table.columns.keys():
        return True
    fields = ["service_id", "train", "start_station", "end_station"]
    if {"service_id", "train"} <= table.columns.keys() and _numbers_rows(table):
        fields.remove("service_id")
    stations = defaultdict(set)
    trip: tuple[str, ...] = ()
    for row in table.rows:
        cells = tuple(table.cell(row, field) for field in fields)
        trip = cells if any(cells[-2:]) else trip
        stations[trip].add(table.cell(row, "station"))
    return 2 * sum(len(names) > 1 for names in stations.values()) > len(stations)


def _numbers_rows(table: Table) -> bool:
    """Whether the id may be no more than a serial number."""
    header = table.header.cells[table.columns["service_id"]]
    return not column_key(header).startswith(("service", "trip", "task"))


def settle_columns(table: Table) -> None:
    """Gives their fields to the columns that mean something else in a table of stops."""
    columns = table.columns
    # Beside a trip, a service may be a line or a calendar.
    for position in table.unused(TRIP_HEADERS)[:1] if "service_id" in columns else ():
        trips, services = (
            {r.cell(n) for r in table.rows} for n in (position, columns["service_id"])
        )
        if len(trips) > len(services):
            columns["service_id"] = position
    if {"service_id", "train"} <= columns.keys() and _numbers_rows(table):
        # A serial number is a stop's, not a trip's, if it changes with every row.
        numbers = [(table.cell(r, "train"), table.cell(r, "service_id")) for r in table.rows]
        if len(set(numbers)) == len(numbers) and all(number for _, number in numbers):
            position = columns.pop("service_id")
            if len({number for _, number in numbers}) < len(numbers):
                columns.setdefault("sequence", position)
    days = {table.cell(row, "days") for row in table.rows} - {""}
    if days and all(_JOURNEY_DAY.fullmatch(day) or _is_no_time(day) for day in days):
        columns["journey_day"] = columns.pop("days")
    for field, headers in {**STOP_HEADERS, "days": HEADERS["days"]}.items():
        for position in table.unused(headers):
            columns.setdefault(field, position)


class StopRows:
    def __init__(self, table: Table, style: str | None) -> None:
        table.require(HEADERS, ["start_time"])
        self._table, self._id_field = table, id_field(table)
        texts = {table.cell(row, f) for row in table.rows for f in ("end_time", "start_time")}
        self._times = timetable_times(table.source, {t for t in texts if not _is_no_time(t)}, style)
        named = [table.columns.get(f) for f in ("rake", "train") if f != self._id_field]
        self._naming = [n for n in named if n is not None] + table.unused(TRIP_QUALIFIERS)
        self._ends = [
            table.columns[f] for f in ("start_station", "end_station") if f in table.columns
        ]
        days = {_journey_day(table.cell(row, "journey_day")) for row in table.rows}
        self._first_day = 0 if 0 in days else 1
        self._faults: dict[int, list[RowFault]] = defaultdict(list)

    def by_name(self) -> dict[str, list[StopRow]]:
        """What holds for a whole trip is often written on its first stop only."""
        table, name = self._table, ""
        # A trip's name may stand in a row of its own, over its stops.
        is_headed = not any(
            table.cell(r, self._id_field) and table.cell(r, "station") for r in table.rows
        )
        rows: dict[str, dict[tuple[str, ...], Row]] = defaultdict(dict)
        for row in table.rows:
            name = table.identifier(row, self._id_field) or name
            if [*filter(None, row.cells)] == [table.cell(row, self._id_field)] and is_headed:
                continue
            # A row that is there twice over counts once, unless it has no time to tell it by.
            has_time = not _is_no_time(table.cell(row, "start_time") + table.cell(row, "end_time"))
            is_named = has_time and table.cell(row, self._id_field)
            rows[name].setdefault((*row.cells, "" if is_named else str(row.number)), row)
        return {name: self._stops(name, [*each.values()]) for name, each in rows.items()}

    def qualified(self, name: str, stop: StopRow, namesakes: list[StopRow]) -> str:
        """The name, after the first thing that tells the trip from the others of that name."""
        for n in range(len(self._naming)):
            if len({other.qualifiers[n] for other in namesakes}) > 1:
                return f"{stop.qualifiers[n]}-{name}"
        return name

    def faults_of(self, stop: StopRow, is_first: bool, is_last: bool) -> list[RowFault]:
        """Anything may stand for the arrival at the origin, or the departure from the terminus."""
        unused = {"end_time": is_first and stop.departure, "start_time": is_last and stop.arrival}
        return [f for f in self._faults.get(stop.row.number, ()) if not unused.get(f.field or "")]

    def _stops(self, name: str, rows: list[Row]) -> list[StopRow]:
        table, positions = self._table, [*self._naming, *self._ends]
        if not name:
            self._add(rows[0], self._id_field, "no trip", "the cell is empty")
        if any(len(running_days(table.cell(row, "days")) or ()) > 1 for row in rows):
            positions.append(table.columns["days"])
        known = [next(filter(None, (row.cell(n) for row in rows)), "") for n in positions]
        stops = []
        for row in rows:
            known = [row.cell(n) or above for n, above in zip(positions, known, strict=True)]
            stops.append(self._stop(row, tuple(text.removesuffix(".0") for text in known)))
        return stops

    def _stop(self, row: Row, qualifiers: tuple[str, ...]) -> StopRow:
        table = self._table
        if overflow := table.overflow(row):
            self._add(row, None, "too many cells", overflow)
        if not (station := table.cell(row, "station")):
            self._add(row, "station", "no station", "the cell is empty")
        moments = self._moment(row, "end_time"), self._moment(row, "start_time")
        arrival, departure = (None if moment is None else moment.seconds for moment in moments)
        has_both = "end_time" in table.columns
        return StopRow(
            row,
            station,
            arrival,
            departure,
            self._sequence(row),
            self._day(row, moments[1] or moments[0]),
            qualifiers,
            is_origin=station == table.cell(row, "start_station")
            or (has_both and bool(departure) and _is_absent(arrival, departure)),
            is_terminus=station == table.cell(row, "end_station")
            or (bool(arrival) and _is_absent(departure, -(arrival or 0) % DAY)),
        )

    def _moment(self, row: Row, field: str) -> Moment | None:
        try:
            text = self._table.cell(row, field)
            return None if _is_no_time(text) else self._times.read(text)
        except ValueError as error:
            self._add(row, field, "unreadable time", str(error))
            return None

    def _sequence(self, row: Row) -> float | None:
        text = self._table.cell(row, "sequence")
        if re.fullmatch(r"-?\d+(\.\d*)?", text):
            return float(text)
        if "sequence" in self._table.columns:
            self._add(row, "sequence", "unreadable sequence", f"{text!r} is not a number")
        return None

    def _day(self, row: Row, moment: Moment | None) -> int | None:
        if moment and moment.weekday is not None:
            return moment.weekday
        if "journey_day" not in self._table.columns:
            days = running_days(self._table.cell(row, "days")) or []
            return days[0] if len(days) == 1 else None
        text = self._table.cell(row, "journey_day")
        if (day := _journey_day(text)) is None and not _is_no_time(text):
            self._add(row, "journey_day", "unreadable day", f"{text!r} is not a day, like 1 or 2")
        return None if day is None else day - self._first_day

    def _add(self, row: Row, field: str | None, cause: str, detail: str) -> None:
        self._faults[row.number].append(RowFault(field, cause, detail))


def _is_no_time(text: str) -> bool:
    return not text[:1].isdigit() and bool(_NO_TIME.fullmatch(column_key(text)))


def _is_absent(time: int | None, halt_if_midnight: int | None) -> bool:
    return time is None or (time == 0 and (halt_if_midnight or 0) > _LONGEST_HALT)


def _journey_day(text: str) -> int | None:
    return int(match[1]) if (match := _JOURNEY_DAY.fullmatch(text)) else None

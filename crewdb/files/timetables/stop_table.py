"""Reads a table with one row for each stop of each trip."""

from collections import defaultdict

import duckdb
import pyarrow as pa

from crewdb.errors import faults_error
from crewdb.files.tables.cells import Row
from crewdb.files.tables.table import Table
from crewdb.files.tables.times import TimeReader
from crewdb.files.timetables.calls import complete_calls, whole_trips
from crewdb.files.timetables.headers import HEADERS
from crewdb.files.timetables.plausibility import move_small_hours
from crewdb.files.timetables.service_table import extra_columns, id_field, is_weekly, read_rake
from crewdb.files.timetables.trip_faults import TripFaults
from crewdb.model.clock import DAY, HOUR, WEEK, WEEKDAYS, parse_weekdays
from crewdb.model.timetable import Service, Timetable

_NO_TIME = {"", "-", "--", "source", "start", "starts", "destination", "end", "ends"}
# A clock that goes back by more than this has passed midnight. By less, it is a slip.
_PAST_MIDNIGHT = 12 * HOUR

Times = list[int | None]  # an arrival and a departure for each stop


def read_stop_table(table: Table) -> Timetable:
    table.require(HEADERS, ["start_time"])
    by_trip: dict[str, list[Row]] = defaultdict(list)
    field, name = id_field(table), ""
    for row in table.rows:
        name = table.identifier(row, field) or name  # often written on the first stop only
        by_trip[name].append(row)
    reader = _StopReader(table)
    for name, rows in by_trip.items():
        reader.add_trip(name, rows)
    if reader.faults:
        raise faults_error(table.source, [text for _, text in sorted(reader.faults)])
    return reader.timetable()


class _StopReader:
    def __init__(self, table: Table) -> None:
        self._table, self._is_weekly, self._extra = table, is_weekly(table), extra_columns(table)
        self._fields = ("end_time", "start_time")
        self._times = TimeReader({table.cell(row, f) for row in table.rows for f in self._fields})
        self._trips: dict[str, tuple[Service, list[Row], Times]] = {}
        self.faults: list[tuple[int, str]] = []

    def add_trip(self, name: str, rows: list[Row]) -> None:
        table, first = self._table, rows[0]
        if not name:
            self._fault(first, id_field(table), "the cell is empty")
        if "sequence" in table.columns:
            rows = sorted(rows, key=self._sequence)
        for row in rows:
            if not table.cell(row, "station"):
                self._fault(row, "station", "the cell is empty")
        times, days = self._running_times(rows), [0]
        if self._is_weekly and "days" in table.columns:
            try:
                days = parse_weekdays(table.cell(first, "days"))
            except ValueError as error:
                self._fault(first, "days", error)
        cells, known = (
            first.cells + [""] * len(table.header.cells),
            [t for t in times if t is not None] or [0],
        )
        for day in days:
            trip = Service(
                f"{name}-{WEEKDAYS[day]}" if self._is_weekly and "days" in table.columns else name,
                read_rake(table.identifier(first, "rake")) or name,
                "",
                known[0] + day * DAY,
                "",
                known[-1] + day * DAY,
                train=table.identifier(first, "train") or None,
                extra={header: cells[position] for header, position in self._extra.items()},
            )
            self._trips[trip.service_id] = (
                trip,
                rows,
                [t if t is None else t - known[0] for t in times],
            )

    def timetable(self) -> Timetable:
        trips = [trip for trip, _, _ in self._trips.values()]
        trips = trips if self._is_weekly else move_small_hours(trips)
        columns: dict[str, list[object]] = defaultdict(list)
        for trip in trips:
            _, rows, times = self._trips[trip.service_id]
            columns["service_id"] += [trip.service_id] * len(rows)
            columns["sequence"] += range(len(rows))
            columns["station"] += [self._table.cell(row, "station") for row in rows]
            columns["source_row"] += [row.number for row in rows]
            for offset, name in enumerate(("arrival", "departure")):
                columns[name] += [
                    time if time is None else time + trip.start for time in times[offset::2]
                ]
        with duckdb.connect() as connection:
            connection.register("given", pa.table(columns))
            connection.execute(
                "CREATE VIEW raw_calls AS SELECT * REPLACE (arrival::INTEGER AS arrival, "
                "departure::INTEGER AS departure), NULL::VARCHAR AS stop_id FROM given"
            )
            faults = TripFaults(self._table.source)
            complete_calls(connection, faults)
            return whole_trips(
                connection,
                {t.service_id: t for t in trips},
                faults,
                "weekly" if self._is_weekly else "daily",
            )

    def _running_times(self, rows: list[Row]) -> Times:
        times: Times = []
        latest = 0
        for row in rows:
            for field in self._fields:
                text, time = self._table.cell(row, field), None
                try:
                    if text.casefold() not in _NO_TIME:
                        time, weekday = self._times.read(text)
                        time += (weekday or 0) * DAY
                        while time < latest - _PAST_MIDNIGHT:
                            time += DAY if weekday is None else WEEK
                        latest = time
                except ValueError as error:
                    self._fault(row, field, error)
                times.append(time)
        # The arrival at the first stop and the departure from the last are no part of the trip.
        if times[1] is not None:
            times[0] = times[1]
        if times[-2] is not None:
            times[-1] = times[-2]
        return times

    def _sequence(self, row: Row) -> float:
        try:
            return float(self._table.cell(row, "sequence"))
        except ValueError:
            self._fault(row, "sequence", f"{self._table.cell(row, 'sequence')!r} is not a number")
            return 0

    def _fault(self, row: Row, field: str, cause: object) -> None:
        self.faults.append((row.number, f"{self._table.place(row, field)}: {cause}."))

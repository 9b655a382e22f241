"""Reads a table with one row for each stop of each trip."""

from collections import defaultdict
from itertools import pairwise

from crewdb.files.services.plausibility import warn_of_spellings
from crewdb.files.services.running_days import read_days
from crewdb.files.services.table_fields import (
    extra_columns,
    is_weekly,
    read_rake,
    warn_of_no_rakes,
)
from crewdb.files.services.trip_faults import going_back
from crewdb.files.stops import order as stop_order
from crewdb.files.stops.order import StopRow
from crewdb.files.stops.rows import RowFault, StopRows
from crewdb.files.stops.trips import Fault, Stop, Trip, running_on, timetable_of
from crewdb.files.tables.table import Table
from crewdb.files.tables.times import has_weekday
from crewdb.model.clock import DAY
from crewdb.model.timetable import Timetable
from crewdb.options import ImportOptions
from crewdb.support.feedback import warn
from crewdb.support.wording import listed

_SORTED = "there is no sequence column, so the stops of these trips were put in order of time"
_AS_WRITTEN = "these long trips have no sequence, so their first row was taken for their origin"
_REPEATED = "these numbers come more than once, and each time was read as a trip of its own"
_CHANGING = "these were each read as one trip, though the run, rake or the like changes on the way"
_CUT_SHORT = "these trips do not begin or end where the origin and destination columns say"
_LATE_START = "these trips begin after day 1 of the journey, and count as running every day"


def read_stop_table(table: Table, options: ImportOptions) -> Timetable:
    return _StopReader(table, options).timetable()


class _StopReader:
    def __init__(self, table: Table, options: ImportOptions) -> None:
        self._table, self._rows = table, StopRows(table, options.times)
        self._extra = extra_columns(table)
        self._names_weekdays = any(has_weekday(table.cell(r, "start_time")) for r in table.rows)
        self._is_weekly = is_weekly(table)
        self._stations = {table.cell(row, "station") for row in table.rows} - {""}
        self._skip_faulty = options.skip_faulty
        self._faults: dict[int, list[Fault]] = defaultdict(list)  # by row
        self._doubts: dict[str, dict[str, None]] = defaultdict(dict)

    def timetable(self) -> Timetable:
        found = self._trips()
        sound_orders = {_order(stops) for _, stops in found if stop_order.runs_forward(stops)}
        trips = [self._trip(name, self._in_order(name, s, sound_orders)) for name, s in found]
        timetable = timetable_of(self._table.source, trips, self._skip_faulty, self._is_weekly)
        skipped = timetable.skipped_trips()
        for doubt, names in self._doubts.items():
            if imported := [name for name in names if name not in skipped]:
                warn(f"{self._table.source}: {doubt}: {listed(imported, 8)}.", "input_suspect")
        if not {"rake", "train"} & self._table.columns.keys():
            warn_of_no_rakes(self._table)
        warn_of_spellings(self._table.source, sorted(self._stations))
        return timetable

    def _trips(self) -> list[tuple[str, list[StopRow]]]:
        """A number that several runs use gets the run put before it."""
        by_name = self._rows.by_name()
        groups = {name: stop_order.by_qualifiers(stops) for name, stops in by_name.items()}
        shared = [each for each in groups.values() if len(each) > 1]
        are_reused = any(map(stop_order.cannot_be_one_trip, shared)) or (
            "sequence" not in self._table.columns
            and 2 * len(shared) > len(groups)
            and all(len(stops) > 1 for each in shared for stops in each)
        )
        found = []
        for name, each in groups.items():
            if len(each) > 1 and not are_reused:
                self._doubts[_CHANGING][name] = None
                each = [by_name[name]]
            for stops in each:
                full_name = self._rows.qualified(name, stops[0], [group[0] for group in each])
                trips = stop_order.repeats(stops)
                if len({trip[0].day for trip in trips}) < len(trips):
                    self._doubts[_REPEATED][full_name] = None
                found += [(full_name, trip) for trip in trips]
        return found

    def _in_order(
        self, name: str, stops: list[StopRow], sound_orders: set[tuple[str, ...]]
    ) -> list[StopRow]:
        if "sequence" in self._table.columns:
            stops = sorted(stops, key=lambda stop: stop.sequence or 0)
            for before, stop in pairwise(stops):
                if stop.sequence == before.sequence is not None and stop.station != before.station:
                    detail = f"trip {name} has this number in row {before.row.number} too"
                    self._fault(stop, RowFault("sequence", "repeated sequence", detail))
            return stops
        # Where a sound trip has the same order, it is a time that is wrong.
        is_mistyped = _order(stops) in sound_orders and not stop_order.runs_forward(stops[::-1])
        if stop_order.runs_forward(stops) or (len(stops) > 2 and is_mistyped):
            if stop_order.may_begin_elsewhere(stops):
                self._doubts[_AS_WRITTEN][name] = None
            return stops
        has_days = self._names_weekdays or "journey_day" in self._table.columns
        if ordered := stop_order.by_time(stops, has_days):
            self._doubts[_SORTED][name] = None
        return ordered or stops

    def _trip(self, name: str, stops: list[StopRow]) -> Trip:
        table, first = self._table, stops[0]
        for position, stop in enumerate(stops):
            for fault in self._rows.faults_of(stop, position == 0, position == len(stops) - 1):
                self._fault(stop, fault)
        for field, stop in (("start_station", first), ("end_station", stops[-1])):
            if (stated := table.cell(stop.row, field)) in self._stations and stated != stop.station:
                self._doubts[_CUT_SHORT][name] = None
        trip = Trip(
            name,
            self._timed(name, stops),
            rake=read_rake(_first_filled(table, stops, "rake")),
            train=_first_filled(table, stops, "train") or None,
            extra={header: first.row.cell(position) for header, position in self._extra.items()},
            has_stated_days=len({stop.day for stop in stops}) > 1,
            place=f"row {first.row.number}",
        )
        late = (first.day or 0) if "journey_day" in table.columns else 0
        if self._names_weekdays and first.day is not None:
            trip.days = [first.day]
        elif self._is_weekly and "days" in table.columns:
            try:
                days = read_days(_first_filled(table, stops, "days"))
                trip.days = [(day + late) % 7 for day in days]
            except ValueError as error:
                self._fault(first, RowFault("days", "unreadable days", str(error)))
        elif self._names_weekdays:
            detail = "it names no day, though other rows do"
            self._fault(first, RowFault("start_time", "no day", detail))
        elif late:
            self._doubts[_LATE_START][name] = None
        trip.faults = [fault for stop in stops for fault in self._faults.get(stop.row.number, ())]
        return trip

    def _timed(self, name: str, stops: list[StopRow]) -> list[Stop]:
        """Times that count on from the start of the first day."""
        timed: list[Stop] = []
        latest, first_day = 0, stops[0].day
        for stop, clocks in zip(stops, _clocks(stops), strict=True):
            times = []
            left = latest
            for clock in clocks:
                times.append(latest := running_on(clock, latest))
            if times and stop.day is not None and first_day is not None:
                # At a halt through midnight, the day may be that of either time.
                stated = (stop.day - first_day) % 7
                shift = max(0, stated - times[-1] // DAY) * DAY
                times, latest = [time + shift for time in times], latest + shift
                is_early = stated < times[0] // DAY and clocks[0] < DAY
                if is_early and "journey_day" in self._table.columns:
                    detail = f"trip {name} has passed midnight, but the day has not gone up"
                    self._fault(stop, RowFault("journey_day", "goes back in time", detail))
            for earlier, later in pairwise([left, *times]):
                if later < earlier:
                    detail = f"row {stop.row.number}: trip {name} {going_back(earlier, later)}"
                    self._fault(stop, RowFault(None, "goes back in time", detail))
            arrival, departure = (times[0], times[-1]) if times else (None, None)
            if timed and timed[-1].station == stop.station and len(stops) > 2:
                # Its arrival and its departure have a row each.
                above = timed.pop()
                arrival = arrival if above.arrival is None else above.arrival
                departure = above.departure if departure is None else departure
            timed.append(Stop(stop.station, arrival, departure, stop.row.number))
        return timed

    def _fault(self, stop: StopRow, fault: RowFault) -> None:
        detail = fault.detail
        if fault.field:
            detail = f"{self._table.place(stop.row, fault.field)}: {detail}."
        self._faults[stop.row.number].append(Fault(fault.cause, stop.row.number, detail))


def _clocks(stops: list[StopRow]) -> list[list[int]]:
    """The times of each stop that are part of the trip."""
    clocks = [[t for t in (stop.arrival, stop.departure) if t is not None] for stop in stops]
    # The arrival at the first stop and the departure from the last are no part of it.
    clocks[0], clocks[-1] = clocks[0][-1:], clocks[-1][:1]
    for position in range(1, len(stops) - 1):
        if 0 in clocks[position]:
            before = [t for times in clocks[:position] for t in times][-1:]
            after = [t for times in clocks[position + 1 :] for t in times if t][:1]
            others = [t for t in clocks[position] if t]
            around = [*before, *others, *after]
            # 00:00 is a placeholder, unless midnight falls here.
            if before and after and before[0] and around == sorted(around):
                clocks[position] = others
    return clocks


def _order(stops: list[StopRow]) -> tuple[str, ...]:
    return tuple(stop.station for stop in stops)


def _first_filled(table: Table, stops: list[StopRow], field: str) -> str:
    return next(filter(None, (table.identifier(stop.row, field) for stop in stops)), "")

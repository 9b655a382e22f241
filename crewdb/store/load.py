"""Loads a state. What is large is read when an operation asks for it, with the file opened anew."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.roster import Roster
from crewdb.model.staff import DayRow
from crewdb.model.timetable import Timetable
from crewdb.operations.state import StaleStateError, State
from crewdb.planning.stored_plan import StoredPlan
from crewdb.store.connection import file_signature, is_settled, reading
from crewdb.store.rows import next_id, scalar
from crewdb.store.tables import dated_days, pools
from crewdb.store.tables.calendars import load_calendar, load_served
from crewdb.store.tables.disruptions import load_disruption, load_disruption_ids
from crewdb.store.tables.instructions import load_instructions
from crewdb.store.tables.plans import load_plan, load_plan_facts
from crewdb.store.tables.revisions import load_replaced, load_revisions
from crewdb.store.tables.rosters import load_roster, load_roster_facts
from crewdb.store.tables.shown import load_shown
from crewdb.store.tables.staffings import load_staffing
from crewdb.store.tables.timetables import load_timetable, load_timetable_facts
from crewdb.store.viewpoints import variables_set
from crewdb.store.where_filter import candidates_where, sql_condition
from crewdb.support.today import today

if TYPE_CHECKING:
    from crewdb.planning.pool_matrix import PoolMatrix
    from crewdb.support.arrays import Ints

Version = TypeVar("Version")


class Stamp(NamedTuple):
    """It differs after any write that an operation could have read."""

    revision: int = 0
    comparison: int = 0
    pruned_pools: int = 0


class Loaded(NamedTuple):
    state: State
    stamp: Stamp


class _Kept(NamedTuple):
    file: object  # its name and signature
    loaded: Loaded
    is_settled: bool  # so that any further write must change the signature


# One preview after another reads the same state, so the latest is kept until its file changes.
_latest: _Kept | None = None


def load(path: Path, *, patient: bool = False) -> Loaded:
    global _latest
    kept = _latest
    if not (kept and kept.is_settled and kept.file == (path.resolve(), file_signature(path))):
        with reading(path, patient=patient) as connection:
            file = path.resolve(), file_signature(path)
            if kept and (kept.file, kept.loaded.stamp) == (file, read_stamp(connection)):
                loaded = kept.loaded
            else:
                loaded = _load(connection, _Reader(path.absolute()))
            kept = _latest = _Kept(file, loaded, is_settled(path))
    state, stamp = kept.loaded
    now = today(state.calendar.zone if state.calendar else None)
    return Loaded(state if now == state.today else replace(state, today=now), stamp)


def load_held(connection: Connection, path: Path) -> Loaded:
    """For a caller that keeps the connection open, so that nobody else can write."""
    return _load(connection, _Reader(path, connection))


def nothing_stored() -> Loaded:
    return Loaded(State(today=today(None), sql_condition=sql_condition), Stamp())


def read_stamp(connection: Connection) -> Stamp:
    [row] = connection.execute(
        "SELECT (SELECT coalesce(max(revision), 0) FROM store.revisions), "
        "(SELECT coalesce(max(comparison_id), 0) FROM store.comparisons), "
        "(SELECT count(*) FROM store.pools WHERE is_pruned)"
    ).fetchall()
    return Stamp(*row)


@dataclass(frozen=True)
class _Reader:
    path: Path
    held: Connection | None = None

    @contextmanager
    def opened(self) -> Iterator[Connection]:
        if self.held:
            yield self.held
        else:
            with reading(self.path, patient=True) as connection:
                yield connection


class _Versions(Mapping[int, Version]):
    """Each is read when it is first asked for."""

    def __init__(
        self, reader: _Reader, numbers: Collection[int], read: Callable[[Connection, int], Version]
    ) -> None:
        self._reader, self._numbers, self._read = reader, numbers, read
        self._known: dict[int, Version] = {}

    def __getitem__(self, number: int) -> Version:
        if number in self._known:
            return self._known[number]
        if number not in self._numbers:
            raise KeyError(number)
        with self._reader.opened() as connection:
            return self.read_on(connection, number)

    def read_on(self, connection: Connection, number: int) -> Version:
        if number not in self._known:
            self._known[number] = self._read(connection, number)
        return self._known[number]

    def __contains__(self, number: object) -> bool:
        return number in self._numbers

    def __iter__(self) -> Iterator[int]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)


@dataclass(frozen=True)
class _StoredDays:
    """Days are amended in place, so they can be read only at the revision that was loaded."""

    reader: _Reader
    revision: int

    def between(self, first: date, last: date) -> Sequence[DayRow]:
        with self._unchanged() as connection:
            return dated_days.load_days(connection, first, last)

    def of_people(self, staff_ids: Iterable[str], first: date, last: date) -> Sequence[DayRow]:
        with self._unchanged() as connection:
            return dated_days.load_days_of(connection, staff_ids, first, last)

    def covers(self, first: date, last: date, but: Iterable[date]) -> dict[str, Counter[str]]:
        with self._unchanged() as connection:
            return dated_days.load_covers(connection, first, last, but)

    def replaced_by(self, revision: int) -> Sequence[DayRow]:
        with self.reader.opened() as connection:
            return dated_days.load_replaced_days(connection, revision)

    @contextmanager
    def _unchanged(self) -> Iterator[Connection]:
        with self.reader.opened() as connection:
            if read_stamp(connection).revision != self.revision:
                raise StaleStateError
            yield connection


@dataclass(frozen=True)
class _StoredPools:
    reader: _Reader

    def matrix(self, pool_id: int) -> PoolMatrix:
        with self._unpruned(pool_id) as connection:
            return pools.load_matrix(connection, pool_id)

    def duty(self, pool_id: int, candidate: int) -> tuple[str | None, list[int]] | None:
        with self.reader.opened() as connection:
            return pools.load_pooled_duty(connection, pool_id, candidate)

    def candidates_where(self, pool_id: int, condition: str) -> Ints:
        with self._unpruned(pool_id) as connection:
            sql = "SELECT timetable_id FROM store.pools WHERE pool_id = ?"
            shown = {"pool_id": pool_id, "timetable_id": scalar(connection, sql, pool_id)}
            with variables_set(
                connection, shown | {"plan_id": load_shown(connection).plan_id or 0}
            ):
                return candidates_where(connection, condition)

    @contextmanager
    def _unpruned(self, pool_id: int) -> Iterator[Connection]:
        with self.reader.opened() as connection:
            if scalar(connection, "SELECT is_pruned FROM store.pools WHERE pool_id = ?", pool_id):
                raise StaleStateError
            yield connection


def _load(connection: Connection, reader: _Reader) -> Loaded:
    stamp, shown, calendar = (
        read_stamp(connection),
        load_shown(connection),
        load_calendar(connection),
    )
    timetable_facts, plan_facts = load_timetable_facts(connection), load_plan_facts(connection)
    roster_facts, revisions = load_roster_facts(connection), load_revisions(connection)
    disruption_ids = load_disruption_ids(connection)
    open_duties = dated_days.load_open_duties(connection)
    timetables: _Versions[Timetable] = _Versions(reader, timetable_facts, load_timetable)

    def read_plan(connection: Connection, plan_id: int) -> StoredPlan:
        number = plan_facts[plan_id].timetable_id
        timetable = timetables.read_on(connection, number) if number else Timetable([])
        return load_plan(connection, plan_id, timetable)

    def read_roster(connection: Connection, roster_id: int) -> Roster:
        return load_roster(
            connection,
            roster_id,
            roster_facts[roster_id],
            lambda plan_id: plans.read_on(connection, plan_id),
        )

    plans = _Versions(reader, plan_facts, read_plan)
    state = State(
        today=today(calendar.zone if calendar else None),
        sql_condition=sql_condition,
        revisions=revisions,
        shown=shown,
        calendar=calendar,
        served=load_served(connection),
        instructions=load_instructions(connection),
        staffing=load_staffing(connection, shown.staffing_id) if shown.staffing_id else None,
        open_duties=open_duties,
        withdrawn=dated_days.load_changed_dates(connection).difference(open_duties),
        days=_StoredDays(reader, stamp.revision),
        timetable_facts=timetable_facts,
        pool_facts=pools.load_pool_facts(connection),
        plan_facts=plan_facts,
        roster_facts=roster_facts,
        last_comparison_id=stamp.comparison,
        last_sweep_id=next_id(connection, "scenarios", "sweep_id") - 1,
        timetables=timetables,
        with_stops=_Versions(reader, timetable_facts, partial(load_timetable, with_calls=True)),
        plans=plans,
        rosters=_Versions(reader, roster_facts, read_roster),
        disruptions=_Versions(
            reader, disruption_ids, lambda c, n: load_disruption(c, disruption_ids[n])
        ),
        replaced=_Versions(reader, {each.revision for each in revisions}, load_replaced),
        pools=_StoredPools(reader),
    )
    return Loaded(state, stamp)

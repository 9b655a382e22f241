"""Stores and loads timetables."""

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.facts import TimetableFacts
from crewdb.model.feed_calendar import FeedCalendar
from crewdb.model.timetable import Calls, Service, Timetable, TripFault
from crewdb.store.rows import insert, insert_batch, insert_many, record, records, scalar, stamp


def load_timetable_facts(connection: Connection) -> dict[int, TimetableFacts]:
    sql = (
        "SELECT timetable_id, source, kind, content_hash, cut_from FROM store.timetables ORDER BY 1"
    )
    return {row.pop("timetable_id"): TimetableFacts(**row) for row in records(connection, sql)}


def save_timetable(
    connection: Connection, timetable_id: int, timetable: Timetable, facts: TimetableFacts
) -> None:
    import pyarrow as pa

    header = {
        "timetable_id": timetable_id,
        "services": len(timetable),
        "calls_hash": timetable.calls and timetable.calls.digest,
        "exact_names": sorted(timetable.exact_names) or None,
    }
    insert(connection, "timetables", header | vars(facts) | stamp())
    if timetable.calls:
        insert_batch(connection, "calls", timetable.calls.table, timetable_id=timetable_id)
    if timetable.skipped:
        faults = pa.Table.from_pylist([fault._asdict() for fault in timetable.skipped])
        insert_batch(connection, "skipped_trips", faults, timetable_id=timetable_id)

    def column(field: str, kind: pa.DataType) -> pa.Array:
        return pa.array([getattr(service, field) for service in timetable.services], kind)

    batch = {
        name: column(name, pa.string())
        for name in ("service_id", "rake", "step_back_rake", "train", "other_work", "skill")
    }
    batch["service_no"] = pa.array(range(len(timetable)), pa.int32())
    batch["crews"], batch["distance"] = (
        column("crews", pa.int32()),
        column("distance", pa.float64()),
    )
    batch["extra"] = column("extra", pa.map_(pa.string(), pa.string()))
    if timetable.kind != "matrix":
        for end in ("start", "end"):
            batch[f"{end}_station"] = column(f"{end}_station", pa.string())
            batch[f"{end}_seconds"] = column(end, pa.int32())
    insert_batch(connection, "services", pa.table(batch), timetable_id=timetable_id)
    save_feed_calendars(connection, timetable_id, timetable)


def save_feed_calendars(connection: Connection, timetable_id: int, timetable: Timetable) -> None:
    """They replace those of this version, and of the versions that were cut from it."""
    rows = [
        {"gtfs_service_id": name} | calendar._asdict()
        for name, calendar in timetable.feed_calendars.items()
    ]
    if rows:
        sql = "SELECT timetable_id FROM store.timetables WHERE ? IN (timetable_id, cut_from)"
        for (version,) in connection.execute(sql, [timetable_id]).fetchall():
            connection.execute("DELETE FROM store.feed_calendars WHERE timetable_id = ?", [version])
            insert_many(connection, "feed_calendars", rows, timetable_id=version)


def count_skipped_trips(connection: Connection, timetable_id: int | None) -> int:
    sql = "SELECT count(DISTINCT trip) FROM store.skipped_trips WHERE timetable_id = ?"
    return int(scalar(connection, sql, timetable_id))


def load_timetable(
    connection: Connection, timetable_id: int | None, with_calls: bool = False
) -> Timetable:
    rows = connection.execute(
        "SELECT service_id, rake, coalesce(start_station, ''), coalesce(start_seconds, 0), "
        "coalesce(end_station, ''), coalesce(end_seconds, 0), step_back_rake, train, crews, "
        "distance, extra, other_work, skill FROM store.services WHERE timetable_id = ?",
        [timetable_id],
    ).fetchall()
    header = record(connection, "FROM store.timetables WHERE timetable_id = ?", timetable_id) or {}
    calls = None
    if header.get("calls_hash"):
        sql = "SELECT * EXCLUDE (timetable_id) FROM store.calls WHERE timetable_id = ? AND ?"
        stops = connection.sql(sql, params=[timetable_id, with_calls]).to_arrow_table()
        calls = Calls(stops, header["calls_hash"])
    sql = "SELECT * EXCLUDE (timetable_id) FROM store.feed_calendars WHERE timetable_id = ?"
    dated = connection.execute(sql, [timetable_id]).fetchall()
    calendars = {name: FeedCalendar(*row) for name, *row in dated}
    sql = "SELECT trip, cause, source_row, detail FROM store.skipped_trips WHERE timetable_id = ?"
    skipped = map(TripFault._make, connection.execute(sql, [timetable_id]).fetchall())
    return Timetable(
        (Service(*row) for row in rows),
        header.get("kind", "daily"),
        calls,
        calendars,
        skipped,
        header.get("exact_names") or (),
    )

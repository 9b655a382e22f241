"""Stores and loads timetables."""

import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from crewdb.model.timetable import Calls, Service, Timetable
from crewdb.store.rows import insert, insert_batch, next_id, record, scalar, stamp


def find_timetable(connection: Connection, timetable: Timetable) -> int | None:
    sql = "SELECT max(timetable_id) FROM store.timetables WHERE content_hash = ?"
    found: int | None = scalar(connection, sql, timetable.content_hash())
    return found


def save_timetable(
    connection: Connection, timetable: Timetable, source: str, cut_from: int | None = None
) -> int:
    timetable_id = next_id(connection, "timetables", "timetable_id")
    header = {"source": source, "kind": timetable.kind, "services": len(timetable)}
    header |= {"timetable_id": timetable_id, "content_hash": timetable.content_hash()}
    origin = {"cut_from": cut_from, "calls_hash": timetable.calls and timetable.calls.digest}
    insert(connection, "timetables", header | origin | stamp())
    if timetable.calls:
        insert_batch(connection, "calls", timetable.calls.table, timetable_id=timetable_id)

    def column(field: str, kind: pa.DataType) -> pa.Array:
        return pa.array([getattr(service, field) for service in timetable.services], kind)

    batch = {
        name: column(name, pa.string())
        for name in ("service_id", "rake", "step_back_rake", "train")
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
    return timetable_id


def load_timetable(
    connection: Connection, timetable_id: int | None, with_calls: bool = False
) -> Timetable:
    rows = connection.execute(
        "SELECT service_id, rake, coalesce(start_station, ''), coalesce(start_seconds, 0), "
        "coalesce(end_station, ''), coalesce(end_seconds, 0), step_back_rake, train, crews, "
        "distance, extra FROM store.services WHERE timetable_id = ?",
        [timetable_id],
    ).fetchall()
    header = record(connection, "FROM store.timetables WHERE timetable_id = ?", timetable_id) or {}
    calls = None
    if header.get("calls_hash"):
        sql = "SELECT * EXCLUDE (timetable_id) FROM store.calls WHERE timetable_id = ? AND ?"
        stops = connection.sql(sql, params=[timetable_id, with_calls]).to_arrow_table()
        calls = Calls(stops, header["calls_hash"])
    return Timetable((Service(*row) for row in rows), header.get("kind", "daily"), calls)

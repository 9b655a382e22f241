"""Stores and loads timetables."""

import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from crewdb.store.rows import insert, insert_batch, next_id, scalar, stamp
from crewdb.timetable.model import Service, Timetable


def find_timetable(connection: Connection, timetable: Timetable) -> int | None:
    sql = "SELECT max(timetable_id) FROM store.timetables WHERE content_hash = ?"
    found: int | None = scalar(connection, sql, timetable.content_hash())
    return found


def save_timetable(connection: Connection, timetable: Timetable, source: str) -> int:
    timetable_id = next_id(connection, "timetables", "timetable_id")
    facts = {"source": source, "content_hash": timetable.content_hash(), "services": len(timetable)}
    insert(connection, "timetables", {"timetable_id": timetable_id} | facts | stamp())
    services = timetable.services
    text_columns = ("service_id", "rake", "step_back_rake", "start_station", "end_station")
    batch = {
        **{c: pa.array([getattr(s, c) for s in services], pa.string()) for c in text_columns},
        "service_no": list(range(len(services))),
        "start_seconds": [s.start for s in services],
        "end_seconds": [s.end for s in services],
        "extra": pa.array([s.extra for s in services], pa.map_(pa.string(), pa.string())),
    }
    insert_batch(connection, "services", pa.table(batch), timetable_id=timetable_id)
    return timetable_id


def load_timetable(connection: Connection, timetable_id: int) -> Timetable:
    rows = connection.execute(
        "SELECT service_id, rake, start_station, start_seconds, end_station, end_seconds, "
        "step_back_rake, extra FROM store.services WHERE timetable_id = ?",
        [timetable_id],
    ).fetchall()
    return Timetable(Service(*row) for row in rows)

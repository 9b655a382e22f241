"""Stores and loads people's dated days, with the record of how they have changed."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.staff import SECONDS, DayChange, DayRow
from crewdb.store.rows import insert, insert_tuples, next_id, records, stamp

_COLUMNS = "date, staff_id, activity, plan_id, duty_id, reason, coalesce(is_by_hand, false)"
_COLUMNS += ", spare_times"
_OWN = "store.assignments WHERE staffing_id = (SELECT staffing_id FROM store.shown)"
_IN_ORDER = "ORDER BY date, staff_id, duty_id"


def load_open_duties(connection: Connection) -> dict[date, int]:
    """How many there are on each date that has people."""
    sql = f"SELECT date, count(*) FILTER (activity = 'open') FROM {_OWN} GROUP BY date"
    return dict(connection.execute(sql).fetchall())


def load_changed_dates(connection: Connection) -> frozenset[date]:
    sql = "SELECT DISTINCT date FROM store.roster_changes"
    return frozenset(day for (day,) in connection.execute(sql).fetchall())


def load_days(connection: Connection, first: date, last: date) -> list[DayRow]:
    """With each person's nearest duty on either side."""
    sql = f"""
        WITH nearest AS (
            SELECT staff_id,
                unnest([max(date) FILTER (date < $1), min(date) FILTER (date > $2)]) AS date
            FROM {_OWN} AND (duty_id NOT NULL OR spare_times NOT NULL) GROUP BY staff_id
        )
        SELECT {_COLUMNS} FROM {_OWN} AND date BETWEEN $1 AND $2
        UNION ALL
        SELECT {_COLUMNS} FROM nearest JOIN (FROM {_OWN}) USING (staff_id, date)
        {_IN_ORDER}
    """
    return _rows(connection, sql, first, last)


def load_days_of(
    connection: Connection, staff_ids: Iterable[str], first: date, last: date
) -> list[DayRow]:
    chosen = "date BETWEEN ? AND ? AND staff_id IN (SELECT unnest(?::VARCHAR[]))"
    sql = f"SELECT {_COLUMNS} FROM {_OWN} AND {chosen} {_IN_ORDER}"
    return _rows(connection, sql, first, last, [*staff_ids])


def load_covers(
    connection: Connection, first: date, last: date, but: Iterable[date]
) -> dict[str, Counter[str]]:
    sql = f"""
        SELECT staff_id, round(sum(working_hours) * 3600)::BIGINT AS {SECONDS},
            count_if(COLUMNS('is_(weekend|holiday|night|early|late)'))::BIGINT
        FROM worked_days
        WHERE is_cover AND date BETWEEN ? AND ? AND date NOT IN (SELECT unnest(?::DATE[]))
        GROUP BY staff_id
    """
    rows = records(connection, sql, first, last, [*but])
    return {row.pop("staff_id"): Counter(row) for row in rows}


def load_replaced_days(connection: Connection, revision: int) -> list[DayRow]:
    sql = f"SELECT {_COLUMNS} FROM store.replaced_assignments WHERE revision = ? {_IN_ORDER}"
    return _rows(connection, sql, revision)


def replace_days(
    connection: Connection,
    revision: int,
    staffing_id: int | None,
    days: Mapping[date, Sequence[DayRow]],
) -> None:
    """The revision keeps what these dates held."""
    old = f"{_OWN} AND date IN (SELECT unnest(?::DATE[]))"
    connection.execute(
        "INSERT INTO store.replaced_assignments BY NAME "
        f"SELECT ? AS revision, * EXCLUDE (staffing_id) FROM {old}",
        [revision, [*days]],
    )
    connection.execute(f"DELETE FROM {old}", [[*days]])
    rows = [row for day in sorted(days) for row in days[day]]
    insert_tuples(connection, "assignments", rows, staffing_id=staffing_id)


def revise_diaries(connection: Connection, staff_ids: Collection[str]) -> None:
    """Counts a revision of each entry of these people's own calendars that has just changed."""
    connection.execute(
        "CREATE TEMP TABLE revised AS SELECT * EXCLUDE (has_changed) "
        "FROM store.revised_diaries(?::VARCHAR[]) WHERE has_changed",
        [[*staff_ids]],
    )
    connection.execute(
        "DELETE FROM store.diary USING revised "
        "WHERE diary.date = revised.date AND diary.staff_id = revised.staff_id; "
        "INSERT INTO store.diary FROM revised; DROP TABLE revised"
    )


def save_amendment(connection: Connection, cause: str, changes: Sequence[DayChange]) -> int:
    amendment_id = next_id(connection, "amendments", "amendment_id")
    insert(connection, "amendments", {"amendment_id": amendment_id, "cause": cause} | stamp())
    insert_tuples(connection, "roster_changes", changes, amendment_id=amendment_id)
    return amendment_id


def _rows(connection: Connection, sql: str, *parameters: object) -> list[DayRow]:
    rows = map(DayRow._make, connection.execute(sql, parameters).fetchall())
    return [r._replace(spare_times=tuple(r.spare_times)) if r.spare_times else r for r in rows]

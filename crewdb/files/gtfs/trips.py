"""Opens a GTFS feed, and finds the trips that run on a day."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError, faults_error
from crewdb.files.gtfs.files import load_feed
from crewdb.files.gtfs.routes import RouteChoice
from crewdb.model.clock import DAY_NAMES
from crewdb.options import ImportOptions
from crewdb.support.feedback import warn
from crewdb.support.resources import pipeline_sql
from crewdb.support.wording import counted, listed

_FEED_FAULTS = """
    SELECT file || '.txt, row ' || source_row || ': ' || cause || '.'
    FROM feed_faults ORDER BY file, source_row
"""
_STUBS = """
    DELETE FROM chosen
    WHERE trip_id IN (SELECT trip_id FROM stop_times GROUP BY ALL HAVING count(*) = 1)
    RETURNING trip_id
"""
_UNLISTED = "SELECT DISTINCT trip_id FROM stop_times ANTI JOIN trips USING (trip_id)"
_UNDATED = """
    SELECT DISTINCT service_id FROM wanted
    ANTI JOIN calendar USING (service_id) ANTI JOIN calendar_dates USING (service_id)
"""


@contextmanager
def open_feed(path: Path, options: ImportOptions) -> Iterator[Connection]:
    if options.times:
        raise InputError(f"{path} is a GTFS feed, so --times does not apply.")
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        load_feed(connection, path, options)
        connection.execute(pipeline_sql("gtfs_prepare"))
        if faults := [text for (text,) in connection.execute(_FEED_FAULTS).fetchall()]:
            raise faults_error(str(path), faults)
        if unlisted := _values(connection, _UNLISTED):
            warn(
                f"{path}: left out {counted(len(unlisted), 'trip')} of stop_times.txt that "
                f"trips.txt does not have: {listed(unlisted, 5)}.",
                "input_unused",
            )
        yield connection


def calendar_span(connection: Connection) -> tuple[date, date] | None:
    days = _values(
        connection,
        "SELECT start_date, end_date FROM calendar UNION ALL SELECT date, NULL "
        "FROM calendar_dates WHERE exception_type = '1'",
    )
    return (date.fromisoformat(days[0]), date.fromisoformat(days[-1])) if days else None


def running_on(connection: Connection, day: date) -> set[str]:
    """The service ids."""
    sql = (
        f"SELECT service_id FROM calendar WHERE {DAY_NAMES[day.weekday()]} = '1' "
        "AND $1 BETWEEN start_date AND end_date "
        "UNION SELECT service_id FROM calendar_dates WHERE date = $1 AND exception_type = '1' "
        "EXCEPT SELECT service_id FROM calendar_dates WHERE date = $1 AND exception_type = '2'"
    )
    return set(_values(connection, sql, f"{day:%Y%m%d}"))


def select_trips(connection: Connection, path: Path, service_ids: Sequence[str]) -> set[str]:
    """Makes `chosen` of the wanted trips of these service ids, and gives the ids that have any.

    A trip with no service id could be of any day, so it is chosen, and then found faulty.
    """
    connection.execute(
        "CREATE TABLE chosen AS FROM wanted "
        "WHERE service_id IS NULL OR service_id IN (SELECT unnest(?::VARCHAR[]))",
        [service_ids],
    )
    if stubs := _values(connection, _STUBS):
        warn(
            f"{path}: left out {counted(len(stubs), 'trip')} of only one stop, "
            f"with nothing to drive: {listed(stubs, 5)}.",
            "input_unused",
        )
    return set(_values(connection, "SELECT DISTINCT service_id FROM chosen"))


def warn_of_undated_trips(connection: Connection, path: Path) -> None:
    if undated := _values(connection, _UNDATED):
        warn(
            f"{path}: no calendar has the service id {listed(undated, 5)}, "
            "so its trips run on no date.",
            "input_unused",
        )


def choose_day(
    connection: Connection, path: Path, routes: RouteChoice, options: ImportOptions
) -> None:
    """Makes `chosen` of the trips of the day that the options name, or of the feed's only day."""
    known = _values(connection, "SELECT DISTINCT service_id FROM trips")
    on_routes = _values(connection, "SELECT DISTINCT service_id FROM wanted")
    span = calendar_span(connection)
    choices = f"Its calendar runs from {span[0]} to {span[1]}. " if span else "It has no calendar. "
    choices += f"Its service ids are {listed(on_routes)}."
    for unknown in set(options.service_ids) - set(known):
        raise InputError(f"{path}: no trip has the service id {unknown!r}. {choices}")
    service_ids = [*options.service_ids] or known
    if options.date:
        running = running_on(connection, options.date)
        service_ids = [name for name in service_ids if name in running]
        warn_of_undated_trips(connection, path)
    elif len(on_routes) > 1 and not options.service_ids:
        raise InputError(
            f"{path} holds several kinds of day. Choose one with --date YYYY-MM-DD or "
            f"--service-id, or plan them all with `crewdb plan --from DATE --to DATE`. {choices}"
        )
    routes.report(service_ids)
    if not select_trips(connection, path, service_ids):
        raise InputError(
            f"{path}: no trips run{f' on {options.date}' if options.date else ''} for that choice. "
            f"{choices}"
        )


def _values(connection: Connection, sql: str, *parameters: object) -> list[str]:
    rows = connection.execute(sql, parameters).fetchall()
    return sorted({str(value) for row in rows for value in row if value})

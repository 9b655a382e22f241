"""Writes the plans in force and the dated roster in the Transit Operational Data Standard 2.1."""

from collections.abc import Iterator
from contextlib import ExitStack
from datetime import date, timedelta
from functools import cache
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.model.clock import DAY_NAMES
from crewdb.model.timetable import Timetable
from crewdb.output.checked_duties import checked_duties
from crewdb.output.duty_dates import DutyDates, duty_dates
from crewdb.output.file_kinds import csv_columns, first_rows
from crewdb.output.tods.runs import Run, events, feed_stops, runs_of
from crewdb.output.tods.services import CrewServices
from crewdb.output.views import write_rows
from crewdb.support.atomic_write import atomic_write
from crewdb.support.feedback import warn
from crewdb.support.overwrite_guard import FileKind
from crewdb.support.wording import counted, listed

_HEADERS = {
    "run_events": "service_id run_id event_sequence piece_id block_id job_type event_type trip_id "
    "start_location start_time start_mid_trip end_location end_time end_mid_trip",
    "employee_run_dates": "date service_id run_id employee_id",
    "calendar_supplement": f"service_id {' '.join(DAY_NAMES)} start_date end_date",
    "calendar_dates_supplement": "service_id date exception_type",
    "stops_supplement": "stop_id stop_name TODS_location_type",
}
_FIRST_HEADERS = _HEADERS | {"stops_supplement": "stop_id stop_name"}  # of release 0.1.0

Files = dict[str, list[list[object]]]


def write_tods(connection: Connection, folder: Path) -> Iterator[Path]:
    work, services = duty_dates(connection), CrewServices()
    files: Files = {name: [] for name in _HEADERS}
    for plan_id in sorted(work.staff):
        _add_plan(connection, plan_id, work, services, files)
    if not files["run_events"]:
        raise InputError("There are no runs to export: no duty falls on a date when its trips run.")
    files["employee_run_dates"].sort(key=lambda row: str(row[0]))
    files["calendar_supplement"] += services.calendar_rows()
    files["calendar_dates_supplement"] += services.exception_rows()
    with ExitStack() as drafts:
        for name, rows in files.items():
            path, distinct = folder / f"{name}.txt", dict.fromkeys(map(tuple, rows))
            write_rows(
                drafts.enter_context(atomic_write(path, _TODS_FILE)),
                [_HEADERS[name].split(), *distinct],
            )
            yield path


def _add_plan(
    connection: Connection, plan_id: int, work: DutyDates, services: CrewServices, files: Files
) -> None:
    stored, duties = checked_duties(connection, plan_id)
    if not len(timetable := stored.timetable):
        raise InputError("TODS needs the places of each duty, and these have only times.")
    stop_of, calendars = feed_stops(timetable), timetable.feed_calendars

    @cache
    def is_running(feed_service: str, day: date) -> bool:
        return feed_service not in calendars or calendars[feed_service].runs(day)

    def service_id(run: Run, dates: frozenset[date]) -> str:
        """The feed's own, where the run goes on for as long as that does."""
        for name in sorted(run.feed_services & calendars.keys()) if work.is_open_ended else ():
            is_same = dates == {day for day in work.dates if is_running(name, day)}
            if is_same and run.feed_services == {name}:
                return name
        return services.name(plan_id, dates)

    left_out: set[date] = set()
    written: list[Run] = []
    for duty, check in duties:
        for run in runs_of(duty, check, timetable):
            later = timedelta(run.days_later)
            staff = {day + later: who for day, who in work.staff[plan_id][duty.duty_id].items()}
            dates = frozenset(
                day for day in staff if all(is_running(name, day) for name in run.feed_services)
            )
            left_out |= staff.keys() - dates
            if not dates:
                continue
            written.append(run)
            name = service_id(run, dates)
            files["run_events"] += ([name, *row] for row in events(run, timetable, stop_of))
            files["employee_run_dates"] += (
                [f"{day:%Y%m%d}", name, run.run_id, staff[day]] for day in dates if staff[day]
            )
    places = {p for run in written for s in run.steps for p in (s.start_station, s.end_station)}
    # The type stands in for the coordinates, which a stop of GTFS's own types must have.
    files["stops_supplement"] += ([p, p, "crew_location"] for p in sorted(places - stop_of.keys()))
    _warn(plan_id, timetable, written, left_out if work.has_roster else set())


def _warn(plan_id: int, timetable: Timetable, runs: list[Run], left_out: set[date]) -> None:
    if left_out:
        warn(
            f"Plan {plan_id} is rostered on {counted(len(left_out), 'date')} when the feed does "
            f"not run all its trips. Runs with such a trip are left out on "
            f"{listed(sorted(left_out))}.",
            "export_limit",
        )
    named = {name for run in runs for name in run.feed_services}
    if unknown := named - timetable.feed_calendars.keys():
        warn(
            f"Plan {plan_id}: the dates of the feed's service {listed(sorted(unknown))} are not "
            "known, so runs may fall on dates without their trips. Import the feed again.",
            "export_limit",
        )
    if early := [run.run_id for run in runs if run.starts_before_its_day]:
        warn(
            f"Plan {plan_id}: TODS has no times before a service day begins, so these runs sign "
            f"on at 00:00:00 there, later than in the plan: {listed(early)}.",
            "export_limit",
        )


def _is_own_file(path: Path) -> bool:
    """Other programs write the same headers, so the way its runs are numbered tells the folder."""
    runs = path.with_name("run_events.txt")
    headers = _HEADERS[path.stem].split(), _FIRST_HEADERS[path.stem].split()
    if csv_columns(path) not in headers or not runs.is_file():
        return False
    header, *rows = first_rows(runs, 2) or [[]]
    if header != _HEADERS["run_events"].split():
        return False
    if path.stem == "calendar_dates_supplement":  # someone's own may lie beside 0.1.0's files
        return all(row[0].startswith("crew-") for row in first_rows(path, 100)[1:] if row)
    return all(
        (event.get("event_sequence"), event.get("job_type")) == ("10", "Driver")
        and event.get("piece_id") in ("", f"{event['run_id']}-1")
        for event in (dict(zip(header, row, strict=False)) for row in rows)
    )


_TODS_FILE = FileKind("a TODS file", _is_own_file)

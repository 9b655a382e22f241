"""Writes the plan and dated roster in the Transit Operational Data Standard, version 2.1."""

from collections.abc import Iterator
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.check.verdicts import DutyCheck
from crewdb.errors import InputError
from crewdb.model.clock import DAY, DAY_NAMES
from crewdb.model.plan import Duty
from crewdb.model.timetable import Timetable
from crewdb.output.checked_duties import checked_duties
from crewdb.output.file_kinds import csv_columns, first_rows
from crewdb.output.views import write_rows
from crewdb.store.current import read_current
from crewdb.store.rows import records
from crewdb.support.atomic_write import atomic_write
from crewdb.support.overwrite_guard import FileKind

_HEADERS = {
    "run_events": "service_id run_id event_sequence piece_id block_id job_type event_type trip_id "
    "start_location start_time start_mid_trip end_location end_time end_mid_trip",
    "employee_run_dates": "date service_id run_id employee_id",
    "calendar_supplement": f"service_id {' '.join(DAY_NAMES)} start_date end_date",
    "stops_supplement": "stop_id stop_name",
}
_MID_TRIP, _NOT_MID_TRIP = 1, 2

Files = dict[str, list[list[object]]]


def write_tods(connection: Connection, folder: Path) -> Iterator[Path]:
    files: Files = {name: [] for name in _HEADERS}
    dated = records(
        connection, "FROM dated_roster WHERE duty_id IS NOT NULL AND staff_id IS NOT NULL"
    )
    rostered = records(
        connection,
        "SELECT plan_id, list(DISTINCT day_of_week - 1) FILTER (weekday IS NOT NULL) AS days "
        "FROM roster_days WHERE plan_id IS NOT NULL GROUP BY 1",
    )
    days_of = (
        {read_current(connection).require("plan_id"): None}
        | {row["plan_id"]: None for row in dated}
        | {row["plan_id"]: row["days"] for row in rostered}
    )
    dates = [row["date"] for row in dated] or [date.today(), date.today() + timedelta(365)]
    calendars: dict[str, list[int]] = {}
    runs: dict[tuple[int, int], tuple[str, int]] = {}
    for plan_id, weekdays in days_of.items():
        stored, duties = checked_duties(connection, plan_id)
        if not len(stored.timetable):
            raise InputError("TODS needs the places of each duty, and these have only times.")
        stop_of = _stops(stored.timetable, duties, files)
        for duty, check in duties:
            # TODS has no negative times, so a sign-on before midnight starts a day early.
            early = int(check.sign_on < duty.day_offset)
            days = sorted((day - early) % 7 for day in duty.weekdays or weekdays or range(7))
            calendar = _calendar_id(plan_id, duty, stored.timetable, days, early)
            if calendar.startswith("crew-"):
                calendars[calendar] = days
            runs[plan_id, duty.duty_id] = calendar, early
            files["run_events"] += _events(
                calendar, duty, check, stored.timetable, stop_of, duty.day_offset - early * DAY
            )
    for row in dated:
        calendar, early = runs[row["plan_id"], row["duty_id"]]
        files["employee_run_dates"].append(
            [f"{row['date'] - timedelta(early):%Y%m%d}", calendar, row["duty_id"], row["staff_id"]]
        )
    span = f"{min(dates) - timedelta(1):%Y%m%d}", f"{max(dates):%Y%m%d}"
    files["calendar_supplement"] = [
        [name, *(int(day in days) for day in range(7)), *span] for name, days in calendars.items()
    ]
    with ExitStack() as drafts:
        for name, rows in files.items():
            path, distinct = folder / f"{name}.txt", dict.fromkeys(map(tuple, rows))
            write_rows(
                drafts.enter_context(atomic_write(path, _TODS_FILE)),
                [_HEADERS[name].split(), *distinct],
            )
            yield path


def _is_own_file(path: Path) -> bool:
    """Other programs write the same headers, so the way its runs are numbered tells the folder."""
    runs = path.with_name("run_events.txt")
    if csv_columns(path) != _HEADERS[path.stem].split() or not runs.is_file():
        return False
    header, *events = first_rows(runs, 2) or [[]]
    if header != _HEADERS["run_events"].split():
        return False
    return all(
        (event.get("event_sequence"), event.get("job_type")) == ("10", "Driver")
        and event.get("piece_id") in ("", f"{event['run_id']}-1")
        for event in (dict(zip(header, row, strict=False)) for row in events)
    )


_TODS_FILE = FileKind("a TODS file", _is_own_file)


def _calendar_id(
    plan_id: int, duty: Duty, timetable: Timetable, days: list[int], early: int
) -> str:
    """A run's calendar must lie within those of its trips, so the feed's own is preferred."""
    own = {
        timetable[service_id].extra.get("gtfs_service_id", "") for service_id in duty.service_ids
    }
    if (
        len(own) == 1
        and not early
        and (name := own.pop())
        and not any(leg.lap for leg in duty.legs)
    ):
        return name
    return f"crew-{plan_id}-" + "".join(str(int(day in days)) for day in range(7))


def _stops(
    timetable: Timetable, duties: list[tuple[Duty, DutyCheck]], files: Files
) -> dict[str, str]:
    """A stop for each place. Those that no feed defines go into the supplement."""
    stop_of = {}
    for service in timetable.services:
        for end in ("start", "end"):
            if stop := service.extra.get(f"{end}_stop_id"):
                stop_of[getattr(service, f"{end}_station")] = stop
    places = {
        p
        for _, check in duties
        for step in check.timeline
        for p in (step.start_station, step.end_station)
    }
    files["stops_supplement"] += [[place, place] for place in sorted(places - stop_of.keys())]
    return {place: place for place in places} | stop_of


def _events(
    calendar: str,
    duty: Duty,
    check: DutyCheck,
    timetable: Timetable,
    stop_of: dict[str, str],
    day: int,
) -> Iterator[list[object]]:
    piece = 1
    steps = [
        step
        for step in check.timeline
        if step.service_id or (step.activity != "wait" and step.end > step.start)
    ]
    for number, step in enumerate(steps, start=1):
        extra = timetable[step.service_id].extra if step.service_id else {}
        part, _, parts = extra.get("piece", "1 of 1").partition(" of ")
        # A trip that frequencies.txt repeats has no single time, so a run cannot refer to it.
        trip = extra.get("trip_id", "") if "@" not in (step.service_id or "") else ""
        is_off_work = step.activity in ("break", "pause", "rest")
        block = (
            step.rake
            if step.activity == "drive" and not (step.rake or "").startswith("linked-")
            else ""
        )
        yield [
            *(
                calendar,
                duty.duty_id,
                10 * number,
                "" if is_off_work else f"{duty.duty_id}-{piece}",
                block,
            ),
            *("Driver", step.activity.capitalize(), trip),
            extra.get("start_stop_id") or stop_of[step.start_station],
            _time(step.start - day),
            trip and (_NOT_MID_TRIP if part == "1" else _MID_TRIP),
            extra.get("end_stop_id") or stop_of[step.end_station],
            _time(step.end - day),
            trip and (_NOT_MID_TRIP if part == parts else _MID_TRIP),
        ]
        piece += is_off_work


def _time(seconds: int) -> str:
    return f"{seconds // 3600:02d}:{seconds % 3600 // 60:02d}:{seconds % 60:02d}"

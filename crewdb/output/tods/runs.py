"""Turns a duty into the runs of TODS, each of which lies on one service day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from crewdb.check.verdicts import DutyCheck, Step
from crewdb.model.clock import DAY
from crewdb.model.plan import Duty
from crewdb.model.timetable import Timetable

_MID_TRIP, _NOT_MID_TRIP = 1, 2


@dataclass
class Run:
    run_id: str
    days_later: int  # its service day, counted from the duty's date
    day_starts: int  # in the seconds of the duty's steps
    steps: list[Step] = field(default_factory=list)
    feed_services: set[str] = field(default_factory=set)  # the feed's service ids of its trips

    @property
    def starts_before_its_day(self) -> bool:
        return self.steps[0].start < self.day_starts


def runs_of(duty: Duty, check: DutyCheck, timetable: Timetable) -> list[Run]:
    """A feed's trip keeps its service day, so a duty that takes the next day's has a run on each.

    TODS has no negative times. With no such trips, a sign-on before midnight starts a day early.
    """
    steps = [step for step in check.timeline if step.service_id or step.end > step.start]
    trips = {
        step: ((step.start - service.start) // DAY, service.extra["gtfs_service_id"])
        for step in steps
        if step.service_id and (service := timetable[step.service_id]).extra.get("gtfs_service_id")
    }
    day = next((day for day, _ in trips.values()), -1 if check.sign_on < duty.day_offset else 0)
    name, first_day = duty.name or str(duty.duty_id), day
    runs: dict[int, Run] = {}
    for step in steps:
        day, feed_service = trips.get(step, (day, None))
        run_id = name if day == first_day else f"{name}{day - first_day:+}"
        run = runs.setdefault(day, Run(run_id, day, duty.day_offset + day * DAY))
        run.steps.append(step)
        if feed_service:
            run.feed_services.add(feed_service)
    return [*runs.values()]


def feed_stops(timetable: Timetable) -> dict[str, str]:
    """One of the feed's stops for each place that has any."""
    return {
        getattr(service, f"{end}_station"): stop
        for service in timetable.services
        for end in ("start", "end")
        if (stop := service.extra.get(f"{end}_stop_id"))
    }


def events(run: Run, timetable: Timetable, stop_of: Mapping[str, str]) -> Iterator[list[object]]:
    """The rows of run_events.txt, from `run_id` on."""
    piece = 1
    last_stop: dict[str, str] = {}
    extras = [timetable[step.service_id].extra if step.service_id else {} for step in run.steps]
    for number, (step, extra) in enumerate(zip(run.steps, extras, strict=True), start=1):
        # Time between trips leads from the platform of one to that of the next.
        coming = zip(run.steps[number:], extras[number:], strict=True)
        next_stop = next(
            ({s.start_station: e["start_stop_id"]} for s, e in coming if e.get("start_stop_id")), {}
        )
        start = extra.get("start_stop_id") or _stop(
            step.start_station, last_stop, next_stop, stop_of
        )
        end = extra.get("end_stop_id") or _stop(step.end_station, next_stop, last_stop, stop_of)
        last_stop = {step.end_station: end}
        if step.activity == "wait" and start == end:
            continue
        part, _, parts = extra.get("piece", "1 of 1").partition(" of ")
        trip = extra.get("trip_id", "")
        is_off_work = not step.service_id and step.activity.startswith(("break", "pause", "rest"))
        # Rakes that crewdb linked itself are no blocks of the feed.
        has_block = step.activity == "drive" and not (step.rake or "").startswith("linked-")
        yield [
            *(run.run_id, 10 * number, "" if is_off_work else f"{run.run_id}-{piece}"),
            *(step.rake if has_block else "", "Driver", step.activity.capitalize(), trip),
            start,
            _time(step.start - run.day_starts),
            trip and (_NOT_MID_TRIP if part == "1" else _MID_TRIP),
            end,
            _time(step.end - run.day_starts),
            trip and (_NOT_MID_TRIP if part == parts else _MID_TRIP),
        ]
        piece += is_off_work


def _stop(place: str, *choices: Mapping[str, str]) -> str:
    return next((stops[place] for stops in choices if place in stops), place)


def _time(seconds: int) -> str:
    minutes, seconds = divmod(max(seconds, 0), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"

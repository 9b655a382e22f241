"""What went wrong today, and the timetable as it will now run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from crewdb.errors import InputError, faults_error
from crewdb.files.tables.table import read_table
from crewdb.model.clock import format_clock, to_seconds
from crewdb.model.plan import Plan
from crewdb.model.timetable import Service, Timetable

HEADERS = {
    "event": ("Event", "Type", "Kind", "Action"),
    "service": ("Service", "Service ID", "Train"),
    "duty": ("Duty", "Duty ID", "Crew"),
    "minutes": ("Minutes", "Delay", "Delay Minutes"),
}
_EVENTS = {
    "delay": "delay",
    "delayed": "delay",
    "late": "delay",
    "absent": "absent",
    "absence": "absent",
}
_EVENTS |= dict.fromkeys(("cancel", "cancelled", "canceled", "cancellation"), "cancel")


@dataclass
class Events:
    """Checks each event as it is added. `at` is the time now, in seconds."""

    timetable: Timetable
    plan: Plan
    at: int
    delays: dict[str, int] = field(default_factory=dict)
    cancelled: set[str] = field(default_factory=set)
    absent: set[int] = field(default_factory=set)

    def add(self, event: str, subject: str, minutes: object = "") -> None:
        """Raises ValueError with the cause."""
        if event == "absent":
            if subject not in {str(duty.duty_id) for duty in self.plan.duties}:
                raise ValueError(f"the plan has no duty {subject!r}")
            self.absent.add(int(subject))
            return
        service = self._service(subject)
        if event == "cancel" and service.start < self.at:
            raise ValueError(
                f"service {subject} left at {self._clock(service.start)}, so it cannot be cancelled"
            )
        if event == "cancel":
            self.cancelled.add(subject)
            return
        try:
            delay = float(str(minutes).replace(",", "."))
        except ValueError:
            delay = math.nan
        if not 0 < delay <= 1440:
            raise ValueError(
                f"the delay of service {subject} is {minutes!r}, not from 1 to 1440 minutes"
            )
        if service.end + to_seconds(delay) < self.at:
            raise ValueError(f"service {subject} is over by now, even {delay:g} minutes late")
        self.delays[subject] = to_seconds(delay)

    def read(self, path: Path) -> None:
        table, faults = read_table(path, HEADERS, ("event",), full_totals=True), []
        table.warn_of_unused()
        for row in table.rows:
            text = table.cell(row, "event")
            try:
                if (event := _EVENTS.get(text.casefold())) is None:
                    raise ValueError(f"{text!r} is not delay, cancel or absent")
                subject = table.identifier(row, "duty" if event == "absent" else "service")
                self.add(event, subject, table.cell(row, "minutes"))
            except ValueError as error:
                faults.append(f"row {row.number}: {error}.")
        if faults:
            raise faults_error(table.source, faults)

    def add_all(
        self, delays: Mapping[str, object], cancelled: list[str], absent: list[str]
    ) -> None:
        try:
            for service_id, minutes in delays.items():
                self.add("delay", service_id, minutes)
            for event, subjects in (("cancel", cancelled), ("absent", absent)):
                for subject in subjects:
                    self.add(event, subject)
        except ValueError as error:
            raise InputError(f"{str(error)[0].upper()}{str(error)[1:]}.") from None

    def actual_timetable(self) -> Timetable:
        """A train that has left arrives late. Its rake's later services wait for it."""
        free_at: dict[str | None, int] = {}
        services = []
        for service in self.timetable.services:
            if service.service_id in self.cancelled:
                continue
            has_left = service.start < self.at
            knock_on = (
                0 if has_left or not service.rake else free_at.get(service.rake, 0) - service.start
            )
            delay = max(self.delays.get(service.service_id, 0), knock_on)
            moved = replace(
                service, start=service.start + delay * (not has_left), end=service.end + delay
            )
            free_at[service.end_rake] = moved.end if delay else 0
            services.append(moved)
        return self.timetable.with_services(services)

    def _service(self, service_id: str) -> Service:
        if service_id not in self.timetable:
            raise ValueError(f"the timetable has no service {service_id!r}")
        if any(
            leg.service_id == service_id and leg.lap for d in self.plan.duties for leg in d.legs
        ):
            raise ValueError(
                f"service {service_id} is worked by a crew that signed on "
                "before this timetable began"
            )
        return self.timetable[service_id]

    def _clock(self, seconds: int) -> str:
        return format_clock(seconds, self.timetable.is_weekly)

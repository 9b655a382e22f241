"""A service, and a timetable of them."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from crewdb.errors import InputError
from crewdb.model.clock import DAY, WEEK
from crewdb.model.feed_calendar import FeedCalendar
from crewdb.support.wording import column_key


@dataclass(frozen=True)
class Service:
    """A piece of train work that one crew does without relief. Times are seconds."""

    service_id: str
    rake: str | None
    start_station: str
    start: int
    end_station: str
    end: int
    step_back_rake: str | None = None
    train: str | None = None
    crews: int = 1
    distance: float | None = None
    extra: dict[str, str] = field(default_factory=dict, compare=False)
    other_work: str | None = None  # its name, where it is work that is not driving
    skill: str | None = None  # that the other work needs

    @property
    def driving_seconds(self) -> int:
        return 0 if self.other_work else self.end - self.start

    @property
    def is_off_trains(self) -> bool:
        """Other work on no rake, such as a platform turn."""
        return self.other_work is not None and self.rake is None

    @property
    def seconds_off_trains(self) -> int:
        return (self.end - self.start) * self.is_off_trains

    @property
    def end_rake(self) -> str | None:
        return self.step_back_rake or self.rake

    def value(self, column: str) -> str:
        """The cell in one of the file's other columns, or the rake or train; else empty."""
        cells = self.extra | {"rake": self.rake or "", "train": self.train or ""}
        return next(
            (v for header, v in cells.items() if column_key(header) == column_key(column)), ""
        )


class Calls(NamedTuple):
    """Every stop of every service, as an Arrow table with the columns of store.calls."""

    table: Any
    digest: str


class TripFault(NamedTuple):
    """Why a trip of the file is not in the timetable."""

    trip: str
    cause: str
    source_row: int
    detail: str


class Timetable:
    """Services in order of time. A service's place in that order is its number everywhere else.

    Its kind is daily, weekly (times count from the start of Monday) or matrix (there are none).
    A feed's calendars, by service id, are no part of its content: the same trips may get new dates.
    `exact_names` begin the names of several stations of a feed, so each stands for itself alone.
    """

    def __init__(
        self,
        services: Iterable[Service],
        kind: str = "daily",
        calls: Calls | None = None,
        feed_calendars: Mapping[str, FeedCalendar] | None = None,
        skipped: Iterable[TripFault] = (),
        exact_names: Iterable[str] = (),
    ) -> None:
        self.services = sorted(services, key=lambda s: (s.start, s.end, s.service_id))
        self.number_of = {service.service_id: n for n, service in enumerate(self.services)}
        self.calls, self.feed_calendars = calls, feed_calendars or {}
        self.skipped, self.exact_names = tuple(skipped), frozenset(exact_names)
        self.kind, self.is_weekly = kind, kind == "weekly"
        self.period = WEEK if self.is_weekly else DAY
        self.day_starts = range(0, self.period, DAY)

    def __len__(self) -> int:
        return len(self.services)

    def __getitem__(self, service_id: str) -> Service:
        return self.services[self.number_of[service_id]]

    def require(self, service_ids: Iterable[str]) -> None:
        if unknown := [service_id for service_id in service_ids if service_id not in self]:
            raise InputError(f"The timetable has no service {', '.join(unknown)}.")

    def __contains__(self, service_id: str) -> bool:
        return service_id in self.number_of

    def with_services(self, services: Iterable[Service], calls: Calls | None = None) -> "Timetable":
        """Other services of the same railway, without their stops unless those are given."""
        return Timetable(
            services, self.kind, calls, self.feed_calendars, self.skipped, self.exact_names
        )

    def skipped_trips(self) -> set[str]:
        return {fault.trip for fault in self.skipped}

    def places(self) -> list[str]:
        """Every station, platform and siding name, as written."""
        return sorted({p for s in self.services for p in (s.start_station, s.end_station)})

    def content_hash(self) -> str:
        """Equal for files that differ only in row order, column order or how they were saved."""
        parts: list[object] = [
            self.kind,
            self.calls and self.calls.digest,
            *map(_content, self.services),
        ]
        parts += [*sorted(self.skipped), *sorted(self.exact_names)]
        text = json.dumps(parts, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


def task_id(*parts: str) -> str:
    """For other work. It is one word, as lists of services are parted by spaces and commas."""
    return "-".join(" ".join(parts).replace(",", " ").replace(":", "").split())


def _content(service: Service) -> dict[str, Any]:
    """A train's is as it was before services could be other work, so that stored hashes hold."""
    content = dict(vars(service))
    if service.other_work is None:
        del content["other_work"], content["skill"]
    return content

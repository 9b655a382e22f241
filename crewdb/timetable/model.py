"""A service, and a timetable of them."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import astuple, dataclass, field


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
    extra: dict[str, str] = field(default_factory=dict, compare=False)

    @property
    def end_rake(self) -> str | None:
        return self.step_back_rake or self.rake


class Timetable:
    """Services in order of time. A service's place in that order is its number everywhere else."""

    def __init__(self, services: Iterable[Service]) -> None:
        self.services = sorted(services, key=lambda s: (s.start, s.end, s.service_id))
        self.number_of = {service.service_id: n for n, service in enumerate(self.services)}

    def __len__(self) -> int:
        return len(self.services)

    def __getitem__(self, service_id: str) -> Service:
        return self.services[self.number_of[service_id]]

    def __contains__(self, service_id: str) -> bool:
        return service_id in self.number_of

    def places(self) -> list[str]:
        """Every station, platform and siding name, as written."""
        return sorted({p for s in self.services for p in (s.start_station, s.end_station)})

    def content_hash(self) -> str:
        """Equal for files that differ only in row order, column order or how they were saved."""
        text = json.dumps([astuple(service) for service in self.services], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

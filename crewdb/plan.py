"""A plan: duties that cover a timetable, and the services they leave out."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Leg(NamedTuple):
    service_id: str
    role: str = "drive"


@dataclass(frozen=True)
class Duty:
    """Times are seconds from the start of the service day."""

    duty_id: int
    legs: tuple[Leg, ...]
    base: str | None
    sign_on: int | None
    sign_off: int | None
    driving: int | None
    breaks: int | None
    cost: float
    candidate: int | None = None

    @property
    def service_ids(self) -> tuple[str, ...]:
        return tuple(leg.service_id for leg in self.legs)


@dataclass(frozen=True)
class Plan:
    duties: list[Duty]
    uncovered: dict[str, str] = field(default_factory=dict)  # the reason, by service id

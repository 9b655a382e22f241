"""A plan: duties that cover a timetable, and the services they leave out."""

from dataclasses import dataclass, field
from typing import NamedTuple

# Duties that are only in a pool are numbered from here, clear of the numbers that plans give.
FIRST_CANDIDATE_ID = 1_000_000


class Leg(NamedTuple):
    service_id: str
    role: str = "drive"


@dataclass(frozen=True)
class Duty:
    """Times are seconds from the start of the service day."""

    duty_id: int
    legs: tuple[Leg, ...]
    base: str | None
    shifts: tuple[tuple[int, int], ...]  # spells of work, with a rest between each two
    driving: int | None = None
    breaks: int | None = None
    paid: int = 0
    cost: float = 1.0
    weekdays: tuple[int, ...] | None = None  # the only days on which it runs
    note: str | None = None

    @property
    def sign_on(self) -> int | None:
        return self.shifts[0][0] if self.shifts else None

    @property
    def sign_off(self) -> int | None:
        return self.shifts[-1][1] if self.shifts else None

    @property
    def service_ids(self) -> tuple[str, ...]:
        return tuple(leg.service_id for leg in self.legs)


@dataclass(frozen=True)
class Plan:
    duties: list[Duty]
    uncovered: dict[str, str] = field(default_factory=dict)  # the reason, by service id

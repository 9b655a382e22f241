"""A plan: duties that cover a timetable, and the services they leave out."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

# Duties that are only in a pool are numbered from here, clear of the numbers that plans give.
FIRST_CANDIDATE_ID = 1_000_000
# The note on a duty that a planner has changed by hand.
EDITED = "edited"


class Leg(NamedTuple):
    service_id: str
    role: str = "drive"
    lap: int | None = (
        None  # rounds of the timetable since the duty began; None for the next to come
    )


def times_driven(duties: Iterable[Iterable[Leg]]) -> Counter[str]:
    """By service id. The checker counts for itself, as it shares no logic with the planning."""
    return Counter(leg.service_id for legs in duties for leg in legs if leg.role == "drive")


@dataclass(frozen=True)
class ShiftFigures:
    """One spell of work, from a sign-on to a sign-off. The fields are the stored columns."""

    sign_on_seconds: int
    sign_off_seconds: int
    start_station: str | None = None
    end_station: str | None = None
    services: int = 0
    driving_seconds: int = 0
    break_seconds: int = 0
    riding_seconds: int = 0
    waiting_seconds: int = 0
    travel_seconds: int = 0
    night_seconds: int = 0
    rake_changes: int = 0
    has_preferred_break: bool = False
    is_night_shift: bool = False

    @property
    def length(self) -> int:
        return self.sign_off_seconds - self.sign_on_seconds


@dataclass(frozen=True)
class Duty:
    """Times are seconds from the start of the service day, or of the week."""

    duty_id: int
    legs: tuple[Leg, ...]
    base: str | None = None
    figures: tuple[ShiftFigures, ...] = ()  # one for each shift, with a rest between each two
    paid: int = 0
    cost: float = 1.0
    size: int = 1  # how many duties it counts as
    kinds: tuple[str, ...] = ()
    weekdays: tuple[int, ...] | None = None  # the only days on which it runs
    day_offset: int = 0  # in a weekly timetable, the start of the day on which it signs on
    standby: str | None = None
    note: str | None = None
    name: str | None = None  # in the file that it was read from

    @property
    def shifts(self) -> tuple[tuple[int, int], ...]:
        return tuple((shift.sign_on_seconds, shift.sign_off_seconds) for shift in self.figures)

    @property
    def service_ids(self) -> tuple[str, ...]:
        return tuple(leg.service_id for leg in self.legs)


@dataclass(frozen=True)
class Plan:
    duties: list[Duty]
    uncovered: dict[str, str] = field(default_factory=dict)  # the reason, by service id
    values: dict[str, float] = field(default_factory=dict)  # each service's dual, by id
    surcharge: float = 0.0  # what the plan costs beyond its duties
    crews_needed: int | None = None  # by counting, where crews are the objective

    @property
    def size(self) -> int:
        return sum(duty.size for duty in self.duties)

    @property
    def cost(self) -> float:
        return round(sum(duty.cost for duty in self.duties) + self.surcharge, 6)

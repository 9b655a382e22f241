"""A plan: duties that cover a timetable, and the services they leave out."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from typing import NamedTuple

from crewdb.errors import InputError
from crewdb.model.clock import HOUR
from crewdb.model.knowledge import Skill

# Duties that are only in a pool are numbered from here, clear of the numbers that plans give.
FIRST_CANDIDATE_ID = 1_000_000
# Few crews would come to work for less.
SHORT_DUTY = 3 * HOUR
# A service that left this long before the crew was free is meant in the timetable's next round.
LONGEST_OVERLAP = 4 * HOUR
# The note on a duty that a planner has changed by hand.
EDITED = "edited"

# The value of one of the rules' own totals. None is SQL's NULL.
Total = float | bool | str | None


class Leg(NamedTuple):
    service_id: str
    role: str = "drive"
    lap: int | None = (
        None  # rounds of the timetable since the duty began; None for the next to come
    )


def times_driven(duties: Iterable[Iterable[Leg]]) -> Counter[str]:
    """By service id. The checker counts for itself, as it shares no logic with the planning."""
    return Counter(leg.service_id for legs in duties for leg in legs if leg.role == "drive")


class OwnTimes(NamedTuple):
    """The hours that a depot has given a duty, which may hold work that is in no service.

    They give way to a duty that now departs sooner, or arrives later, than it did with them.
    """

    sign_on: int | None
    sign_off: int | None
    departure: int
    arrival: int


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
    unpaid_breaks: tuple[tuple[int, int], ...] = ()  # when each begins and ends

    @property
    def length(self) -> int:
        return self.sign_off_seconds - self.sign_on_seconds

    @property
    def work(self) -> int:
        return self.length - sum(end - start for start, end in self.unpaid_breaks)

    def hours_alone(self) -> "ShiftFigures":
        """The same hours, with no services in them."""
        times = self.sign_on_seconds, self.sign_off_seconds
        return ShiftFigures(*times, unpaid_breaks=self.unpaid_breaks)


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
    name: str | None = None  # the depot's own, or that in the file that it was read from
    needs: frozenset[Skill] = frozenset()  # filled in from its services once it is stored
    key: int | None = None  # it keeps this through edits and re-plans; None until it is stored
    state: str | None = None  # on a disrupted day, what became of its crew
    totals: tuple[tuple[str, Total], ...] = ()  # by name
    own_times: OwnTimes | None = None

    @property
    def shifts(self) -> tuple[tuple[int, int], ...]:
        return tuple((shift.sign_on_seconds, shift.sign_off_seconds) for shift in self.figures)

    @property
    def unpaid_breaks(self) -> tuple[tuple[int, int], ...]:
        return tuple(span for shift in self.figures for span in shift.unpaid_breaks)

    @property
    def can_be_checked(self) -> bool:
        """Unlike one of a file of times alone, and one whose crew has nothing left to do."""
        return bool(self.legs or self.standby or self.own_times)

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


def find_duty(duties: Sequence[Duty], name: int | str, plan_id: int) -> Duty:
    """By the depot's own name for it, or else by its number."""
    named = (duty for duty in duties if (duty.name or "").casefold() == str(name).casefold())
    numbered = (duty for duty in duties if str(duty.duty_id) == str(name).lstrip("0"))
    if found := next(chain(named, numbered), None):
        return found
    raise InputError(f"Plan {plan_id} has no duty {name}.")


def numbered(duties: Sequence[Duty], others: int = 0) -> list[tuple[int, str | None]]:
    """A number and a name for each duty of a file, and for `others` more that it does not name.

    A name that is a usable number becomes the number. The rest stay names.
    """
    names = [duty.name or "" for duty in duties] + [""] * others
    usable = [name for name in names if name.isdecimal() and 0 < int(name) < FIRST_CANDIDATE_ID]
    own = {name: int(name) for name in usable} if len({*map(int, usable)}) == len(usable) else {}
    free = (number for number in count(1) if number not in own.values())
    numbers = [own.get(name) or next(free) for name in names]
    return [
        (number, None if name in ("", str(number)) or name.startswith("row ") else name)
        for number, name in zip(numbers, names, strict=True)
    ]

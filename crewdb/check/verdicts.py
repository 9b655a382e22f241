"""What the checker says."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace

from crewdb.model.clock import format_minutes
from crewdb.model.plan import Leg, OwnTimes, ShiftFigures, Total


@dataclass(frozen=True)
class Verdict:
    """One rule, applied. `rule` is the name of its setting."""

    rule: str
    label: str
    value: str
    limit: str
    ok: bool
    margin: float | None = None  # room to spare, in the setting's unit; negative when broken
    bars_connection: bool = False  # it is broken in any duty that holds these services in a row

    def __str__(self) -> str:
        return f"{self.label} ({self.rule}): {self.value}, limit {self.limit}"


def at_most(rule: str, label: str, seconds: int, limit: int) -> Verdict:
    spare = limit - seconds
    value, bound = format_minutes(seconds), f"at most {format_minutes(limit)}"
    return Verdict(rule, label, value, bound, spare >= 0, spare / 60)


def at_least(rule: str, label: str, seconds: int, limit: int) -> Verdict:
    spare = seconds - limit
    value, bound = format_minutes(seconds), f"at least {format_minutes(limit)}"
    return Verdict(rule, label, value, bound, spare >= 0, spare / 60)


def count_at_most(rule: str, label: str, count: int, most: int) -> Verdict:
    return Verdict(rule, label, str(count), f"at most {most}", count <= most, most - count)


def without_faults(rule: str, label: str, faults: list[str], limit: str) -> Verdict:
    return Verdict(rule, label, "; ".join(faults) or "all hold", limit, not faults)


def of_connections(verdicts: Iterable[Verdict]) -> list[Verdict]:
    """Only a broken one is marked, which spares most checks the copying."""
    return [each if each.ok else replace(each, bars_connection=True) for each in verdicts]


@dataclass(frozen=True)
class Step:
    """A line of a duty's timeline. Times are seconds from the start of the service day."""

    # Drive, ride, wait, pause, break, transfer, rest, sign on, sign off or standby. Other work goes
    # by its own name, or as "other work" where it is in no service.
    activity: str
    start: int
    end: int
    start_station: str
    end_station: str
    service_id: str | None = None
    rake: str | None = None
    changes_rake: bool = False


@dataclass(frozen=True)
class DutyCheck:
    name: str
    legs: tuple[Leg, ...]
    base: str | None
    shifts: tuple[ShiftFigures, ...]
    size: int
    paid_seconds: int
    cost: float
    longest_stretch_seconds: int
    timeline: tuple[Step, ...]
    verdicts: tuple[Verdict, ...]
    standby: str | None = None
    is_weekly: bool = False
    totals: tuple[tuple[str, Total], ...] = ()  # the rules' own, by name
    formula_kinds: tuple[str, ...] = ()  # those whose formula holds
    spare_at_changes: tuple[int, ...] = ()  # seconds beyond what each change of rake needs
    own_times: OwnTimes | None = None

    @property
    def service_ids(self) -> tuple[str, ...]:
        return tuple(leg.service_id for leg in self.legs)

    @property
    def spans(self) -> tuple[tuple[int, int], ...]:
        return tuple((shift.sign_on_seconds, shift.sign_off_seconds) for shift in self.shifts)

    @property
    def sign_on(self) -> int:
        return self.shifts[0].sign_on_seconds

    @property
    def sign_off(self) -> int:
        return self.shifts[-1].sign_off_seconds

    @property
    def driving_seconds(self) -> int:
        return sum(shift.driving_seconds for shift in self.shifts)

    @property
    def break_seconds(self) -> int:
        return sum(shift.break_seconds for shift in self.shifts)

    @property
    def broken(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if not verdict.ok]

    @property
    def legal(self) -> bool:
        return not self.broken


@dataclass(frozen=True)
class Fault:
    """A broken rule of a whole plan or roster. `rule` is the name of its setting."""

    rule: str
    text: str
    subject: Hashable = field(default=None, repr=False)  # the duty that it is about

    def __str__(self) -> str:
        return f"{self.rule}: {self.text}"


@dataclass(frozen=True)
class CheckReport:
    """Checked duties, and how they cover the timetable."""

    duties: tuple[DutyCheck, ...]
    uncovered: tuple[str, ...] = ()
    worked_twice: tuple[str, ...] = ()
    faults: tuple[Fault, ...] = ()
    checked_roster: bool = False
    uncovered_on_other_days: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by day type
    checked_dates: int = 0
    open_duties: int = 0  # that nobody takes on those dates

    @property
    def legal(self) -> bool:
        return not self.faults and all(duty.legal for duty in self.duties)

    @property
    def complete(self) -> bool:
        return not self.uncovered and not self.worked_twice


@dataclass(frozen=True)
class DelayEffect:
    """The duties that would break a rule if one of their trains arrived so many minutes late."""

    minutes: int
    duties: tuple[str, ...]
    by_rule: dict[str, tuple[str, ...]]


@dataclass(frozen=True, kw_only=True)
class Slack:
    """Duties go by their names. Less room than `within_minutes` is near, or tight."""

    duties: int  # with services
    within_minutes: float
    near_limits: dict[str, tuple[str, ...]]  # by the limit's setting
    changes: int  # of train
    tight_changes: int
    with_tight_change: tuple[str, ...]
    delays: tuple[DelayEffect, ...]

"""Defaults, and the options of the stages."""

import datetime
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from crewdb.errors import InputError


class _NotGiven(int):
    """A default that can be told from the same number given on purpose."""


Overrides = Mapping[str, object] | None  # single settings of a rule book, by their dotted keys

DEFAULT_DATABASE = "crew.duckdb"
DEFAULT_TIME_LIMIT = 60.0
DEFAULT_ROSTER_SECONDS = 45.0
DEFAULT_DATED_DAYS: int = _NotGiven(70)
MOST_DATED_DAYS = 800
YEARS = range(1900, 3000)
DEFAULT_REPAIR_SECONDS = 8.0
DEFAULT_GAP_PERCENT = 0.01
ROSTER_METHODS = ("optimise", "three-pass")
SOLVE_METHODS = ("optimise", "constructive", "three-pass")
DEFAULT_DISRUPTION_SECONDS = 20.0
DEFAULT_OVERRUN_MINUTES = 60.0
DEFAULT_CHANGE_PRICE = 0.25
DEFAULT_MAX_POOL = 20_000_000


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """How to read a table where the file does not say.

    - `sheet` is the name of a workbook's sheet.
    - `encoding` is that of a text file, like "cp1252".
    - `columns` gives fields their headers, like {"service_id": "Train No"}.
    """

    sheet: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class ImportOptions(FileOptions):
    """How to read a timetable.

    - `date` or `service_ids` choose the day of a GTFS feed.
    - `routes` and `modes` keep only some of its routes, like ["Red"] or ["metro"].
    - `feed` names one of several feeds in a zip or a folder.
    - `times` says what a table's plain numbers are: "minutes" after midnight, or "clock" times.
    - `skip_faulty` imports the sound trips of a file, and keeps the others in `skipped_trips`.
    """

    date: datetime.date | None = None
    service_ids: Sequence[str] = ()
    routes: Sequence[str] = ()
    modes: Sequence[str] = ()
    times: str | None = None
    skip_faulty: bool = False
    feed: str | None = None

    def __post_init__(self) -> None:
        if self.times not in (None, "minutes", "clock"):
            raise InputError(f"The times must be minutes or clock, not {self.times!r}.")


# A duty's number in the current plan or pool, or else its services in order.
DutyName = int | Sequence[str]


@dataclass(frozen=True, kw_only=True)
class GenerateOptions:
    """How to make the pool of legal duties.

    - `pool` is "list", "price", or "auto" to choose by its size.
    - `max_pool` is the most duties that may be listed.
    """

    pool: str = "auto"
    max_pool: int = DEFAULT_MAX_POOL

    def __post_init__(self) -> None:
        if self.pool not in ("auto", "list", "price"):
            raise InputError(f"The pool must be auto, list or price, not {self.pool!r}.")
        if self.max_pool < 1:
            raise InputError("The largest pool must hold at least 1 duty.")


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """How to choose duties. A duty is its number or name, or its services in order.

    - `time_limit` is in seconds, and is 60 unless `iterations` is given.
    - `iterations` limits the attempts. With no time limit, a `seed` then gives one plan every time.
    - `gap_percent` ends the search once the plan is that near to its bound.
    - `cover` lets a service be in more than one duty. The extra crews ride.
    - `name` can stand for the plan's number, and names its day type.
    - `method` is "optimise", or one of the heuristics "constructive" and "three-pass".
    - `solver` is PuLP's name for the solver of small exact models.
    - `cluster` is the address of a Dask scheduler.
    - `lock` and `forbid` are duties to keep, and duties never to use.
    - `connect` and `disconnect` are pairs of services that must, or must not, follow each other.
    - `start` is a plan's number or name, or a file of duties, to begin from.
    - `resume` goes on from the current plan, and keeps its bound.
    - `where` is a SQL condition on the view `duties`, which every chosen duty must meet.
    - `finish` keeps the duties that were changed by hand, and as many others as is sensible.
    - `export_model` is a .mps or .lp file to write the model to.
    """

    time_limit: float | None = None
    iterations: int | None = None
    gap_percent: float = DEFAULT_GAP_PERCENT
    seed: int = 0
    cover: bool = False
    name: str | None = None
    method: str = "optimise"
    solver: str = "HiGHS"
    cluster: str | None = None

    lock: Sequence[DutyName] = ()
    forbid: Sequence[DutyName] = ()
    connect: Sequence[tuple[str, str]] = ()
    disconnect: Sequence[tuple[str, str]] = ()
    start: int | str | os.PathLike[str] | None = None
    resume: bool = False
    where: str | None = None
    finish: bool = False
    export_model: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if self.time_limit is None and self.iterations is None:
            object.__setattr__(self, "time_limit", DEFAULT_TIME_LIMIT)
        if self.time_limit is not None:
            if not 0 < self.time_limit < math.inf:
                raise InputError("The time limit must be a number of seconds above 0.")
            object.__setattr__(self, "time_limit", float(self.time_limit))
        if self.iterations is not None and self.iterations < 1:
            raise InputError("The number of iterations must be at least 1.")
        if self.method not in SOLVE_METHODS:
            raise InputError(
                f"The method must be one of {', '.join(SOLVE_METHODS)}, not {self.method!r}."
            )
        if not 0 <= self.gap_percent <= 100:
            raise InputError("The gap must be a percentage from 0 to 100.")
        if self.name is not None and (self.name.isdecimal() or self.name in ("", "none")):
            raise InputError(f"A plan cannot be named {self.name!r}: use a word, like saturday.")
        if self.seed < 0:
            raise InputError("The seed must not be negative.")
        if self.resume and (self.start is not None or self.finish or self.method != "optimise"):
            raise InputError("--continue cannot go with --start, --finish or another --method.")
        if self.method == "three-pass" and is_restricted(vars(self)):
            raise InputError(
                "The three-pass heuristic cannot lock, forbid or choose duties or connections."
            )


def is_restricted(settings: Mapping[str, object]) -> bool:
    """Whether a solve's settings rule out some legal plans, so that its bound is not general."""
    return any(
        map(
            settings.get,
            ("lock", "forbid", "connect", "disconnect", "where", "finish", "instructed"),
        )
    )


def require_usable_dates(*days: datetime.date | None) -> None:
    for day in filter(None, days):
        if day.year not in YEARS:
            raise InputError(f"{day} is not in the years {YEARS[0]} to {YEARS[-1]}.")


@dataclass(frozen=True, kw_only=True)
class ChangeOptions:
    """Which day a change is for, and from when.

    - `day_type` is the one to change; else that of the current plan.
    - `since` is the first date of the change; else tomorrow.
    - `rewrite_past` lets dates before today change.
    """

    day_type: str | None = None
    since: datetime.date | None = None
    rewrite_past: bool = False

    def __post_init__(self) -> None:
        require_usable_dates(self.since)


@dataclass(frozen=True, kw_only=True)
class RosterOptions(ChangeOptions):
    """The week, the people and the dates. What is left out stays as it was.

    - `on` gives weekdays or dates a day type, a plan or None: {"sat,sun": "weekend"}.
    - `only` keeps duties to chosen days: {17: "mon-fri"}.
    - `staff` is a file of the whole staff, and `leave` a file of absences.
    - `start` is the first date to put people on. They get `days` dates, or those up to `until`.
    - `withdraw_before` takes back the dates before it, as after a mistyped start.
    - `timezone`, like "Europe/Rome", says when the clocks change and which date is today.
    - `time_limit` is the most seconds to spend on linking duties, and `seed` varies the result.
    - `method` is "optimise", or the heuristic "three-pass".
    - `improve` is how many days of the roster in force may change, for a better shape.
    """

    on: Mapping[str, int | str | None] = field(default_factory=dict)
    only: Mapping[int, str] | Mapping[str, str] = field(default_factory=dict)
    staff: str | os.PathLike[str] | None = None
    start: datetime.date | None = None
    days: int = DEFAULT_DATED_DAYS
    time_limit: float = DEFAULT_ROSTER_SECONDS
    seed: int = 0
    method: str = "optimise"
    until: datetime.date | None = None
    leave: str | os.PathLike[str] | None = None
    timezone: str | None = None
    withdraw_before: datetime.date | None = None
    improve: int = 0

    @property
    def days_given(self) -> int | None:
        return None if isinstance(self.days, _NotGiven) else self.days

    @classmethod
    def after(cls, solve: SolveOptions) -> "RosterOptions":
        """The options that go with those of a solve."""
        return cls(
            seed=solve.seed, method=solve.method if solve.method in ROSTER_METHODS else "optimise"
        )

    def __post_init__(self) -> None:
        require_usable_dates(self.since, self.start, self.until, self.withdraw_before)
        if self.until and self.days_given:
            raise InputError("Give the number of days or the last date, but not both.")
        if self.method not in ROSTER_METHODS:
            raise InputError(
                f"The method must be {' or '.join(ROSTER_METHODS)}, not {self.method!r}."
            )
        if not 0 < self.time_limit < math.inf:
            raise InputError("The time limit must be a number of seconds above 0.")
        object.__setattr__(self, "time_limit", float(self.time_limit))
        if not 1 <= self.days <= MOST_DATED_DAYS:
            raise InputError(f"A dated roster covers from 1 to {MOST_DATED_DAYS} days.")
        if self.improve < 0 or (self.improve and self.method != "optimise"):
            raise InputError("--improve takes a number of days above 0, and no other --method.")
        if self.seed < 0:
            raise InputError("The seed must not be negative.")


@dataclass(frozen=True, kw_only=True)
class ReplanOptions(ChangeOptions):
    """How to repair a plan. One beyond a limit is stored, but the standing plan stays in force.

    - `change_price` is what changing one duty is worth, as a share of a duty's cost.
    - `fresh` plans from nothing.
    - `time_limit`, `iterations` and `seed` are as for a solve. A repair gets 8 seconds by default.
    - `cover` is as for a solve, and None keeps the standing plan's choice.
    - `max_duties`, `max_crews`, `max_uncovered` and `max_gap_percent` limit the new plan's figures.
    - `max_extra_duties` and `max_changed_percent` limit how far it is from the standing plan.
    - `allow_more_uncovered` set to False makes the standing plan's count the `max_uncovered`.
    """

    change_price: float = DEFAULT_CHANGE_PRICE
    fresh: bool = False
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    cover: bool | None = None

    max_duties: int | None = None
    max_extra_duties: int | None = None
    max_uncovered: int | None = None
    max_gap_percent: float | None = None
    max_changed_percent: float | None = None
    max_crews: int | None = None
    allow_more_uncovered: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        SolveOptions(time_limit=self.time_limit, iterations=self.iterations, seed=self.seed)
        if not 0 <= self.change_price <= 10:
            raise InputError("The price of a changed duty must be from 0 to 10 duties.")


@dataclass(frozen=True, kw_only=True)
class DisruptionOptions:
    """What has gone wrong, and what may be done about it.

    - `delays` are minutes by service id, and `cancel` the services that do not run.
    - `absent` are the duties or people that drop out.
    - `spares` is the number of spare crews; else the date's spare people, or any number if none.
    - `overrun_minutes` is how much later than planned a crew may sign off.
    - `date` is today, if the calendar has today. With no date, the current plan has no people.
    - `plan` is the one to go on from, such as an earlier disruption's, whose date is kept.
    - `time_limit` is in seconds.
    """

    delays: Mapping[str, float | str] = field(default_factory=dict)
    cancel: Sequence[str] = ()
    absent: Sequence[int | str] = ()
    spares: int | None = None
    overrun_minutes: float = DEFAULT_OVERRUN_MINUTES
    plan: int | str | None = None
    time_limit: float = DEFAULT_DISRUPTION_SECONDS
    date: datetime.date | None = None

    def __post_init__(self) -> None:
        require_usable_dates(self.date)
        SolveOptions(time_limit=self.time_limit)
        if (self.spares or 0) < 0 or not 0 <= self.overrun_minutes <= 1440:
            raise InputError(
                "Spare crews and the overrun must not be negative, nor that over a day."
            )

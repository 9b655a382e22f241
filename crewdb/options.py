"""Defaults, and the options of the stages."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from crewdb.errors import InputError

DEFAULT_DATABASE = "crew.duckdb"
DEFAULT_TIME_LIMIT = 60.0
DEFAULT_ROSTER_SECONDS = 45.0
DEFAULT_DATED_DAYS = 70
DEFAULT_REPAIR_SECONDS = 12.0
DEFAULT_CHANGE_PRICE = 0.25
DEFAULT_MAX_POOL = 20_000_000


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """With `iterations` and no `time_limit`, the same seed gives the same plan on every run."""

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    cover: bool = False
    name: str | None = None

    def __post_init__(self) -> None:
        if self.time_limit is None and self.iterations is None:
            object.__setattr__(self, "time_limit", DEFAULT_TIME_LIMIT)
        if self.time_limit is not None:
            if not 0 < self.time_limit < math.inf:
                raise InputError("The time limit must be a number of seconds above 0.")
            object.__setattr__(self, "time_limit", float(self.time_limit))
        if self.iterations is not None and self.iterations < 1:
            raise InputError("The number of iterations must be at least 1.")
        if self.name is not None and (self.name.isdecimal() or self.name in ("", "none")):
            raise InputError(f"A plan cannot be named {self.name!r}: use a word, like saturday.")
        if self.seed < 0:
            raise InputError("The seed must not be negative.")


@dataclass(frozen=True, kw_only=True)
class RosterOptions:
    """`on` gives days another plan, by number or name, or none: {"sat,sun": "weekend"}.

    `only` keeps duties to chosen days: {17: "mon-fri"}. With `staff` and `start`, people are
    assigned to `days` dates.
    """

    on: Mapping[str, int | str | None] = field(default_factory=dict)
    only: Mapping[int, str] = field(default_factory=dict)
    staff: str | os.PathLike[str] | None = None
    start: date | None = None
    days: int = DEFAULT_DATED_DAYS
    time_limit: float = DEFAULT_ROSTER_SECONDS
    seed: int = 0

    def __post_init__(self) -> None:
        if not 0 < self.time_limit < math.inf:
            raise InputError("The time limit must be a number of seconds above 0.")
        object.__setattr__(self, "time_limit", float(self.time_limit))
        if not 1 <= self.days <= 800:
            raise InputError("A dated roster covers from 1 to 800 days.")
        if self.seed < 0:
            raise InputError("The seed must not be negative.")


@dataclass(frozen=True, kw_only=True)
class ReplanOptions:
    """`change_price` is what changing one duty is worth, as a share of a duty's cost.

    A plan beyond one of the `max_` limits is stored, but the standing plan stays in force.
    """

    change_price: float = DEFAULT_CHANGE_PRICE
    fresh: bool = False
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    cover: bool | None = None  # None keeps the standing plan's choice

    max_duties: int | None = None
    max_extra_duties: int | None = None
    max_uncovered: int | None = None
    max_gap_percent: float | None = None
    max_changed_percent: float | None = None
    max_crews: int | None = None

    def __post_init__(self) -> None:
        SolveOptions(time_limit=self.time_limit, iterations=self.iterations, seed=self.seed)
        if not 0 <= self.change_price <= 10:
            raise InputError("The price of a changed duty must be from 0 to 10 duties.")

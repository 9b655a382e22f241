"""Defaults, and the options of a solve."""

import math
from dataclasses import dataclass

from crewdb.errors import InputError

DEFAULT_DATABASE = "crew.duckdb"
DEFAULT_TIME_LIMIT = 60.0
DEFAULT_MAX_DUTIES = 20_000_000


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """With `iterations` and no `time_limit`, the same seed gives the same plan on every run."""

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    cover: bool = False

    def __post_init__(self) -> None:
        if self.time_limit is None and self.iterations is None:
            object.__setattr__(self, "time_limit", DEFAULT_TIME_LIMIT)
        if self.time_limit is not None:
            if not 0 < self.time_limit < math.inf:
                raise InputError("The time limit must be a number of seconds above 0.")
            object.__setattr__(self, "time_limit", float(self.time_limit))
        if self.iterations is not None and self.iterations < 1:
            raise InputError("The number of iterations must be at least 1.")
        if self.seed < 0:
            raise InputError("The seed must not be negative.")

"""The spare crews on hand, and who is called for which duty."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from crewdb.planning.recovery.workers import Worker
from crewdb.support.arrays import Flags


@dataclass(frozen=True)
class Spares:
    named: Sequence[Worker] = ()
    most: int | None = None  # in all; None for the named ones and any number more

    @property
    def unnamed(self) -> int | None:
        return None if self.most is None else max(0, self.most - len(self.named))


def match(able: Flags) -> dict[int, int]:
    """As many duties as can be, each with a person. `able` has a row for each duty."""
    duties, people = linear_sum_assignment(able, maximize=True)
    return {int(d): int(p) for d, p in zip(duties, people, strict=True) if able[d, p]}


def overbooked(able: Flags, matched: dict[int, int]) -> Flags:
    """People who, between them, are the only ones for more duties than they can take."""
    duties = [duty for duty in range(len(able)) if duty not in matched]
    while True:
        people: Flags = np.asarray(able[duties].any(axis=0))
        more = [duty for duty, person in matched.items() if people[person] and duty not in duties]
        if not more:
            return people
        duties += more

"""People, and what each does on a date."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from crewdb.model.roster import Turn


@dataclass(frozen=True)
class Person:
    staff_id: str
    name: str
    base: str | None
    leave: frozenset[date] = frozenset()
    place: tuple[int, int] | None = None  # cycle from 1, and day of it from 0 on the anchor date


class Assignment(NamedTuple):
    date: date
    staff_id: str | None
    activity: str
    turn: Turn | None = None
    reason: str | None = None

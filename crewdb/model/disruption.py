"""What a disruption adds to its plans: its date and its people."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True, kw_only=True)
class DisruptedPlan:
    plan_id: int
    standing_plan_id: int
    disrupted_on: date | None
    offset_seconds: int
    absent_staff: list[str]
    broken_limits: list[str]


@dataclass(frozen=True, kw_only=True)
class CrewRow:
    duty_id: int
    duty_date: date | None
    staff_id: str | None
    name: str | None
    minutes_late: float
    breaks: list[str]


@dataclass(frozen=True)
class Disruption:
    parts: Sequence[DisruptedPlan]  # the last is the plan of the date itself
    crews: Mapping[int, Sequence[CrewRow]]  # by plan

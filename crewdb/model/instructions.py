"""A planner's instructions: duties locked or forbidden, connections forced or forbidden."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from crewdb.model.plan import Duty, Leg

Kind = Literal["lock", "forbid", "connect", "disconnect"]
NOT_APPLIED = "the plan does not keep to it yet: `crewdb replan` applies it"


@dataclass(frozen=True)
class Instruction:
    kind: Kind
    legs: tuple[Leg, ...]
    base: str | None = None  # of a locked duty
    given_to: Literal["instruct", "solve", "finish"] = "solve"
    number: int | None = None  # None until it is stored
    broken: str | None = None  # why the plan does not keep to it
    is_lifted: bool = False

    @property
    def service_ids(self) -> tuple[str, ...]:
        return tuple(leg.service_id for leg in self.legs)

    def is_kept_by(self, duties: Sequence[Duty]) -> bool:
        if self.kind in ("lock", "forbid"):
            is_used = any(duty.service_ids == self.service_ids for duty in duties)
        else:
            is_used = any(
                self.service_ids == pair for d in duties for pair in pairwise(d.service_ids)
            )
        return is_used == (self.kind in ("lock", "connect"))

    def __str__(self) -> str:
        return f"{self.number} ({self.kind} {' '.join(self.service_ids)})"

"""What each stored result was made from, and what is claimed about it.

A field has the name of the column that stores it. `rules` is always the whole rule book, as JSON.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

from crewdb.version import __version__

PlanOrigin = Literal["solve", "replan", "edit", "import", "disrupt", "sweep"]
PlanStatus = Literal["optimal", "feasible", "imported", "illegal"]
PoolMethod = Literal["list", "price", "import"]


@dataclass(frozen=True, kw_only=True)
class TimetableFacts:
    source: str
    kind: str
    content_hash: str
    cut_from: int | None = None  # the timetable from which rules made this one


@dataclass(frozen=True, kw_only=True)
class PoolFacts:
    timetable_id: int
    rules_name: str
    rules: str
    rules_hash: str  # of the settings that decide which duties are legal
    method: PoolMethod
    edges: int
    duties: int
    estimate: float  # about how many legal duties there are; exact where they are listed
    uncoverable: int  # services in no legal duty
    seconds: float = 0
    is_pruned: bool = False


@dataclass(frozen=True, kw_only=True)
class PlanClaim:
    """How good a plan is said to be, and why its search ended. A bound of None claims nothing."""

    objective: str  # what is made least first: duties, cost or crews
    status: PlanStatus
    stopped_by: str
    lower_bound: float | None = None  # on the objective, for plans that cover as many services
    relaxed_bound: float | None = None  # the same, before rounding up
    cost_bound: float | None = None  # among plans with no more duties, if those come first
    crew_bound: int | None = None  # only where crews are the objective

    def held_to(self, duties: int, cost: float) -> "PlanClaim":
        """Less what the plan's figures refute: a bound above them, or optimality with a gap."""
        value = duties if self.objective == "duties" else cost
        if (self.lower_bound or 0) > value or (self.cost_bound or 0) > cost:
            bare = PlanClaim(
                objective=self.objective, status=self.status, stopped_by=self.stopped_by
            )
            return bare.held_to(duties, cost)
        if self.status == "optimal" and self.lower_bound != value:
            return replace(self, status="feasible", stopped_by="finished")
        return self


@dataclass(frozen=True, kw_only=True)
class Intent:
    """What a plan is for. A plan that is made from a draft takes the draft's intent over."""

    day_type: str | None = None
    replaces_plan_id: int | None = None  # the plan in force that it was made from
    holds_from: date | None = None  # if a date was given
    rewrites_past: bool = False


@dataclass(frozen=True, kw_only=True)
class PlanFacts:
    origin: PlanOrigin
    rules_name: str
    rules: str
    settings: Mapping[str, Any]  # the options of the command that made it
    claim: PlanClaim
    name: str | None = None
    parent_plan_id: int | None = None
    timetable_id: int | None = None  # None for duties imported by their times alone
    pool_id: int | None = None
    seconds: float = 0
    intent: Intent = Intent()
    release: str = __version__

    @property
    def cover(self) -> bool:
        """Whether a service may be in more duties than it needs, with the extra crews riding."""
        return bool(self.settings.get("cover"))


@dataclass(frozen=True, kw_only=True)
class RosterRequest:
    """What was asked for. A stored roster is found again by this as JSON, so keep the order."""

    seed: int
    time_limit: float
    method: str = "optimise"
    plan_ids: Sequence[int | None]  # from Monday; None for a day with no trains
    duty_days: Mapping[int, Sequence[int]]  # the only days on which these duties run
    link: str | None = None  # the file of the depot's own link, that it is or was made from


@dataclass(frozen=True, kw_only=True)
class RosterFacts:
    plan_id: int
    rules_name: str
    rules: str
    settings: RosterRequest
    week_days: int
    stopped_by: str
    seconds: float
    is_whole_week: bool = False  # whether its plan's bound on crews may stand for its own

"""What each stage reports. `reused` means that its inputs had not changed, so it was not run."""

import datetime
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, TypeVar

from crewdb.check.verdicts import DutyCheck
from crewdb.support.feedback import Notice

Row = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Summary:
    """`tables` hold the details as rows, which a dry run leaves in no view."""

    warnings: tuple[Notice, ...] = field(default=(), compare=False)  # of the whole command
    tables: dict[str, list[Row]] = field(default_factory=dict, compare=False, repr=False)


Kind = TypeVar("Kind")


@dataclass(frozen=True, kw_only=True)
class ImportSummary(Summary):
    timetable_id: int
    source: str
    services: int
    rakes: int
    first_departure: str
    last_arrival: str
    reused: bool
    skipped: int = 0  # faulty trips that were left out


@dataclass(frozen=True, kw_only=True)
class PoolSummary(Summary):
    pool_id: int
    rules_name: str
    method: str
    edges: int
    duties: int
    estimate: float
    uncoverable: int
    seconds: float
    reused: bool


@dataclass(frozen=True)
class Objection:
    """Something legal in a plan that its planner would not like."""

    kind: str  # short_duties, ends_away, riding, waiting or little_driving
    share: float  # of the duties for the first two, and of duty time for the others
    text: str
    setting: str | None  # the setting or option most likely to blame; None if it is the timetable
    evidence: str


@dataclass(frozen=True, kw_only=True)
class PlanSummary(Summary):
    plan_id: int
    objective: str
    duties: int
    cost: float
    lower_bound: float | None
    gap_percent: float | None
    uncovered: int
    status: str
    stopped_by: str
    seconds: float
    reused: bool
    crews_needed: int | None = None  # by counting, where crews are the objective
    crew_bound: int | None = None
    set_aside: str | None = None  # why the plan was stored, but not made current
    objections: tuple[Objection, ...] = ()  # given by solve, plan and replan
    skipped: int = 0  # faulty trips that its timetable was imported without
    longer_run_may_pay: bool = False  # the time limit ended a search that was still gaining


@dataclass(frozen=True)
class ChangedDay:
    date: date
    staff_id: str
    name: str
    before: str | None  # None for someone new, or a date that has come back
    after: str | None  # None for someone who has left, or a date that was withdrawn


@dataclass(frozen=True, kw_only=True)
class DatesSummary:
    """People's dates after a command, and what it changed in those that had been given out."""

    first_date: date
    last_date: date
    people: int
    open_duties: int  # that nobody can take, on the dates that could still change
    changed_days: int
    changed_by_person: dict[str, int]  # by staff id
    changes: list[ChangedDay] = field(default_factory=list, repr=False)


@dataclass(frozen=True, kw_only=True)
class RosterSummary(Summary):
    roster_id: int
    crews: int
    lower_bound: int
    gap_percent: float | None
    status: str
    required: int
    cycles: int
    out_of_rotation: int
    unplaced: int
    staff_shortfall: int | None  # None when there is no staff file
    open_duties: int
    seconds: float
    reused: bool
    dates: DatesSummary | None = None
    unworked_trains: int = 0  # that fall between two dates' plans, where duties last for days
    old_timetable_returns: date | None = None  # with a later version that was left as it is
    shape: Row | None = None  # the row of the view `roster_shape`

    @property
    def leaves_work_open(self) -> bool:
        return bool(self.open_duties or self.unworked_trains or self.old_timetable_returns)

    @property
    def falls_short(self) -> bool:
        return bool(self.unplaced or self.staff_shortfall or self.leaves_work_open)


@dataclass(frozen=True, kw_only=True)
class LinkSummary(Summary):
    """A depot's own link, with its `faults` as it was read."""

    source: str
    faults: list[str]
    scores: list[Row]  # the crews and the shape of the link, and of crewdb's own roster
    roster: RosterSummary | None = None  # None if it has not come into force

    @property
    def falls_short(self) -> bool:
        return not self.roster or self.roster.falls_short


@dataclass(frozen=True, kw_only=True)
class PlanInForce(PlanSummary):
    """A plan, with the roster that followed it if it came into force."""

    roster: RosterSummary | None = None


@dataclass(frozen=True, kw_only=True)
class PipelineSummary(Summary):
    timetable: ImportSummary
    pool: PoolSummary
    plan: PlanSummary
    roster: RosterSummary | None  # None when the solve was interrupted or the plan rejected
    day_plans: dict[str, PlanSummary] = field(default_factory=dict)  # where it planned several

    @property
    def falls_short(self) -> bool:
        uncovered = any(plan.uncovered for plan in (self.plan, *self.day_plans.values()))
        lacking = uncovered or self.timetable.skipped or self.plan.set_aside
        return bool(lacking or (self.roster and self.roster.falls_short))


@dataclass(frozen=True, kw_only=True)
class DiffSummary(Summary):
    """`services` and `duties` count each kind of change."""

    old_timetable_id: int | None
    new_timetable_id: int | None
    old_plan_id: int | None
    new_plan_id: int | None
    services: dict[str, int]
    duties: dict[str, int]


@dataclass(frozen=True, kw_only=True)
class ReplanSummary(PipelineSummary):
    changes: DiffSummary | None  # None when there was no plan before, or nothing had changed
    rejected: str | None  # why the plan was stored but not put in force
    day_type: str | None = None
    was_interrupted: bool = False

    @property
    def falls_short(self) -> bool:
        return bool(self.rejected) or super().falls_short


@dataclass(frozen=True, kw_only=True)
class LateCrew:
    duty: str
    date: date | None  # of the duty
    staff_id: str | None
    name: str | None
    sign_off: str
    minutes: float  # after the planned sign-off


@dataclass(frozen=True, kw_only=True)
class DisruptionSummary(Summary):
    plan_id: int
    changes: DiffSummary
    crews: dict[str, int]  # how many go on as planned, are changed, are spare, and so on
    uncovered: int  # beyond those that the plan already left out
    rules_broken: int  # crews with no legal way on
    seconds: float
    kept_late: list[LateCrew] = field(default_factory=list)
    broken_limits: list[str] = field(default_factory=list)  # plan-wide, that the day cannot keep
    earlier_plan_ids: list[int] = field(default_factory=list)  # for crews of the days before
    date: datetime.date | None = None

    @property
    def falls_short(self) -> bool:
        return bool(self.uncovered or self.rules_broken or self.broken_limits)


@dataclass(frozen=True, kw_only=True)
class LegalEdit:
    """A legal way to give a service to another duty."""

    service_id: str
    duty: str  # the duty that would drive it, or new
    edits: list[str]  # lines for `crewdb edit`
    services_moved: int
    effect: str


@dataclass(frozen=True, kw_only=True)
class EditSummary(Summary):
    plan: PlanSummary | None  # None when the change is not legal, and so was not stored
    duties: list[DutyCheck]  # the changed duties, as the checker sees them
    faults: list[str]  # plan-wide rules that the change breaks
    roster: RosterSummary | None = None  # None unless the change came into force
    breaches: list[str] = field(default_factory=list)  # of `duties`: each rule, and by how much
    offers: list[LegalEdit] = field(default_factory=list)  # the nearest to one that was refused


@dataclass(frozen=True, kw_only=True)
class StaffChangeSummary(Summary):
    dates: DatesSummary | None  # None when the change is not legal, and so was not stored
    faults: list[str]


@dataclass(frozen=True, kw_only=True)
class UndoSummary(Summary):
    """What an undo or a redo did."""

    revision: int  # the one that was undone or redone
    command: str  # that made it
    effect: str | None  # None when it was refused, and so nothing was stored
    faults: list[str] = field(default_factory=list)
    dates: DatesSummary | None = None


@dataclass(frozen=True)
class QueryResult:
    columns: list[str]
    rows: list[tuple[Any, ...]]
    warnings: tuple[Notice, ...] = field(default=(), compare=False, repr=False)

    def dicts(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


@dataclass(frozen=True)
class Explanation:
    lines: list[str]
    tables: dict[str, QueryResult]
    # For a service in no legal duty: overrides, each of which would put it in one.
    changes: list[dict[str, object]] = field(default_factory=list)


def summarise(kind: type[Kind], row: Row, **more: Any) -> Kind:
    """Build a summary from the stored row that has its fields."""
    values = row | more
    names = {each.name for each in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: values[name] for name in names & values.keys()})

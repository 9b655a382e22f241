"""Which stored results the views show. What is in force is another fact: the calendar."""

from dataclasses import dataclass

from crewdb.errors import InputError

_NEXT_STEP = {
    "timetable_id": "There is no timetable yet. Run `crewdb import FILE` first.",
    "pool_id": "This timetable has no duties yet. Run `crewdb generate --rules RULES` first.",
    "plan_id": "There is no plan yet. Run `crewdb solve` first.",
    "roster_id": "This plan has no roster yet. Run `crewdb roster` first.",
}


@dataclass(frozen=True)
class Shown:
    timetable_id: int | None = None
    pool_id: int | None = None
    plan_id: int | None = None
    roster_id: int | None = None  # None while the plan is a draft
    staffing_id: int | None = None
    rules_name: str | None = None
    rules: str | None = None
    amendment_id: int | None = None
    has_trial_rules: bool = False  # the rules were given since those in force, and differ
    comparison_id: int | None = None
    sweep_id: int | None = None
    disruption_id: int | None = None

    def require(self, field: str) -> int:
        """An id, or an error that names the first step still to take."""
        if getattr(self, field) is None:
            steps = (step for f, step in _NEXT_STEP.items() if getattr(self, f) is None)
            # A plan of duties that were imported by their times has no timetable, and needs none.
            is_next = self.plan_id and field == "roster_id"
            raise InputError(_NEXT_STEP[field] if is_next else next(steps))
        return int(getattr(self, field))

    @property
    def draft_notice(self) -> str:
        return (
            f"Plan {self.plan_id} is not in force yet: the calendar keeps its plans until "
            "`crewdb roster` takes this one in."
        )

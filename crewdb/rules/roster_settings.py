"""The [roster] settings. docs/rosters.md says what each one means."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from crewdb.rules.validation import Amount, Clock, Count, Names, Settings

Days = Annotated[Count, Field(ge=1, le=366)]


class RestRule(Settings):
    """What must lie between two duties in a row. It applies where all its conditions hold."""

    after: str | None = None
    before: str | None = None
    applies_to: Literal["any", "weekly", "double"] = "any"
    next_starts_before: Clock | None = None

    min_hours: Amount = 0
    min_whole_days: Count = 0
    forbidden: bool = False

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if not (self.min_hours or self.min_whole_days or self.forbidden):
            raise ValueError("set min_hours, min_whole_days or forbidden")
        return self


class Limit(Settings):
    """A total over any `days` days in a row, or else over each week of the roster."""

    measure: Literal["working_hours", "paid_hours", "duties"] = "duties"
    kind: str | None = None
    days: Days | None = None
    most: Amount | None = None
    least: Amount | None = None

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.most is not None and (self.least or 0) > self.most:
            raise ValueError("least is above most")
        return self

    def __str__(self) -> str:
        what = " ".join(filter(None, (self.kind, self.measure.replace("_", " "))))
        return f"{what} in {f'any {self.days} days' if self.days else 'a week'}"


class RosterRules(Settings):
    week_days: Annotated[Count, Field(ge=1, le=14)] = 7
    max_cycle_weeks: Annotated[Count, Field(ge=1)] | None = None
    single_cycle: bool = False

    min_rest_hours: Amount = 0
    max_working_days: Days | None = None
    rest_ends_week: bool = False
    weekly_rest_hours: Amount = 0
    min_double_rest_share: Annotated[Amount, Field(le=1)] = 0
    min_average_rest_hours: Amount = 0
    rests: tuple[RestRule, ...] = ()
    limits: tuple[Limit, ...] = ()

    out_of_rotation: Names = ()
    allow_out_of_rotation: bool = False

    early_before: Clock = "07:00"
    late_after: Clock = "21:00"

    delay_allowance_percent: Amount = 0
    leave_allowance_percent: Amount = 0
    contingency_allowance_percent: Amount = 0

    @model_validator(mode="after")
    def _week_has_room(self) -> Self:
        if self.rest_ends_week and self.week_days < 2:
            raise ValueError("rest_ends_week needs a week of at least 2 days")
        return self

    @property
    def follows_weekdays(self) -> bool:
        """With weeks of 7 days a crew starts on each week of a cycle; otherwise on each day."""
        return self.week_days == 7

    def kinds_named(self) -> set[str]:
        in_rests = (kind for rule in self.rests for kind in (rule.after, rule.before))
        return {*filter(None, (*in_rests, *(li.kind for li in self.limits), *self.out_of_rotation))}

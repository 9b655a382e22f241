"""The [roster] settings. docs/roster-rules.md says what each one means."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from crewdb.model.clock import parse_weekdays
from crewdb.rules.kinds import Hours
from crewdb.rules.validation import Amount, Clock, Count, Names, Settings

# Beside the names of kinds, the words for a day in `runs` and `forbidden_sequences`.
WORK, REST, NOT = "work", "rest", "not "
LONGEST_SEQUENCE = 14

Days = Annotated[Count, Field(ge=1, le=366)]
Positive = Annotated[Count, Field(ge=1)]
RestHours = Annotated[Amount, Field(ge=1)]


def _one_weekday(text: str) -> str:
    if len(parse_weekdays(text)) != 1:
        raise ValueError('name one weekday, like "Sun"')
    return text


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

    measure: Literal["working_hours", "paid_hours", "driving_hours", "duties"] = "duties"
    kind: str | None = None
    days: Days | None = None
    most: Amount | None = None
    least: Amount | None = None
    by_clock: bool | None = None

    @property
    def counts_by_clock(self) -> bool:
        """Whether it holds over any `days` times 24 hours too. Unless told, working hours do."""
        return bool(self.days) and self.measure == "working_hours" and self.by_clock is not False

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.by_clock and not self.counts_by_clock:
            raise ValueError("by_clock is for working_hours over some days")
        if self.most is not None and (self.least or 0) > self.most:
            raise ValueError("least is above most")
        return self

    def __str__(self) -> str:
        what = " ".join(filter(None, (self.kind, self.measure.replace("_", " "))))
        return f"{what} in {f'any {self.days} days' if self.days else 'a week'}"


class Run(Settings):
    """How many days in a row may be of one sort. With a price it is a wish."""

    of: str
    least: Days | None = None
    most: Days | None = None
    price: Amount | None = None  # for each day too few or too many

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if not (self.least or self.most):
            raise ValueError("set least or most")
        if self.most and (self.least or 0) > self.most:
            raise ValueError("least is above most")
        return self

    def __str__(self) -> str:
        if self.least and self.most:
            return f"{self.least} to {self.most} days of {self.of} in a row"
        bound = f"at least {self.least}" if self.least else f"at most {self.most}"
        return f"{bound} days of {self.of} in a row"


class ForbiddenSequence(Settings):
    """A plain list of days is a must. A table adds the price that makes it a wish."""

    days: Annotated[Names, Field(min_length=2, max_length=LONGEST_SEQUENCE)]
    price: Amount | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_list(cls, given: Any) -> Any:
        return {"days": given} if isinstance(given, list | tuple | str) else given

    def __str__(self) -> str:
        return " then ".join(self.days)


class NightsInARow(Settings):
    """A night is worked if any work falls in its `hours`."""

    most: Days
    hours: Hours = ("22:00", "06:00")
    price: Amount | None = None


class ShortRests(Settings):
    """Terms for a rest that is legal, but shorter than the usual one."""

    under_hours: RestHours
    once_in_days: Days | None = None
    made_up: bool = False  # the next rest is longer than the usual one by what was missing

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if not (self.once_in_days or self.made_up):
            raise ValueError("set once_in_days or made_up")
        return self


class OtherRests(Settings):
    least: Positive
    hours: RestHours


class TimeOff(Settings):
    """What any `days` days in a row hold: `least` rests of `hours`, or free days `on` a weekday."""

    days: Days
    least: Positive
    hours: RestHours | None = None
    on: Annotated[str, AfterValidator(_one_weekday)] | None = None
    otherwise: OtherRests | None = None

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if (self.hours is None) == (self.on is None):
            raise ValueError("set either hours or on")
        if self.on and self.otherwise:
            raise ValueError("otherwise goes with hours")
        if self.least > (self.days * 24 / self.hours if self.hours else self.days // 7):
            raise ValueError(f"{self.days} days cannot hold {self.least} of these")
        return self

    @property
    def weekday(self) -> int | None:
        return parse_weekdays(self.on)[0] if self.on else None

    def __str__(self) -> str:
        what = f"rests of {self.hours:g} h" if self.hours else f"free days on {self.on}"
        other = self.otherwise and f", or {self.otherwise.least} of {self.otherwise.hours:g} h,"
        return f"{self.least} {what}{other or ''} in any {self.days} days"


class Prices(Settings):
    """A price makes a wish of the setting of the same name. The last three are always wishes."""

    crews: Amount | None = None
    weekend_off_every: Amount | None = None
    max_start_move_minutes: Amount | None = None

    single_rest_day: Amount = 10
    lone_working_day: Amount = 6
    start_moved: Amount = 6


class RosterRules(Settings):
    week_days: Annotated[Count, Field(ge=1, le=14)] = 7
    max_cycle_weeks: Annotated[Count, Field(ge=1)] | None = None
    single_cycle: bool = False
    crews: Positive | None = None

    min_rest_hours: Amount = 0
    max_working_days: Days | None = None
    rest_ends_week: bool = False
    weekly_rest_hours: Amount = 0
    min_double_rest_share: Annotated[Amount, Field(le=1)] = 0
    min_average_rest_hours: Amount = 0
    rests: tuple[RestRule, ...] = ()
    limits: tuple[Limit, ...] = ()
    short_rests: ShortRests | None = None
    time_off: tuple[TimeOff, ...] = ()

    runs: tuple[Run, ...] = ()
    forbidden_sequences: tuple[ForbiddenSequence, ...] = ()
    nights_in_a_row: NightsInARow | None = None
    weekend_off_every: Annotated[Count, Field(ge=1, le=52)] | None = None
    max_start_move_minutes: Amount | None = None
    prices: Prices = Prices()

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
        if not self.follows_weekdays:
            if self.weekend_off_every or any(rule.on for rule in self.time_off):
                raise ValueError("rules on weekends and weekdays need week_days = 7")
            if self.crews and self.crews % self.week_days:
                raise ValueError(
                    f"a week of {self.week_days} days takes as many crews, so crews must be a "
                    f"multiple of {self.week_days}"
                )
        return self

    @model_validator(mode="after")
    def _prices_have_settings(self) -> Self:
        for name in ("crews", "weekend_off_every", "max_start_move_minutes"):
            if getattr(self.prices, name) is not None and getattr(self, name) is None:
                raise ValueError(f"prices.{name} is set, but {name} is not")
        return self

    @property
    def follows_weekdays(self) -> bool:
        """With weeks of 7 days a crew starts on each week of a cycle; otherwise on each day."""
        return self.week_days == 7

    @property
    def counts_rest_days(self) -> bool:
        """Whether a must reads the days with no duty, so that one more day off can break it."""
        prices = [*(r.price for r in self.runs), *(s.price for s in self.forbidden_sequences)]
        return None in prices

    @property
    def crews_a_week(self) -> int:
        return 1 if self.follows_weekdays else self.week_days

    @property
    def longest_count(self) -> int:
        """The most days over which a limit, a run or a rule on time off counts."""
        return max(
            self.week_days,
            *(rule.days or 0 for rule in self.limits),
            *(rule.days for rule in self.time_off),
            *(1 + (run.most or run.least or 0) for run in self.runs),
            *(len(sequence.days) for sequence in self.forbidden_sequences),
            2 + self.nights_in_a_row.most if self.nights_in_a_row else 0,
            1 + (self.short_rests.once_in_days or 0) if self.short_rests else 0,
            7 * (self.weekend_off_every or 0),
        )

    def kinds_named(self) -> set[str]:
        in_rests = (kind for rule in self.rests for kind in (rule.after, rule.before))
        named = (*in_rests, *(li.kind for li in self.limits), *self.out_of_rotation)
        days = {name.removeprefix(NOT) for name in self.days_named() if name not in (WORK, REST)}
        return {*filter(None, named), *days}

    def days_named(self) -> list[str]:
        """The sorts of day in `runs` and `forbidden_sequences`, each once."""
        in_sequences = (day for sequence in self.forbidden_sequences for day in sequence.days)
        return [*dict.fromkeys((*(run.of for run in self.runs), *in_sequences))]

"""The tables of a rule file that concern duties: rests away, costs, plan-wide limits and so on."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from crewdb.rules.kinds import Hours
from crewdb.rules.validation import (
    UNSET,
    Amount,
    Clock,
    Count,
    Least,
    Most,
    MostCount,
    Names,
    Settings,
    Sql,
    split_names,
)

Share = Annotated[Amount, Field(le=1)]
Pair = Annotated[tuple[str, str], BeforeValidator(split_names)]


class Transfer(Settings):
    """A walk or a taxi between two stations, in either direction."""

    between: Pair
    minutes: Amount


class Reversals(Settings):
    """In these hours a crew does not take its own train back out when it turns this quickly."""

    hours: tuple[Hours, ...]
    within_minutes: Amount = 0
    column: str | None = None
    within_minutes_by_value: dict[str, Amount] = {}


class MealBreak(Settings):
    between: Hours
    minutes: Amount
    every_crew: bool = False
    beside_long_services: bool = False
    unless_at_rest_room: bool = False
    beside_services: Names = ()

    @model_validator(mode="after")
    def _exception_has_its_rule(self) -> Self:
        if (self.beside_long_services or self.beside_services) and not self.every_crew:
            raise ValueError("beside_long_services and beside_services need every_crew")
        return self


class UnpaidBreak(Settings):
    """A gap this long at one of these stations is a break that is neither work nor paid."""

    min_minutes: Annotated[Least, Field(ge=1)]
    max_minutes: Most | None = None
    stations: Names | None = None
    most: Annotated[MostCount, Field(ge=1)] | None = None
    spread_limit: Most | None = None

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.max_minutes is not None and self.max_minutes < self.min_minutes:
            raise ValueError("min_minutes is above max_minutes")
        return self


class AwayRest(Settings):
    """A rest away from base splits a duty into shifts. Without this table a duty has one shift."""

    most: Annotated[Count, Field(ge=1)] | None = None
    stations: Names | None = None
    beds: dict[str, Count] = {}
    overnight: bool = False
    min_minutes: Least = 0
    max_minutes: Most | None = None
    share_of_shift: Annotated[Amount, Field(le=10)] = 0
    share_up_to_minutes: Amount | None = None

    away_time_limit: Annotated[Most, Field(le=14 * 1440)]
    total_work_limit: Most | None = None
    next_shift_limit: Most | None = None
    next_shift_shorter: bool = False
    next_shift_break_stations: Names = ()
    next_shift_break_minutes: Amount = 0
    count_each_shift: bool = False

    @model_validator(mode="after")
    def _one_rest_where_needed(self) -> Self:
        for key in ("beds", "count_each_shift"):
            if getattr(self, key) and self.most != 1:
                raise ValueError(f"{key} needs most = 1")
        return self


class Costs(Settings):
    objective: Literal["duties", "cost", "crews"] = "duties"
    crew_reserve_percent: Annotated[Amount, Field(le=50)] = 5
    fixed: Amount = 1
    paid_minute: Amount = 0
    rest_paid_share: Share = 0
    guaranteed_minutes: Amount = 0
    overtime_after_minutes: Amount = 0
    overtime_minute: Amount = 0
    night_minute: Amount = 0
    rake_change: Amount = 0
    buffer_minutes: Amount = 0
    missing_buffer_minute: Amount = 0
    riding_minute: Amount = 0
    waiting_minute: Amount = 0
    travel_minute: Amount = 0
    preferred_break_stations: Names = ()
    no_preferred_break: Amount = 0
    even_shift_minutes: Amount = 0
    uneven_minute: Amount = 0
    night_shift_services: Count = 0
    extra_night_service: Amount = 0
    late_start: Clock = "00:00"
    early_start_minute: Amount = 0
    sql: Sql | None = None
    paid_sql: Sql | None = None

    @model_validator(mode="before")
    @classmethod
    def _a_formula_needs_no_fixed_cost(cls, given: Any) -> Any:
        keys = {k.lower(): v for k, v in given.items()} if isinstance(given, dict) else {}
        has_formula = keys.get("sql") not in UNSET
        return {"fixed": 0} | given if has_formula and "fixed" not in keys else given

    @model_serializer(mode="wrap")
    def _with_its_fixed_cost(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """Beside a formula the default is 0, so a fixed cost of 1 must not be left out."""
        settings = dump(self)
        if self.sql and self.fixed:
            settings["fixed"] = self.fixed
        elif self.sql:
            settings.pop("fixed", None)
        return settings

    @model_validator(mode="after")
    def _pay_has_one_source(self) -> Self:
        if self.paid_sql and (self.paid_minute or self.overtime_minute):
            raise ValueError("with paid_sql, write the price of paid time and overtime in sql")
        return self

    @property
    def is_flat(self) -> bool:
        """Whether the fixed cost is all there is."""
        rates = (value for key, value in self if key.endswith("_minute"))
        others = self.rake_change, self.no_preferred_break, self.extra_night_service, self.sql
        return self.objective != "crews" and not any((*rates, *others))


class PlanLimit(Settings):
    """How many duties the plan may have: in all, at one base or at each, and of one kind."""

    base: str | None = None
    each_base: bool = False
    kind: str | None = None
    least: Count | None = None
    most: Count | None = None
    most_share: Share | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.most is not None and (self.least or 0) > self.most:
            raise ValueError(f"least ({self.least}) and most ({self.most}) conflict")
        if self.most_share is not None and not self.kind:
            raise ValueError("most_share needs a kind")
        if self.base and self.each_base:
            raise ValueError("set base or each_base, not both")
        return self


class Ratio(Settings):
    """The duties of two bases stand in this ratio. With a price, it is a wish and not a rule."""

    bases: Pair
    ratio: tuple[Annotated[Amount, Field(gt=0)], Annotated[Amount, Field(gt=0)]]
    within_duties: Amount = 1
    price: Amount | None = None


class Standby(Settings):
    """Duties that wait or shunt at one station. They may also take its depot runs."""

    name: str
    station: str
    base: str | None = None
    hours: Hours
    number: Count = 1
    takes_depot_runs: bool = False


def _one_or_more(hours: Any) -> Any:
    is_one = isinstance(hours, str) or (
        isinstance(hours, list | tuple) and any(not isinstance(h, list | tuple) for h in hours)
    )
    return [hours] if is_one else hours


class OtherWork(Settings):
    """Work that is not driving. The timetable's rows name it, or these settings add it."""

    values: Names = ()
    skill: str | None = None
    before_trains_at: Names = ()
    after_trains_at: Names = ()
    standing_minutes: Amount = 60
    turns_at: Names = ()
    hours: Annotated[tuple[Hours, ...], BeforeValidator(_one_or_more)] = ()
    minutes: Annotated[Amount, Field(ge=1, le=1440)] | None = None
    crews: Annotated[Count, Field(ge=1, le=99)] = 1

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        if (self.before_trains_at or self.after_trains_at) and self.minutes is None:
            raise ValueError("before_trains_at and after_trains_at need minutes")
        if bool(self.turns_at) != bool(self.hours):
            raise ValueError("turns_at and hours go together")
        if not self.stations and (self.minutes or self.crews > 1):
            raise ValueError("minutes and crews need before_trains_at, after_trains_at or turns_at")
        return self

    @property
    def stations(self) -> tuple[str, ...]:
        return *self.before_trains_at, *self.after_trains_at, *self.turns_at


class Group(Settings):
    """Services with crews of their own. A service joins the first group that it fits."""

    services: Names | None = None
    rakes: Names | None = None
    within_stations: Names | None = None
    column: str | None = None
    values: Names = ()
    rules: dict[str, Any] = {}

    @model_validator(mode="after")
    def _selects_something(self) -> Self:
        if not (self.services or self.rakes or self.within_stations or self.column):
            raise ValueError("choose its services by services, rakes, within_stations or column")
        if bool(self.column) != bool(self.values):
            raise ValueError("column and values go together")
        return self

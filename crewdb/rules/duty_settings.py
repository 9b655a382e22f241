"""The settings that decide whether one duty is legal. A rule that is left unset is off."""

from collections.abc import Container, Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from crewdb.errors import suggestion
from crewdb.model.clock import DAY, MINUTE
from crewdb.rules.duty_sections import (
    AwayRest,
    Costs,
    Group,
    MealBreak,
    OtherWork,
    PlanLimit,
    Ratio,
    Reversals,
    Standby,
    Transfer,
    UnpaidBreak,
)
from crewdb.rules.kinds import Hours, Kind, Span
from crewdb.rules.language.formulas import (
    COST,
    NO_FORMULAS,
    PAY,
    Formulas,
    kinds_by_times,
    read_formulas,
)
from crewdb.rules.language.implied import implied_by
from crewdb.rules.validation import (
    Amount,
    ByName,
    Clock,
    Count,
    Least,
    LeastCount,
    Most,
    MostCount,
    Names,
    Settings,
    Sql,
    split_names,
)

# The search keeps the bases open to a duty as the bits of one integer.
MOST_BASES = 62
MOST_LIMITED_KINDS = 4
MOST_MEALS = 8
# A duty's timeline has these steps of its own.
TAKEN_NAMES = "", "drive", "ride", "wait"


def _named_buckets(value: Any) -> Any:
    """Buckets given without names, as lists or as "A,B;C,D", are named by their first station."""
    if isinstance(value, str):
        value = value.split(";")
    if not isinstance(value, list | tuple):
        return value
    buckets: dict[str, tuple[str, ...]] = {}
    for number, stations in enumerate(filter(None, map(split_names, value)), start=1):
        buckets[f"{stations[0]}-{number}" if stations[0] in buckets else stations[0]] = stations
    return buckets


class DutyRules(Settings):
    """Amounts are minutes, and limits are inclusive. docs/rules.md says what each one means."""

    max_connection_gap_minutes: Most | None = None
    max_same_rake_gap_minutes: Most | None = None
    allowed_rake_change_stations: Names | None = None
    min_rake_gap_minutes: Least | None = None
    min_rake_gap_minutes_at: ByName[Amount] = {}
    transfers: tuple[Transfer, ...] = ()
    rake_gap_after_transfer: bool = True
    reversals: Reversals | None = None
    riding: bool = False
    repeats: bool = False

    sign_on_minutes: Amount = 0
    sign_off_minutes: Amount = 0
    sign_on_minutes_at: ByName[Amount] = {}
    sign_off_minutes_at: ByName[Amount] = {}
    round_to_minutes: Amount | None = None
    earliest_sign_on: Clock | None = None
    earliest_sign_on_at: ByName[Clock] = {}
    night_sign_on_after: Clock | None = None
    night_travel_by_first_train: bool = False

    duty_time_limit: Most | None = None
    morn_even_duty_time_limit: Most | None = None
    morning_shift_cutoff: Clock | None = None
    evening_shift_cutoff: Clock | None = None
    evening_cutoff_at_sign_off: bool = False
    work_time_limit: Most | None = None
    min_services: LeastCount | None = None
    max_services: Annotated[MostCount, Field(ge=1)] | None = None

    driving_time_limit: Most | None = None
    continuous_drive_limit: Most | None = None

    short_break: Amount | None = None
    break_stations: Names | None = None
    long_break: Least | None = None
    long_break_after_minutes: Most | None = None
    cumulative_breaks_duration: Most | None = None
    max_breaks: MostCount | None = None
    max_work_before_break: Most | None = None
    max_work_before_break_if_away: Most | None = None
    max_work_after_break: Most | None = None
    break_begins_after_minutes: Amount = 0
    break_lasts_minutes: Amount | None = None
    meal_breaks: Annotated[tuple[MealBreak, ...], Field(max_length=MOST_MEALS)] = ()
    unpaid_break: UnpaidBreak | None = None

    bases: Annotated[Names, Field(max_length=MOST_BASES)] = ()
    jurisdiction_buckets: Annotated[
        dict[str, Names], BeforeValidator(_named_buckets), Field(max_length=MOST_BASES)
    ] = {}
    break_in_jurisdiction: bool = True
    base_knowledge: ByName[ByName[Names]] = {}
    travel_minutes: ByName[ByName[Amount]] = {}
    max_travel_minutes: Most | None = None
    travel_is_duty_time: bool = True
    other_stations: Names = ()
    relief_stations: Names = ()
    depot_stations: Names = ()
    station_aliases: dict[str, Names] = {}

    away_rest: AwayRest | None = None
    horizon_days: Annotated[Count, Field(ge=1, le=7)] | None = None

    steps: ByName[Sql] = {}
    totals: ByName[Sql] = {}
    require: ByName[Sql] = {}
    margin_minutes: Least = 0

    night_hours: Hours = ("22:00", "06:00")
    kinds: Annotated[dict[str, Kind], Field(max_length=MOST_BASES)] = {}
    costs: Costs = Costs()
    limits: tuple[PlanLimit, ...] = ()
    ratios: tuple[Ratio, ...] = ()
    standby: tuple[Standby, ...] = ()
    other_work: ByName[OtherWork] = {}
    groups: dict[str, Group] = {}
    split_by: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        needs = {
            "long_break_after_minutes needs long_break": (
                self.long_break_after_minutes is not None and self.long_break is None
            ),
            "evening_cutoff_at_sign_off needs evening_shift_cutoff and morn_even_duty_time_limit": (
                self.evening_cutoff_at_sign_off
                and None in (self.evening_shift_cutoff, self.morn_even_duty_time_limit)
            ),
            "max_work_before_break_if_away needs break_stations, to tell where away is": (
                self.max_work_before_break_if_away is not None and self.break_stations is None
            ),
            "break_begins_after_minutes and break_lasts_minutes must fit in short_break": (
                self.break_begins_after_minutes + (self.break_lasts_minutes or 0)
                > (self.short_break or 0)
            ),
            "away_rest needs max_connection_gap_minutes, to tell a rest from a connection": (
                self.away_rest and self.max_connection_gap_minutes is None
            ),
            "repeats needs duty_time_limit or away_rest, so that a duty has an end": (
                self.repeats
                and (self.duty_time_limit, self.away_rest, implied_by(self.formulas()).length)
                == (None, None, None)
            ),
            "set bases or jurisdiction_buckets, not both": self.bases and self.jurisdiction_buckets,
            "each standby needs a name of its own": (
                len({standby.name for standby in self.standby}) < len(self.standby)
            ),
            f"limits can name at most {MOST_LIMITED_KINDS} kinds": (
                len(self.limited_kinds) > MOST_LIMITED_KINDS
            ),
        }
        if broken := [text for text, happened in needs.items() if happened]:
            raise ValueError(broken[0])
        for base in [*self.travel_minutes, *(standby.base for standby in self.standby)]:
            if base and base not in self.homes:
                raise ValueError(f"{base} has travel times or standby duties, but is not a base")
        for base in self.base_knowledge:
            if base not in self.homes:
                hint = suggestion(base, self.homes) or f" Bases: {', '.join(self.homes) or 'none'}."
                raise ValueError(f"base_knowledge names {base}, which is no base.{hint}"[:-1])
        return self

    @model_validator(mode="after")
    def _unpaid_breaks_fit(self) -> Self:
        if (unpaid := self.unpaid_break) is None:
            return self
        if unpaid.min_minutes < (self.short_break or 0):
            raise ValueError("unpaid_break.min_minutes must be at least short_break")
        if self.away_rest and unpaid.max_minutes is None:
            raise ValueError("unpaid_break needs max_minutes, to tell it from a rest away")
        if unpaid.spread_limit is not None and unpaid.spread_limit != self.longest_shift:
            raise ValueError(
                "unpaid_break.spread_limit needs a duty_time_limit, and cannot be shorter"
            )
        return self

    @model_validator(mode="after")
    def _aliases_are_clear(self) -> Self:
        owner: dict[str, str] = {}
        for station, aliases in self.station_aliases.items():
            for alias in aliases:
                if owner.setdefault(alias, station) != station:
                    raise ValueError(f"{alias} is an alias of both {owner[alias]} and {station}")
                if alias != station and alias in self.station_aliases:
                    raise ValueError(f"{alias} is an alias of {station}, so it cannot have its own")
        return self

    @model_validator(mode="after")
    def _other_work_is_clear(self) -> Self:
        owner: dict[str, str] = {}
        for name, work in self.other_work.items():
            if name.strip().casefold() in TAKEN_NAMES:
                raise ValueError(f"other_work cannot have the name {name!r}")
            for value in (name, *work.values):
                if (other := owner.setdefault(value.casefold(), name)) != name:
                    raise ValueError(
                        f"{value} is an activity of both other_work.{other} and {name}"
                    )
        return self

    @model_validator(mode="after")
    def _formulas_can_be_read(self) -> Self:
        for name in self.formulas().stations:
            for station, aliases in self.station_aliases.items():
                if name in aliases and name != station:
                    raise ValueError(
                        f"a formula names {name!r}, which is an alias: write {station!r}"
                    )
        return self

    def formulas(self) -> Formulas:
        """The rules that are written in SQL."""
        costs = self.costs
        texts = [
            (f"{table}.{name}", text)
            for table in ("steps", "totals", "require")
            for name, text in getattr(self, table).items()
        ]
        texts += [(f"kinds.{name}.sql", kind.sql) for name, kind in self.kinds.items() if kind.sql]
        texts += [(key, text) for key, text in ((COST, costs.sql), (PAY, costs.paid_sql)) if text]
        return read_formulas(tuple(texts)) if texts else NO_FORMULAS

    def kinds_of(
        self, shifts: Sequence[Span], unpaid: Sequence[Span] = (), held: Container[str] = ()
    ) -> tuple[str, ...]:
        """Times count from the duty's own day. `unpaid` breaks lie within the shifts.

        A kind's formula may need the duty's services. It then holds if the kind is in `held`.
        """
        decided: Mapping[str, bool] = {}
        if any(kind.sql for kind in self.kinds.values()):
            decided = kinds_by_times(self.formulas(), shifts[0][0] / MINUTE, shifts[-1][1] / MINUTE)
        return tuple(
            name
            for name, kind in self.kinds.items()
            if kind.fits(shifts, unpaid) and (not kind.sql or decided.get(name, name in held))
        )

    @property
    def homes(self) -> dict[str, tuple[str, ...]]:
        """Each base, with its own stations."""
        return self.jurisdiction_buckets or {base: (base,) for base in self.bases}

    @property
    def spread_limit(self) -> float | None:
        return self.unpaid_break.spread_limit if self.unpaid_break else None

    @property
    def longest_shift(self) -> float | None:
        """Sign-on to sign-off, under whichever limit allows most."""
        if self.duty_time_limit is None:
            return None
        others = self.morn_even_duty_time_limit, self.spread_limit
        return max(self.duty_time_limit, *(limit or 0 for limit in others))

    @property
    def needs_home_break(self) -> bool:
        has_breaks = self.short_break is not None and not self.horizon_days
        return has_breaks and self.break_in_jurisdiction and bool(self.jurisdiction_buckets)

    @property
    def limited_kinds(self) -> list[str]:
        return list(dict.fromkeys(limit.kind for limit in self.limits if limit.kind))

    def duty_size(self, shifts: int) -> int:
        return shifts if self.away_rest and self.away_rest.count_each_shift else 1

    def is_in_horizon(self, departure: int) -> bool:
        return not self.horizon_days or departure < self.horizon_days * DAY

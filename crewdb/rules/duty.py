"""The settings that decide whether one duty is legal. A rule that is left unset is off."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from crewdb.rules.kinds import Hours, Kind
from crewdb.settings import Amount, Clock, Count, Names, Settings, split_names

# The search keeps the bases open to a duty as the bits of one integer.
MOST_BASES = 62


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

    max_connection_gap_minutes: Amount | None = None
    allowed_rake_change_stations: Names | None = None
    min_rake_gap_minutes: Amount | None = None

    duty_time_limit: Amount | None = None
    morn_even_duty_time_limit: Amount | None = None
    morning_shift_cutoff: Clock | None = None
    evening_shift_cutoff: Clock | None = None
    min_services: Count | None = None

    driving_time_limit: Amount | None = None
    continuous_drive_limit: Amount | None = None

    short_break: Amount | None = None
    break_stations: Names | None = None
    long_break: Amount | None = None
    long_break_after_minutes: Amount | None = None
    cumulative_breaks_duration: Amount | None = None

    jurisdiction_buckets: Annotated[
        dict[str, Names], BeforeValidator(_named_buckets), Field(max_length=MOST_BASES)
    ] = {}
    break_in_jurisdiction: bool = True
    other_stations: Names = ()
    station_aliases: dict[str, Names] = {}

    night_hours: Hours = ("22:00", "06:00")
    kinds: Annotated[dict[str, Kind], Field(max_length=MOST_BASES)] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.long_break_after_minutes is not None and self.long_break is None:
            raise ValueError("long_break_after_minutes needs long_break")
        owner: dict[str, str] = {}
        for station, aliases in self.station_aliases.items():
            for alias in aliases:
                if owner.setdefault(alias, station) != station:
                    raise ValueError(f"{alias} is an alias of both {owner[alias]} and {station}")
                if alias != station and alias in self.station_aliases:
                    raise ValueError(f"{alias} is an alias of {station}, so it cannot have its own")
        return self

    @property
    def needs_home_break(self) -> bool:
        has_breaks = self.short_break is not None
        return has_breaks and self.break_in_jurisdiction and bool(self.jurisdiction_buckets)

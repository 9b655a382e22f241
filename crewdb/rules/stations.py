"""Which station a platform or siding belongs to, and what the rules say of it."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass

from crewdb.errors import InputError, suggestion
from crewdb.model.clock import to_seconds
from crewdb.rules.duty_settings import DutyRules
from crewdb.support.feedback import warn
from crewdb.support.wording import listed


@dataclass(frozen=True)
class Station:
    """Times are seconds."""

    name: str
    homes: tuple[str, ...]  # the bases whose own station this is
    travel: dict[str | None, int]  # from each base whose duties may start and end here
    transfers: dict[str, int]  # to other stations
    allows_rake_change: bool
    rake_gap: int
    allows_break: bool
    allows_unpaid_break: bool
    is_preferred: bool  # for breaks
    allows_rest: bool
    owes_break: bool  # a crew that has rested away takes a break on first reaching it
    is_depot: bool
    sign_on: int
    sign_off: int
    earliest_sign_on: str | None  # for a duty whose first service leaves from here

    @property
    def bases(self) -> tuple[str, ...]:
        return tuple(base for base in self.travel if base)


def map_stations(
    places: Iterable[str], rules: DutyRules, exact_names: Container[str] = ()
) -> dict[str, Station]:
    """A place belongs to the longest listed name that it equals, or begins with before a space.

    A name among a timetable's `exact_names` takes only the place that equals it.
    """
    aliases = {
        alias: station
        for station, names in rules.station_aliases.items()
        for alias in (station, *names)
    }
    spellings = {name: name for name in _listed_stations(rules)} | aliases
    names = {}
    for place in places:
        matches = [
            name
            for name in spellings
            if place == name or (place.startswith(f"{name} ") and name not in exact_names)
        ]
        names[place] = spellings[max(matches, key=len)] if matches else place
    stations = {name: _describe(name, rules, spellings) for name in set(names.values())}
    return {place: stations[name] for place, name in names.items()}


def _describe(name: str, rules: DutyRules, spellings: dict[str, str]) -> Station:
    def is_among(names: Iterable[str] | None) -> bool:
        return names is None or name in (spellings[other] for other in names)

    def own(minutes_at: Mapping[str, float], otherwise: float | None) -> int:
        given = (minutes for other, minutes in minutes_at.items() if spellings[other] == name)
        return to_seconds(next(given, otherwise or 0))

    homes = tuple(base for base, stations in rules.homes.items() if is_among(stations))
    furthest = rules.max_travel_minutes
    travel: dict[str | None, int] = {}
    for base in rules.homes:
        reach = rules.travel_minutes.get(base, {})
        if base in homes or (
            is_among(reach) and (furthest is None or own(reach, 0) <= to_seconds(furthest))
        ):
            travel[base] = own(reach, 0)
    rests, unpaid = rules.away_rest, rules.unpaid_break
    return Station(
        name=name,
        homes=homes,
        travel=travel,
        transfers={
            spellings[there]: to_seconds(transfer.minutes)
            for transfer in rules.transfers
            for here, there in (transfer.between, transfer.between[::-1])
            if spellings[here] == name != spellings[there]
        },
        allows_rake_change=is_among(rules.allowed_rake_change_stations),
        rake_gap=own(rules.min_rake_gap_minutes_at, rules.min_rake_gap_minutes),
        allows_break=is_among(rules.break_stations),
        allows_unpaid_break=unpaid is not None
        and is_among(rules.break_stations if unpaid.stations is None else unpaid.stations),
        is_preferred=is_among(rules.costs.preferred_break_stations),
        allows_rest=rests is not None and is_among(rests.stations or rests.beds or None),
        owes_break=rests is not None and is_among(rests.next_shift_break_stations),
        is_depot=is_among(rules.depot_stations),
        sign_on=own(rules.sign_on_minutes_at, rules.sign_on_minutes),
        sign_off=own(rules.sign_off_minutes_at, rules.sign_off_minutes),
        earliest_sign_on=next(
            (time for other, time in rules.earliest_sign_on_at.items() if spellings[other] == name),
            rules.earliest_sign_on,
        ),
    )


def require_known_stations(stations: dict[str, Station], rules: DutyRules) -> None:
    """Stop where the rules cannot tell a station's base."""
    present = {station.name for station in stations.values()}
    if rules.jurisdiction_buckets:
        unplaced = [
            place
            for place, station in stations.items()
            if not station.bases and station.name not in rules.other_stations
        ]
        if unplaced:
            known = (name for names in rules.jurisdiction_buckets.values() for name in names)
            hint = suggestion(unplaced[0], known) if len(unplaced) == 1 else ""
            raise InputError(
                f"The rules give no jurisdiction for {listed(unplaced, 40)}.{hint} Add each "
                "station to jurisdiction_buckets, to station_aliases if it is another name for a "
                "station, or to other_stations if no duty may start or end there."
            )
    elif rules.bases and not any(station.bases for station in stations.values()):
        raise InputError(
            f"No service calls at a base: the rules have {listed(rules.bases)}. Name yours with "
            f"--set bases=A,B. The timetable's stations are {listed(sorted(present), 40)}."
        )


def warn_of_unused_stations(stations: dict[str, Station], rules: DutyRules) -> None:
    """They are likely misspelt."""
    present = {station.name for station in stations.values()}
    for setting, names in {
        "allowed_rake_change_stations": rules.allowed_rake_change_stations,
        "break_stations": rules.break_stations,
        "unpaid_break.stations": rules.unpaid_break.stations if rules.unpaid_break else None,
        "bases": rules.bases,
        "earliest_sign_on_at": rules.earliest_sign_on_at,
        "min_rake_gap_minutes_at": rules.min_rake_gap_minutes_at,
        "sign_on_minutes_at": rules.sign_on_minutes_at,
        "sign_off_minutes_at": rules.sign_off_minutes_at,
        "A formula": rules.formulas().stations,
    }.items():
        named = map_stations(names or (), rules)
        if unused := [name for name, station in named.items() if station.name not in present]:
            hint = suggestion(unused[0], present) if len(unused) == 1 else ""
            warn(f"{setting} lists {listed(unused)}, which no service uses.{hint}", "rules_suspect")


def _listed_stations(rules: DutyRules) -> list[str]:
    rests = rules.away_rest
    lists: list[Iterable[str] | None] = [
        *(rules.allowed_rake_change_stations, rules.break_stations, rules.other_stations),
        *(rules.min_rake_gap_minutes_at, rules.sign_on_minutes_at, rules.sign_off_minutes_at),
        *(rules.costs.preferred_break_stations, rules.depot_stations, rules.relief_stations),
        *((rests.stations, rests.beds, rests.next_shift_break_stations) if rests else ()),
        rules.unpaid_break.stations if rules.unpaid_break else None,
        rules.earliest_sign_on_at,
        *rules.homes.values(),
        *rules.travel_minutes.values(),
        *(transfer.between for transfer in rules.transfers),
        *(group.within_stations for group in rules.groups.values()),
        (standby.station for standby in rules.standby),
        rules.formulas().stations,
    ]
    return [name for names in lists for name in names or ()]

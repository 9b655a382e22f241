"""Which station a platform or siding belongs to, and what the rules allow there."""

from collections.abc import Callable
from dataclasses import dataclass

from crewdb.errors import InputError, suggestion
from crewdb.rules.duty import DutyRules
from crewdb.wording import listed


@dataclass(frozen=True)
class Station:
    name: str
    known: bool
    allows_rake_change: bool
    allows_break: bool
    bases: tuple[str, ...]


def map_stations(places: list[str], rules: DutyRules) -> dict[str, Station]:
    """A place belongs to the longest listed name that it equals, or begins with before a space."""
    aliases = {
        alias: station
        for station, names in rules.station_aliases.items()
        for alias in (station, *names)
    }
    spellings = {name: name for names in _station_lists(rules) for name in names} | aliases

    def is_among(station: str, names: tuple[str, ...] | None) -> bool:
        return names is None or station in (spellings[name] for name in names)

    stations = {}
    for place in places:
        matches = [name for name in spellings if place == name or place.startswith(f"{name} ")]
        name = spellings[max(matches, key=len)] if matches else place
        stations[place] = Station(
            name=name,
            known=bool(matches),
            allows_rake_change=is_among(name, rules.allowed_rake_change_stations),
            allows_break=is_among(name, rules.break_stations),
            bases=tuple(b for b, at in rules.jurisdiction_buckets.items() if is_among(name, at)),
        )
    return stations


def require_known_stations(
    stations: dict[str, Station], rules: DutyRules, warn: Callable[[str], None]
) -> None:
    """Stop where the rules cannot tell a station's jurisdiction; warn of a likely misspelling."""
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
    present = {station.name for station in stations.values()}
    for setting in ("allowed_rake_change_stations", "break_stations"):
        names = list(getattr(rules, setting) or ())
        for name, station in map_stations(names, rules).items():
            if station.name not in present:
                warn(f"{setting} lists {name}, which no service uses.{suggestion(name, present)}")


def _station_lists(rules: DutyRules) -> list[tuple[str, ...]]:
    return [
        rules.allowed_rake_change_stations or (),
        rules.break_stations or (),
        rules.other_stations,
        *rules.jurisdiction_buckets.values(),
    ]

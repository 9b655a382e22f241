"""Splits a timetable into groups of services, each with its own crews and rules."""

from dataclasses import dataclass

from crewdb.errors import InputError, suggestion
from crewdb.model.timetable import Service, Timetable
from crewdb.rules.duty_sections import Costs, Group
from crewdb.rules.language.columns import FURTHEST, cell_number, header_of
from crewdb.rules.loader import change_rules
from crewdb.rules.rule_book import Rules
from crewdb.rules.stations import Station, map_stations
from crewdb.support.wording import column_key

# These are about the whole plan, so a group cannot have its own.
_SHARED = (
    *("groups", "split_by", "roster", "limits", "ratios", "kinds"),
    *("standby", "other_work", "horizon_days"),
)


@dataclass(frozen=True)
class CrewGroup:
    name: str | None
    rules: Rules
    stations: dict[str, Station]
    service_ids: frozenset[str]
    defined_as: str | None = None  # its key under `groups`

    @property
    def bases(self) -> dict[str | None, str | None]:
        """Each base in the rules, with the name that its crews of this group go by."""
        homes: list[str | None] = [*self.rules.homes] or [None]
        return {home: " ".join(filter(None, (home, self.name))) or None for home in homes}


def crew_groups(timetable: Timetable, rules: Rules) -> list[CrewGroup]:
    places = timetable.places()
    stations = map_stations(places, rules, timetable.exact_names)
    columns = [rules.split_by, *(group.column for group in rules.groups.values())]
    _require_columns(timetable, columns)
    members: dict[tuple[str, str], set[str]] = {}
    for service in timetable.services:
        fitting = (name for name, g in rules.groups.items() if _fits(service, g, stations))
        key = next(fitting, ""), service.value(rules.split_by) if rules.split_by else ""
        members.setdefault(key, set()).add(service.service_id)
    groups = []
    for (name, value), ids in sorted(members.items()):
        own = _own_rules(name, rules) if name else rules
        if rules.horizon_days:  # each chain is one crew, so only their number matters
            own = own.model_copy(update={"costs": Costs()})
        elif rules.costs.objective == "crews":  # every duty then pays for its crew's time
            own = own.model_copy(
                update={"costs": own.costs.model_copy(update={"objective": "crews"})}
            )
        _require_columns(timetable, [c for known in own.base_knowledge.values() for c in known])
        _require_cells(timetable, own)
        label = " ".join(filter(None, (name, value))) or None
        own_stations = map_stations(places, own, timetable.exact_names)
        groups.append(CrewGroup(label, own, own_stations, frozenset(ids), name or None))
    return groups


def _own_rules(name: str, rules: Rules) -> Rules:
    changes = rules.groups[name].rules
    if shared := [key for key in changes if key.lower().split(".")[0] in _SHARED]:
        raise InputError(
            f"groups.{name}.rules cannot change {shared[0]}: it is for the whole plan."
        )
    return change_rules(rules, changes, f"groups.{name}.rules")


def _fits(service: Service, group: Group, stations: dict[str, Station]) -> bool:
    ends = {stations[service.start_station].name, stations[service.end_station].name}
    return (
        (group.services is None or service.service_id in group.services)
        and (group.rakes is None or service.rake in group.rakes)
        and (group.within_stations is None or ends.issubset(group.within_stations))
        and (group.column is None or service.value(group.column) in group.values)
    )


def _require_cells(timetable: Timetable, rules: Rules) -> None:
    for column in rules.formulas().cells:
        header = header_of(column) or ""
        _require_columns(timetable, [header])
        for service in timetable.services if column.type == "number" else ():
            if cell_number(text := service.value(header)) is None:
                raise InputError(
                    f"A formula reads the column {header!r} as a number from 0 to "
                    f"{FURTHEST:,.0f}, but service {service.service_id} has {text!r} there."
                )


def _require_columns(timetable: Timetable, wanted: list[str | None]) -> None:
    headers = [*timetable.services[0].extra, "rake", "train"] if len(timetable) else []
    for column in wanted:
        if headers and column and column_key(column) not in map(column_key, headers):
            raise InputError(
                f"The rules use the column {column!r}, which the timetable lacks."
                f"{suggestion(column, headers)} Its other columns: {', '.join(headers)}."
            )

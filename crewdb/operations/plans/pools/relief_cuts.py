"""Cuts a timetable's trips at the relief stations that the rules name."""

from crewdb.files.stops.calls import call_places, cut_trips, doubtful_reliefs
from crewdb.model.timetable import Timetable
from crewdb.operations.change import Change
from crewdb.rules.rule_book import Rules
from crewdb.rules.stations import map_stations
from crewdb.support.feedback import log, warn
from crewdb.support.wording import counted, listed


def at_relief_stations(timetable: Timetable, rules: Rules) -> Timetable:
    """The timetable itself where there is nothing to cut."""
    if not (places := _relief_places(timetable, rules)):
        return timetable
    cut = cut_trips(timetable, places)
    return cut if len(cut) > len(timetable) else timetable


def _relief_places(timetable: Timetable, rules: Rules) -> list[str]:
    names = rules.relief_stations or rules.allowed_rake_change_stations or ()
    if not timetable.calls or not names:
        return []
    relief = {station.name for station in map_stations(names, rules).values()}
    stations = map_stations(call_places(timetable), rules, timetable.exact_names)
    return [place for place, station in stations.items() if station.name in relief]


def _warn_of_doubtful_relief(trips: Timetable, rules: Rules) -> None:
    places = _relief_places(trips, rules)
    for name in sorted(trips.exact_names.intersection(rules.relief_stations or ())):
        meant = [place for place in call_places(trips) if f"{place} ".startswith(f"{name} ")]
        if meant and not set(meant) & set(places):
            warn(
                f"relief_stations lists {name}, which is no station. Choose from {listed(meant)}.",
                "rules_suspect",
            )
    if doubts := places and doubtful_reliefs(trips, places):
        where = (f"{place} has {why} on {counted(n, 'trip')}" for place, why, n in doubts)
        warn(
            f"Crews may be relieved where a train might not stop on time, or at all: "
            f"{listed(where, 6)}. Check the timetable, or leave the stop out of relief_stations.",
            "rules_suspect",
        )


def timetable_to_plan(change: Change, timetable_id: int, rules: Rules) -> int:
    """The version to plan under these rules. A cut timetable is stored as one of its own."""
    trips_id, trips = change.trips_id(timetable_id), change.trips(timetable_id)
    _warn_of_doubtful_relief(trips, rules)
    if (cut := at_relief_stations(trips, rules)) is trips:
        return trips_id
    cut_id = change.add_timetable(cut, change.timetable_facts[trips_id].source, cut_from=trips_id)
    if cut_id in change.added("timetables"):
        log.info(
            f"Cut {counted(len(trips), 'trip')} into {len(cut):,} services: timetable {cut_id}."
        )
    return cut_id

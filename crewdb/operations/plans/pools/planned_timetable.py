"""The timetable as the rules make it: cut at their relief stations, with their other work."""

from crewdb.files.stops.calls import call_places, cut_trips, doubtful_reliefs
from crewdb.model.timetable import Timetable
from crewdb.operations.change import Change
from crewdb.operations.state import State
from crewdb.rules.other_work import warn_of_other_work, with_other_work
from crewdb.rules.rule_book import Rules
from crewdb.rules.stations import map_stations
from crewdb.support.feedback import log, warn
from crewdb.support.wording import counted, listed


def as_planned(trips: Timetable, rules: Rules) -> Timetable:
    """The trips themselves where the rules change nothing."""
    return with_other_work(_at_relief_stations(trips, rules), rules)


def follows_rules(state: State, timetable_id: int, rules: Rules) -> bool:
    """Whether duties must be read against the timetable as planned, and not as it stands.

    That is so where these rules have other work, or earlier ones may have added some.
    """
    is_made_by_rules = state.trips_id(timetable_id) != timetable_id
    services = state.timetables[timetable_id].services if is_made_by_rules else []
    return bool(rules.other_work) or any(service.other_work for service in services)


def _at_relief_stations(timetable: Timetable, rules: Rules) -> Timetable:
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
    """The version to plan under these rules. One that they change is stored as one of its own."""
    trips_id, trips = change.trips_id(timetable_id), change.trips(timetable_id)
    _warn_of_doubtful_relief(trips, rules)
    cut = _at_relief_stations(trips, rules)
    warn_of_other_work(cut, rules)
    if (planned := with_other_work(cut, rules)) is trips:
        return trips_id
    source = change.timetable_facts[trips_id].source
    number = change.add_timetable(planned, source, cut_from=trips_id)
    done = [f"Cut {counted(len(trips), 'trip')} into {len(cut):,} services"] * (cut is not trips)
    if planned is not cut:
        tasks = sum(bool(service.other_work) for service in planned.services)
        done.append(f"With {counted(tasks, 'piece')} of other work")
    if number in change.added("timetables"):
        log.info(f"{'. '.join(done)}: timetable {number}.")
    return number

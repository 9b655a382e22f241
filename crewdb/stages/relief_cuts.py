"""Cuts a timetable's trips at the relief stations that the rules name."""

from pathlib import Path

from crewdb.files.timetables.calls import call_places, cut_trips
from crewdb.model.timetable import Timetable
from crewdb.rules.rule_book import Rules
from crewdb.rules.stations import map_stations
from crewdb.store.connection import reading, writing
from crewdb.store.rows import scalar
from crewdb.store.timetables import (
    find_timetable,
    load_timetable,
    save_feed_calendars,
    save_timetable,
)
from crewdb.support.feedback import log


def at_relief_stations(timetable: Timetable, rules: Rules) -> Timetable:
    """The timetable itself where there is nothing to cut."""
    names = rules.relief_stations or rules.allowed_rake_change_stations or ()
    if not timetable.calls or not names:
        return timetable
    relief = {station.name for station in map_stations(names, rules).values()}
    stations = map_stations(call_places(timetable), rules)
    cut = cut_trips(
        timetable, [place for place, station in stations.items() if station.name in relief]
    )
    return cut if len(cut) > len(timetable) else timetable


def load_trips(database: Path, timetable_id: int) -> tuple[int, Timetable]:
    """The version that holds this timetable's whole trips, with their stops."""
    with reading(database) as connection:
        sql = "SELECT coalesce(cut_from, timetable_id) FROM store.timetables WHERE timetable_id = ?"
        source_id = scalar(connection, sql, timetable_id)
        return source_id, load_timetable(connection, source_id, with_calls=True)


def timetable_to_plan(database: Path, timetable_id: int, rules: Rules) -> int:
    """The version to plan under these rules. A cut timetable is stored as one of its own."""
    source_id, trips = load_trips(database, timetable_id)
    if (cut := at_relief_stations(trips, rules)) is trips:
        return source_id
    with writing(database) as connection:
        if cut_id := find_timetable(connection, cut):
            save_feed_calendars(connection, cut_id, cut)
        else:
            source = scalar(
                connection, "SELECT source FROM store.timetables WHERE timetable_id = ?", source_id
            )
            cut_id = save_timetable(connection, cut, source, cut_from=source_id)
            log.info(
                f"{len(trips):,} trips were cut into {len(cut):,} services, as timetable {cut_id}."
            )
    return cut_id

"""Makes the waiting and shunting duties that the rules ask for, and gives them the depot runs."""

from dataclasses import replace

from crewdb.check.checker import Checker
from crewdb.check.standby import is_depot_run, standby_spans
from crewdb.check.verdicts import DutyCheck
from crewdb.errors import InputError
from crewdb.model.plan import Duty, Leg, ShiftFigures
from crewdb.rules.stations import map_stations


def standby_duties(checker: Checker, taken: set[str]) -> list[DutyCheck]:
    """Each depot run not yet `taken` goes to the first standby duty that can work it."""
    rules, timetable = checker.rules, checker.timetable
    taken, checks = set(taken), []
    for standby in rules.standby:
        station = map_stations([standby.station], rules)[standby.station]
        base = standby.base or next(iter(station.homes or station.bases), None)
        if rules.homes and base is None:
            raise InputError(f"The standby {standby.name} needs a base: {station.name} has none.")
        runs = [s for s in timetable.services if is_depot_run(s, station.name, checker.stations)]
        for span in standby_spans(standby, timetable) * standby.number:
            duty = Duty(0, (), base, (ShiftFigures(*span),), standby=standby.name)
            for service in runs if standby.takes_depot_runs else ():
                longer = replace(duty, legs=(*duty.legs, Leg(service.service_id, "drive", 0)))
                if service.service_id not in taken and checker.check_stored(longer).legal:
                    duty = longer
                    taken.add(service.service_id)
            checks.append(checker.check_stored(duty))
    return checks

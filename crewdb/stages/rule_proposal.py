"""Proposes a rule file for the current timetable."""

from pathlib import Path

from crewdb.errors import InputError
from crewdb.rules.proposal import propose_rules
from crewdb.stages.in_force import load_current
from crewdb.stages.relief_cuts import load_trips


def propose_rule_file(database: Path) -> str:
    timetable = load_trips(database, load_current(database).require("timetable_id"))[1]
    if timetable.kind == "matrix":
        raise InputError("An imported matrix has no stations, so it takes no rules.")
    return propose_rules(timetable)

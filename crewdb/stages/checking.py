"""Runs the checker on given duties, on a file of them, or on the stored plan."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from crewdb.errors import InputError
from crewdb.feedback import warn
from crewdb.plan import Leg
from crewdb.rules.checker import Checker
from crewdb.rules.loading import RulesSource, load_rules, named_rules
from crewdb.rules.verdicts import CheckReport, DutyCheck
from crewdb.store.connection import reading
from crewdb.store.current import read_current
from crewdb.store.plans import load_plan
from crewdb.store.timetables import load_timetable
from crewdb.timetable.duty_files import read_duties, split_service_ids

Overrides = Mapping[str, object] | None


def check_duty(
    database: Path, service_ids: Sequence[str], rules: RulesSource | None, overrides: Overrides
) -> DutyCheck:
    checker = _current_checker(database, rules, overrides)
    ids = [i for text in service_ids for i in split_service_ids(text, checker.timetable)]
    if unknown := [service_id for service_id in ids if service_id not in checker.timetable]:
        raise InputError(f"The timetable has no service {', '.join(unknown)}.")
    if not ids:
        raise InputError("A duty needs at least one service.")
    return checker.check_duty([Leg(service_id) for service_id in ids])


def check_file(
    database: Path, path: Path, rules: RulesSource | None, overrides: Overrides
) -> CheckReport:
    checker = _current_checker(database, rules, overrides)
    return checker.check_plan(read_duties(path, checker.timetable))


def check_plan(database: Path, rules: RulesSource | None, overrides: Overrides) -> CheckReport:
    """Check the current plan against the timetable it was made for, and by default its rules."""
    with reading(database) as connection:
        current = read_current(connection)
        stored = load_plan(connection, current.require("plan_id"))
    if stored.facts["timetable_id"] != current.timetable_id:
        warn(
            f"The plan was made for timetable {stored.facts['timetable_id']}, and is checked "
            f"against that. The current timetable is {current.timetable_id}."
        )
    checker = Checker(stored.timetable, load_rules(rules or stored.rules, overrides))
    return checker.check_plan({str(duty.duty_id): duty.legs for duty in stored.plan.duties})


def _current_checker(database: Path, rules: RulesSource | None, overrides: Overrides) -> Checker:
    with reading(database) as connection:
        current = read_current(connection)
        timetable = load_timetable(connection, current.require("timetable_id"))
    return Checker(timetable, named_rules(rules, overrides, current)[0])

"""Runs the checker on given duties, on a file of them, or on the stored plan and roster."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.check.checker import Checker
from crewdb.check.verdicts import CheckReport, DutyCheck
from crewdb.errors import InputError
from crewdb.files.duties import read_duties, split_service_ids
from crewdb.model.clock import to_seconds
from crewdb.model.plan import Duty, Leg
from crewdb.planning.standby_duties import standby_duties
from crewdb.rules.loader import RulesSource, load_rules, named_rules
from crewdb.rules.rule_book import Rules
from crewdb.stages.calendar.checking import check_calendar
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.shelf import Shelf
from crewdb.stages.in_force import Overrides, warn_if_not_in_force
from crewdb.store.connection import reading
from crewdb.store.current import read_current
from crewdb.store.days import plan_or_day
from crewdb.store.plans import load_plan, plan_facts
from crewdb.store.timetables import load_timetable
from crewdb.support.feedback import warn
from crewdb.support.wording import listed


def check_duty(
    database: Path,
    service_ids: Sequence[str | int],
    rules: RulesSource | None,
    overrides: Overrides,
) -> DutyCheck:
    checker = _current_checker(database, rules, overrides)
    texts = [service_ids] if isinstance(service_ids, str) else map(str, service_ids)
    ids = [i for text in texts for i in split_service_ids(text, checker.timetable)]
    checker.timetable.require(ids)
    if not ids:
        raise InputError("A duty needs at least one service.")
    return checker.check_duty([Leg(service_id) for service_id in ids])


def check_file_or_plan(
    database: Path,
    file: str | os.PathLike[str] | None,
    plan: int | str | None,
    rules: RulesSource | None,
    overrides: Overrides,
) -> CheckReport:
    if file is None:
        return _check_stored_plan(database, plan, rules, overrides)
    return _check_file(database, Path(file), rules, overrides)


def _check_file(
    database: Path, path: Path, rules: RulesSource | None, overrides: Overrides
) -> CheckReport:
    checker = _current_checker(database, rules, overrides)
    given = read_duties(path, checker.timetable)
    standby = standby_duties(checker, {i for duty in given for i in duty.service_ids})
    return checker.check_plan([*given, *(checker.duty_of(check, 0) for check in standby)])


def _check_stored_plan(
    database: Path, plan: int | str | None, rules: RulesSource | None, overrides: Overrides
) -> CheckReport:
    """Check a plan against the timetable it was made for, and by default its rules.

    With the current plan, the whole calendar is checked too.
    """
    shelf = Shelf(database)
    with reading(database) as connection:
        draft = Draft(shelf, read_ahead=plan is None)
        current, calendar = draft.current, draft.in_force
        plan_id = current.require("plan_id") if plan is None else plan_or_day(connection, plan)
        stored = load_plan(connection, plan_id, shelf.duties)
    if stored.timetable.kind == "matrix":
        raise InputError("An imported matrix has no times or rules to check.")
    if plan is None and stored.facts.timetable_id not in (None, current.timetable_id):
        warn(
            f"The plan was made for timetable {stored.facts.timetable_id}, and is checked "
            f"against that. The current timetable is {current.timetable_id}."
        )
    checker = Checker(stored.timetable, load_rules(rules or stored.rules, overrides), stored.cover)
    if not len(stored.timetable):
        warn_of_times_alone(stored.plan.duties, checker.rules)
    report = checker.check_plan(stored.plan.duties)
    if plan_id != current.plan_id or not calendar:
        return report
    if not current.roster_id:
        if not calendar.is_kept:
            return report
        warn_if_not_in_force(database)
    found = check_calendar(draft, plan_id, lambda own: load_rules(rules or own, overrides))
    return replace(
        report,
        faults=(*report.faults, *found.faults),
        checked_roster=True,
        uncovered_on_other_days=found.uncovered,
        checked_dates=found.dates,
        open_duties=found.open_duties,
    )


def warn_of_times_alone(duties: Sequence[Duty], rules: Rules) -> None:
    warn("These duties have times but no services, so only their roster can be checked in full.")
    limit = rules.duty_time_limit
    if limit is not None and (
        long := [d.duty_id for d in duties if any(b - a > to_seconds(limit) for a, b in d.shifts)]
    ):
        warn(f"Longer than duty_time_limit, {limit:g} minutes: duty {listed(long)}.")


def allows_extra_crews(connection: Connection) -> bool:
    """Whether the current plan was solved with `cover`, so that edited copies of it may be too."""
    plan_id = read_current(connection).plan_id
    return bool(plan_id and plan_facts(connection, plan_id).cover)


def _current_checker(database: Path, rules: RulesSource | None, overrides: Overrides) -> Checker:
    with reading(database) as connection:
        current = read_current(connection)
        timetable = load_timetable(connection, current.require("timetable_id"))
        cover = allows_extra_crews(connection)
    return Checker(timetable, named_rules(rules, overrides, current)[0], cover)

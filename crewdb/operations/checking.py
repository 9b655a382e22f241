"""Runs the checker on given duties, on a file of them, or on all that is in force."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from crewdb.check.checker import Checker
from crewdb.check.slack import slack_of
from crewdb.check.verdicts import CheckReport, DutyCheck, Slack
from crewdb.errors import InputError
from crewdb.files.duties import read_duties, split_service_ids
from crewdb.model.clock import to_seconds
from crewdb.model.plan import Duty, Leg
from crewdb.operations.calendar.checking import check_calendar
from crewdb.operations.plans.pools.planned_timetable import as_planned, follows_rules
from crewdb.operations.state import State
from crewdb.operations.target import Target, named_target, shown_target
from crewdb.options import Overrides
from crewdb.planning.standby_duties import standby_duties
from crewdb.planning.stored_plan import StoredPlan
from crewdb.rules.loader import RulesSource, load_rules, named_rules
from crewdb.rules.other_work import with_activities
from crewdb.rules.rule_book import Rules
from crewdb.support.feedback import warn
from crewdb.support.wording import listed


def check_duty(
    state: State, service_ids: Sequence[str | int], rules: RulesSource | None, overrides: Overrides
) -> DutyCheck:
    checker = _shown_checker(state, rules, overrides)
    texts = [service_ids] if isinstance(service_ids, str) else map(str, service_ids)
    ids = [i for text in texts for i in split_service_ids(text, checker.timetable)]
    checker.timetable.require(ids)
    if not ids:
        raise InputError("A duty needs at least one service.")
    return checker.check_duty([Leg(service_id) for service_id in ids])


def check_file(
    state: State, path: Path, rules: RulesSource | None, overrides: Overrides
) -> CheckReport:
    checker = _shown_checker(state, rules, overrides)
    timetable, chosen = checker.timetable, checker.rules
    given, work = read_duties(path, timetable)
    if work:
        timetable = timetable.with_services(with_activities(timetable.services, work))
        checker = Checker(timetable, chosen, allows_extra_crews(state))
    standby = standby_duties(checker, {i for duty in given for i in duty.service_ids})
    return checker.check_plan([*given, *(checker.duty_of(check, 0) for check in standby)])


def check_plan(
    state: State,
    plan: int | str | Target | None,
    rules: RulesSource | None,
    overrides: Overrides,
) -> CheckReport:
    """Against the timetable it was made for. With the shown plan, the calendar is checked too."""
    shown, (target, stored) = state.shown, _plan_to_check(state, plan)
    if plan is None and stored.facts.timetable_id not in (None, shown.timetable_id):
        warn(
            f"The plan was made for timetable {stored.facts.timetable_id}, and is checked "
            f"against that. The current timetable is {shown.timetable_id}.",
            "not_checked",
        )
    checker = stored.checker_under(load_rules(rules or stored.rules, overrides))
    if not len(stored.timetable):
        warn_of_times_alone(stored.plan.duties, checker.rules)
    report = checker.check_plan(stored.plan.duties)
    if target.plan_id != shown.plan_id or not (shown.roster_id or state.has_kept_calendar):
        return report
    if state.has_waiting_draft:
        warn(shown.draft_notice, "not_in_force")
    found = check_calendar(state, target.plan_id, lambda own: load_rules(rules or own, overrides))
    return replace(
        report,
        faults=(*report.faults, *found.faults),
        checked_roster=True,
        uncovered_on_other_days=found.uncovered,
        checked_dates=found.dates,
        open_duties=found.open_duties,
    )


def slack_of_plan(
    state: State,
    plan: int | str | Target | None,
    within: float,
    rules: RulesSource | None,
    overrides: Overrides,
) -> Slack:
    if not 0 <= within < math.inf:
        raise InputError(f"--within must be a number of minutes from 0 up, not {within:g}.")
    stored = _plan_to_check(state, plan)[1]
    if not len(stored.timetable):
        raise InputError("These duties have times but no services, so their slack is not known.")
    checker = stored.checker_under(load_rules(rules or stored.rules, overrides))
    return slack_of(checker, checker.check_plan(stored.plan.duties).duties, within)


def warn_of_times_alone(duties: Sequence[Duty], rules: Rules) -> None:
    warn(
        "These duties have times but no services, so only their roster can be checked in full.",
        "not_checked",
    )
    limit = rules.duty_time_limit
    if limit is not None and (
        long := [d.duty_id for d in duties if any(b - a > to_seconds(limit) for a, b in d.shifts)]
    ):
        warn(
            f"Longer than duty_time_limit, {limit:g} minutes: duty {listed(long)}.", "rules_broken"
        )


def allows_extra_crews(state: State) -> bool:
    """Whether the shown plan was solved with `cover`, so that edited copies of it may be too."""
    return bool(state.shown.plan_id and state.plan_facts[state.shown.plan_id].cover)


def _plan_to_check(state: State, plan: int | str | Target | None) -> tuple[Target, StoredPlan]:
    if not isinstance(plan, Target):
        plan = shown_target(state) if plan is None else named_target(state, plan)
    if (stored := plan.plan(state)).timetable.kind == "matrix":
        raise InputError("An imported matrix has no times or rules to check.")
    return plan, stored


def _shown_checker(state: State, rules: RulesSource | None, overrides: Overrides) -> Checker:
    timetable = state.timetables[number := state.shown.require("timetable_id")]
    chosen = named_rules(rules, overrides, state.last_rules)[0]
    if follows_rules(state, number, chosen):
        timetable = as_planned(state.trips(number), chosen)
    return Checker(timetable, chosen, allows_extra_crews(state))

"""A file of duties to a plan."""

from dataclasses import replace
from pathlib import Path

from crewdb.check.checker import Checker
from crewdb.check.fault_wording import all_faults
from crewdb.errors import FAULTS_SHOWN
from crewdb.files.duties import read_duties
from crewdb.files.timed_duties import has_times_alone, read_timed_duties
from crewdb.model.facts import PlanClaim, PlanFacts
from crewdb.model.plan import Duty, Plan, numbered
from crewdb.model.timetable import Service, Timetable
from crewdb.operations.change import Change
from crewdb.operations.checking import allows_extra_crews, warn_of_times_alone
from crewdb.operations.plans.pools.planned_timetable import follows_rules, timetable_to_plan
from crewdb.operations.state import RuleText
from crewdb.operations.summaries import plan_summary
from crewdb.options import FileOptions, Overrides
from crewdb.planning.standby_duties import standby_duties
from crewdb.results import PlanSummary
from crewdb.rules.loader import RulesSource, named_rules
from crewdb.rules.other_work import with_activities
from crewdb.rules.rule_book import Rules, duty_rules_hash, rules_json
from crewdb.support.feedback import warn
from crewdb.support.wording import counted, listed


def import_duties(
    change: Change,
    path: Path,
    source: RulesSource | None,
    overrides: Overrides,
    options: FileOptions,
) -> PlanSummary:
    """Store duties as a plan. One that breaks a rule is stored to be looked at, but not used."""
    shown, is_timed_alone = change.shown, has_times_alone(path, options)
    has_rules = source or overrides or change.last_rules.rules or is_timed_alone
    rules, rules_name = named_rules(
        source or (None if has_rules else Rules()), overrides, change.last_rules
    )
    settings: dict[str, object] = {"source": str(path)}
    if is_timed_alone:
        timetable_id, timetable, is_legal = None, Timetable([]), True
        plan = Plan(
            [replace(d, kinds=rules.kinds_of(d.shifts)) for d in read_timed_duties(path, options)]
        )
        warn_of_times_alone(plan.duties, rules)
    else:
        timetable_id, given = _with_their_timetable(change, path, rules, options)
        timetable, cover = change.timetables[timetable_id], allows_extra_crews(change)
        if not has_rules:
            rules, rules_name = _inferred(timetable, given, path), f"inferred from {path}"
        plan, is_legal = _checked_plan(given, Checker(timetable, rules, cover))
        settings["cover"] = cover
    pool = change.pool_facts[shown.pool_id] if shown.pool_id else None
    wanted = timetable_id or shown.timetable_id, duty_rules_hash(rules)
    pool_id = shown.pool_id if pool and (pool.timetable_id, pool.rules_hash) == wanted else None
    facts = PlanFacts(
        origin="import",
        timetable_id=timetable_id,
        pool_id=timetable_id and pool_id,
        rules_name=rules_name,
        rules=rules_json(rules),
        settings=settings,
        claim=PlanClaim(
            objective=rules.objective,
            status="imported" if is_legal else "illegal",
            stopped_by="imported",
        ),
    )
    plan_id = change.add_plan(plan, timetable, facts)
    if is_legal:
        change.show(
            plan_id=plan_id, pool_id=pool_id, timetable_id=timetable_id or shown.timetable_id
        )
        change.show_rules(RuleText(facts.rules, rules_name))
    if change.has_waiting_draft:
        warn(change.shown.draft_notice, "not_in_force")
    return plan_summary(change, plan_id)


def _inferred(timetable: Timetable, duties: list[Duty], path: Path) -> Rules:
    from crewdb.planning.inference.limits import infer_rules  # it loads a library for graphs

    warn(
        f"There are no rules yet, so the duties of {path} are held only to the limits that they "
        "keep themselves. `crewdb rules init` writes those out, for you to check.",
        "not_checked",
    )
    return infer_rules(timetable, duties, Rules()).rules(for_all=True)


def _checked_plan(given: list[Duty], checker: Checker) -> tuple[Plan, bool]:
    """With the standby duties that the rules ask for, and whether all is legal."""
    standby = standby_duties(checker, {i for duty in given for i in duty.service_ids})
    unnumbered = [*given, *(checker.duty_of(check, 0) for check in standby)]
    report = checker.check_plan(unnumbered)
    duties = [
        replace(checker.duty_of(check, number), name=name)
        for check, (number, name) in zip(report.duties, numbered(given, len(standby)), strict=True)
    ]
    known = {label for group in checker.groups for label in group.bases.values() if label}
    if known and (unknown := sorted({duty.base for duty in given if duty.base} - known)):
        warn(
            f"The rules have no base {listed(unknown)}. Its duties get the first base that fits.",
            "input_assumed",
        )
    faults = all_faults(report)
    for fault in faults[:FAULTS_SHOWN]:
        warn(f"The plan breaks {fault}.", "rules_broken")
    uncovered = dict.fromkeys(report.uncovered, "It is in no duty of the imported file.")
    return checker.plan_of(duties, uncovered), not faults


def _with_their_timetable(
    change: Change, path: Path, rules: Rules, options: FileOptions
) -> tuple[int, list[Duty]]:
    number = change.shown.require("timetable_id")
    if follows_rules(change, number, rules):
        number = timetable_to_plan(change, number, rules)
    duties, other_work = read_duties(path, change.timetables[number], options)
    return (_with_work(change, number, other_work, path) if other_work else number), duties


def _with_work(change: Change, timetable_id: int, work: list[Service], path: Path) -> int:
    """It joins the whole trips too, so that every later plan of them must cover it."""
    trips_id, trips = change.trips_id(timetable_id), change.trips(timetable_id)
    source = change.timetable_facts[trips_id].source
    whole = trips.with_services(with_activities(trips.services, work), trips.calls)
    number = change.add_timetable(whole, source)
    if timetable_id != trips_id:
        own = change.timetables[timetable_id]
        planned = own.with_services(with_activities(own.services, work))
        number = change.add_timetable(planned, source, cut_from=number)
    names = listed(dict.fromkeys(task.other_work for task in work))
    warn(
        f"{path} has {counted(len(work), 'piece')} of work that the timetable lacks: {names}. "
        f"Timetable {number} holds it as other work. Put it in the timetable's file or in the "
        "rules too, or the next file that you import will not have it.",
        "input_assumed",
    )
    return number

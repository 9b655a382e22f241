"""Changes a plan by hand, by one edit or several: all of them, or none."""

from collections.abc import Sequence
from dataclasses import replace

from crewdb.check.fault_wording import breaches
from crewdb.errors import InputError
from crewdb.model.comparison import Comparison, DutyPair
from crewdb.model.edits import Edit, Move, Swap
from crewdb.model.facts import Intent, PlanClaim, PlanFacts
from crewdb.model.plan import Duty, Plan, find_duty
from crewdb.model.service_matching import match_services, successors
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.change import Change, NewComparison
from crewdb.operations.plans.edits import offers
from crewdb.operations.plans.edits.judge import Judge, Judgement
from crewdb.operations.plans.edits.rearrangement import is_new_duty
from crewdb.operations.plans.edits.succession import (
    intent_of_successor,
    take_over,
    target_of_edit,
    warn_of_earlier_version,
)
from crewdb.operations.state import State
from crewdb.operations.summaries import plan_summary
from crewdb.operations.target import Target
from crewdb.options import ChangeOptions, is_restricted
from crewdb.planning.stored_plan import StoredPlan
from crewdb.results import EditSummary, LegalEdit
from crewdb.rules.rule_book import have_same_duty_rules
from crewdb.support.feedback import warn

RELEASED = "Its duty was released by hand. `crewdb solve --finish` plans it again."


def edit(change: Change, edits: Sequence[Edit], options: ChangeOptions) -> EditSummary:
    amendment = Amendment(change, options)
    meant = change.memory.once("target", lambda: target_of_edit(change, options))
    day_type = meant.day_type if meant.period else None
    target = target_of_edit(change, replace(options, day_type=day_type))
    judge = _judge_of(change, target)
    warn_of_earlier_version(amendment, target)
    if target.plan_id != meant.plan_id:
        edits = _made_again(edits, change.plans[meant.plan_id], judge.stored)
    judged = judge.of(edits)
    refusal = EditSummary(plan=None, duties=judged.checks, faults=judged.faults)
    if not judged.is_legal:
        broken = [text for check in judged.checks for text in breaches(check)]
        return replace(refusal, breaches=broken, offers=offers.nearest_offers(judge, edits))

    plan_id = _add(change, judge, judged, intent_of_successor(change, target, options))
    try:
        roster = take_over(change, plan_id)
    except InputError as error:
        change.is_refused = True
        return replace(refusal, faults=[str(error)])
    for each in judged.ended:
        warn(f"Instruction {each} ends with this change.", "instruction_broken")
    return replace(refusal, plan=plan_summary(change, plan_id), roster=roster)


def legal_targets(state: State, service_id: str, options: ChangeOptions) -> list[LegalEdit]:
    return offers.legal_targets(_judge_of(state, target_of_edit(state, options)), service_id)


def _judge_of(state: State, target: Target) -> Judge:
    stored = target.plan(state)
    if stored.timetable.kind == "matrix" or not len(stored.timetable):
        raise InputError("This plan has no timetable, so there are no services to move.")
    return Judge(stored, state.standing_instructions(target.plan_id))


def _made_again(edits: Sequence[Edit], meant: StoredPlan, now: StoredPlan) -> list[Edit]:
    """The same trains and duties, in the plan that another command has just put in its place."""
    new_id = successors(match_services(meant.timetable, now.timetable))
    by_key = {duty.key: duty for duty in now.plan.duties}

    def overtaken(what: str) -> InputError:
        return InputError(
            f"Another command has just replaced plan {meant.plan_id} with plan {now.plan_id}, "
            f"which has no {what}. Nothing was changed."
        )

    def service(service_id: str) -> str:
        if service_id not in new_id:
            raise overtaken(f"service {service_id}")
        return new_id[service_id]

    def duty(name: str) -> str:
        if is_new_duty(name):
            return name
        if not (found := by_key.get(find_duty(meant.plan.duties, name, meant.plan_id).key)):
            raise overtaken(f"successor to its duty {name}")
        return found.name or str(found.duty_id)

    return [
        Move(service(each.service_id), duty(each.to), each.release, each.source)
        if isinstance(each, Move)
        else Swap(service(each.first), service(each.second), each.source)
        for each in edits
    ]


def _add(change: Change, judge: Judge, judged: Judgement, intent: Intent) -> int:
    parent = judge.stored
    left_out = {i: parent.plan.uncovered.get(i, RELEASED) for i in judged.uncovered}
    plan = judge.checker.plan_of([*judged.duties.values()], left_out)
    facts = _edited_facts(change, parent, plan, intent)
    plan_id = change.add_plan(plan, parent.timetable, facts)
    change.put_instructions(plan_id, judged.standing)
    pairs = [
        _pair(judge.before.get(number), judged.duties.get(number), number in judged.touched)
        for number in judge.before | judged.duties
    ]
    timetables = facts.timetable_id, facts.timetable_id
    change.add_comparison(
        NewComparison(Comparison([], pairs), timetables, (parent.plan_id, plan_id))
    )
    return plan_id


def _pair(old: Duty | None, new: Duty | None, is_touched: bool) -> DutyPair:
    if not (old and new):
        return DutyPair("removed" if old else "added", old, new)
    return DutyPair("changed" if is_touched else "unchanged", old, new)


def _edited_facts(state: State, parent: StoredPlan, plan: Plan, intent: Intent) -> PlanFacts:
    """The parent's bounds hold, unless it was restricted, covered more, or had other rules."""
    old, own = parent.facts, state.plan_facts[parent.plan_id]
    claim = PlanClaim(objective=parent.rules.objective, status="feasible", stopped_by="edited")
    covers_as_much = plan.uncovered.keys() <= parent.plan.uncovered.keys()
    is_general = not is_restricted(old.settings) and have_same_duty_rules(old.rules, own.rules)
    if covers_as_much and is_general:
        bounds = old.claim.lower_bound, old.claim.relaxed_bound
        claim = replace(claim, lower_bound=bounds[0], relaxed_bound=bounds[1])
    asked = {
        "for": intent.day_type,
        "from": intent.holds_from,
        "rewrite_past": intent.rewrites_past,
    }
    return PlanFacts(
        origin="edit",
        name=old.name,
        parent_plan_id=parent.plan_id,
        timetable_id=old.timetable_id,
        pool_id=old.pool_id,
        rules_name=old.rules_name,
        rules=old.rules,
        settings={"cover": parent.cover} | {key: value for key, value in asked.items() if value},
        claim=claim,
        intent=intent,
    )

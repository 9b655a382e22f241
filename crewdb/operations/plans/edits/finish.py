"""`solve --finish`: plans the rest of a plan around the duties that were changed by hand."""

from dataclasses import replace

from crewdb.errors import InputError
from crewdb.model.instructions import Instruction
from crewdb.model.plan import EDITED
from crewdb.model.service_matching import match_services
from crewdb.operations.change import Change
from crewdb.operations.plans.edits.succession import intent_of_successor, take_over
from crewdb.operations.plans.own_times import as_successor
from crewdb.operations.plans.pools.generate import PlanInputs, pool_for
from crewdb.operations.plans.replanning.repair import Repair
from crewdb.operations.plans.solve import instructions_given, why_not_shown, with_objections
from crewdb.operations.plans.solving.search import Search, run_search
from crewdb.operations.target import shown_target
from crewdb.options import DEFAULT_CHANGE_PRICE, ChangeOptions, SolveOptions
from crewdb.results import PlanInForce
from crewdb.rules.rule_book import rules_of
from crewdb.support.budget import Budget
from crewdb.support.feedback import warn


def finish(change: Change, options: SolveOptions, budget: Budget) -> PlanInForce:
    target = shown_target(change) if change.shown.plan_id else None
    duties = change.plans[target.plan_id].plan.duties if target else []
    edited = [duty for duty in duties if duty.note == EDITED and not duty.standby]
    if not (target and edited):
        raise InputError(
            "No duty has been changed by hand. Use `crewdb move` or `crewdb swap` first."
        )
    before, inputs = change.plans[target.plan_id], _inputs(change)
    options = replace(options, cover=options.cover or before.cover)
    standing = change.standing_instructions(before.plan_id)
    locked = {each.service_ids for each in standing if each.kind == "lock" and not each.broken}
    standing += [
        Instruction("lock", duty.legs, duty.base, "finish")
        for duty in edited
        if duty.service_ids not in locked
    ]
    others = [duty for duty in duties if duty not in edited]
    given = instructions_given(change, inputs, options)
    search = Search(inputs, options, standing, given, others, DEFAULT_CHANGE_PRICE)
    solved = run_search(change, search, budget)

    kept = {duty.legs for duty in edited}
    noted = [replace(d, note=EDITED) if d.legs in kept else d for d in solved.plan.duties]
    services = match_services(before.timetable, solved.timetable)
    solved = replace(solved, plan=replace(solved.plan, duties=noted))
    solved, comparison = as_successor(before, solved, services)
    name = options.name or before.facts.name
    facts = replace(solved.facts, parent_plan_id=before.plan_id, name=name)
    repair = Repair(before, replace(solved, facts=facts), comparison)
    plan_id, _ = repair.add_to(change, intent_of_successor(change, target, ChangeOptions()))
    why, roster = why_not_shown(change, solved), None
    if not why:
        try:
            roster = take_over(change, plan_id)
        except InputError as error:
            warn(f"Plan {plan_id} is stored, but is not in force. {error}", "not_in_force")
            change.show(plan_id=plan_id, roster_id=None)
    if change.has_waiting_draft:
        warn(change.shown.draft_notice, "not_in_force")
    summary = replace(with_objections(change, plan_id), set_aside=why)
    return PlanInForce(**vars(summary), roster=roster)


def _inputs(change: Change) -> PlanInputs:
    """A plan that was edited under newer rules than its pool's has no pool yet."""
    shown = change.shown
    if shown.pool_id:
        return PlanInputs.shown_in(change)
    rules = rules_of(shown.rules or "{}"), shown.rules_name or ""
    inputs = pool_for(change, shown.require("timetable_id"), rules)[1]
    change.show(timetable_id=inputs.timetable_id, pool_id=inputs.pool_id)
    return inputs

"""`solve --finish`: plans the rest of a plan around the duties that were changed by hand."""

from dataclasses import replace
from pathlib import Path

from crewdb.errors import InputError
from crewdb.model.comparison import inherit_numbers
from crewdb.model.instructions import Instruction
from crewdb.model.plan import EDITED
from crewdb.model.service_matching import match_services
from crewdb.options import DEFAULT_CHANGE_PRICE, ChangeOptions, SolveOptions
from crewdb.results import PlanInForce, PlanSummary
from crewdb.stages.calendar.edited_plans import succeed
from crewdb.stages.calendar.shelf import Shelf
from crewdb.stages.solve import make_plan, store_plan, why_not_current
from crewdb.store.comparisons import save_comparison
from crewdb.store.connection import reading, writing
from crewdb.store.current import Current
from crewdb.store.instructions import load_instructions
from crewdb.store.plans import load_plan, plan_summary
from crewdb.support.budget import Budget


def finish_edited_plan(
    database: Path, inputs: Current, options: SolveOptions, budget: Budget
) -> PlanSummary:
    with reading(database) as connection:
        before = load_plan(connection, inputs.plan_id) if inputs.plan_id else None
        standing = load_instructions(connection, inputs.plan_id)
    edited = (
        [duty for duty in before.plan.duties if duty.note == EDITED and not duty.standby]
        if before
        else []
    )
    if not before or not edited:
        raise InputError(
            "No duty has been changed by hand. Use `crewdb move` or `crewdb swap` first."
        )
    options = replace(options, cover=options.cover or before.cover)
    locked = {each.service_ids for each in standing if each.kind == "lock" and not each.broken}
    standing += [
        Instruction("lock", duty.legs, duty.base, "finish")
        for duty in edited
        if duty.service_ids not in locked
    ]
    others = [duty for duty in before.plan.duties if duty not in edited]
    solved = make_plan(database, inputs, options, budget, others, DEFAULT_CHANGE_PRICE, standing)
    kept = {duty.legs for duty in edited}
    noted = [
        replace(duty, note=EDITED) if duty.legs in kept else duty for duty in solved.plan.duties
    ]
    plan, comparison = inherit_numbers(
        before.plan,
        replace(solved.plan, duties=noted),
        match_services(before.timetable, solved.timetable),
    )
    facts = replace(
        solved.facts, parent_plan_id=before.plan_id, name=options.name or before.facts.name
    )
    with writing(database, patient=True) as connection:
        plan_id = store_plan(connection, replace(solved, plan=plan, facts=facts))
        timetables = before.facts.timetable_id, inputs.timetable_id
        save_comparison(connection, comparison, timetables, (before.plan_id, plan_id))
        why = why_not_current(connection, solved)
        summary = replace(plan_summary(connection, plan_id, reused=False), set_aside=why)
    roster = None if why else succeed(Shelf(database), plan_id, "solve --finish", ChangeOptions())
    return PlanInForce(**vars(summary), roster=roster)

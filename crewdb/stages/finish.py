"""`solve --finish`: plans the rest of a plan around the duties that were changed by hand."""

from dataclasses import replace
from pathlib import Path

from crewdb.errors import InputError
from crewdb.model.comparison import inherit_numbers
from crewdb.model.plan import EDITED
from crewdb.model.service_matching import match_services
from crewdb.options import DEFAULT_CHANGE_PRICE, SolveOptions
from crewdb.results import PlanSummary
from crewdb.stages.solve import make_plan, store_plan
from crewdb.store.comparisons import save_comparison
from crewdb.store.connection import reading, writing
from crewdb.store.current import Current, make_current
from crewdb.store.plans import load_plan, plan_summary
from crewdb.support.budget import Budget


def finish_edited_plan(
    database: Path, inputs: Current, options: SolveOptions, budget: Budget
) -> PlanSummary:
    with reading(database) as connection:
        before = load_plan(connection, inputs.plan_id) if inputs.plan_id else None
    edited = (
        [duty for duty in before.plan.duties if duty.note == EDITED and not duty.standby]
        if before
        else []
    )
    if not before or not edited:
        raise InputError(
            "No duty has been changed by hand. Use `crewdb move` or `crewdb swap` first."
        )
    options = replace(
        options,
        lock=[*options.lock, *(duty.duty_id for duty in edited)],
        cover=options.cover or before.cover,
    )
    others = [duty for duty in before.plan.duties if duty not in edited]
    solved = make_plan(database, inputs, options, budget, others, DEFAULT_CHANGE_PRICE)
    kept = {duty.legs for duty in edited}
    noted = [
        replace(duty, note=EDITED) if duty.legs in kept else duty for duty in solved.plan.duties
    ]
    plan, comparison = inherit_numbers(
        before.plan,
        replace(solved.plan, duties=noted),
        match_services(before.timetable, solved.timetable),
    )
    facts = replace(solved.facts, parent_plan_id=before.plan_id)
    with writing(database, patient=True) as connection:
        plan_id = store_plan(connection, replace(solved, plan=plan, facts=facts))
        timetables = before.facts.timetable_id, inputs.timetable_id
        save_comparison(connection, comparison, timetables, (before.plan_id, plan_id))
        make_current(connection, plan_id=plan_id)
        return plan_summary(connection, plan_id, reused=False)

"""Repairs a plan for a new timetable or new rules."""

from dataclasses import replace
from typing import NamedTuple

from crewdb.model.comparison import Comparison
from crewdb.model.facts import Intent
from crewdb.model.service_matching import match_services, successors
from crewdb.operations.calendar.instructions import handed_on
from crewdb.operations.change import Change, NewComparison
from crewdb.operations.plans.own_times import as_successor
from crewdb.operations.plans.pools.generate import PlanInputs
from crewdb.operations.plans.solving.search import Search, Solved, run_search
from crewdb.operations.plans.solving.stored_plans import no_worse_than_stored
from crewdb.operations.summaries import record_comparison
from crewdb.options import ReplanOptions, SolveOptions, is_restricted
from crewdb.planning.stored_plan import StoredPlan
from crewdb.results import DiffSummary
from crewdb.rules.rule_book import rules_of
from crewdb.support.feedback import warn


class Repair(NamedTuple):
    before: StoredPlan | None
    solved: Solved
    comparison: Comparison | None

    def add_to(self, change: Change, intent: Intent) -> tuple[int, DiffSummary | None]:
        solved = replace(self.solved, facts=replace(self.solved.facts, intent=intent))
        plan_id = solved.add_to(change)
        if not (self.before and self.comparison):
            return plan_id, None
        timetables = self.before.facts.timetable_id, solved.facts.timetable_id
        new = NewComparison(self.comparison, timetables, (self.before.plan_id, plan_id))
        return plan_id, record_comparison(change, new)


def repair_plan(
    change: Change,
    inputs: PlanInputs,
    before: StoredPlan | None,
    options: ReplanOptions,
    purpose: str = "",
) -> Repair:
    budget = change.watch.budget(options.time_limit, options.iterations)
    was_cover = bool(before and before.cover and before.timetable.kind != "matrix")
    cover = was_cover if options.cover is None else options.cover
    solving = SolveOptions(
        time_limit=options.time_limit, iterations=options.iterations, seed=options.seed, cover=cover
    )
    if before is None:
        return Repair(
            None, run_search(change, Search(inputs, solving, purpose=purpose), budget), None
        )
    timetable, settings = (
        change.timetables[inputs.timetable_id],
        {**before.facts.settings, "finish": False},
    )
    was_instructed = bool(change.instructions.get(before.plan_id))
    if settings.get("where") or (is_restricted(settings) and not was_instructed):
        text = f"The restrictions of plan {before.plan_id} held for its solve alone, and now lapse."
        warn(text, "instruction_broken")
    standing = change.standing_instructions(before.plan_id)
    standing = handed_on(standing, before.timetable, timetable, rules_of(inputs.rules))

    services = match_services(before.timetable, timetable)
    new_id = successors(services)
    kept = [
        replace(
            duty, legs=tuple(leg._replace(service_id=new_id[leg.service_id]) for leg in duty.legs)
        )
        for duty in before.plan.duties
        if duty.legs and all(leg.service_id in new_id for leg in duty.legs) and not options.fresh
    ]
    price = 0.0 if options.fresh else options.change_price
    search = Search(inputs, solving, standing, kept=kept, change_price=price, purpose=purpose)
    solved = no_worse_than_stored(change, search, run_search(change, search, budget))
    solved, comparison = as_successor(before, solved, services, options.fresh)
    facts = replace(
        solved.facts,
        origin="replan",
        parent_plan_id=before.plan_id,
        name=before.facts.name,
        settings={**solved.facts.settings, **vars(options), "cover": cover},
    )
    return Repair(before, replace(solved, facts=facts), comparison)

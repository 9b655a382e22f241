"""Falls back on a stored plan of the same timetable, where a search has covered less than that."""

from dataclasses import replace

from crewdb.check.checker import Checker
from crewdb.model.facts import PlanClaim
from crewdb.operations.plans.solving.search import Search, Solved
from crewdb.operations.state import State
from crewdb.rules.rule_book import rules_of
from crewdb.support.feedback import log

MOST_TRIED = 5


def no_worse_than_stored(state: State, search: Search, solved: Solved) -> Solved:
    options = search.options
    is_plain = options.method == "optimise" and not (options.where or solved.was_interrupted)
    if not (is_plain and solved.plan.uncovered) or solved.timetable.kind == "matrix":
        return solved
    if solved.facts.claim.status == "optimal":
        return solved
    checker = Checker(solved.timetable, rules_of(solved.facts.rules), options.cover)
    same_trips = [
        plan_id
        for plan_id, facts in state.plan_facts.items()
        if facts.timetable_id == solved.facts.timetable_id and facts.origin != "disrupt"
    ]
    for plan_id in sorted(same_trips, reverse=True)[:MOST_TRIED]:
        stored = state.plans[plan_id].plan
        if not stored.uncovered.keys() < solved.plan.uncovered.keys():
            continue
        report = checker.check_plan(stored.duties)
        keeps_all = all(
            each.broken or each.is_kept_by(stored.duties) for each in solved.instructions
        )
        if report.legal and not report.worked_twice and keeps_all:
            log.info(f"Plan {plan_id} covers more than the search did, so its duties are taken.")
            duties = [checker.duty_of(check, n) for n, check in enumerate(report.duties, start=1)]
            plan = checker.plan_of(duties, {i: solved.plan.uncovered[i] for i in report.uncovered})
            old = solved.facts.claim
            claim = PlanClaim(objective=old.objective, status="feasible", stopped_by=old.stopped_by)
            left = max(
                0, solved.left_for_want_of_time - len(solved.plan.uncovered) + len(plan.uncovered)
            )
            facts = replace(solved.facts, claim=claim)
            return replace(solved, plan=plan, facts=facts, left_for_want_of_time=left)
    return solved

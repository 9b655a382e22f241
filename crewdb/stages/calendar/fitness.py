"""Whether a plan may run under the rules of a period, which need not be those it was made for."""

from datetime import date

from crewdb.check.checker import Checker
from crewdb.check.fault_wording import all_faults
from crewdb.check.verdicts import Fault
from crewdb.errors import InputError
from crewdb.rules.rule_book import Rules
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.shelf import Shelf, have_same_duty_rules, rules_of
from crewdb.store.plans import StoredPlan
from crewdb.support.wording import listed


def require_fit_plans(draft: Draft, since: date) -> None:
    for period, day_type in draft.calendar.plans_in_use(since):
        plan_id = period.plans[day_type]
        if faults := new_faults(draft.shelf, plan_id, period.rules):
            raise InputError(
                f"Plan {plan_id} cannot be rostered under these rules: {listed(faults, 3)}. "
                "`crewdb replan` with the new rules repairs every day type, and `crewdb restore` "
                "goes back to an earlier plan and its rules."
            )


def new_faults(shelf: Shelf, plan_id: int, rules: str) -> list[Fault]:
    """A plan is not checked again under the rules that it passed when it was made."""
    facts = shelf.facts(plan_id)
    same_rules = have_same_duty_rules(facts.rules, rules)
    was_checked = same_rules and facts.claim.status != "illegal" and facts.origin != "disrupt"
    return [] if was_checked else reasons_not_to_roster(shelf.plan(plan_id), rules_of(rules))


def reasons_not_to_roster(stored: StoredPlan, rules: Rules) -> list[Fault]:
    if stored.facts.origin == "disrupt":
        return [Fault("origin", f"plan {stored.plan_id} is for one disrupted day")]
    if stored.timetable.kind == "matrix":
        return []
    report = Checker(stored.timetable, rules, stored.cover).check_plan(stored.plan.duties)
    return all_faults(report, stored.plan_id)

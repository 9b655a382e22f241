"""Sets a depot's own plan beside one that is solved under the same rules."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from crewdb.check.slack import slack_of
from crewdb.check.timeline import UNKNOWN_WORK
from crewdb.check.verdicts import Step
from crewdb.errors import InputError
from crewdb.model.clock import HOUR, MINUTE
from crewdb.operations.change import Change
from crewdb.operations.plans.pools.generate import pool_for
from crewdb.operations.plans.rule_inference import depots_plan
from crewdb.operations.plans.solve import solve_pool
from crewdb.options import Overrides, SolveOptions
from crewdb.planning.stored_plan import StoredPlan
from crewdb.results import PlanSummary, Summary
from crewdb.rules.loader import RulesSource, named_rules
from crewdb.rules.rule_book import Rules

NEAR_MINUTES = 5
UNPLANNED = "hours of work in no service"


@dataclass(frozen=True, kw_only=True)
class SideBySide(Summary):
    their_plan_id: int
    ours: PlanSummary
    figures: dict[str, tuple[float, float]]  # theirs and ours, by what is measured


def compare(
    change: Change,
    plan: int | str | None,
    source: RulesSource | None,
    overrides: Overrides,
    options: SolveOptions,
) -> SideBySide:
    """Ours is stored, and the views go on showing what they did."""
    if not (theirs := depots_plan(change, plan)):
        raise InputError(
            "No duties have been imported for this timetable. Run `crewdb import DUTIES.csv "
            "--format duties`, or name a plan."
        )
    shown, named = change.shown, named_rules(source, overrides, change.last_rules)
    inputs = pool_for(change, theirs.facts.timetable_id or 0, named)[1]
    budget = change.watch.budget(options.time_limit, options.iterations)
    ours = solve_pool(change, inputs, options, budget, force=False)
    change.shown = shown
    left, right = (_figures(each, named[0]) for each in (theirs, change.plans[ours.plan_id]))
    figures = {what: (value, right.get(what, 0)) for what, value in left.items()}
    ours = replace(ours, longer_run_may_pay=False)
    return SideBySide(their_plan_id=theirs.plan_id, ours=ours, figures=figures)


def _figures(stored: StoredPlan, rules: Rules) -> dict[str, float]:
    checker = stored.checker_under(rules)
    report, services = checker.check_plan(stored.plan.duties), checker.timetable
    duties, slack = report.duties, slack_of(checker, report.duties, NEAR_MINUTES)
    lengths = [(duty.sign_off - duty.sign_on) / MINUTE for duty in duties] or [0]

    def hours(counts: Callable[[Step], object]) -> float:
        steps = (step for duty in duties for step in duty.timeline if counts(step))
        return round(sum(step.end - step.start for step in steps) / HOUR, 1)

    return {
        "duties": sum(duty.size for duty in duties),
        "services not covered": len(report.uncovered),
        "duties that break a rule": sum(not duty.legal for duty in duties),
        "paid hours": round(sum(duty.paid_seconds for duty in duties) / HOUR, 1),
        "driving hours": round(sum(duty.driving_seconds for duty in duties) / HOUR, 1),
        "hours of other work": hours(
            lambda s: s.service_id and s.activity == services[s.service_id].other_work
        ),
        UNPLANNED: hours(lambda s: not s.service_id and s.activity == UNKNOWN_WORK),
        "average duty, minutes": round(sum(lengths) / len(lengths)),
        "longest duty, minutes": round(max(lengths)),
        "changes of train": slack.changes,
        f"of those, with under {NEAR_MINUTES} min to spare": slack.tight_changes,
        **{
            f"duties within {NEAR_MINUTES} min of {rule}": len(names)
            for rule, names in slack.near_limits.items()
        },
        **{f"duties broken by a delay of {d.minutes} min": len(d.duties) for d in slack.delays},
    }

"""The `solve` command: the shown pool to a draft plan."""

from dataclasses import asdict, replace

from crewdb.model.instructions import Instruction
from crewdb.model.service_matching import likeness
from crewdb.operations.calendar.instructions import handed_on
from crewdb.operations.change import Change, as_stored
from crewdb.operations.plans.instructions import listed_plans
from crewdb.operations.plans.own_times import with_locked_times
from crewdb.operations.plans.pools.generate import PlanInputs
from crewdb.operations.plans.solving.restrictions import given_instructions
from crewdb.operations.plans.solving.resuming import plan_to_resume, resumed, with_earlier_bounds
from crewdb.operations.plans.solving.search import OVERTAKEN, Search, Solved, run_search
from crewdb.operations.plans.solving.stored_plans import no_worse_than_stored
from crewdb.operations.state import State
from crewdb.operations.summaries import plan_summary
from crewdb.options import SolveOptions
from crewdb.planning.objections.findings import objections_to
from crewdb.results import PlanSummary
from crewdb.rules.rule_book import rules_of
from crewdb.support.budget import Budget
from crewdb.support.feedback import warn
from crewdb.version import __version__

# A plain solve takes over the instructions of a plan whose timetable is at least this like its own.
SAME_DAY_LIKENESS = 0.8


def solve(change: Change, options: SolveOptions, budget: Budget, force: bool) -> PlanSummary:
    inputs = change.memory.once("inputs", lambda: PlanInputs.shown_in(change))
    summary = solve_pool(change, inputs, options, budget, force)
    if change.has_waiting_draft:
        warn(change.shown.draft_notice, "not_in_force")
    return summary


def solve_pool(
    change: Change, inputs: PlanInputs, options: SolveOptions, budget: Budget, force: bool
) -> PlanSummary:
    standing = _standing_instructions(change, inputs)
    if not (force or standing) and (known := _reusable_plan(change, inputs, options)):
        change.show(plan_id=known)
        return with_objections(change, known, reused=True)
    search = Search(inputs, options, standing, instructions_given(change, inputs, options))
    last = plan_to_resume(change, inputs, options) if options.resume else None
    search = resumed(search, last) if last else search
    solved = no_worse_than_stored(change, search, run_search(change, search, budget))
    solved = with_earlier_bounds(solved, last) if last else solved
    solved = with_locked_times(change, solved)
    plan_id, why = solved.add_to(change), why_not_shown(change, solved)
    if not why:
        change.show(plan_id=plan_id)
    return replace(
        with_objections(change, plan_id),
        set_aside=why,
        longer_run_may_pay=solved.was_gaining and not why,
    )


def instructions_given(
    change: Change, inputs: PlanInputs, options: SolveOptions
) -> list[Instruction]:
    """A duty's number means what it did when the command began."""
    timetable = change.timetables[inputs.timetable_id]
    if timetable.kind == "matrix":
        return []
    plan_id, pool_id = change.shown.plan_id, inputs.pool_id
    return change.memory.once(
        "given", lambda: given_instructions(change, plan_id, pool_id, timetable, options)
    )


def with_objections(state: State, plan_id: int, reused: bool = False) -> PlanSummary:
    """Its summary, with what a planner would not like in it."""
    stored, summary = state.plans[plan_id], plan_summary(state, plan_id, reused)
    if stored.timetable.kind == "matrix" or summary.status == "illegal":
        return summary
    return replace(summary, objections=objections_to(stored))


def why_not_shown(state: State, solved: Solved) -> str | None:
    """An interrupted search must not replace a plan that is as good as its own."""
    if solved.is_overtaken:
        return OVERTAKEN
    if not solved.was_interrupted or not (shown := state.shown.plan_id):
        return None
    standing, by_duties = state.plans[shown], solved.facts.claim.objective == "duties"
    problems = {(each.facts.timetable_id, each.facts.pool_id) for each in (standing, solved)}
    old, new = (
        (len(p.uncovered), p.size * by_duties, p.cost) for p in (standing.plan, solved.plan)
    )
    if new[0] > old[0] or (len(problems) == 1 and new >= old):
        return f"it was interrupted, and is no better than plan {shown}, which stays"
    return None


def _standing_instructions(state: State, inputs: PlanInputs) -> list[Instruction]:
    """Those given to `instruct` for the day that the timetable is a version of."""
    lasting = {
        plan_id: own
        for plan_id, _ in listed_plans(state)
        if (own := [i for i in state.standing_instructions(plan_id) if i.given_to == "instruct"])
    }
    if not lasting:
        return []
    timetable = state.timetables[inputs.timetable_id]
    score, nearest = max((likeness(state.plans[n].timetable, timetable), n) for n in lasting)
    if score < SAME_DAY_LIKENESS:
        return []
    old = state.plans[nearest].timetable
    return handed_on(lasting[nearest], old, timetable, rules_of(inputs.rules))


def _reusable_plan(state: State, inputs: PlanInputs, options: SolveOptions) -> int | None:
    """The latest plan that was solved to its end from this pool, with these very settings.

    Where crews are the objective the roster's rules count too. Another release may plan better.
    """
    # These may refer to files and plans that have changed since.
    has_start = options.start or options.resume
    if options.lock or options.forbid or has_start or options.where or options.export_model:
        return None
    wanted = inputs.pool_id, as_stored(asdict(options)), __version__
    return max(
        (
            plan_id
            for plan_id, facts in state.plan_facts.items()
            if (facts.pool_id, facts.settings, facts.release) == wanted
            and facts.claim.stopped_by != "interrupted"
            and (facts.claim.objective != "crews" or facts.rules == inputs.rules)
        ),
        default=None,
    )

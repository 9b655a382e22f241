"""`solve --continue`: the search goes on from the shown plan, and keeps what that had proved."""

from dataclasses import replace
from typing import Any

from crewdb.errors import InputError
from crewdb.operations.plans.pools.generate import PlanInputs
from crewdb.operations.plans.solving.search import Search, Solved
from crewdb.operations.state import State
from crewdb.options import SolveOptions, is_restricted
from crewdb.planning.stored_plan import StoredPlan


def plan_to_resume(state: State, inputs: PlanInputs, options: SolveOptions) -> StoredPlan:
    last = state.plans[state.shown.plan_id] if state.shown.plan_id else None
    if last is None or last.facts.timetable_id != inputs.timetable_id:
        raise InputError("This timetable has no plan to go on from. Run `crewdb solve` first.")
    if last.timetable.kind == "matrix":
        raise InputError("The solve of a matrix cannot go on from a plan.")
    was_narrowed = is_restricted({**last.facts.settings, "instructed": False})
    if was_narrowed and not is_restricted(vars(options)):
        raise InputError(
            f"Plan {last.plan_id} was solved under restrictions, like --lock or --where. Give them "
            f"again, or use `--start {last.plan_id}` to go on without them."
        )
    return last


def resumed(search: Search, last: StoredPlan) -> Search:
    """The seed moves on, so that the search does not make the same attempts again."""
    options = search.options
    options = replace(
        options,
        seed=options.seed + last.plan_id,
        cover=options.cover or last.cover,
        name=options.name or last.facts.name,
    )
    return replace(search, options=options, kept=last.plan.duties)


def with_earlier_bounds(solved: Solved, last: StoredPlan) -> Solved:
    """A bound holds for plans that leave out no more, of the very same problem."""
    new, old = solved.facts, last.facts
    is_same = (new.pool_id, new.rules, new.settings["cover"]) == (
        old.pool_id,
        old.rules,
        last.cover,
    )
    is_same &= not (is_restricted(new.settings) or is_restricted(old.settings))
    if not is_same or len(solved.plan.uncovered) > len(last.plan.uncovered):
        return solved
    names = ["lower_bound", "relaxed_bound"]
    if new.claim.objective != "duties" or solved.plan.size <= last.plan.size:
        names.append("cost_bound")
    bounds: dict[str, Any] = {
        name: max(getattr(new.claim, name) or 0, earlier)
        for name in names
        if (earlier := getattr(old.claim, name))
    }
    return replace(solved, facts=replace(new, claim=replace(new.claim, **bounds)))

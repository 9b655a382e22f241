"""Compares stored plans and timetables."""

from crewdb.errors import InputError
from crewdb.model.comparison import Comparison, match_duties
from crewdb.model.service_matching import match_services
from crewdb.operations.change import Change, NewComparison
from crewdb.operations.state import State
from crewdb.operations.summaries import record_comparison
from crewdb.operations.target import day_target, named_target
from crewdb.results import DiffSummary


def diff_plans(
    change: Change, old: int | str | None, new: int | str | None, day: str | None
) -> DiffSummary:
    """By default the shown plan, against the one it was made from or else the one before."""
    if new is not None:
        new_id = named_target(change, new).plan_id
    else:
        new_id = day_target(change, day).plan_id if day else change.shown.require("plan_id")
    old_id = _plan_before(change, new_id) if old is None else named_target(change, old).plan_id
    before, after = change.plans[old_id], change.plans[new_id]
    services = match_services(before.timetable, after.timetable)
    comparison = Comparison(services, match_duties(before.plan.duties, after.plan.duties, services))
    timetables = before.facts.timetable_id, after.facts.timetable_id
    return record_comparison(change, NewComparison(comparison, timetables, (old_id, new_id)))


def diff_timetables(change: Change, old: int | None, new: int | None) -> DiffSummary:
    new = change.shown.require("timetable_id") if new is None else new
    old = new - 1 if old is None else old
    for number in (old, new):
        if number not in change.timetable_facts:
            raise InputError(f"There is no timetable {number}. The view `timetables` lists them.")
    comparison = Comparison(match_services(change.timetables[old], change.timetables[new]), [])
    return record_comparison(change, NewComparison(comparison, (old, new), (None, None)))


def _plan_before(state: State, plan_id: int) -> int:
    def nearness(other: int) -> tuple[bool, int]:
        return other in state.served and state.served[other] == state.served.get(plan_id), other

    earlier = (n for n, f in state.plan_facts.items() if n < plan_id and f.origin != "disrupt")
    found = state.plan_facts[plan_id].parent_plan_id or max(earlier, key=nearness, default=None)
    if not found:
        raise InputError(f"There is no plan before plan {plan_id} to compare it with.")
    return found

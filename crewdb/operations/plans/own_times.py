"""Hands a depot's own hours on to the duties that a search has made in place of its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from crewdb.check.checker import Checker
from crewdb.model.comparison import Comparison, inherit_numbers, match_duties
from crewdb.model.plan import Duty, OwnTimes
from crewdb.model.service_matching import ServicePair
from crewdb.operations.plans.solving.search import Solved
from crewdb.operations.state import State
from crewdb.planning.stored_plan import StoredPlan
from crewdb.rules.rule_book import rules_of
from crewdb.support.feedback import warn
from crewdb.support.wording import listed


def as_successor(
    before: StoredPlan, solved: Solved, services: list[ServicePair], is_fresh: bool = False
) -> tuple[Solved, Comparison]:
    """With the numbers of the duties that it replaces and, unless it is fresh, their own hours."""
    plan, comparison = inherit_numbers(before.plan, solved.plan, services)
    solved, old = replace(solved, plan=plan), before.plan.duties
    if is_fresh or not any(duty.own_times for duty in old):
        return solved, comparison
    sources = {new.duty_id: was for _, was, new in comparison.duties if was and new}
    solved = _with_own_times(solved, sources, [d for d in old if d.own_times and not d.legs])
    return solved, Comparison(services, match_duties(old, solved.plan.duties, services))


def with_locked_times(state: State, solved: Solved) -> Solved:
    """A duty that was locked in the shown plan keeps its own hours."""
    locked = {each.service_ids for each in solved.instructions if each.kind == "lock"}
    shown = state.plans[state.shown.plan_id].plan.duties if locked and state.shown.plan_id else []
    timed = {d.service_ids: d for d in shown if d.own_times and d.service_ids in locked}
    sources = {
        d.duty_id: timed[d.service_ids] for d in solved.plan.duties if d.service_ids in timed
    }
    return _with_own_times(solved, sources) if sources else solved


def _with_own_times(
    solved: Solved, sources: Mapping[int, Duty], without_services: Sequence[Duty] = ()
) -> Solved:
    """`sources` are by the number of the new duty. Hours that would break a rule lapse."""
    checker = Checker(solved.timetable, rules_of(solved.facts.rules), solved.facts.cover)
    searched = [duty for duty in solved.plan.duties if duty.legs or duty.standby]
    wanted = {n: duty.own_times for n, duty in sources.items() if duty.own_times}
    duties = [_timed(duty, wanted.get(duty.duty_id), checker) for duty in searched]
    if checker.check_plan(duties).faults:
        duties = searched
    if lapsed := [d for d in duties if d.duty_id in wanted and d.own_times != wanted[d.duty_id]]:
        names = listed(duty.name or duty.duty_id for duty in lapsed)
        warn(
            f"Duty {names} can no longer keep its own sign-on or sign-off, and has that of its "
            "services. Any other work that it did then has no crew.",
            "instruction_broken",
        )
    duties = sorted([*duties, *without_services], key=lambda duty: duty.duty_id)
    plan = checker.plan_of(duties, solved.plan.uncovered, solved.plan.values)
    return replace(solved, plan=plan)


def _timed(duty: Duty, own: OwnTimes | None, checker: Checker) -> Duty:
    for times in _fewer_and_fewer(own) if own and duty.legs else ():
        if (check := checker.check_stored(replace(duty, own_times=times))).legal:
            timed = checker.duty_of(check, duty.duty_id)
            return replace(timed, note=duty.note, name=duty.name, key=duty.key)
    return duty


def _fewer_and_fewer(own: OwnTimes) -> Iterator[OwnTimes]:
    yield own
    if own.sign_on is not None and own.sign_off is not None:
        yield from (own._replace(sign_off=None), own._replace(sign_on=None))

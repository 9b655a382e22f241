"""Changes a plan by hand. A legal change is stored as a new plan."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from crewdb.check.checker import Checker
from crewdb.check.fault_wording import plan_wide_faults
from crewdb.errors import InputError
from crewdb.model.comparison import Comparison, DutyPair
from crewdb.model.facts import PlanClaim, PlanFacts
from crewdb.model.instructions import NOT_APPLIED, Instruction
from crewdb.model.plan import EDITED, Duty, Leg, Plan, find_duty
from crewdb.options import ChangeOptions, is_restricted
from crewdb.results import EditSummary
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.edited_plans import plan_to_change, remembered, succeed
from crewdb.stages.calendar.shelf import Shelf
from crewdb.store.comparisons import save_comparison
from crewdb.store.connection import reading, writing
from crewdb.store.instructions import load_instructions, save_instructions
from crewdb.store.plans import StoredPlan, link_plan_to_pool, plan_summary, save_plan
from crewdb.support.feedback import warn

LegsByDuty = dict[int, Sequence[Leg]]


def move(
    database: Path, service_id: str, to: int | str | None, release: bool, options: ChangeOptions
) -> EditSummary:
    """`to` is a duty, or None for a new one. With `release`, a duty left illegal goes."""
    shelf = Shelf(database)
    stored, cause = _plan_to_edit(shelf, options), f"move {service_id} --to {to or 'new'}"
    timetable, duties = stored.timetable, {duty.duty_id: duty for duty in stored.plan.duties}
    if service_id not in timetable:
        raise InputError(f"The plan's timetable has no service {service_id}.")
    if not stored.rules.is_in_horizon(timetable[service_id].start):
        raise InputError(f"Service {service_id} lies beyond horizon_days, so it is not planned.")
    taker = None if to is None else find_duty(stored.plan.duties, to, stored.plan_id)
    legs = taker.legs if taker else ()
    if any(leg[:2] == (service_id, "drive") for leg in legs):
        raise InputError(f"Duty {to} already drives service {service_id}.")
    work: LegsByDuty = {}
    if service_id not in stored.plan.uncovered:
        donor = next(
            d for d in duties.values() if any(leg[:2] == (service_id, "drive") for leg in d.legs)
        )
        work[donor.duty_id] = [leg for leg in donor.legs if leg.service_id != service_id]

    def when(leg: Leg) -> int:
        return timetable[leg.service_id].start + (leg.lap or 0) * timetable.period

    kept = [leg for leg in legs if leg.service_id != service_id]
    rounds = [Leg(service_id, "drive", lap) for lap in range(1 + stored.rules.repeats * 3)]
    moved = min(
        rounds, key=lambda leg: min((abs(when(leg) - when(other)) for other in kept), default=0)
    )
    target = taker.duty_id if taker else max(duties, default=0) + 1
    work[target] = sorted([*kept, moved], key=when)
    releasable = set(work) - {target} if release else set()
    summary = _store_if_legal(database, stored, work, releasable, options)
    return _put_in_force(shelf, summary, cause, options)


def swap(database: Path, first: str, second: str, options: ChangeOptions) -> EditSummary:
    """Each of two duties goes on, after its given service, with what the other did next."""
    shelf = Shelf(database)
    stored, cuts = _plan_to_edit(shelf, options), []
    for service_id in (first, second):
        holders = [
            d for d in stored.plan.duties if any(leg[:2] == (service_id, "drive") for leg in d.legs)
        ]
        if not holders:
            raise InputError(f"No duty of the plan drives service {service_id}.")
        cuts.append((holders[0], holders[0].service_ids.index(service_id) + 1))
    (a, i), (b, j) = cuts
    if a is b:
        raise InputError(f"Services {first} and {second} are both in duty {a.duty_id}.")

    def joined(head: Sequence[Leg], tail: Sequence[Leg]) -> list[Leg]:
        return [*head, *(leg._replace(lap=None) for leg in tail)]

    work: LegsByDuty = {
        a.duty_id: joined(a.legs[:i], b.legs[j:]),
        b.duty_id: joined(b.legs[:j], a.legs[i:]),
    }
    summary = _store_if_legal(database, stored, work, releasable=set(), options=options)
    return _put_in_force(shelf, summary, f"swap {first} {second}", options)


def _plan_to_edit(shelf: Shelf, options: ChangeOptions) -> StoredPlan:
    with shelf.opened():
        stored = shelf.plan(plan_to_change(Draft(shelf), options))
    if stored.timetable.kind == "matrix" or not len(stored.timetable):
        raise InputError("This plan has no timetable, so there are no services to move.")
    return stored


def _put_in_force(
    shelf: Shelf, summary: EditSummary, cause: str, options: ChangeOptions
) -> EditSummary:
    if summary.plan is None:
        return summary
    return replace(summary, roster=succeed(shelf, summary.plan.plan_id, cause, options))


def _instructions_after(
    database: Path, stored: StoredPlan, duties: Sequence[Duty]
) -> tuple[list[Instruction], list[Instruction]]:
    """Those that still stand, and those that held until this change."""
    with reading(database) as connection:
        standing = load_instructions(connection, stored.plan_id)
    broken = [
        each
        for each in standing
        if not each.broken and each.is_kept_by(stored.plan.duties) and not each.is_kept_by(duties)
    ]
    return [
        replace(each, broken=None)
        if each.broken == NOT_APPLIED and each.is_kept_by(duties)
        else each
        for each in standing
        if each not in broken
    ], broken


def _store_if_legal(
    database: Path,
    stored: StoredPlan,
    work: LegsByDuty,
    releasable: set[int],
    options: ChangeOptions,
) -> EditSummary:
    checker = Checker(stored.timetable, stored.rules, stored.cover)
    before = {duty.duty_id: duty for duty in stored.plan.duties}
    after, checks = dict(before), []
    for number, legs in work.items():
        old = before.get(number, Duty(number, ()))
        first_lap = legs[0].lap or 0 if legs else 0
        legs = [leg._replace(lap=leg.lap and leg.lap - first_lap) for leg in legs]
        check = (
            checker.check_stored(replace(old, legs=tuple(legs), base=old.standby and old.base))
            if legs or old.standby
            else None
        )
        if (
            check
            and check.base != old.base
            and (at_home := checker.check_stored(replace(old, legs=tuple(legs)))).legal
        ):
            check = at_home
        if check is None or (number in releasable and not check.legal):
            del after[number]
        else:
            checks.append(check)
            after[number] = replace(checker.duty_of(check, number), note=EDITED, name=old.name)
    report = checker.check_plan(list(after.values()))
    faults = [str(fault) for fault in plan_wide_faults(report)]
    standing, broken = _instructions_after(database, stored, [*after.values()])
    faults += [
        f"instruction {each}: lift it first" for each in broken if each.given_to == "instruct"
    ]
    if faults or not report.legal:
        return EditSummary(plan=None, duties=checks, faults=faults)

    reason = "Its duty was released by hand. `crewdb solve --finish` plans it again."
    plan = checker.plan_of(
        list(after.values()), {i: stored.plan.uncovered.get(i, reason) for i in report.uncovered}
    )
    facts = _edited_facts(stored, plan, options)
    pairs = [
        DutyPair(
            "removed"
            if n not in after
            else "added"
            if n not in before
            else "changed"
            if n in work
            else "unchanged",
            before.get(n),
            after.get(n),
        )
        for n in before | after
    ]
    with writing(database) as connection:
        plan_id = save_plan(connection, plan, stored.timetable, facts)
        if facts.pool_id:
            link_plan_to_pool(connection, plan_id, facts.pool_id)
        timetables = facts.timetable_id, facts.timetable_id
        save_comparison(connection, Comparison([], pairs), timetables, (stored.plan_id, plan_id))
        save_instructions(connection, plan_id, standing)
        for each in broken:
            warn(f"Instruction {each} ends with this change.")
        return EditSummary(
            plan=plan_summary(connection, plan_id, reused=False),
            duties=checks,
            faults=[],
        )


def _edited_facts(parent: StoredPlan, plan: Plan, options: ChangeOptions) -> PlanFacts:
    """The parent's bounds still hold, unless it was restricted or covered more services."""
    old = parent.facts.claim
    claim = PlanClaim(objective=old.objective, status="feasible", stopped_by="edited")
    covers_as_much = plan.uncovered.keys() <= parent.plan.uncovered.keys()
    if covers_as_much and not is_restricted(parent.facts.settings):
        claim = replace(claim, lower_bound=old.lower_bound, relaxed_bound=old.relaxed_bound)
    return replace(
        parent.facts,
        origin="edit",
        parent_plan_id=parent.plan_id,
        settings={"cover": parent.cover} | remembered(options),
        claim=claim,
        seconds=0,
    )

"""Changes a plan by hand. A legal change is stored as a new plan."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from crewdb.check.checker import Checker
from crewdb.check.fault_wording import plan_wide_faults
from crewdb.errors import InputError
from crewdb.model.comparison import Comparison, DutyPair
from crewdb.model.facts import PlanClaim, PlanFacts
from crewdb.model.plan import EDITED, Duty, Leg, Plan
from crewdb.options import is_restricted
from crewdb.results import EditSummary
from crewdb.store.comparisons import save_comparison
from crewdb.store.connection import reading, writing
from crewdb.store.current import make_current, read_current
from crewdb.store.plans import StoredPlan, link_plan_to_pool, load_plan, plan_summary, save_plan

LegsByDuty = dict[int, Sequence[Leg]]


def move(database: Path, service_id: str, to: int | None, release: bool) -> EditSummary:
    """`to` is a duty's number, or None for a new duty. With `release`, a duty left illegal goes."""
    stored = _current_plan(database)
    timetable, duties = stored.timetable, {duty.duty_id: duty for duty in stored.plan.duties}
    if service_id not in timetable:
        raise InputError(f"The plan's timetable has no service {service_id}.")
    if not stored.rules.is_in_horizon(timetable[service_id].start):
        raise InputError(f"Service {service_id} lies beyond horizon_days, so it is not planned.")
    legs = _duty(stored, to).legs if to is not None else ()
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
    target = max(duties, default=0) + 1 if to is None else to
    work[target] = sorted([*kept, moved], key=when)
    return _store_if_legal(
        database, stored, work, releasable=set(work) - {target} if release else set()
    )


def swap(database: Path, first: str, second: str) -> EditSummary:
    """Each of two duties goes on, after its given service, with what the other did next."""
    stored, cuts = _current_plan(database), []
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
    return _store_if_legal(database, stored, work, releasable=set())


def _current_plan(database: Path) -> StoredPlan:
    with reading(database) as connection:
        stored = load_plan(connection, read_current(connection).require("plan_id"))
    if stored.timetable.kind == "matrix" or not len(stored.timetable):
        raise InputError("This plan has no timetable, so there are no services to move.")
    return stored


def _duty(stored: StoredPlan, number: int) -> Duty:
    if found := next((duty for duty in stored.plan.duties if duty.duty_id == number), None):
        return found
    raise InputError(f"The plan has no duty {number}.")


def _store_if_legal(
    database: Path, stored: StoredPlan, work: LegsByDuty, releasable: set[int]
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
            after[number] = replace(checker.duty_of(check, number), note=EDITED)
    report = checker.check_plan(list(after.values()))
    faults = [str(fault) for fault in plan_wide_faults(report)]
    if faults or not report.legal:
        return EditSummary(plan=None, duties=checks, faults=faults)

    reason = "Its duty was released by hand. `crewdb solve --finish` plans it again."
    plan = checker.plan_of(
        list(after.values()), {i: stored.plan.uncovered.get(i, reason) for i in report.uncovered}
    )
    facts = _edited_facts(stored, plan)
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
        if read_current(connection).plan_id != stored.plan_id:
            raise InputError("Another plan has come into force meanwhile, so nothing was stored.")
        plan_id = save_plan(connection, plan, stored.timetable, facts)
        if facts.pool_id:
            link_plan_to_pool(connection, plan_id, facts.pool_id)
        timetables = facts.timetable_id, facts.timetable_id
        save_comparison(connection, Comparison([], pairs), timetables, (stored.plan_id, plan_id))
        make_current(connection, plan_id=plan_id)
        return EditSummary(
            plan=plan_summary(connection, plan_id, reused=False),
            duties=checks,
            faults=[],
        )


def _edited_facts(parent: StoredPlan, plan: Plan) -> PlanFacts:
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
        settings={"cover": parent.cover},
        claim=claim,
        seconds=0,
    )

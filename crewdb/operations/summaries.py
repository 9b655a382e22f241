"""Sums up stored results from a state, so that a dry run says what the real run would."""

import math
from collections import Counter
from typing import Any

from crewdb.model.clock import format_clock
from crewdb.model.timetable import Service, Timetable
from crewdb.operations.change import Change, NewComparison
from crewdb.operations.state import State
from crewdb.results import DiffSummary, PlanSummary, PoolSummary, Row, summarise


def outline(timetable: Timetable) -> dict[str, Any]:
    services = timetable.services
    return {
        "services": len(services),
        "rakes": len({service.rake for service in services} - {None}),
        "first_departure": format_clock(services[0].start, timetable.is_weekly),
        "last_arrival": format_clock(max(service.end for service in services), timetable.is_weekly),
        "skipped": len(timetable.skipped_trips()),
    }


def pool_summary(state: State, pool_id: int, reused: bool) -> PoolSummary:
    return summarise(PoolSummary, vars(state.pool_facts[pool_id]), pool_id=pool_id, reused=reused)


def plan_summary(state: State, plan_id: int, reused: bool = False) -> PlanSummary:
    stored = state.plans[plan_id]
    plan, claim = stored.plan, stored.facts.claim
    value = plan.size if claim.objective == "duties" else plan.cost
    return summarise(
        PlanSummary,
        vars(claim),
        plan_id=plan_id,
        duties=plan.size,
        cost=float(plan.cost),
        gap_percent=gap_percent(value, claim.lower_bound),
        uncovered=len(plan.uncovered),
        seconds=stored.facts.seconds,
        reused=reused,
        crews_needed=plan.crews_needed,
        skipped=len(stored.timetable.skipped_trips()),
        tables={"uncovered_services": uncovered_rows(state, plan_id)},
    )


def uncovered_rows(state: State, plan_id: int) -> list[Row]:
    return [
        {"service_id": service_id, "reason": reason, "plan_id": plan_id}
        for service_id, reason in state.plans[plan_id].plan.uncovered.items()
    ]


def gap_percent(value: float, bound: float | None) -> float | None:
    return None if bound is None or not value else rounded(100 * (1 - bound / value), 2)


def rounded(value: float, digits: int) -> float:
    """A half goes up, as in the views."""
    return float(math.floor(value * 10**digits + 0.5) / 10**digits)


def record_comparison(change: Change, new: NewComparison) -> DiffSummary:
    """Adds it to the change, so that the views of changes show it."""
    change.add_comparison(new)
    comparison, (old_timetable, new_timetable), (old_plan, new_plan) = new
    is_weekly = any(change.timetable_facts[n].kind == "weekly" for n in new.timetables if n)
    differing = [pair for pair in comparison.services if pair.change]
    differing.sort(key=lambda pair: [(s.start, s.service_id) for s in (pair.new or pair.old,) if s])
    tables = {"service_changes": [_service_row(*p, p.change, is_weekly) for p in differing]}
    if new_plan:
        pairs = sorted(comparison.duties, key=lambda p: [d.duty_id for d in (p.new or p.old,) if d])
        tables["duty_changes"] = [
            {
                "change": what,
                "old_duty_id": old and old.duty_id,
                "new_duty_id": now and now.duty_id,
                "old_service_ids": old and [*old.service_ids],
                "new_service_ids": now and [*now.service_ids],
            }
            for what, old, now in pairs
            if what != "unchanged"
        ]
    return DiffSummary(
        old_timetable_id=old_timetable,
        new_timetable_id=new_timetable,
        old_plan_id=old_plan,
        new_plan_id=new_plan,
        services=dict(Counter(word for pair in differing for word in pair.change.split(", "))),
        duties=dict(Counter(pair.change for pair in comparison.duties)),
        tables=tables,
    )


def _service_row(old: Service | None, new: Service | None, what: str, is_weekly: bool) -> Row:
    either = new or old
    return {
        "change": what,
        "old_service_id": old and old.service_id,
        "new_service_id": new and new.service_id,
        "start_station": either and either.start_station,
        "end_station": either and either.end_station,
        "old_start_time": old and format_clock(old.start, is_weekly),
        "new_start_time": new and format_clock(new.start, is_weekly),
        "old_rake": old and old.rake,
        "new_rake": new and new.rake,
    }

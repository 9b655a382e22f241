"""Stores a disruption, and sums it up."""

from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.clock import format_clock
from crewdb.model.comparison import Comparison, DutyPair
from crewdb.model.facts import PlanClaim, PlanFacts
from crewdb.model.service_matching import ServicePair
from crewdb.options import DisruptionOptions
from crewdb.results import DiffSummary, DisruptionSummary, LateCrew
from crewdb.stages.disruption.day import Day
from crewdb.stages.disruption.outcome import Outcome
from crewdb.stages.disruption.rounds import AS_PLANNED, NO_WAY_ON
from crewdb.store.comparisons import save_comparison
from crewdb.store.connection import writing
from crewdb.store.disruptions import DisruptedPlan, save_crews, save_disruption
from crewdb.store.plans import save_plan
from crewdb.store.timetables import find_timetable, save_timetable
from crewdb.support.budget import Budget


def save(
    database: Path,
    day: Day,
    outcomes: list[Outcome],
    options: DisruptionOptions,
    budget: Budget,
    seconds: float,
) -> DisruptionSummary:
    limits = [outcome.broken_limits() for outcome in outcomes]
    parts, services, duties = [], Counter[str](), Counter[str]()
    with writing(database, patient=True) as connection:
        for outcome, broken in zip(outcomes, limits, strict=True):
            plan_id, changes = _save_round(connection, day, outcome, options, budget, seconds)
            services.update(changes.services)
            duties.update(changes.duties)
            if outcome is not outcomes[-1]:
                duties["unchanged"] -= changes.duties.get("unchanged", 0)
            part = DisruptedPlan(
                plan_id=plan_id,
                standing_plan_id=outcome.round.standing.plan_id,
                disrupted_on=day.date,
                offset_seconds=outcome.round.offset,
                absent_staff=sorted(day.absent_staff),
                broken_limits=broken,
            )
            parts.append(part)
        save_disruption(connection, parts)

    shown = [
        (outcome, duty, row)
        for outcome in outcomes
        for duty, row in zip(outcome.duties, outcome.rows, strict=True)
        if outcome is outcomes[-1] or duty.note != AS_PLANNED
    ]
    notes = Counter((duty.note or "").split(":")[0] for _, duty, _ in shown)
    return DisruptionSummary(
        plan_id=plan_id,
        changes=replace(changes, services=dict(services), duties=dict(+duties)),
        crews=dict(notes),
        uncovered=sum(len(o.missing().keys() - o.round.stored.plan.uncovered) for o in outcomes),
        rules_broken=notes[NO_WAY_ON],
        seconds=seconds,
        date=day.date,
        kept_late=[
            LateCrew(
                duty=duty.name or str(duty.duty_id),
                date=row.duty_date,
                staff_id=row.staff_id,
                name=row.name,
                sign_off=format_clock(duty.shifts[-1][1], outcome.timetable.is_weekly),
                minutes=row.minutes_late,
            )
            for outcome, duty, row in shown
            if row.minutes_late
        ],
        broken_limits=[text for broken in limits for text in broken],
        earlier_plan_ids=[part.plan_id for part in parts[:-1]],
    )


def _save_round(
    connection: Connection,
    day: Day,
    outcome: Outcome,
    options: DisruptionOptions,
    budget: Budget,
    seconds: float,
) -> tuple[int, DiffSummary]:
    before, actual, at = outcome.round.stored, outcome.timetable, day.now - outcome.round.offset
    when = f"{day.date} {format_clock(day.now)}" if day.date else format_clock(at, actual.is_weekly)
    timetable_id = find_timetable(connection, actual) or save_timetable(
        connection, actual, f"disruption at {when}"
    )
    facts = PlanFacts(
        origin="disrupt",
        parent_plan_id=before.plan_id,
        timetable_id=timetable_id,
        rules_name=before.facts.rules_name,
        rules=before.facts.rules,
        settings=asdict(options) | {"at": at, "date": day.date, "cover": before.cover},
        claim=PlanClaim(
            objective=before.facts.claim.objective,
            status="feasible",
            stopped_by=budget.reason if budget.is_spent else "finished",
        ),
        seconds=seconds,
    )
    plan_id = save_plan(connection, outcome.plan(), actual, facts)
    save_crews(connection, plan_id, outcome.rows)
    timetables, plans = (before.facts.timetable_id, timetable_id), (before.plan_id, plan_id)
    return plan_id, save_comparison(connection, _comparison(outcome), timetables, plans)


def _comparison(outcome: Outcome) -> Comparison:
    """Crews keep their numbers and services their ids, so nothing needs matching."""
    before, actual = outcome.round.timetable, outcome.checker.timetable
    planned = {duty.duty_id: duty for duty in outcome.round.duties}
    running = {service.service_id: service for service in actual.services}
    pairs = []
    for duty in outcome.duties:
        old = planned.get(duty.duty_id)
        change = "added" if old is None else "changed" if old.legs != duty.legs else "unchanged"
        if change == "unchanged" and any(actual[i] != before[i] for i in duty.service_ids):
            change = "retimed"
        pairs.append(DutyPair(change, old, duty))
    return Comparison([ServicePair(s, running.get(s.service_id)) for s in before.services], pairs)

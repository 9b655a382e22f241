"""Adds a disruption to a change, and sums it up."""

from collections import Counter
from dataclasses import asdict, replace

from crewdb.model.clock import format_clock
from crewdb.model.comparison import Comparison, DutyPair
from crewdb.model.disruption import CrewRow, DisruptedPlan, Disruption
from crewdb.model.facts import PlanClaim, PlanFacts
from crewdb.model.plan import Duty
from crewdb.model.service_matching import ServicePair
from crewdb.operations.change import Change, NewComparison
from crewdb.operations.day.day import Day
from crewdb.operations.day.rounds import ABSENT, AS_PLANNED, NO_WAY_ON, SHORT_OF_REST
from crewdb.operations.day.worked_round import WorkedRound
from crewdb.operations.summaries import record_comparison, uncovered_rows
from crewdb.options import DisruptionOptions
from crewdb.results import DiffSummary, DisruptionSummary, LateCrew, Row
from crewdb.support.budget import Budget


def record_disruption(
    change: Change,
    day: Day,
    outcomes: list[WorkedRound],
    options: DisruptionOptions,
    budget: Budget,
    seconds: float,
) -> DisruptionSummary:
    limits = [outcome.broken_limits() for outcome in outcomes]
    parts, services, duties = [], Counter[str](), Counter[str]()
    crews = {}
    for outcome, broken in zip(outcomes, limits, strict=True):
        plan_id, changes = _record_round(change, day, outcome, options, budget, seconds)
        crews[plan_id] = outcome.rows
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
    change.add_disruption(Disruption(parts, crews))

    shown = [
        (outcome, duty, row)
        for outcome in outcomes
        for duty, row in zip(outcome.duties, outcome.rows, strict=True)
        if outcome is outcomes[-1] or duty.state != AS_PLANNED
    ]
    states = Counter(NO_WAY_ON if d.state == SHORT_OF_REST else d.state or "" for _, d, _ in shown)
    return DisruptionSummary(
        plan_id=plan_id,
        changes=replace(changes, services=dict(services), duties=dict(+duties)),
        crews=dict(states),
        uncovered=sum(len(o.missing().keys() - o.round.stored.plan.uncovered) for o in outcomes),
        rules_broken=states[NO_WAY_ON],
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
        tables={
            "disruption_duties": [
                _duty_row(duty, row, outcome.timetable.is_weekly)
                for outcome, duty, row in shown
                if duty.state != AS_PLANNED
            ],
            "uncovered_services": [row for n in crews for row in uncovered_rows(change, n)],
        },
    )


def _duty_row(duty: Duty, crew: CrewRow, is_weekly: bool) -> Row:
    return {
        "duty": duty.name or str(duty.duty_id),
        "date": crew.duty_date,
        "staff_id": crew.staff_id,
        "name": crew.name,
        "base": duty.base,
        "note": duty.note,
        "sign_on": format_clock(duty.shifts[0][0], is_weekly),
        "sign_off": format_clock(duty.shifts[-1][1], is_weekly),
        "minutes_late": crew.minutes_late or None,
        "breaks": crew.breaks if crew.breaks and duty.state == ABSENT else None,
        "service_ids": [*duty.service_ids],
    }


def _record_round(
    change: Change,
    day: Day,
    outcome: WorkedRound,
    options: DisruptionOptions,
    budget: Budget,
    seconds: float,
) -> tuple[int, DiffSummary]:
    before, actual, at = outcome.round.stored, outcome.timetable, day.now - outcome.round.offset
    when = f"{day.date} {format_clock(day.now)}" if day.date else format_clock(at, actual.is_weekly)
    timetable_id = change.add_timetable(actual, f"disruption at {when}")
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
    plan_id = change.add_plan(outcome.plan(), actual, facts)
    timetables, plans = (before.facts.timetable_id, timetable_id), (before.plan_id, plan_id)
    return plan_id, record_comparison(
        change, NewComparison(_comparison(outcome), timetables, plans)
    )


def _comparison(outcome: WorkedRound) -> Comparison:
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

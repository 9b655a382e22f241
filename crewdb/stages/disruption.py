"""Re-plans the rest of a disrupted day, and stores it beside the standing plan."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path

from crewdb.check.checker import Checker
from crewdb.check.gate import require_legal_duty
from crewdb.errors import CrewdbError, InputError
from crewdb.files.events import Events
from crewdb.files.tables.times import parse_moment
from crewdb.model.clock import DAY, HOUR, MINUTE, to_seconds
from crewdb.model.comparison import Comparison, DutyPair
from crewdb.model.facts import PlanClaim, PlanFacts
from crewdb.model.plan import Duty, Plan, ShiftFigures, times_driven
from crewdb.model.service_matching import ServicePair
from crewdb.options import DisruptionOptions
from crewdb.planning.recovery import Crew, Recovery, recover
from crewdb.results import DisruptionSummary
from crewdb.store.comparisons import save_comparison
from crewdb.store.connection import reading, writing
from crewdb.store.current import read_current
from crewdb.store.plans import StoredPlan, load_plan, resolve_plan, save_plan
from crewdb.store.timetables import find_timetable, save_timetable
from crewdb.support.budget import Budget

AS_PLANNED, CHANGED, NOT_NEEDED, SPARE = "as planned", "changed", "not needed", "spare"
ABSENT, NO_WAY_ON = "absent", "no legal way on"


def disrupt(
    database: Path, at: str, file: Path | None, options: DisruptionOptions
) -> DisruptionSummary:
    began, budget = time.monotonic(), Budget.of(options.time_limit)
    with reading(database) as connection:
        current = read_current(connection)
        plan_id = (
            current.require("plan_id")
            if options.plan is None
            else resolve_plan(connection, options.plan)
        )
        before = load_plan(connection, plan_id)
        rest_after = dict(
            connection.execute(
                "SELECT duty_id, min(rest_after_hours) FROM roster_days GROUP BY 1"
            ).fetchall()
        )
    if before.timetable.kind == "matrix" or not len(before.timetable):
        raise InputError(f"Plan {plan_id} has no timetable, so it has no day to disrupt.")
    if not before.plan.duties:
        raise InputError(f"Plan {plan_id} has no duties, so it has no day to disrupt.")
    events = Events(before.timetable, before.plan, _time_now(at, before))
    if file:
        events.read(file)
    events.add_all(options.delays, [*options.cancel], [*map(str, options.absent)])
    if not (events.delays or events.cancelled or events.absent):
        raise InputError("Nothing is disrupted. Give a file, or --delay, --cancel or --absent.")

    checker = Checker(events.actual_timetable(), before.rules, before.cover)
    crews = [
        _crew(duty, checker, events, options, rest_after.get(duty.duty_id))
        for duty in before.plan.duties
    ]
    troubled = {crew.duty.duty_id for crew in crews if _is_troubled(crew, checker)}
    recovery = (
        recover(checker, crews, troubled, events.at, options.spares, budget) if troubled else None
    )
    duties = [*_duties_as_worked(crews, recovery, checker)]
    driven = times_driven(duty.legs for duty in duties)
    if any(times > checker.timetable[i].crews for i, times in driven.items()):
        raise CrewdbError(
            "A service is worked twice, so nothing was stored. This is a fault in crewdb."
        )
    uncovered = {
        s.service_id: before.plan.uncovered.get(s.service_id, "No crew can legally take it today.")
        for s in checker.timetable.services
        if driven[s.service_id] < s.crews
    }

    claim = PlanClaim(
        objective=before.facts.claim.objective,
        status="feasible",
        stopped_by=budget.reason if budget.is_spent else "finished",
    )
    seconds = round(time.monotonic() - began, 2)
    with writing(database, patient=True) as connection:
        actual = checker.timetable
        timetable_id = find_timetable(connection, actual) or save_timetable(
            connection, actual, f"disruption at {at}"
        )
        facts = PlanFacts(
            origin="disrupt",
            parent_plan_id=plan_id,
            timetable_id=timetable_id,
            rules_name=before.facts.rules_name,
            rules=before.facts.rules,
            settings=asdict(options) | {"at": events.at, "cover": before.cover},
            claim=claim,
            seconds=seconds,
        )
        new_id = save_plan(connection, Plan(duties, uncovered), actual, facts)
        timetables = before.facts.timetable_id, timetable_id
        changes = save_comparison(
            connection, _comparison(before, duties, checker), timetables, (plan_id, new_id)
        )
    notes = Counter((duty.note or "").split(":")[0] for duty in duties)
    return DisruptionSummary(
        plan_id=new_id,
        changes=changes,
        crews=dict(notes),
        uncovered=len(uncovered.keys() - before.plan.uncovered.keys()),
        rules_broken=notes[NO_WAY_ON],
        seconds=facts.seconds,
    )


def _time_now(text: str, before: StoredPlan) -> int:
    try:
        seconds, weekday = parse_moment(text)
    except ValueError as error:
        raise InputError(f"--at: {error}.") from None
    if (weekday is None) == before.timetable.is_weekly:
        raise InputError(
            "--at takes a time like "
            f"{'Wed 14:00' if weekday is None else '14:00'} for this timetable."
        )
    now = seconds + (weekday or 0) * DAY
    services = before.timetable.services
    if weekday is None and now < services[0].start and now + DAY <= max(s.end for s in services):
        now += DAY  # the small hours, while the day's last trains still run
    if now < before.facts.settings.get("at", 0):
        raise InputError(
            f"--at {text} is before the disruption that plan {before.plan_id} answers."
        )
    return now


def _crew(
    duty: Duty,
    checker: Checker,
    events: Events,
    options: DisruptionOptions,
    rest_after: float | None,
) -> Crew:
    timetable = checker.timetable
    running = [leg for leg in duty.legs if leg.service_id in timetable]
    begun = [
        events.timetable[leg.service_id].start + (leg.lap or 0) * timetable.period < events.at
        for leg in running
    ]
    overrun, sign_off, rest_from = to_seconds(options.overrun_minutes), duty.shifts[-1][1], math.inf
    if rest_after is not None:  # staying on must not eat into the rest before the next duty
        rest_rules = (
            rule.min_hours
            for rule in checker.rules.roster.rests
            if rule.after in (None, *duty.kinds)
        )
        weekly = checker.rules.roster.weekly_rest_hours
        needed = max(
            [checker.rules.roster.min_rest_hours, *rest_rules, weekly * (rest_after >= weekly)]
        )
        overrun = max(0, min(overrun, round((rest_after - needed) * HOUR)))
        spare_hours = max(0, rest_after - checker.rules.roster.min_rest_hours)
        rest_from = sign_off + round(spare_hours * 60) * MINUTE
    return Crew(
        duty=duty,
        done=tuple(running[: sum(begun)]),
        ahead=tuple(running[sum(begun) :]),
        is_absent=duty.duty_id in events.absent
        or (duty.note or "").startswith((ABSENT, NO_WAY_ON)),
        latest_off=sign_off + overrun,
        rest_from=rest_from,
    )


def _is_troubled(crew: Crew, checker: Checker) -> bool:
    if crew.is_absent:
        return bool(crew.ahead)
    if not crew.legs and not crew.duty.standby:
        return False
    check = checker.check_stored(replace(crew.duty, legs=crew.legs))
    return not check.legal or check.sign_off > crew.rest_from


def _duties_as_worked(
    crews: list[Crew], recovery: Recovery | None, checker: Checker
) -> Iterator[Duty]:
    work = recovery.work if recovery else {}
    for crew in crews:
        planned, number = crew.duty, crew.duty.duty_id
        legs = work.get(number, crew.legs)
        if not legs and not planned.standby:
            hours = tuple(ShiftFigures(*shift) for shift in planned.shifts)
            yield replace(
                planned, legs=(), figures=hours, note=ABSENT if crew.is_absent else NOT_NEEDED
            )
            continue
        check = checker.check_stored(replace(planned, legs=legs))
        note: str | None = AS_PLANNED if legs == planned.legs else CHANGED
        if crew.is_absent:
            note = planned.note if (planned.note or "").startswith(NO_WAY_ON) else ABSENT
        elif check.broken and legs == crew.done:
            note = (
                f"{NO_WAY_ON}: {', '.join(dict.fromkeys(verdict.rule for verdict in check.broken))}"
            )
        else:
            require_legal_duty(check)
            if check.sign_off > crew.rest_from:
                note = f"{NO_WAY_ON}: roster.min_rest_hours"
        yield replace(checker.duty_of(check, number), note=note)
    numbers = count(max(crew.duty.duty_id for crew in crews) + 1)
    for base, legs in recovery.spares if recovery else ():
        check = checker.check_duty(legs, base=base)
        require_legal_duty(check)
        yield replace(checker.duty_of(check, next(numbers)), note=SPARE)


def _comparison(before: StoredPlan, duties: list[Duty], checker: Checker) -> Comparison:
    """Crews keep their numbers and services their ids, so nothing needs matching."""
    actual, planned = checker.timetable, {duty.duty_id: duty for duty in before.plan.duties}
    running = {service.service_id: service for service in actual.services}
    services = [ServicePair(s, running.get(s.service_id)) for s in before.timetable.services]
    pairs = []
    for duty in duties:
        old = planned.get(duty.duty_id)
        change = "added" if old is None else "changed" if old.legs != duty.legs else "unchanged"
        if change == "unchanged" and any(
            actual[i] != before.timetable[i] for i in duty.service_ids
        ):
            change = "retimed"
        pairs.append(DutyPair(change, old, duty))
    return Comparison(services, pairs)

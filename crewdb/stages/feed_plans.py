"""From a GTFS feed to a calendar: each distinct day is planned once, and all are rostered."""

import math
import time
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from crewdb.errors import InputError
from crewdb.files.gtfs.days import feed_days
from crewdb.files.staff.staff_list import read_staff
from crewdb.files.timetable import read_timetable
from crewdb.model.calendar import Calendar, Period, date_range, dates_to_roster
from crewdb.model.service_matching import likeness
from crewdb.options import (
    GenerateOptions,
    ImportOptions,
    ReplanOptions,
    RosterOptions,
    SolveOptions,
)
from crewdb.results import PipelineSummary, PlanSummary
from crewdb.rules.loader import RulesSource, named_rules
from crewdb.stages.calendar.adoption import show_plan
from crewdb.stages.calendar.amendment import amend
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.feed_week import FeedWeek, sort_into_day_types
from crewdb.stages.calendar.horizon import NEEDS_A_START, put_horizon
from crewdb.stages.calendar.rostering import Rostering
from crewdb.stages.calendar.shelf import Shelf
from crewdb.stages.in_force import Overrides, load_current
from crewdb.stages.pipeline import ReadyToSolve, prepare
from crewdb.stages.repair import Repair, repair_plan
from crewdb.stages.solve import make_plan
from crewdb.store.connection import reading, writing
from crewdb.store.plans import StoredPlan, plan_summary
from crewdb.store.timetables import load_timetable
from crewdb.support.budget import Budget
from crewdb.support.feedback import log, said_once, warn
from crewdb.support.wording import listed

# A day this like one that has a plan gets a repair of that plan, and so nearly the same duties.
NEARLY_THE_SAME = 0.8
LEAST_SECONDS_A_DAY = 3.0
DAYS_TO_FIND_THE_WEEK = 21


@dataclass(frozen=True)
class FeedRequest:
    rules: RulesSource | None
    overrides: Overrides
    reading: ImportOptions
    generating: GenerateOptions
    solving: SolveOptions
    rostering: RosterOptions
    force: bool


@said_once()
def plan_feed(database: Path, file: Path, request: FeedRequest) -> PipelineSummary:
    rules = named_rules(request.rules, request.overrides, load_current(database, missing_ok=True))
    dates = _dates(request)
    calendars, timezone = feed_days(file, dates, _days_around(dates), request.reading)
    if empty := [day for day in dates if not calendars[day]]:
        if len(empty) == len(dates):
            raise InputError(f"{file}: no trips run from {dates[0]} to {dates[-1]}.")
        warn(f"{file}: no trips run on {listed(empty, 6)}.")
    if request.rostering.staff:  # a fault in it should not wait until all is planned
        read_staff(Path(request.rostering.staff), [None])
    days = sort_into_day_types({day: ids or None for day, ids in calendars.items()})
    ready, skipped = {}, set()
    needed = Counter(filter(None, (*days.week, *(days.day_types[day] for day in dates))))
    for day_type, _ in needed.most_common():
        day = next(day for day in (*dates, *calendars) if days.day_types[day] == day_type)
        trips = read_timetable(file, replace(request.reading, date=day))
        skipped |= trips.skipped_trips()
        source = f"{file} on {day}"
        ready[day_type] = prepare(database, trips, source, rules, request.generating, request.force)

    shelf = Shelf(database)
    plans = _plan_days(shelf, ready, request)
    main, roster = next(iter(ready)), None
    if all(plan.stopped_by != "interrupted" for plan in plans.values()):

        def change(draft: Draft) -> None:
            _put_feed(
                draft, days, dates, {k: p.plan_id for k, p in plans.items()}, ready[main], request
            )
            zone = request.rostering.timezone or draft.calendar.timezone or timezone
            put_horizon(draft, replace(request.rostering, start=dates[0], timezone=zone))

        try:
            roster = amend(shelf, f"plan {file.name}", change)
        except InputError as error:
            raise InputError(f"The plans are stored, but are not in force. {error}") from None
    return PipelineSummary(
        timetable=replace(ready[main].timetable, skipped=len(skipped)),
        pool=ready[main].pool,
        plan=plans[main],
        roster=roster,
        day_plans=plans,
    )


def _dates(request: FeedRequest) -> list[date]:
    options = request.rostering
    first, last = options.start or options.since, options.until
    if not first or not last:
        raise InputError(NEEDS_A_START.replace("--start", "--from"))
    if request.solving.name or options.day_type or options.on:
        raise InputError("The feed says which day types there are, so leave out --name and --for.")
    return dates_to_roster(first, last)


def _days_around(dates: list[date]) -> list[date]:
    """A short range cannot tell a holiday from the usual day of that weekday."""
    margin = timedelta(max(0, math.ceil((DAYS_TO_FIND_THE_WEEK - len(dates)) / 2)))
    return date_range(dates[0] - margin, dates[-1] + margin)


def _plan_days(
    shelf: Shelf, ready: dict[str, ReadyToSolve], request: FeedRequest
) -> dict[str, PlanSummary]:
    """The time limit is shared by the days' sizes. What one day leaves over goes to the next."""
    draft, options, first = Draft(shelf), request.solving, _dates(request)[0]
    in_force = draft.calendar.period_on(first).plans if draft.is_kept and not request.force else {}
    known = [shelf.plan(plan_id) for plan_id in in_force.values()]
    ends, plans = time.monotonic() + (options.time_limit or 0), {}
    for number, (day_type, day) in enumerate(ready.items()):
        sizes = [each.timetable.services for each in [*ready.values()][number:]]
        share = max(LEAST_SECONDS_A_DAY, (ends - time.monotonic()) * sizes[0] / sum(sizes))
        seconds = options.time_limit and min(options.time_limit, share)
        log.info(f"Planning {day_type}: {day.timetable.services:,} trips.")
        own = replace(options, name=day_type, time_limit=seconds)
        plans[day_type] = plan = _plan_day(shelf.database, day, known, in_force.get(day_type), own)
        if plan.stopped_by == "interrupted":
            break
        known.append(shelf.plan(plan.plan_id))
    return plans


def _plan_day(
    database: Path,
    day: ReadyToSolve,
    known: list[StoredPlan],
    own: int | None,
    options: SolveOptions,
) -> PlanSummary:
    """`own` is the day type's plan so far, if it has one."""
    inputs, budget = day.inputs, Budget.of(options.time_limit, options.iterations)
    with reading(database) as connection:
        timetable = load_timetable(connection, inputs.timetable_id)
        for plan in known:
            if plan.plan_id == own and plan.facts.pool_id == inputs.pool_id:
                return plan_summary(connection, plan.plan_id, reused=True)
    scores = [(likeness(plan.timetable, timetable), plan.plan_id == own, plan) for plan in known]
    score, _, nearest = max(scores, key=lambda entry: entry[:2], default=(0, False, None))
    before = (
        nearest if score >= NEARLY_THE_SAME else next((p for p in known if p.plan_id == own), None)
    )
    if before:
        repairing = ReplanOptions(
            time_limit=options.time_limit,
            iterations=options.iterations,
            seed=options.seed,
            cover=options.cover,
        )
        repair = repair_plan(database, inputs, before, repairing, budget)
    else:
        repair = Repair(None, make_plan(database, inputs, options, budget), None)
    facts = replace(repair.solved.facts, name=options.name)
    if repair.solved.was_interrupted:
        facts = replace(
            facts, claim=replace(facts.claim, status="feasible", stopped_by="interrupted")
        )
    with writing(database, patient=True) as connection:
        plan_id, _ = repair._replace(solved=replace(repair.solved, facts=facts)).store(connection)
        return plan_summary(connection, plan_id, reused=False)


def _put_feed(
    draft: Draft,
    days: FeedWeek,
    dates: list[date],
    plans: dict[str, int],
    main: ReadyToSolve,
    request: FeedRequest,
) -> None:
    rules, rules_name = main.inputs.rules or "{}", main.inputs.rules_name or ""
    draft.begin(replace(request.rostering, since=None), dates[0])
    if not draft.is_kept:
        period = Period(week=tuple(days.week), plans=plans, rules=rules, rules_name=rules_name)
        zone = draft.in_force.timezone if draft.in_force else None
        draft.calendar = Calendar(main=next(iter(plans)), periods=(period,), timezone=zone)
    elif any(day > dates[-1] for day in draft.calendar.dates):
        draft.until = dates[-1]  # later dates came from a feed of their own
    for day_type, plan_id in plans.items():
        draft.put_plan(day_type, plan_id)
    draft.put_week(dict(enumerate(days.week)))
    draft.change(lambda period: replace(period, rules=rules, rules_name=rules_name))
    for day in dates:
        if day >= draft.since or day not in draft.calendar.dates:
            draft.put_exception(day, days.day_types[day])
    draft.rostering = Rostering(
        request.rostering, request.force or not draft.staffing, request.force
    )
    show_plan(draft, draft.calendar.latest.plans[next(iter(plans))])

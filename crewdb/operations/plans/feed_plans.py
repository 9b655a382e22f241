"""From a GTFS feed to a calendar: each distinct day is planned once, and all are rostered."""

import math
import time
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from crewdb.errors import InputError
from crewdb.files.gtfs.days import feed_days
from crewdb.model.calendar import Calendar, Period, date_range, dates_to_roster
from crewdb.model.clock import WEEKDAYS
from crewdb.model.facts import Intent
from crewdb.model.service_matching import likeness
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.gate import put_in_force
from crewdb.operations.calendar.linking import Rostering
from crewdb.operations.change import Change
from crewdb.operations.people.dates import NEEDS_A_START, put_dates_and_people
from crewdb.operations.plans.feed_week import FeedWeek, sort_into_day_types
from crewdb.operations.plans.imports import read_once
from crewdb.operations.plans.plan_request import PlanRequest
from crewdb.operations.plans.pools.generate import PlanInputs, ReadyToSolve, prepare
from crewdb.operations.plans.replanning.repair import Repair, repair_plan
from crewdb.operations.plans.solve import with_objections
from crewdb.operations.plans.solving.search import OVERTAKEN, Search, run_search
from crewdb.options import ReplanOptions, SolveOptions
from crewdb.planning.stored_plan import StoredPlan
from crewdb.results import PipelineSummary, PlanSummary
from crewdb.rules.rule_book import Rules
from crewdb.support.feedback import log, said_once, warn
from crewdb.support.wording import listed

# A day this like one that has a plan gets a repair of that plan, and so nearly the same duties.
NEARLY_THE_SAME = 0.8
LEAST_SECONDS_A_DAY = 3.0
DAYS_TO_FIND_THE_WEEK = 21


@said_once()
def plan_feed(
    change: Change, file: Path, rules: tuple[Rules, str], request: PlanRequest
) -> PipelineSummary:
    dates = _dates(request)
    calendars, timezone = feed_days(file, dates, _days_around(dates), request.reading)
    if empty := [day for day in dates if not calendars[day]]:
        if len(empty) == len(dates):
            raise InputError(f"{file}: no trips run from {dates[0]} to {dates[-1]}.")
        warn(f"{file}: no trips run on {listed(empty, 6)}.", "input_suspect")
    days = sort_into_day_types({day: ids or None for day, ids in calendars.items()})
    ready, skipped = {}, set()
    needed = Counter(filter(None, (*days.week, *(days.day_types[day] for day in dates))))
    for day_type, _ in needed.most_common():
        day = next(day for day in (*dates, *calendars) if days.day_types[day] == day_type)
        trips = read_once(change, file, replace(request.reading, date=day))
        skipped |= trips.skipped_trips()
        source = f"{file} on {day}"
        ready[day_type] = prepare(change, trips, source, rules, request.generating, request.force)

    plans = _plan_days(change, ready, request)
    main, roster = next(iter(ready)), None
    if not any(plan.set_aside or plan.stopped_by == "interrupted" for plan in plans.values()):
        amendment = Amendment(change, replace(request.rostering, since=None), dates[0])
        numbers = {day_type: plan.plan_id for day_type, plan in plans.items()}
        try:
            _put_feed(amendment, days, dates, numbers, ready[main].inputs, request)
            zone = request.rostering.timezone or amendment.calendar.timezone or timezone
            put_dates_and_people(
                amendment, replace(request.rostering, start=dates[0], timezone=zone)
            )
            shown = change.shown
            change.show_plan(amendment.calendar.latest.plans[main])
            try:
                roster = put_in_force(amendment)
            except KeyboardInterrupt:
                change.shown, change.was_interrupted = shown, True
        except InputError as error:
            raise InputError(
                f"The plans cannot be rostered, so nothing was stored. {error}"
            ) from None
    return PipelineSummary(
        timetable=replace(ready[main].timetable, skipped=len(skipped)),
        pool=ready[main].pool,
        plan=plans[main],
        roster=roster,
        day_plans=plans,
    )


def _dates(request: PlanRequest) -> list[date]:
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
    change: Change, ready: dict[str, ReadyToSolve], request: PlanRequest
) -> dict[str, PlanSummary]:
    """The time limit is shared by the days' sizes. What one day leaves over goes to the next."""
    options, in_force = request.solving, {}
    if change.calendar and change.has_kept_calendar and not request.force:
        in_force = {**change.calendar.period_on(_dates(request)[0]).plans}
    known = [change.plans[plan_id] for plan_id in in_force.values()]
    ends, plans = time.monotonic() + (options.time_limit or 0), {}
    for number, (day_type, day) in enumerate(ready.items()):
        sizes = [each.timetable.services for each in [*ready.values()][number:]]
        share = max(LEAST_SECONDS_A_DAY, (ends - time.monotonic()) * sizes[0] / sum(sizes))
        seconds = options.time_limit and min(options.time_limit, share)
        log.info(f"Planning {day_type}: {day.timetable.services:,} trips.")
        own = replace(options, name=day_type, time_limit=seconds)
        plans[day_type] = plan = _plan_day(change, day.inputs, known, in_force.get(day_type), own)
        if plan.stopped_by == "interrupted":
            break
        known.append(change.plans[plan.plan_id])
    return plans


def _plan_day(
    change: Change,
    inputs: PlanInputs,
    known: list[StoredPlan],
    own: int | None,
    options: SolveOptions,
) -> PlanSummary:
    """`own` is the day type's plan so far, if it has one."""
    if own and change.plan_facts[own].pool_id == inputs.pool_id:
        return with_objections(change, own, reused=True)
    timetable, day_type = change.timetables[inputs.timetable_id], options.name or ""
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
        repair = repair_plan(change, inputs, before, repairing, day_type)
    else:
        budget = change.watch.budget(options.time_limit, options.iterations)
        repair = Repair(
            None, run_search(change, Search(inputs, options, purpose=day_type), budget), None
        )
    facts = replace(repair.solved.facts, name=options.name)
    if repair.solved.was_interrupted:
        facts = replace(
            facts, claim=replace(facts.claim, status="feasible", stopped_by="interrupted")
        )
    repair = repair._replace(solved=replace(repair.solved, facts=facts))
    plan_id, _ = repair.add_to(change, Intent(day_type=day_type, replaces_plan_id=own))
    why = OVERTAKEN if repair.solved.is_overtaken else None
    return replace(with_objections(change, plan_id), set_aside=why)


def _put_feed(
    amendment: Amendment,
    days: FeedWeek,
    dates: list[date],
    plans: dict[str, int],
    main: PlanInputs,
    request: PlanRequest,
) -> None:
    rules, rules_name, was = main.rules, main.rules_name, amendment.in_force
    if not amendment.is_kept:
        period = Period(week=tuple(days.week), plans=plans, rules=rules, rules_name=rules_name)
        zone = was.timezone if was else None
        amendment.calendar = Calendar(main=next(iter(plans)), periods=(period,), timezone=zone)
    elif any(day > dates[-1] for day in amendment.calendar.dates):
        amendment.until = dates[-1]  # later dates came from a feed of their own
    for day_type, plan_id in plans.items():
        amendment.put_plan(day_type, plan_id)
    amendment.put_week(dict(enumerate(days.week)))
    amendment.alter(lambda period: replace(period, rules=rules, rules_name=rules_name))
    by_hand = {day: was.day_type_on(day) for day in was.set_by_hand} if was else {}
    for day in dates:
        if day >= amendment.since or day not in amendment.calendar.dates:
            amendment.put_exception(day, by_hand.get(day, days.day_types[day]), day in by_hand)
    if was and amendment.is_kept:
        amendment.calendar = replace(amendment.calendar, set_by_hand=was.set_by_hand)
        _warn_of_other_days(was, amendment.calendar, {day: days.day_types[day] for day in dates})
    amendment.rostering = Rostering(
        request.rostering, request.force or not amendment.change.has_kept_roster, request.force
    )


def _warn_of_other_days(was: Calendar, now: Calendar, by_feed: dict[date, str | None]) -> None:
    def named(day: date, day_type: str | None) -> str:
        return f"{WEEKDAYS[day.weekday()]} {day} ({day_type or 'none'})"

    differing = [day for day in by_feed if was.day_type_on(day) != by_feed[day]]
    if kept := [named(day, was.day_type_on(day)) for day in differing if day in was.set_by_hand]:
        warn(
            f"These dates keep the day type that was set by hand, though the feed has another: "
            f"{listed(kept)}. `crewdb roster --on` changes that.",
            "days_replaced",
        )
    given_out = (day for day in differing if day in was.dates or day in was.exceptions)
    if lost := [
        named(d, was.day_type_on(d)) for d in given_out if now.day_type_on(d) == by_feed[d]
    ]:
        warn(f"The feed gives these dates another day type: {listed(lost)}.", "days_replaced")

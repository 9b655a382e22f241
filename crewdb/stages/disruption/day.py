"""Settles the date and time of a disruption, and the plans whose crews are at work then."""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta

from crewdb.errors import InputError
from crewdb.files.tables.times import parse_moment
from crewdb.model.calendar import ONE_DAY, parse_date
from crewdb.model.clock import DAY, HOUR, WEEKDAYS
from crewdb.options import DisruptionOptions
from crewdb.stages.calendar.dating import turns_on
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.disruption.rounds import Round
from crewdb.stages.in_force import warn_if_not_in_force
from crewdb.store.disruptions import DisruptedPlan, load_disruption, load_holders
from crewdb.store.plans import StoredPlan, resolve_plan
from crewdb.support.feedback import warn

MOST_DAYS_AWAY = 14
STILL_OUT = 6 * HOUR  # after its planned sign-off, a delayed crew may still be at work


@dataclass
class Day:
    date: date | None
    now: int  # seconds from the start of the date; without one, of the timetable
    rounds: list[Round]  # the earliest first
    absent_staff: set[str] = field(default_factory=set)


def find_day(draft: Draft, at: str, options: DisruptionOptions) -> Day:
    asked, seconds, weekday = _read_at(at, options.date)
    with draft.shelf.opened() as connection:
        plan_id = None if options.plan is None else resolve_plan(connection, options.plan)
        earlier = load_disruption(connection, plan_id) if plan_id else []
        holders = {part.plan_id: load_holders(connection, part.plan_id) for part in earlier}
    if earlier:
        plan_id, on = earlier[-1].plan_id, earlier[-1].disrupted_on
        if on and asked == on + ONE_DAY and not options.date:
            seconds += DAY
        elif asked not in (None, on):
            raise InputError(f"Plan {plan_id} is for {on or 'no date'}, not for {asked}.")
    else:
        on = _date_for(draft, asked, plan_id, weekday)

    if on and draft.in_force:
        rounds = _dated_rounds(draft, on, earlier, seconds)
    else:
        plan_id = plan_id or draft.current.require("plan_id")
        rounds = _repeated_rounds(draft, plan_id, on, earlier)
    for each in rounds:
        each.holders = holders.get(each.stored.plan_id, {})
    day = Day(on, seconds, rounds, {i for part in earlier for i in part.absent_staff})
    _settle_time(day, at, weekday)
    if not on and draft.staffed and not earlier:
        warn("This disruption has no date, so it names nobody. Give --date for a date's people.")
    return day


def _read_at(text: str, given: date | None) -> tuple[date | None, int, int | None]:
    found = re.fullmatch(r"\s*(\d{4}-\d\d-\d\d)[T\s]+(.*)", text)
    on = parse_date(found[1]) if found else given
    if given not in (None, on):
        raise InputError(f"--at is on {on}, but --date is {given}. Give one of them.")
    try:
        return on, *parse_moment(found[2] if found else text)
    except ValueError as error:
        raise InputError(f"--at: {error}.") from None


def _date_for(
    draft: Draft, asked: date | None, plan_id: int | None, weekday: int | None
) -> date | None:
    calendar, today = draft.in_force, draft.today
    if not calendar:
        return asked
    if not asked and (today not in calendar.dates or weekday not in (None, today.weekday())):
        return None
    on = asked or today
    if plan_id not in (None, calendar.plan_on(on)):
        if asked:
            raise InputError(f"Plan {plan_id} does not run on {on}. Leave out --plan or the date.")
        return None
    warn_if_not_in_force(draft.shelf.database)
    return on


def _dated_rounds(draft: Draft, on: date, earlier: list[DisruptedPlan], now: int) -> list[Round]:
    calendar, shelf = draft.calendar, draft.shelf
    if earlier and calendar.plan_on(on) not in (None, earlier[-1].standing_plan_id):
        raise InputError(
            f"The plan of {on} has changed since plan {earlier[-1].plan_id} was made. "
            "Leave out --plan, and give all the day's events."
        )
    rounds = {(p.standing_plan_id, p.offset_seconds): _resumed(draft, p) for p in earlier}
    for days in range(MOST_DAYS_AWAY, -1, -1):
        if (plan_id := calendar.plan_on(on - timedelta(days))) is None:
            continue
        duties = [duty for duty in shelf.duties(plan_id) if duty.shifts]
        last_off = max((duty.shifts[-1][1] - duty.day_offset for duty in duties), default=0)
        if days and last_off - days * DAY + STILL_OUT <= now:
            continue
        plan = _usable(shelf.plan(plan_id))
        offset = -(days + (on - timedelta(days)).weekday() * plan.timetable.is_weekly) * DAY
        if (plan_id, offset) not in rounds:
            rounds[plan_id, offset] = new = Round(plan, plan, offset, on)
            running = {
                (midnight, turn.duty_id)
                for midnight in plan.timetable.day_starts
                for turn in turns_on(shelf, calendar, on + timedelta(new.days_from(midnight)))
                if turn.plan_id == plan_id
            }
            new.keep_only([d for d in new.duties if (d.day_offset, d.duty_id) in running])
    if not rounds:
        raise InputError(f"No trains run on {on}.")
    own = calendar.plan_on(on)
    return sorted(rounds.values(), key=lambda each: (each.offset, each.standing.plan_id == own))


def _repeated_rounds(
    draft: Draft, plan_id: int, on: date | None, earlier: list[DisruptedPlan]
) -> list[Round]:
    """With no calendar to say otherwise, the rounds before had the same plan."""
    rounds = {part.offset_seconds: _resumed(draft, part) for part in earlier}
    if not rounds:
        plan, shelf = _usable(draft.shelf.plan(plan_id)), draft.shelf
        standing = next(p for p in shelf.ancestry(plan_id) if shelf.facts(p).origin != "disrupt")
        offset = -on.weekday() * DAY if on and plan.timetable.is_weekly else 0
        rounds[offset] = Round(plan, shelf.plan(standing), offset, on)
    last = rounds[max(rounds)]
    laps = [leg.lap or 0 for duty in last.standing.plan.duties for leg in duty.legs]
    for lap in range(1, max([*laps, int(bool(on))]) + 1):
        offset = last.offset - lap * last.timetable.period
        rounds.setdefault(offset, Round(last.standing, last.standing, offset, on))
    return [rounds[offset] for offset in sorted(rounds)]


def _resumed(draft: Draft, part: DisruptedPlan) -> Round:
    plans = draft.shelf.plan(part.plan_id), draft.shelf.plan(part.standing_plan_id)
    return Round(*plans, part.offset_seconds, part.disrupted_on)


def _usable(stored: StoredPlan) -> StoredPlan:
    if stored.timetable.kind == "matrix" or not len(stored.timetable):
        raise InputError(f"Plan {stored.plan_id} has no timetable, so it has no day to disrupt.")
    if not stored.plan.duties:
        raise InputError(f"Plan {stored.plan_id} has no duties, so it has no day to disrupt.")
    return stored


def _settle_time(day: Day, text: str, weekday: int | None) -> None:
    last = day.rounds[-1]
    timetable, services = last.timetable, last.timetable.services
    if day.date and weekday not in (None, day.date.weekday()):
        raise InputError(f"--at {text}: {day.date} is a {WEEKDAYS[day.date.weekday()]}.")
    if not day.date and (weekday is None) == timetable.is_weekly:
        example = "Wed 14:00" if weekday is None else "14:00"
        raise InputError(f"--at takes a time like {example} for this timetable.")
    day.now += 0 if day.date else (weekday or 0) * DAY
    answered = last.stored.facts.settings["at"] + last.offset if last.was_disrupted else 0
    opens = answered if day.date else min((s.start for s in services), default=0)
    closes = max((s.end for s in services), default=0)
    if not timetable.is_weekly and day.now < opens and day.now + DAY <= closes:
        day.now += DAY  # the small hours, while the day's last trains still run
    if day.now < answered:
        raise InputError(
            f"--at {text} is before the disruption that plan {last.stored.plan_id} answers."
        )

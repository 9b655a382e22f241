"""Settles the date and time of a disruption, and the plans whose crews are at work then."""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta

from crewdb.errors import InputError
from crewdb.files.tables.times import parse_moment
from crewdb.model.calendar import ONE_DAY, parse_date
from crewdb.model.clock import DAY, HOUR, WEEKDAYS
from crewdb.model.disruption import DisruptedPlan
from crewdb.operations.calendar.dated_days import turns_on
from crewdb.operations.day.rounds import Round
from crewdb.operations.state import State
from crewdb.operations.target import plan_target, under_rules_of
from crewdb.options import DisruptionOptions
from crewdb.planning.stored_plan import StoredPlan
from crewdb.support.feedback import warn

MOST_DAYS_AWAY = 14
STILL_OUT = 6 * HOUR  # after its planned sign-off, a delayed crew may still be at work


@dataclass
class Day:
    date: date | None
    now: int  # seconds from the start of the date; without one, of the timetable
    rounds: list[Round]  # the earliest first
    absent_staff: set[str] = field(default_factory=set)


def find_day(state: State, at: str, options: DisruptionOptions) -> Day:
    asked, seconds, weekday = _read_at(at, options.date)
    plan_id = None if options.plan is None else state.find_plan(options.plan)
    disruption = state.disruptions.get(plan_id or 0)
    earlier, crews = ([*disruption.parts], disruption.crews) if disruption else ([], {})
    if earlier:
        plan_id, on = earlier[-1].plan_id, earlier[-1].disrupted_on
        if on and asked == on + ONE_DAY and not options.date:
            seconds += DAY
        elif asked not in (None, on):
            raise InputError(f"Plan {plan_id} is for {on or 'no date'}, not for {asked}.")
    else:
        on = _date_for(state, asked, plan_id, weekday)

    if on and state.calendar:
        rounds = _dated_rounds(state, on, earlier, seconds)
    else:
        plan_id = plan_id or state.shown.require("plan_id")
        rounds = _repeated_rounds(state, plan_id, on, earlier)
    for each in rounds:
        each.holders = {
            c.duty_id: c.staff_id for c in crews.get(each.stored.plan_id, ()) if c.staff_id
        }
    day = Day(on, seconds, rounds, {i for part in earlier for i in part.absent_staff})
    _settle_time(day, at, weekday)
    if not on and state.open_duties and not earlier:
        warn(
            "This disruption has no date, so it names nobody. Give --date for a date's people.",
            "no_people",
        )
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
    state: State, asked: date | None, plan_id: int | None, weekday: int | None
) -> date | None:
    calendar, today = state.calendar, state.today
    if not calendar:
        return asked
    if not asked and (today not in calendar.dates or weekday not in (None, today.weekday())):
        return None
    on = asked or today
    if plan_id not in (None, calendar.plan_on(on)):
        if asked:
            raise InputError(f"Plan {plan_id} does not run on {on}. Leave out --plan or the date.")
        return None
    if state.has_waiting_draft:
        warn(state.shown.draft_notice, "not_in_force")
    return on


def _dated_rounds(state: State, on: date, earlier: list[DisruptedPlan], now: int) -> list[Round]:
    calendar = state.require_calendar()
    if earlier and calendar.plan_on(on) not in (None, earlier[-1].standing_plan_id):
        raise InputError(
            f"The plan of {on} has changed since plan {earlier[-1].plan_id} was made. "
            "Leave out --plan, and give all the day's events."
        )
    rounds = {(p.standing_plan_id, p.offset_seconds): _resumed(state, p) for p in earlier}
    for days in range(MOST_DAYS_AWAY, -1, -1):
        if (plan_id := calendar.plan_on(on - timedelta(days))) is None:
            continue
        duties = [duty for duty in state.plans[plan_id].plan.duties if duty.shifts]
        last_off = max((duty.shifts[-1][1] - duty.day_offset for duty in duties), default=0)
        if days and last_off - days * DAY + STILL_OUT <= now:
            continue
        plan = _usable(
            under_rules_of(calendar.period_on(on - timedelta(days)), state.plans[plan_id])
        )
        offset = -(days + (on - timedelta(days)).weekday() * plan.timetable.is_weekly) * DAY
        if (plan_id, offset) not in rounds:
            rounds[plan_id, offset] = new = Round(plan, plan, offset, on)
            running = {
                (midnight, turn.duty_id)
                for midnight in plan.timetable.day_starts
                for turn in turns_on(state, calendar, on + timedelta(new.days_from(midnight)))
                if turn.plan_id == plan_id
            }
            new.keep_only([d for d in new.duties if (d.day_offset, d.duty_id) in running])
    if not rounds:
        raise InputError(f"No trains run on {on}.")
    own = calendar.plan_on(on)
    return sorted(rounds.values(), key=lambda each: (each.offset, each.standing.plan_id == own))


def _repeated_rounds(
    state: State, plan_id: int, on: date | None, earlier: list[DisruptedPlan]
) -> list[Round]:
    """With no calendar to say otherwise, the rounds before had the same plan."""
    rounds = {part.offset_seconds: _resumed(state, part) for part in earlier}
    if not rounds:
        standing = plan = _usable(plan_target(state, plan_id).plan(state))
        while standing.facts.origin == "disrupt":  # release 0.1.0 kept no record of its parts
            standing = state.plans[standing.facts.parent_plan_id or 0]
        offset = -on.weekday() * DAY if on and plan.timetable.is_weekly else 0
        rounds[offset] = Round(plan, standing, offset, on)
    last = rounds[max(rounds)]
    laps = [leg.lap or 0 for duty in last.standing.plan.duties for leg in duty.legs]
    for lap in range(1, max([*laps, int(bool(on))]) + 1):
        offset = last.offset - lap * last.timetable.period
        rounds.setdefault(offset, Round(last.standing, last.standing, offset, on))
    return [rounds[offset] for offset in sorted(rounds)]


def _resumed(state: State, part: DisruptedPlan) -> Round:
    plans = state.plans[part.plan_id], state.plans[part.standing_plan_id]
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

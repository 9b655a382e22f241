"""The dates on which each duty in force is worked, and by whom."""

from collections import defaultdict
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.calendar import UNNAMED_DAY_TYPE, Calendar, Period, date_range
from crewdb.roster.week import Week, running
from crewdb.store.local_date import local_today
from crewdb.store.tables.calendars import load_calendar
from crewdb.store.tables.plans import load_plan
from crewdb.store.tables.shown import load_shown
from crewdb.store.viewpoints import shown_day
from crewdb.support.feedback import warn

UNDATED_DAYS = 366


class DutyDates(NamedTuple):
    staff: dict[int, dict[int, dict[date, str | None]]]  # by plan, duty and date
    dates: list[date]  # all that were looked at
    is_open_ended: bool  # whether those dates only stand for a week that repeats
    has_roster: bool


def duty_dates(connection: Connection) -> DutyDates:
    current, calendar = load_shown(connection), load_calendar(connection)
    has_roster = bool(calendar and (calendar.is_kept or current.roster_id))
    if not calendar or not has_roster:
        calendar = _every_day(current.require("plan_id"))
    elif not current.roster_id:
        warn(current.draft_notice, "not_in_force")
    plan = cache(lambda plan_id: load_plan(connection, plan_id))

    @cache
    def planned_duties(plan_id: int, weekday: int, starts: date) -> list[int]:
        period, stored = calendar.period_on(starts), plan(plan_id)
        week, main = Week([plan_id] * 7, period.duty_days), period.plans[calendar.main]
        duties = running(week, {plan_id: stored.plan.duties}, main, weekday)
        return [duty.duty_id for _, duty in duties]

    day_type, only_date = shown_day(connection)
    dates = [only_date] if only_date else [*calendar.dates]
    if is_undated := not dates:
        timetables = (plan(plan_id).timetable for plan_id in calendar.latest.plans.values())
        limits = [
            day for t in timetables for own in t.feed_calendars.values() for day in own.limits
        ]
        dates = _a_year(local_today(connection), limits)

    given = _given_out(connection)
    staff: dict[int, dict[int, dict[date, str | None]]] = defaultdict(lambda: defaultdict(dict))
    for day in dates:
        if day_type in (None, calendar.day_type_on(day)) and (plan_id := calendar.plan_on(day)):
            planned = planned_duties(plan_id, day.weekday(), calendar.period_on(day).starts)
            work = given.get(day) or [(plan_id, duty_id, None) for duty_id in planned]
            for its_plan, duty_id, staff_id in work:
                staff[its_plan][duty_id][day] = staff_id
    is_open_ended = is_undated and not (calendar.exceptions or calendar.periods[1:])
    return DutyDates(staff, dates, is_open_ended, has_roster)


def _every_day(plan_id: int) -> Calendar:
    name = UNNAMED_DAY_TYPE
    period = Period(week=(name,) * 7, plans={name: plan_id}, rules="", rules_name="")
    return Calendar(main=name, periods=(period,))


def _a_year(first: date, feed_limits: list[date]) -> list[date]:
    """From `first`, or as near to that as the feed's calendar reaches."""
    begins, ends = min(feed_limits, default=first), max(feed_limits, default=date.max)
    first = max(begins, min(first, ends - timedelta(UNDATED_DAYS - 1)))
    return date_range(first, min(ends, first + timedelta(UNDATED_DAYS - 1)))


def _given_out(connection: Connection) -> dict[date, list[tuple[int, int, str | None]]]:
    sql = (
        "SELECT date, list((plan_id, duty_id, staff_id) ORDER BY duty_id) FROM dated_roster "
        "WHERE activity IN ('duty', 'cover', 'open') GROUP BY date"
    )
    return dict(connection.execute(sql).fetchall())

"""Gives weekdays and dates their day types, and duties their days."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from crewdb.errors import InputError
from crewdb.model.calendar import ALWAYS, Period, date_range, parse_date
from crewdb.model.clock import parse_weekdays
from crewdb.model.plan import find_duty
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.day_types import known_day_type
from crewdb.options import RosterOptions


def put_days(amendment: Amendment, options: RosterOptions) -> None:
    week: dict[int, str | None] = {}
    dates: dict[date, str | None] = {}
    for days, plan in options.on.items():
        day_type = None if plan is None else _day_type(amendment, str(plan))
        if _is_dates(str(days)):
            dates |= dict.fromkeys(_dates(str(days)), day_type)
        else:
            week |= dict.fromkeys(_weekdays(days), day_type)
    # A week that is due to hold in the end is not brought forward by being named again.
    if options.since or any(
        amendment.calendar.latest.week[day] != kind for day, kind in week.items()
    ):
        amendment.put_week(week)
    for day, day_type in dates.items():
        amendment.put_exception(day, day_type, by_hand=True)


def _day_type(amendment: Amendment, name: str) -> str:
    """The day type of this name, or of this plan. A plan that has none yet gets one."""
    plans = amendment.calendar.latest.plans
    try:
        plan_id = amendment.change.find_plan(name)
    except InputError:
        if name in plans:
            return name
        raise
    facts = amendment.change.plan_facts[plan_id]
    if name in plans:
        # A plan that was solved under this name since is the day type's next version.
        known = (
            plans[name],
            *(plan for plan, kind in amendment.change.served.items() if kind == name),
        )
        if (
            plan_id > max(known)
            and facts.origin == "solve"
            and facts.claim.stopped_by != "interrupted"
        ):
            amendment.put_plan(name, plan_id)
        return name
    if found := [day_type for day_type, plan in plans.items() if plan == plan_id]:
        return found[0]
    day_type = facts.name if facts.name and facts.name not in plans else f"plan-{plan_id}"
    amendment.put_plan(day_type, plan_id)
    return day_type


def put_duty_days(amendment: Amendment, only: Mapping[int, str] | Mapping[str, str]) -> None:
    def restricted(period: Period) -> Period:
        plan_id = period.plans[amendment.calendar.main]
        duties = amendment.change.plans[plan_id].plan.duties
        chosen = {
            find_duty(duties, str(d), plan_id).duty_id: _weekdays(on) for d, on in only.items()
        }
        merged = {**period.duty_days, **chosen}
        return replace(period, duty_days={d: on for d, on in merged.items() if len(on) < 7})

    if only:
        amendment.alter(restricted)


def is_idle(amendment: Amendment, plan_id: int) -> bool:
    calendar = amendment.calendar
    in_use = (period.plans[day_type] for period, day_type in calendar.plans_in_use(ALWAYS))
    return plan_id not in (calendar.latest.plans[calendar.main], *in_use)


def takes_the_other_days(amendment: Amendment, plan_id: int, options: RosterOptions) -> bool:
    """With weekdays given to other plans, a current plan that has no days gets those left."""
    main, own = (
        amendment.calendar.main,
        known_day_type(amendment.change, amendment.calendar, plan_id),
    )
    named = [plan for days, plan in options.on.items() if not _is_dates(str(days))]
    if not named or any(plan and _day_type(amendment, str(plan)) == main for plan in named):
        return False
    amendment.put_plan(main, plan_id)
    if not any(day_type == own for _, day_type in amendment.calendar.plans_in_use(ALWAYS)):
        amendment.calendar = amendment.calendar.changed_from(
            ALWAYS, lambda p: replace(p, plans={k: v for k, v in p.plans.items() if k != own})
        )
    return True


def _is_dates(days: str) -> bool:
    return days[:4].isdecimal() and "-" in days


def _weekdays(text: str) -> list[int]:
    try:
        return parse_weekdays(text)
    except ValueError as error:
        raise InputError(f"{error}, or a date like 2027-01-26.") from None


def _dates(text: str) -> list[date]:
    """Reads 2027-01-26, 2027-12-24..2027-12-26, or several of these with commas."""
    dates = []
    for part in text.split(","):
        ends = [parse_date(end) for end in part.split("..")]
        first, last = ends[0], ends[-1]
        if not first or not last or len(ends) > 2 or not 0 <= (last - first).days <= 366:
            raise InputError(f"{part!r} is not a date like 2027-01-26, nor a range FIRST..LAST.")
        dates += date_range(first, last)
    return dates

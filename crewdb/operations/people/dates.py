"""Puts dates, people, leave and a time zone into an amendment."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from zoneinfo import available_timezones

from crewdb.errors import InputError, suggestion
from crewdb.model.calendar import ONE_DAY
from crewdb.model.knowledge import OTHER_SKILLS, TOPICS
from crewdb.model.plan import Duty
from crewdb.model.staff import Person
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.people.staff_list import put_absences, put_people
from crewdb.options import RosterOptions
from crewdb.rules.rule_book import rules_of
from crewdb.support.feedback import warn
from crewdb.support.wording import listed

NEEDS_A_START = "A dated roster needs its first date: add --start YYYY-MM-DD."
NEEDS_PEOPLE = "A dated roster needs people: add --staff FILE."


def put_dates_and_people(amendment: Amendment, options: RosterOptions) -> None:
    if options.start and not (options.staff or options.until or amendment.calendar.dates):
        raise InputError(NEEDS_PEOPLE)
    _put_dates(amendment, options)
    if options.withdraw_before:
        _withdraw_before(amendment, options.withdraw_before, options.rewrite_past)
    if options.timezone:
        _put_timezone(amendment, options.timezone)
    if options.staff:
        from crewdb.files.staff.staff_list import read_staff

        if not amendment.calendar.dates:
            raise InputError(NEEDS_A_START)
        people = read_staff(Path(options.staff), _bases(amendment))
        _warn_of_idle_knowledge(amendment, people, str(options.staff))
        put_people(amendment, people, str(options.staff))
    if options.leave:
        _put_absences(amendment, Path(options.leave))


def _put_dates(amendment: Amendment, options: RosterOptions) -> None:
    """Dates that have been given out stay, unless the last date is named."""
    calendar, tomorrow = amendment.calendar, amendment.today + ONE_DAY
    dates, days = calendar.dates, options.days_given or calendar.days or int(options.days)
    if options.start or not dates:
        first = options.start or (options.since if options.staff or options.until else None)
    elif options.days_given or options.until:
        next_open = amendment.today if dates[-1] < amendment.today else tomorrow
        first = max(dates[0], min(tomorrow, dates[-1] + ONE_DAY) if options.until else next_open)
    else:
        first = (
            amendment.today if dates[-1] < amendment.today and not options.rewrite_past else None
        )
    if first is None:
        if options.until:
            raise InputError(NEEDS_A_START)
        return
    last = options.until or first + timedelta(days - 1)
    if options.until and dates and not options.start and dates[0] <= last <= dates[-1]:
        first = last
    if options.until and options.start:
        days = (last - first).days + 1
    amendment.calendar = replace(calendar.with_dates(first, last), days=days)
    if options.until and not options.start:
        _withdraw(amendment, {day for day in dates if day > last})


def _withdraw_before(amendment: Amendment, first: date, rewrite_past: bool) -> None:
    dates = amendment.calendar.dates
    if not dates or dates[-1] < first:
        raise InputError(f"There would be no dates left from {first} on. Add --start {first}.")
    if rewrite_past:
        amendment.open_from = min(amendment.open_from, dates[0])
    _withdraw(amendment, {day for day in dates if day < first})


def _withdraw(amendment: Amendment, dates: set[date]) -> None:
    for day in sorted(dates):
        amendment.require_open(day)
    kept = tuple(day for day in amendment.calendar.dates if day not in dates)
    amendment.calendar = replace(amendment.calendar, dates=kept)


def _put_timezone(amendment: Amendment, name: str) -> None:
    if name != "none" and name not in (known := available_timezones()):
        hint = suggestion(name, known) or " Write it like Europe/Rome, or none."
        raise InputError(f"There is no time zone {name}.{hint}")
    amendment.calendar = replace(amendment.calendar, timezone=None if name == "none" else name)


def _put_absences(amendment: Amendment, path: Path) -> None:
    from crewdb.files.staff.leave import read_leave

    if not (staffing := amendment.staffing):
        raise InputError(NEEDS_PEOPLE)
    put_absences(amendment, staffing, read_leave(path, staffing.people))


def _bases(amendment: Amendment) -> list[str | None]:
    """Those of the plans, and those of the rules that have no work just now."""
    used = {duty.base for duty in _duties(amendment)}
    rules = rules_of(amendment.calendar.latest.rules)
    named = set() if None in used or rules.split_by else set(rules.homes)
    return sorted(used | named, key=lambda base: base or "")


def _duties(amendment: Amendment) -> list[Duty]:
    live = amendment.calendar.periods_from(amendment.today)
    plans = {plan_id for period in live for plan_id in period.plans.values()}
    return [duty for plan_id in plans for duty in amendment.change.plans[plan_id].plan.duties]


def _warn_of_idle_knowledge(amendment: Amendment, people: Sequence[Person], source: str) -> None:
    """A slip in a route's name would keep someone from their duties."""
    needed = {need.key: need.name for duty in _duties(amendment) for need in duty.needs}
    skills = sorted(name for (topic, _), name in needed.items() if topic == OTHER_SKILLS)
    if skills and not any(s.topic == OTHER_SKILLS for person in people for s in person.knows):
        warn(
            f"{source}: nobody's skills are listed, so everyone is taken to have "
            f"{listed(skills)}. Give the list a column Skills.",
            "staff_list",
        )
    for topic, headers in TOPICS.items():
        names = [name for (its_topic, _), name in needed.items() if its_topic == topic]
        idle = sorted(
            {s.name for p in people for s in p.knows if s.topic == topic and s.key not in needed}
        )
        if idle and not names:
            warn(
                f"{source}: no duty has a {topic}, so what people know of that is not used. "
                f"Give the timetable or the duties a column {headers[0]}.",
                "staff_list",
            )
        elif idle:
            warn(
                f"{source}: no duty needs the {topic} {listed(idle)}.{suggestion(idle[0], names)}",
                "staff_list",
            )

"""Puts dates, people, leave and a time zone into a draft of the calendar."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from statistics import mode
from zoneinfo import available_timezones

from crewdb.errors import InputError, suggestion
from crewdb.model.calendar import ONE_DAY
from crewdb.model.knowledge import TOPICS, Skill
from crewdb.model.plan import Duty
from crewdb.model.staff import Person
from crewdb.options import RosterOptions
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.shelf import rules_of
from crewdb.stages.calendar.staff_list import put_absences, put_people
from crewdb.support.feedback import warn
from crewdb.support.wording import listed

NEEDS_A_START = "A dated roster needs its first date: add --start YYYY-MM-DD."
NEEDS_PEOPLE = "A dated roster needs people: add --staff FILE."


def put_horizon(draft: Draft, options: RosterOptions) -> None:
    if options.start and not (options.staff or options.until or draft.calendar.dates):
        raise InputError(NEEDS_PEOPLE)
    _put_dates(draft, options)
    if options.withdraw_before:
        _withdraw_before(draft, options.withdraw_before, options.rewrite_past)
    if options.timezone:
        _put_timezone(draft, options.timezone)
    if options.staff:
        from crewdb.files.staff.staff_list import read_staff

        if not draft.calendar.dates:
            raise InputError(NEEDS_A_START)
        people = read_staff(Path(options.staff), _bases(draft))
        _warn_of_idle_knowledge(draft, people, str(options.staff))
        _warn_of_mixed_cycles(draft, people, str(options.staff))
        put_people(draft, people, str(options.staff))
    if options.leave:
        _put_absences(draft, Path(options.leave))
    _warn_of_leave_in_the_past(draft)


def _put_dates(draft: Draft, options: RosterOptions) -> None:
    """Dates that have been given out stay, unless the last date is named."""
    calendar, tomorrow = draft.calendar, draft.today + ONE_DAY
    dates, days = calendar.dates, options.days_given or calendar.days or int(options.days)
    if options.start or not dates:
        first = options.start or (options.since if options.staff or options.until else None)
    elif options.days_given or options.until:
        next_open = draft.today if dates[-1] < draft.today else tomorrow
        first = max(dates[0], min(tomorrow, dates[-1] + ONE_DAY) if options.until else next_open)
    else:
        first = draft.today if dates[-1] < draft.today and not options.rewrite_past else None
    if first is None:
        if options.until:
            raise InputError(NEEDS_A_START)
        return
    last = options.until or first + timedelta(days - 1)
    if options.until and dates and not options.start and dates[0] <= last <= dates[-1]:
        first = last
    if options.until and options.start:
        days = (last - first).days + 1
    draft.calendar = replace(calendar.with_dates(first, last), days=days)
    if options.until and not options.start:
        _withdraw(draft, {day for day in dates if day > last})


def _withdraw_before(draft: Draft, first: date, rewrite_past: bool) -> None:
    dates = draft.calendar.dates
    if not dates or dates[-1] < first:
        raise InputError(f"There would be no dates left from {first} on. Add --start {first}.")
    if rewrite_past:
        draft.open_from = min(draft.open_from, dates[0])
    _withdraw(draft, {day for day in dates if day < first})


def _withdraw(draft: Draft, dates: set[date]) -> None:
    for day in sorted(dates):
        draft.require_open(day)
    kept = tuple(day for day in draft.calendar.dates if day not in dates)
    draft.calendar = replace(draft.calendar, dates=kept)


def _put_timezone(draft: Draft, name: str) -> None:
    if name != "none" and name not in (known := available_timezones()):
        hint = suggestion(name, known) or " Write it like Europe/Rome, or none."
        raise InputError(f"There is no time zone {name}.{hint}")
    draft.calendar = replace(draft.calendar, timezone=None if name == "none" else name)


def _put_absences(draft: Draft, path: Path) -> None:
    from crewdb.files.staff.leave import read_leave

    if not (staffing := draft.staffing):
        raise InputError(NEEDS_PEOPLE)
    put_absences(draft, staffing, read_leave(path, staffing.people))


def _bases(draft: Draft) -> list[str | None]:
    """Those of the plans, and those of the rules that have no work just now."""
    used = {duty.base for duty in _duties(draft)}
    rules = rules_of(draft.calendar.latest.rules)
    named = set() if None in used or rules.split_by else set(rules.homes)
    return sorted(used | named, key=lambda base: base or "")


def _duties(draft: Draft) -> list[Duty]:
    live = [period for period, ends in draft.calendar.spans() if ends >= draft.today]
    plans = {plan_id for period in live for plan_id in period.plans.values()}
    return [duty for plan_id in plans for duty in draft.shelf.duties(plan_id)]


def _warn_of_idle_knowledge(draft: Draft, people: Sequence[Person], source: str) -> None:
    """A slip in a route's name would keep someone from their duties."""
    needed = {need.key: need.name for duty in _duties(draft) for need in duty.needs}
    for topic, headers in TOPICS.items():
        names = [name for (its_topic, _), name in needed.items() if its_topic == topic]
        idle = sorted(
            {s.name for p in people for s in p.knows if s.topic == topic and s.key not in needed}
        )
        if idle and not names:
            warn(
                f"{source}: no duty has a {topic}, so what people know of that is not used. "
                f"Give the timetable or the duties a column {headers[0]}."
            )
        elif idle:
            warn(f"{source}: no duty needs the {topic} {listed(idle)}.{suggestion(idle[0], names)}")


def _warn_of_mixed_cycles(draft: Draft, people: Sequence[Person], source: str) -> None:
    """Duties and cycles are made without regard to people, which suits only a few exceptions."""
    needs: dict[str | None, frozenset[Skill]] = defaultdict(frozenset)
    for duty in _duties(draft):
        needs[duty.base] |= duty.needs
    fewest_lacking = (
        min(
            (p.lacking(own) for b, own in needs.items() if p.base in (None, b)), key=len, default=[]
        )
        for p in people
    )
    topics = [lacking[0].topic for lacking in fewest_lacking if lacking]
    if 3 * len(topics) > len(people):
        warn(
            f"{source}: {len(topics)} of {len(people)} people know only part of their base's work, "
            f"so their lines need much cover. With split_by set to the timetable's {mode(topics)} "
            f"column, each {mode(topics)} gets duties and cycles of its own."
        )


def _warn_of_leave_in_the_past(draft: Draft) -> None:
    if not (draft.staffing and draft.staffing_in_force):
        return
    known = {person.staff_id: person.days_of_leave for person in draft.staffing_in_force.people}
    late: list[tuple[str, date]] = [
        (person.staff_id, day)
        for person in draft.staffing.people
        for day in sorted(person.days_of_leave - known.get(person.staff_id, person.days_of_leave))
        if day < draft.open_from and day in draft.staffed
    ]
    if late:
        warn(
            f"Leave before today changes no date: {listed((f'{i} on {d}' for i, d in late), 4)}. "
            "Add --rewrite-past to enter it."
        )

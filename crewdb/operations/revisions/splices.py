"""Joins the past as it stands to an earlier state of the dates that are still to come."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from crewdb.model.calendar import ALWAYS, ONE_DAY, Calendar, date_range
from crewdb.model.staff import Person, Staffing


def spliced_calendar(
    now: Calendar | None, earlier: Calendar | None, since: date
) -> Calendar | None:
    past = [day for day in now.dates if day < since] if now else []
    dates = (*past, *(day for day in (earlier.dates if earlier else ()) if day >= since))
    if not (now and past):
        return earlier and replace(earlier, dates=dates)
    if not earlier:
        return replace(now, dates=dates)
    exceptions = {day: kind for day, kind in now.exceptions.items() if day < since}
    exceptions |= {day: kind for day, kind in earlier.exceptions.items() if day >= since}
    by_hand = {day for day in now.set_by_hand if day < since}
    by_hand |= {day for day in earlier.set_by_hand if day >= since}
    joined = replace(earlier, dates=dates, exceptions=exceptions, set_by_hand=frozenset(by_hand))
    if all(_same_period(now, earlier, day) for day in past):
        return joined
    to_come = earlier.split_at([since]).periods_from(since)
    # Every period knows every day type that is still to come.
    gone = [
        replace(p, plans={**to_come[0].plans, **p.plans}) for p in now.periods if p.starts < since
    ]
    return replace(joined, periods=(*gone, *to_come)).merged()


def spliced_staffing(
    now: Staffing | None, earlier: Staffing | None, worked: Sequence[date], since: date
) -> Staffing | None:
    """`worked` are the dates before `since` that have people, in order."""
    if not (now and worked):
        return earlier
    if not earlier:
        return now
    present = {person.staff_id: person for person in now.people}
    people = [
        _spliced_person(present.pop(p.staff_id, None), p, worked, since) for p in earlier.people
    ]
    people += [
        replace(person, leaves=min(person.leaves, since - ONE_DAY), is_pinned=False)
        for person in present.values()
        if any(map(person.is_employed, worked))
    ]
    return replace(earlier, people=people)


def _same_period(one: Calendar, other: Calendar, day: date) -> bool:
    return replace(one.period_on(day), starts=ALWAYS) == replace(
        other.period_on(day), starts=ALWAYS
    )


def _spliced_person(
    now: Person | None, earlier: Person, worked: Sequence[date], since: date
) -> Person:
    """Their leave and employment on the dates that have passed stay as they are."""
    if now == earlier:
        return earlier
    closed = frozenset(worked)
    person = replace(
        earlier,
        leave=(earlier.leave - closed) | (now.leave & closed if now else set()),
        absences=(earlier.absences - closed) | (now.absences & closed if now else set()),
    )
    employed = [day for day in worked if now and now.is_employed(day)]
    if employed == [day for day in worked if earlier.is_employed(day)]:
        return person
    joins, leaves = min([earlier.joins, *employed[:1]]), max([earlier.leaves, *employed[-1:]])
    between = date_range(max(joins, worked[0]), min(leaves, max(since, earlier.joins)))
    away = {
        day
        for day in between
        if not (day in employed if day in closed else earlier.is_employed(day))
    }
    return replace(
        person, joins=joins, leaves=leaves, not_employed=earlier.not_employed - closed | away
    )

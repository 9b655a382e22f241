"""What a new list of the staff, or of their absences, makes of the people that are known."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

from crewdb.errors import InputError
from crewdb.model.calendar import ALWAYS, ONE_DAY, date_range
from crewdb.model.staff import Person, Staffing
from crewdb.operations.calendar.amendment import Amendment
from crewdb.support.feedback import warn
from crewdb.support.wording import listed


def put_people(amendment: Amendment, people: Sequence[Person], source: str) -> None:
    """The amendment's date is that of the differences from the list before, and of no others."""
    if (staffing := amendment.staffing) is None:
        first = amendment.calendar.dates[0]
        people = [replace(person, stagger=n) for n, person in enumerate(people)]
        amendment.staffing = Staffing(source, first - timedelta(first.weekday()), people)
        return
    known = {person.staff_id: person for person in staffing.people}
    _warn_of_leave_in_the_past(amendment, staffing, {p.staff_id: p.leave for p in people})
    _warn_of_dates_of_employment(amendment, known, people, source)
    now = []
    for number, person in enumerate(people, start=len(known)):
        was = known.pop(person.staff_id, None)
        new = replace(person, joins=amendment.since, stagger=number)
        now.append(_listed_again(amendment, was, person) if was else new)
    now += [_off_the_list(amendment, person) for person in known.values()]
    amendment.staffing = replace(staffing, source=source, people=now)


def put_absences(
    amendment: Amendment, staffing: Staffing, absences: Mapping[str, frozenset[date]]
) -> None:
    _warn_of_leave_in_the_past(amendment, staffing, absences)
    people = [
        replace(
            p, absences=_with_past(amendment, p.absences, absences.get(p.staff_id, frozenset()))
        )
        for p in staffing.people
    ]
    amendment.staffing = replace(staffing, people=people)


def _listed_again(amendment: Amendment, was: Person, person: Person) -> Person:
    since = amendment.since
    terms, earlier_terms = ((p.base, p.knows, p.max_hours) for p in (person, was))
    if terms != earlier_terms and amendment.is_since_given and since > amendment.today + ONE_DAY:
        raise InputError(
            f"{person} has another base, knowledge or hours. Those hold at once, so they cannot "
            f"wait for {since}. Enter them when they are due, or leave out --from."
        )
    joins, away = was.joins, was.not_employed
    if was.leaves < max(was.joins, ALWAYS + ONE_DAY):  # they left before they had begun
        joins, away = since, frozenset()
    elif was.leaves < since:
        away = away.union(date_range(was.leaves + ONE_DAY, since - ONE_DAY))
    return replace(
        person,
        leave=_with_past(amendment, was.leave, person.leave),
        absences=was.absences,
        joins=joins,
        not_employed=away,
        stagger=was.stagger,
        is_pinned=was.is_pinned,
    )


def _off_the_list(amendment: Amendment, person: Person) -> Person:
    if person.leaves < date.max:
        return person
    return replace(person, leaves=max(amendment.since, ALWAYS + ONE_DAY) - ONE_DAY, is_pinned=False)


def _is_closed(amendment: Amendment, day: date) -> bool:
    return day < amendment.open_from and day in amendment.change.open_duties


def _with_past(amendment: Amendment, old: frozenset[date], new: frozenset[date]) -> frozenset[date]:
    """On dates that have passed, leave stays as it was taken, whatever a new file says."""
    return new.symmetric_difference(day for day in old ^ new if _is_closed(amendment, day))


def _warn_of_leave_in_the_past(
    amendment: Amendment, staffing: Staffing, leave: Mapping[str, frozenset[date]]
) -> None:
    if late := [
        f"{person.staff_id} on {day}"
        for person in staffing.people
        for day in sorted(leave.get(person.staff_id, frozenset()) - person.days_of_leave)
        if _is_closed(amendment, day)
    ]:
        warn(
            f"Leave before today changes no date: {listed(late, 4)}. "
            "Add --rewrite-past to enter it.",
            "past_kept",
        )


def _warn_of_dates_of_employment(
    amendment: Amendment, known: Mapping[str, Person], people: Sequence[Person], source: str
) -> None:
    """An old copy of the list must not bring a leaver back unnoticed."""
    ids = {person.staff_id for person in people}
    if back := [p for p in known.values() if p.leaves < date.max and p.staff_id in ids]:
        warn(f"{source} brings back {listed(back)}, who had been taken off the list.", "staff_list")
    is_same_list = ids == {p.staff_id for p in known.values() if p.leaves == date.max}
    pending = [
        p
        for p in known.values()
        if p.joins > amendment.today or amendment.today <= p.leaves < date.max
    ]
    if is_same_list and pending and amendment.is_since_given:
        warn(
            f"{source} has the same people as the list before, so {listed(pending)} still join or "
            "leave when they were to. To move such a date, take the change back and make it again.",
            "staff_list",
        )

"""What a new list of the staff, or of their absences, makes of the people that are known."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

from crewdb.errors import InputError
from crewdb.model.calendar import ALWAYS, ONE_DAY
from crewdb.model.staff import Person
from crewdb.stages.calendar.draft import Draft
from crewdb.store.staffings import Staffing


def put_people(draft: Draft, listed: Sequence[Person], source: str) -> None:
    """Those new to the list join, and those off it leave, as the changes begin."""
    if draft.staffing is None:
        first = draft.calendar.dates[0]
        people = [replace(person, stagger=n) for n, person in enumerate(listed)]
        draft.staffing = Staffing(source, first - timedelta(first.weekday()), people)
        return
    known = {person.staff_id: person for person in draft.staffing.people}
    people = []
    for number, person in enumerate(listed, start=len(known)):
        was = known.pop(person.staff_id, None)
        new = replace(person, joins=draft.since, stagger=number)
        people.append(_listed_again(draft, was, person) if was else new)
    people += [_off_the_list(draft, person) for person in known.values()]
    draft.staffing = replace(draft.staffing, source=source, people=people)
    draft.change(lambda period: period)  # so that lines can change hands on that date


def put_absences(draft: Draft, staffing: Staffing, absences: Mapping[str, frozenset[date]]) -> None:
    people = [
        replace(p, absences=_with_past(draft, p.absences, absences.get(p.staff_id, frozenset())))
        for p in staffing.people
    ]
    draft.staffing = replace(staffing, people=people)


def _listed_again(draft: Draft, was: Person, person: Person) -> Person:
    terms, earlier_terms = ((p.base, p.knows, p.max_hours) for p in (person, was))
    if terms != earlier_terms and draft.is_since_given and draft.since > draft.today + ONE_DAY:
        raise InputError(
            f"{person} has another base, knowledge or hours. Those hold at once, so they cannot "
            f"wait for {draft.since}. Enter them when they are due, or leave out --from."
        )
    has_left = was.leaves < draft.today
    away = (day for day in draft.calendar.dates if has_left and was.leaves < day < draft.since)
    return replace(
        person,
        leave=_with_past(draft, was.leave, person.leave),
        absences=was.absences,
        joins=min(was.joins, draft.since) if draft.is_since_given else was.joins,
        not_employed=was.not_employed.union(away),
        stagger=was.stagger,
        is_pinned=was.is_pinned,
    )


def _off_the_list(draft: Draft, person: Person) -> Person:
    """A last day that is known already moves only with --from."""
    if person.leaves < draft.open_from or (person.leaves < date.max and not draft.is_since_given):
        return person
    return replace(person, leaves=max(draft.since, ALWAYS + ONE_DAY) - ONE_DAY, is_pinned=False)


def _with_past(draft: Draft, old: frozenset[date], new: frozenset[date]) -> frozenset[date]:
    """A new file need not repeat the leave that has been taken."""
    return new.union(day for day in old if day < draft.open_from and day in draft.staffed)

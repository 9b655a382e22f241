"""Which dates an amendment can reach. Only those are loaded, amended and checked."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from crewdb.model.staff import Person, Staffing
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.dated_days import reach
from crewdb.staffing.cover import NEARBY_DAYS


@dataclass(frozen=True)
class Scope:
    dates: list[date]  # to amend, in order
    withdrawn: list[date]
    is_local: bool  # no roster, rule or line changes, and nobody's terms do


def open_dates(amendment: Amendment) -> list[date]:
    """Dates in the past that nobody has been given yet are simply filled in."""
    given_out, has_people = amendment.change.open_duties, amendment.staffing is not None
    return [
        day
        for day in amendment.calendar.dates
        if day >= amendment.open_from or (has_people and day not in given_out)
    ]


def is_local(amendment: Amendment) -> bool:
    """Whether it only adds or withdraws dates, or changes their leave, day type or choices."""
    was, now = amendment.in_force, amendment.calendar
    return (
        was is not None
        and not (amendment.reviews_all_dates or amendment.rostering.afresh)
        and (was.main, was.timezone) == (now.main, now.timezone)
        and was.merged().periods == now.merged().periods
        and _terms(amendment.change.staffing) == _terms(amendment.staffing)
    )


def scope_of(amendment: Amendment, is_wide: bool = False) -> Scope:
    """A wide one has all the dates that the rules reach, and not only those that cover may move."""
    calendar, state = amendment.calendar, amendment.change
    dates, withdrawn = open_dates(amendment), sorted(state.open_duties.keys() - {*calendar.dates})
    if not (is_local(amendment) and amendment.in_force):
        return Scope(dates, withdrawn, False)
    leave = dict(_changes_of_leave(amendment))
    touched = {day for day, _ in amendment.by_hand}.union(withdrawn, *leave.values())
    touched |= {
        day
        for day in dates
        if day not in state.open_duties
        or calendar.day_type_on(day) != amendment.in_force.day_type_on(day)
    }
    near, within_reach = _around(touched, _margin(amendment)), _around(touched, reach(calendar))
    # Someone who now works less may take an open duty, or get back one of their own.
    freed = leave.keys() | {staff_id for _, staff_id in amendment.by_hand}
    near |= {day for day in within_reach if is_wide or state.open_duties.get(day)}
    near |= _dates_off_their_lines(amendment, freed, within_reach)
    # A date in the past changes only where it was named.
    reached = [day for day in dates if day in touched or (day in near and day >= state.today)]
    return Scope(reached, withdrawn, True)


def _terms(staffing: Staffing | None) -> dict[str, tuple[object, ...]]:
    """All but a name and leave."""
    return {
        p.staff_id: (p.base, p.joins, p.leaves, p.not_employed, p.knows, p.max_hours, p.is_pinned)
        for p in (staffing.people if staffing else ())
    }


def _changes_of_leave(amendment: Amendment) -> Iterator[tuple[str, frozenset[date]]]:
    was, now = amendment.change.staffing, amendment.staffing
    known: dict[str, Person] = {p.staff_id: p for p in (was.people if was else ())}
    for person in now.people if now else ():
        if differing := person.days_of_leave ^ known[person.staff_id].days_of_leave:
            yield person.staff_id, differing


def _margin(amendment: Amendment) -> int:
    """A duty may begin days before the leave that it runs into, and cover may move nearby ones."""
    state, periods = amendment.change, amendment.calendar.periods_from(amendment.open_from)
    plans = {(plan_id, period.rules) for period in periods for plan_id in period.plans.values()}
    longest = max(
        (t.working_days for plan in plans for t in state.turns(*plan).values()), default=1
    )
    return longest - 1 + max(NEARBY_DAYS)


def _around(dates: Iterable[date], days: int) -> set[date]:
    return {day + timedelta(n) for day in dates for n in range(-days, days + 1)}


def _dates_off_their_lines(amendment: Amendment, people: set[str], dates: set[date]) -> set[date]:
    """Those on which one of these people does not work the duty of their line."""
    state, staffing = amendment.change, amendment.staffing
    if not (people and dates and state.days and staffing):
        return set()
    calendar, found = amendment.calendar, set()
    for row in state.days.of_people(people, min(dates), max(dates)):
        period = calendar.period_on(row.date)
        line = period.lines.get(row.staff_id or "")
        is_off = line and period.roster_id and row.activity in ("rest", "cover")
        days = (row.date - staffing.anchor).days
        if line and is_off and state.rosters[period.roster_id or 0].turn_on(line, days):
            found.add(row.date)
    return found & dates

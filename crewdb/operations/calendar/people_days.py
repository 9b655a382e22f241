"""Brings people's days into line with an amended calendar, and checks the result."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from crewdb.check.dated_days import check_dated_days
from crewdb.errors import CrewdbError
from crewdb.model.calendar import Calendar, Period
from crewdb.model.roster import Roster, Turn
from crewdb.model.staff import Assignment, Person, Staffing
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.dated_days import days_around, reach, turns_on, work_checker
from crewdb.operations.calendar.lines import with_lines
from crewdb.operations.calendar.scope import Scope, is_local, scope_of
from crewdb.operations.change import Change
from crewdb.operations.state import State
from crewdb.rules.rule_book import rules_of
from crewdb.staffing.amending import amend_days, day_changes
from crewdb.staffing.days import Day, exceptional_day, usual_day
from crewdb.staffing.rota import Rota
from crewdb.staffing.successors import same_duties, successors
from crewdb.support.garbage import collection_paused

OWED_WITHIN = timedelta(91)  # cover that is further off does not count towards who is owed it

WorkByPerson = Mapping[str | None, Mapping[date, Turn]]


@dataclass(frozen=True)
class AmendedDays:
    before: Sequence[Assignment] = ()  # of the dates that were amended or withdrawn
    after: Sequence[Assignment] = ()

    @property
    def opens_duties(self) -> bool:
        was, now = (
            {(e.date, e.turn) for e in some if not e.staff_id} for some in (self.before, self.after)
        )
        return not now <= was

    @collection_paused()
    def record_in(self, change: Change) -> None:
        """Only the dates on which something differs are written."""
        rows_after = [entry.row for entry in self.after]
        differing = {entry.row for entry in self.before}.symmetric_difference(rows_after)
        change.new.days = {row.date: [] for row in differing}
        open_duties = dict(change.open_duties)
        for row in rows_after:
            if row.date in change.new.days:
                change.new.days[row.date].append(row)
        for day, rows in change.new.days.items():
            open_duties[day] = sum(row.activity == "open" for row in rows)
            if not rows:
                del open_duties[day]
        given_out = change.open_duties.keys() | change.withdrawn
        change.new.day_changes = day_changes(self.before, self.after, given_out)
        change.new.diaries = {row.staff_id for row in differing if row.staff_id}
        change.open_duties = open_duties


@collection_paused()
def amend_people_days(
    amendment: Amendment, staffing: Staffing, rosters: Mapping[date, Roster], first: date
) -> tuple[Calendar, AmendedDays]:
    """`rosters` go by the starts of their periods. The calendar comes back with its lines."""
    scope = scope_of(amendment)
    calendar, days = _amend(amendment, staffing, rosters, first, scope)
    # A spare turn further off may be all that keeps someone from a duty.
    if scope.is_local and days.opens_duties and any(period.relief for period in calendar.periods):
        return _amend(amendment, staffing, rosters, first, scope_of(amendment, is_wide=True))
    return calendar, days


def _amend(
    amendment: Amendment,
    staffing: Staffing,
    rosters: Mapping[date, Roster],
    first: date,
    scope: Scope,
) -> tuple[Calendar, AmendedDays]:
    state, calendar = amendment.change, amendment.calendar
    replaced = {*scope.dates, *scope.withdrawn}
    stored = days_around(state, calendar, min(replaced), max(replaced)) if replaced else []
    before = [entry for entry in stored if entry.date in replaced]
    around = [entry for entry in stored if entry.date not in replaced]
    if not scope.is_local:
        since = scope.dates[0] if scope.dates else first
        calendar = with_lines(
            state, calendar, rosters, staffing, since, before, amendment.rostering.afresh
        )

    wanted = _with_choices_by_hand(amendment, before)
    days, carried = _days_of(state, calendar, rosters, staffing.anchor, scope.dates, wanted)
    checker, earlier = work_checker(calendar, staffing), _work_by_person(before)
    rota = Rota(days, staffing.people, around, checker, reach(calendar))
    if (
        state.days
        and scope.dates
        and any(d.relief or d.standby or d.is_exception for d in days.values())
    ):
        first_day, last_day = scope.dates[0] - OWED_WITHIN, scope.dates[-1] + OWED_WITHIN
        rota.covers |= state.days.covers(first_day, last_day, scope.dates)
    on_same_lines = _on_the_same_lines(amendment, calendar)
    trusted = set() if amendment.reviews_all_dates else _under_the_same_terms(amendment, calendar)

    def is_in_doubt(staff_id: str, work: Mapping[date, Turn]) -> bool:
        return staff_id not in trusted or not _have_same_hours(earlier[staff_id], work, replaced)

    after = amend_days(
        rota, carried, state.today, lambda i: is_in_doubt(i, rota.turns_of(i)), on_same_lines
    )
    later = _work_by_person(after)
    unchanged = {staff_id for staff_id in trusted if not is_in_doubt(staff_id, later[staff_id])}
    turns = {day: turns_on(state, calendar, day) for day in scope.dates}
    if faults := check_dated_days([*around, *after], turns, staffing.people, checker, unchanged):
        raise CrewdbError(
            f"The dates break {faults[0]}, so nothing was stored. This is a fault in crewdb."
        )
    return calendar, AmendedDays(before, after)


def _work_by_person(entries: Iterable[Assignment]) -> WorkByPerson:
    work: dict[str | None, dict[date, Turn]] = defaultdict(dict)
    for entry in entries:
        if turn := entry.turn or entry.spare:
            work[entry.staff_id][entry.date] = turn
    return work


def _have_same_hours(was: Mapping[date, Turn], now: Mapping[date, Turn], dates: set[date]) -> bool:
    worked = now.keys() & dates
    return was.keys() == worked and all(was[day].hours == now[day].hours for day in worked)


def _on_the_same_lines(amendment: Amendment, calendar: Calendar) -> set[str]:
    """The people who keep their line, in a roster that is at most repaired."""
    was, how = amendment.in_force, amendment.rostering
    if not (was and amendment.staffing) or how.afresh or how.given or how.restored:
        return set()
    pairs = _periods_side_by_side(was, calendar)
    staff_ids = (person.staff_id for person in amendment.staffing.people)
    return {i for i in staff_ids if all(old.line_of(i) == new.line_of(i) for old, new in pairs)}


def _periods_side_by_side(was: Calendar, now: Calendar) -> list[tuple[Period, Period]]:
    starts = {period.starts for period in (*was.periods, *now.periods)}
    return [(was.period_on(day), now.period_on(day)) for day in starts]


def _under_the_same_terms(amendment: Amendment, calendar: Calendar) -> set[str]:
    """The people whose rests and limits are judged just as they were."""
    was, known, staffing = amendment.in_force, amendment.change.staffing, amendment.staffing
    if not (was and known and staffing) or was.timezone != calendar.timezone:
        return set()
    pairs = _periods_side_by_side(was, calendar)
    if any(old.rules != new.rules for old, new in pairs):
        return set()
    counts_rest_days = any(rules_of(new.rules).roster.counts_rest_days for _, new in pairs)
    is_rerostered = not is_local(amendment) or calendar.dates != was.dates
    earlier: dict[str, Person] = {person.staff_id: person for person in known.people}
    return {
        person.staff_id
        for person in staffing.people
        if person.staff_id in earlier
        and person.max_hours == earlier[person.staff_id].max_hours
        and all(a.line_of(person.staff_id) == b.line_of(person.staff_id) for a, b in pairs)
        # A day of leave counts as what the line has, which may differ from the rest day it was.
        and not (counts_rest_days and (is_rerostered or person != earlier[person.staff_id]))
    }


def _with_choices_by_hand(amendment: Amendment, before: list[Assignment]) -> list[Assignment]:
    """A new choice overrides an older one, for that person and for that duty."""
    if not amendment.by_hand:
        return before
    given = {(day, turn) for (day, _), turn in amendment.by_hand.items() if turn}
    chosen = [
        Assignment(day, staff_id, "cover" if turn else "rest", turn, None, True)
        for (day, staff_id), turn in amendment.by_hand.items()
    ]
    others = (
        entry._replace(turn=None, is_by_hand=False) if (entry.date, entry.turn) in given else entry
        for entry in before
        if (entry.date, entry.staff_id) not in amendment.by_hand
    )
    return [*chosen, *others]


def _days_of(
    state: State,
    calendar: Calendar,
    rosters: Mapping[date, Roster],
    anchor: date,
    dates: Iterable[date],
    before: Sequence[Assignment],
) -> tuple[dict[date, Day], list[Assignment]]:
    """The work of these dates, and what they held in terms of it."""
    by_date = defaultdict(list)
    for entry in before:
        by_date[entry.date].append(entry)
    days, carried = {}, []
    for day in dates:
        period = calendar.period_on(day)
        work = usual_day(day, rosters[period.starts], period, anchor, rules_of(period.rules))
        is_exception = calendar.day_type_on(day) != period.week[day.weekday()]
        turns = turns_on(state, calendar, day) if is_exception else work.turns
        entries = _in_terms_of(by_date[day], turns)
        days[day] = exceptional_day(work, turns, entries) if is_exception else work
        carried += entries
    return days, carried


def _in_terms_of(entries: Sequence[Assignment], turns: Sequence[Turn]) -> list[Assignment]:
    """Only in a version of the same plan does a duty take the place of one that is not like it."""
    old = [entry.turn for entry in entries if entry.turn]
    if set(old) <= set(turns):
        return [*entries]
    is_a_version = not {turn.key for turn in old}.isdisjoint(turn.key for turn in turns)
    later = successors(old, turns) if is_a_version else same_duties(old, turns)
    return [entry._replace(turn=entry.turn and later.get(entry.turn)) for entry in entries]

"""The calendar and the staff as a command wants them, before rosters and dates have followed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from crewdb.errors import InputError
from crewdb.model.calendar import ALWAYS, ONE_DAY, UNNAMED_DAY_TYPE, Calendar, Period
from crewdb.model.roster import Turn
from crewdb.model.staff import Person
from crewdb.options import ChangeOptions
from crewdb.rules.rule_book import duty_rules_hash
from crewdb.stages.calendar.rostering import Rostering
from crewdb.stages.calendar.shelf import Shelf, rules_of
from crewdb.store.calendars import load_calendar, served_day_types
from crewdb.store.connection import reading
from crewdb.store.current import Current, read_current
from crewdb.store.staffings import Staffing, load_staffing, staffed_dates
from crewdb.support.feedback import warn
from crewdb.support.today import today


class Draft:
    """It starts as what is in force. `amend` works out the rest, and stores it."""

    def __init__(self, database: Path, read_ahead: bool = False) -> None:
        self.shelf = Shelf(database)
        with reading(database, patient=True) as connection:
            self.current = read_current(connection)
            self.in_force = load_calendar(connection)
            self.served = served_day_types(connection)
            staffing_id = self.current.staffing_id
            self.staffing_in_force = load_staffing(connection, staffing_id) if staffing_id else None
            self.staffed = staffed_dates(connection, staffing_id)
            self.today = today(self.in_force.zone if self.in_force else None)
            if read_ahead and self.in_force:
                live = (period for period, ends in self.in_force.spans() if ends >= self.today)
                self.shelf.read_ahead(connection, live)
        self._calendar, self.staffing = self.in_force, self.staffing_in_force
        self.open_from = self.today  # the first date that may change, of those given out
        self.since = ALWAYS  # the first date of this command's changes
        self.rostering = Rostering()
        self.by_hand: dict[tuple[date, str], Turn | None] = {}  # None for a day off
        self.shown: dict[str, Any] = {}  # changes to what the views show

    @property
    def calendar(self) -> Calendar:
        if self._calendar is None:
            self.current.require("roster_id")
        assert self._calendar, "a roster is always in a calendar"
        return self._calendar

    @calendar.setter
    def calendar(self, calendar: Calendar) -> None:
        self._calendar = calendar

    @property
    def is_kept(self) -> bool:
        return bool(self.in_force and self.in_force.is_kept)

    @property
    def last_used(self) -> Current:
        """With the calendar's rules, where the views show a plan from before those came in."""
        shown = self.current
        if not (self.in_force and self.is_kept and shown.plan_id and shown.roster_id):
            return shown
        latest = self.in_force.latest
        in_views, of_plan, in_force = (
            duty_rules_hash(rules_of(rules or "{}"))
            for rules in (shown.rules, self.shelf.facts(shown.plan_id).rules, latest.rules)
        )
        if in_views == of_plan != in_force:
            return replace(shown, rules=latest.rules, rules_name=latest.rules_name)
        return shown

    def begin(self, options: ChangeOptions, start: date | None = None) -> None:
        """Settle from when the changes hold. A `start` in the past is no demand to change it."""
        dates = self.in_force.dates if self.in_force else ()
        asked = options.since or start
        if options.rewrite_past and dates:
            self.open_from = min(asked or dates[0], self.today)
        elif asked and any(asked <= day < self.today for day in dates):
            if options.since:
                raise past_error(asked, self.today)
            warn(
                f"The dates before today, {self.today}, stay as they were. "
                "Add --rewrite-past to change them too."
            )
            asked = None
        self.since = asked or self.today + ONE_DAY
        is_promised = dates and dates[0] < self.since
        if not self.in_force or not (options.since or is_promised):
            self.since = ALWAYS  # nothing has to hold for the time before

    def require_open(self, day: date) -> None:
        if day < self.open_from and self.in_force and day in self.in_force.dates:
            raise past_error(day, self.today)

    def change(self, change: Callable[[Period], Period]) -> None:
        self.calendar = self.calendar.changed_from(self.since, change)

    def start_calendar(self, plan_id: int, rules: str, rules_name: str) -> None:
        """A plan that runs every day, or on the days of the one plan before it."""
        main, before = self.shelf.facts(plan_id).name or UNNAMED_DAY_TYPE, self._calendar
        period = Period(week=(main,) * 7, plans={main: plan_id}, rules=rules, rules_name=rules_name)
        if before:
            week = tuple(day_type and main for day_type in before.latest.week)
            period = replace(
                before.latest, week=week, plans={main: before.latest.plans[before.main]}
            )
        self.calendar = Calendar(
            main=main, periods=(period,), timezone=before.timezone if before else None
        )
        self.put_plan(main, plan_id)

    def put_plan(self, day_type: str, plan_id: int, replaces: int | None = None) -> None:
        """With `replaces`, the day type's other versions stay."""
        self.calendar = self.calendar.with_plan(day_type, plan_id, self.since, replaces)
        self.change(self._without_lapsed_duty_days)

    def put_rules(self, rules: str, rules_name: str) -> None:
        """Rules that are due to hold in the end are not brought forward."""
        if rules != self.calendar.latest.rules:
            self.change(lambda period: replace(period, rules=rules, rules_name=rules_name))

    def put_week(self, day_types: Mapping[int, str | None]) -> None:
        def week(period: Period) -> tuple[str | None, ...]:
            return tuple(day_types.get(day, was) for day, was in enumerate(period.week))

        self.change(lambda period: replace(period, week=week(period)))

    def put_exception(self, day: date, day_type: str | None) -> None:
        calendar = self.calendar
        if calendar.day_type_on(day) != day_type:
            self.require_open(day)
        exceptions = {**calendar.exceptions, day: day_type}
        if calendar.period_on(day).week[day.weekday()] == day_type:
            del exceptions[day]
        self.calendar = replace(calendar, exceptions=exceptions)

    def put_people(self, listed: Sequence[Person], source: str) -> None:
        """Those new to the list join, and those off it leave, as the changes begin."""
        if self.staffing is None:
            first = self.calendar.dates[0]
            people = [replace(person, stagger=n) for n, person in enumerate(listed)]
            self.staffing = Staffing(source, first - timedelta(first.weekday()), people)
            return
        known = {person.staff_id: person for person in self.staffing.people}
        people = []
        for number, person in enumerate(listed, start=len(known)):
            was = known.pop(person.staff_id, replace(person, joins=self.since, stagger=number))
            joins = self.since if was.leaves < self.today else was.joins
            people.append(
                replace(
                    person,
                    joins=joins,
                    absences=was.absences,
                    stagger=was.stagger,
                    is_pinned=was.is_pinned,
                )
            )
        last = max(self.since, ALWAYS + ONE_DAY) - ONE_DAY
        people += [replace(p, leaves=min(p.leaves, last), is_pinned=False) for p in known.values()]
        self.staffing = replace(self.staffing, source=source, people=people)
        self.change(lambda period: period)  # so that lines can change hands on that date

    def _without_lapsed_duty_days(self, period: Period) -> Period:
        """The days chosen for a duty pass to the plans that are made from its own."""
        if not period.duty_days or not period.roster_id:
            return period
        plan_id = period.plans[self.calendar.main]
        is_related = self.shelf.are_related(
            self.shelf.roster_facts(period.roster_id).plan_id, plan_id
        )
        numbers = {duty.duty_id for duty in self.shelf.duties(plan_id) if is_related}
        kept = {duty: days for duty, days in period.duty_days.items() if duty in numbers}
        return replace(period, duty_days=kept)


def past_error(day: date, today: date) -> InputError:
    return InputError(
        f"{day} is before today, {today}, and the past stays as it was worked. "
        "Add --rewrite-past if you mean to change it."
    )

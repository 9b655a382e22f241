"""The calendar and the staff as a command wants them, before rosters and dates have followed."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from crewdb.errors import InputError
from crewdb.model.calendar import ALWAYS, ONE_DAY, UNNAMED_DAY_TYPE, Calendar, Period
from crewdb.model.roster import Turn
from crewdb.options import ChangeOptions
from crewdb.rules.loader import named_rules
from crewdb.rules.rule_book import rules_json
from crewdb.staffing.heirs import same_duties
from crewdb.stages.calendar.rostering import Rostering
from crewdb.stages.calendar.shelf import Shelf, have_same_duty_rules
from crewdb.store.calendars import load_calendar, served_day_types
from crewdb.store.current import Current, read_current
from crewdb.store.staffings import load_staffing, staffed_dates
from crewdb.support.feedback import warn
from crewdb.support.today import today
from crewdb.support.wording import listed


class Draft:
    """It starts as what is in force. `amend` works out the rest, and stores it."""

    def __init__(self, shelf: Shelf, read_ahead: bool = False) -> None:
        self.shelf = shelf
        with shelf.opened() as connection:
            self.current = read_current(connection)
            self.in_force = load_calendar(connection)
            self.served = served_day_types(connection)
            staffing_id = self.current.staffing_id
            self.staffing_in_force = load_staffing(connection, staffing_id) if staffing_id else None
            self.staffed = staffed_dates(connection, staffing_id)
            self.today = today(self.in_force.zone if self.in_force else None)
            if read_ahead and self.in_force:
                live = [period for period, ends in self.in_force.spans() if ends >= self.today]
                shelf.read_ahead(live)
        self._calendar, self.staffing = self.in_force, self.staffing_in_force
        self.open_from = self.today  # the first date that may change, of those given out
        self.since = ALWAYS  # the first date of this command's changes
        self.until = date.max  # and the last
        self.is_since_given = False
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
        """What the views show, but with the calendar's rules if those came in later."""
        shown = self.current
        if not (self.in_force and self.is_kept and shown.plan_id and shown.roster_id):
            return shown
        # The views keep their plan's rules, which fit its pool, when another day brings new ones.
        latest, of_plan = self.in_force.latest, self.shelf.facts(shown.plan_id).rules
        was_given_others = not have_same_duty_rules(shown.rules, of_plan)
        if was_given_others or have_same_duty_rules(of_plan, latest.rules):
            return shown
        return replace(shown, rules=latest.rules, rules_name=latest.rules_name)

    @property
    def uses_rules_in_force(self) -> bool:
        """False once `generate` or `import` has been given other rules."""
        return bool(self.in_force and self.last_used.rules == self.in_force.latest.rules)

    def begin(self, options: ChangeOptions, start: date | None = None) -> None:
        """Settle from when the changes hold. A `start` in the past is no demand to change it."""
        dates = self.in_force.dates if self.in_force else ()
        asked, self.is_since_given = options.since or start, bool(options.since)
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
        self.calendar = self.calendar.changed_from(self.since, change, self.until)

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
        """With `replaces`, the day type's other versions stay. A new one holds from the start."""

        def put(period: Period) -> Period:
            old = period.plans[day_type]
            if old == plan_id or replaces not in (None, old):
                return period
            period = replace(period, plans={**period.plans, day_type: plan_id})
            return (
                self._with_duty_days_of(period, old) if day_type == self.calendar.main else period
            )

        self.calendar = self.calendar.changed_from(
            ALWAYS, lambda period: replace(period, plans={day_type: plan_id, **period.plans})
        )
        self.change(put)

    def put_rules(self, rules: str, rules_name: str) -> None:
        """Rules that are due to hold in the end are brought forward only with --from."""
        if self.is_since_given or rules != self.calendar.latest.rules:
            self.change(lambda period: replace(period, rules=rules, rules_name=rules_name))

    def put_settings(self, overrides: Mapping[str, object]) -> None:
        """Each period keeps the rest of its own rules."""

        def put(period: Period) -> Period:
            rules, name = named_rules(None, overrides, period)
            is_new = rules_json(rules) != period.rules
            return replace(period, rules=rules_json(rules), rules_name=name) if is_new else period

        self.change(put)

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

    def _with_duty_days_of(self, period: Period, old: int) -> Period:
        """The days that were chosen for duties of the old main plan pass to their heirs."""
        if not period.duty_days:
            return period
        new = period.plans[self.calendar.main]
        was, now = ([*self.shelf.turns(plan, period.rules).values()] for plan in (old, new))
        pairs = same_duties(was, now, self.shelf.are_related(old, new))
        heir = {before.duty_id: after.duty_id for before, after in pairs.items()}
        if lapsed := [t.label for t in was if t.duty_id in period.duty_days and t not in pairs]:
            warn(f"Plan {new} has no duty like {listed(lapsed)}, so its --only days lapse.")
        kept = {heir[duty]: days for duty, days in period.duty_days.items() if duty in heir}
        return replace(period, duty_days=kept)


def past_error(day: date, today: date) -> InputError:
    return InputError(
        f"{day} is before today, {today}, and the past stays as it was worked. "
        "Add --rewrite-past if you mean to change it."
    )

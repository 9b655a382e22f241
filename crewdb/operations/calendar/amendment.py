"""The calendar and the staff as a command wants them, before rosters and dates have followed."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date

from crewdb.errors import InputError
from crewdb.model.calendar import ALWAYS, ONE_DAY, UNNAMED_DAY_TYPE, Calendar, Period
from crewdb.model.roster import Turn
from crewdb.operations.calendar.linking import Rostering
from crewdb.operations.change import Change
from crewdb.options import ChangeOptions
from crewdb.rules.loader import named_rules
from crewdb.rules.rule_book import rules_json
from crewdb.staffing.successors import same_duties
from crewdb.support.feedback import warn
from crewdb.support.wording import listed


class Amendment:
    """It starts as what is in force, and touches its change only when it passes the gate."""

    def __init__(
        self, change: Change, options: ChangeOptions | None = None, start: date | None = None
    ) -> None:
        """`start` is the first of the dates that the command adds, if it names one."""
        self.change, self.today, self.in_force = change, change.today, change.calendar
        self._calendar, self.staffing = change.calendar, change.staffing
        self.is_kept = change.has_kept_calendar
        self.open_from = self.today  # the first date that may change, of those given out
        self.since = ALWAYS  # the first date of this command's changes
        self.until = date.max  # and the last
        self.is_since_given = False
        self.rostering = Rostering()
        self.by_hand: dict[tuple[date, str], Turn | None] = {}  # None for a day off
        self.reviews_all_dates = False  # even those that it does not touch
        self._begin(options or ChangeOptions(), start)

    @property
    def calendar(self) -> Calendar:
        return self._calendar or self.change.require_calendar()

    @calendar.setter
    def calendar(self, calendar: Calendar) -> None:
        self._calendar = calendar

    def _begin(self, options: ChangeOptions, start: date | None) -> None:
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
                "Add --rewrite-past to change them too.",
                "past_kept",
            )
            asked = None
        self.since = asked or self.today + ONE_DAY
        is_promised = dates and dates[0] < self.since
        if not self.in_force or not (options.since or is_promised):
            self.since = ALWAYS  # nothing has to hold for the time before

    def require_open(self, day: date) -> None:
        if day < self.open_from and self.in_force and day in self.in_force.dates:
            raise past_error(day, self.today)

    def alter(self, alteration: Callable[[Period], Period]) -> None:
        self.calendar = self.calendar.changed_from(self.since, alteration, self.until)

    def start_calendar(self, plan_id: int, rules: str, rules_name: str) -> None:
        """A plan that runs every day, or on the days of the one plan before it."""
        main, before = self.change.plan_facts[plan_id].name or UNNAMED_DAY_TYPE, self._calendar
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
        self.alter(put)

    def put_rules(self, rules: str, rules_name: str) -> None:
        """Rules that are due to hold in the end are brought forward only with --from."""
        if self.is_since_given or rules != self.calendar.latest.rules:
            self.alter(lambda period: replace(period, rules=rules, rules_name=rules_name))

    def put_settings(self, overrides: Mapping[str, object]) -> None:
        """Each period keeps the rest of its own rules."""

        def put(period: Period) -> Period:
            rules, name = named_rules(None, overrides, period)
            is_new = rules_json(rules) != period.rules
            return replace(period, rules=rules_json(rules), rules_name=name) if is_new else period

        self.alter(put)

    def put_week(self, day_types: Mapping[int, str | None]) -> None:
        def week(period: Period) -> tuple[str | None, ...]:
            return tuple(day_types.get(day, was) for day, was in enumerate(period.week))

        self.alter(lambda period: replace(period, week=week(period)))

    def put_exception(self, day: date, day_type: str | None, by_hand: bool = False) -> None:
        """A choice by hand ends when the date is given its usual day type again."""
        calendar, chosen = self.calendar, self.calendar.set_by_hand
        is_usual = calendar.period_on(day).week[day.weekday()] == day_type
        if calendar.day_type_on(day) != day_type:
            self.require_open(day)
            chosen = (
                chosen | {day} if by_hand and not (is_usual and day in chosen) else chosen - {day}
            )
        exceptions = {**calendar.exceptions, day: day_type}
        if is_usual:
            del exceptions[day]
        self.calendar = replace(calendar, exceptions=exceptions, set_by_hand=chosen)

    def _with_duty_days_of(self, period: Period, old: int) -> Period:
        """The days that were chosen for duties of the old main plan pass to their successors."""
        if not period.duty_days:
            return period
        new = period.plans[self.calendar.main]
        was, now = ([*self.change.turns(plan, period.rules).values()] for plan in (old, new))
        pairs = same_duties(was, now)
        successor = {before.duty_id: after.duty_id for before, after in pairs.items()}
        if lapsed := [t.label for t in was if t.duty_id in period.duty_days and t not in pairs]:
            warn(
                f"Plan {new} has no duty like {listed(lapsed)}, so its --only days lapse.",
                "days_replaced",
            )
        kept = {
            successor[duty]: days for duty, days in period.duty_days.items() if duty in successor
        }
        return replace(period, duty_days=kept)


def past_error(day: date, today: date) -> InputError:
    return InputError(
        f"{day} is before today, {today}, and the past stays as it was worked. "
        "Add --rewrite-past if you mean to change it."
    )

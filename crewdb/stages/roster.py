"""The `roster` command: what its options ask of the calendar."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

from crewdb.errors import InputError
from crewdb.model.calendar import ALWAYS, Period, date_range, parse_date
from crewdb.model.clock import parse_weekdays
from crewdb.model.plan import find_duty
from crewdb.options import RosterOptions
from crewdb.results import RosterSummary
from crewdb.rules.loader import RulesSource, named_rules
from crewdb.rules.rule_book import rules_json
from crewdb.stages.calendar.adoption import adopt, show_plan
from crewdb.stages.calendar.amendment import amend
from crewdb.stages.calendar.day_types import known_day_type
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.horizon import NEEDS_A_START, put_horizon
from crewdb.stages.calendar.rostering import Rostering
from crewdb.stages.calendar.shelf import Shelf
from crewdb.stages.in_force import Overrides
from crewdb.store.plans import resolve_plan
from crewdb.support.feedback import warn
from crewdb.support.wording import counted


def roster_current_plan(
    database: Path,
    source: RulesSource | None,
    overrides: Overrides,
    options: RosterOptions,
    force: bool,
    cause: str = "roster",
) -> RosterSummary:
    def change(draft: Draft) -> None:
        plan_id = draft.current.require("plan_id")
        rules, rules_name = named_rules(source, overrides, draft.last_used)
        draft.begin(options, options.start)
        is_new = not draft.in_force or plan_id not in draft.in_force.latest.plans.values()
        day_type = adopt(draft, plan_id, options.day_type) if is_new else None
        if day_type and draft.staffing:
            _require_no_worse(draft, plan_id, day_type)
        _put_days(draft, options)
        is_idle = _is_idle(draft, plan_id) and not _takes_the_other_days(draft, plan_id, options)
        _put_duty_days(draft, options.only)
        if overrides and not source and draft.uses_rules_in_force:
            draft.put_settings(overrides)
        elif source or overrides or not (draft.uses_rules_in_force or is_idle):
            if draft.is_kept and not (source or overrides):
                warn(f"The rules last used, {rules_name}, replace those that were in force.")
            draft.put_rules(rules_json(rules), rules_name)
        if is_idle:
            kind = known_day_type(draft, plan_id)
            warn(
                f"Plan {plan_id} is the day type {kind}, which runs on no day. Give it days with "
                f"`crewdb roster --on DAYS={kind}`, where DAYS are weekdays or dates."
            )
        _show_a_usual_day(draft, plan_id, cause)
        put_horizon(draft, options)
        _choose_rostering(draft, options, force)

    return amend(Shelf(database), _cause(cause, options), change)


def assign_dates(database: Path, options: RosterOptions) -> RosterSummary:
    """Put people and dates on the roster in force, and leave its cycles as they are."""
    if options.start is None:
        raise InputError(NEEDS_A_START)

    def change(draft: Draft) -> None:
        if not draft.is_kept:
            draft.current.require("roster_id")
        draft.begin(options, options.start)
        put_horizon(draft, options)

    return amend(Shelf(database), _cause("dates", options), change)


def _require_no_worse(draft: Draft, plan_id: int, day_type: str) -> None:
    """Entering a day of leave must not put a half-finished draft in force along the way."""
    if not (
        standing := (draft.in_force or draft.calendar).period_on(draft.since).plans.get(day_type)
    ):
        return
    old, new = draft.shelf.plan(standing), draft.shelf.plan(plan_id)
    lost = len(new.plan.uncovered) - len(old.plan.uncovered)
    if lost > 0 and old.facts.timetable_id == new.facts.timetable_id:
        raise InputError(
            f"Plan {plan_id} leaves out {counted(lost, 'more service')} than plan {standing}, "
            f"which people are working, so nothing was changed. `crewdb restore {plan_id}` puts "
            f"it in force anyway, and `crewdb restore {standing}` sets it aside."
        )


def _cause(command: str, options: RosterOptions) -> str:
    files = {"staff": options.staff, "leave": options.leave}
    words = [f"--on {days}={plan or 'none'}" for days, plan in options.on.items()]
    words += [f"--{name} {Path(file).name}" for name, file in files.items() if file]
    return " ".join([command, *words])


def _choose_rostering(draft: Draft, options: RosterOptions, force: bool) -> None:
    """A roster that people are on is repaired. Any other is the best that the options give."""
    afresh = force or options.method != "optimise" or not draft.staffing_in_force
    draft.rostering = Rostering(options, afresh, force)
    if afresh:
        draft.change(lambda period: period)  # the dates before keep their roster


def _put_days(draft: Draft, options: RosterOptions) -> None:
    week: dict[int, str | None] = {}
    dates: dict[date, str | None] = {}
    for days, plan in options.on.items():
        day_type = None if plan is None else _day_type(draft, str(plan))
        if _is_dates(str(days)):
            dates |= dict.fromkeys(_dates(str(days)), day_type)
        else:
            week |= dict.fromkeys(_weekdays(days), day_type)
    # A week that is due to hold in the end is not brought forward by being named again.
    if options.since or any(draft.calendar.latest.week[day] != kind for day, kind in week.items()):
        draft.put_week(week)
    for day, day_type in dates.items():
        draft.put_exception(day, day_type)


def _day_type(draft: Draft, name: str) -> str:
    """The day type of this name, or of this plan. A plan that has none yet gets one."""
    plans = draft.calendar.latest.plans
    try:
        with draft.shelf.opened() as connection:
            plan_id = resolve_plan(connection, name)
    except InputError:
        if name in plans:
            return name
        raise
    facts = draft.shelf.facts(plan_id)
    if name in plans:
        # A plan that was solved under this name since is the day type's next version.
        known = (plans[name], *(plan for plan, kind in draft.served.items() if kind == name))
        if (
            plan_id > max(known)
            and facts.origin == "solve"
            and facts.claim.stopped_by != "interrupted"
        ):
            draft.put_plan(name, plan_id)
        return name
    if found := [day_type for day_type, plan in plans.items() if plan == plan_id]:
        return found[0]
    day_type = facts.name if facts.name and facts.name not in plans else f"plan-{plan_id}"
    draft.put_plan(day_type, plan_id)
    return day_type


def _put_duty_days(draft: Draft, only: Mapping[int, str] | Mapping[str, str]) -> None:
    def restricted(period: Period) -> Period:
        plan_id = period.plans[draft.calendar.main]
        duties = draft.shelf.duties(plan_id)
        chosen = {
            find_duty(duties, str(d), plan_id).duty_id: _weekdays(on) for d, on in only.items()
        }
        merged = {**period.duty_days, **chosen}
        return replace(period, duty_days={d: on for d, on in merged.items() if len(on) < 7})

    if only:
        draft.change(restricted)


def _is_idle(draft: Draft, plan_id: int) -> bool:
    calendar = draft.calendar
    in_use = (period.plans[day_type] for period, day_type in calendar.plans_in_use(ALWAYS))
    return plan_id not in (calendar.latest.plans[calendar.main], *in_use)


def _takes_the_other_days(draft: Draft, plan_id: int, options: RosterOptions) -> bool:
    """With weekdays given to other plans, a current plan that has no days gets those left."""
    main, own = draft.calendar.main, known_day_type(draft, plan_id)
    named = [plan for days, plan in options.on.items() if not _is_dates(str(days))]
    if not named or any(plan and _day_type(draft, str(plan)) == main for plan in named):
        return False
    draft.put_plan(main, plan_id)
    if not any(day_type == own for _, day_type in draft.calendar.plans_in_use(ALWAYS)):
        draft.calendar = draft.calendar.changed_from(
            ALWAYS, lambda p: replace(p, plans={k: v for k, v in p.plans.items() if k != own})
        )
    return True


def _is_dates(days: str) -> bool:
    return days[:4].isdecimal() and "-" in days


def _show_a_usual_day(draft: Draft, plan_id: int, cause: str) -> None:
    """Once a holiday's plan has its dates, the views go back to the main day type."""
    latest = draft.calendar.latest
    if cause == "roster" and plan_id not in (*latest.week_plans, latest.plans[draft.calendar.main]):
        day_type = known_day_type(draft, plan_id)
        show_plan(
            draft,
            latest.plans[day_type if day_type in latest.week and day_type else draft.calendar.main],
        )


def _weekdays(text: str) -> list[int]:
    try:
        return parse_weekdays(text)
    except ValueError as error:
        raise InputError(f"{error}, or a date like 2027-01-26.") from None


def _dates(text: str) -> list[date]:
    """Reads 2027-01-26, 2027-12-24..2027-12-26, or several of these with commas."""
    dates = []
    for part in text.split(","):
        ends = [parse_date(end) for end in part.split("..")]
        first, last = ends[0], ends[-1]
        if not first or not last or len(ends) > 2 or not 0 <= (last - first).days <= 366:
            raise InputError(f"{part!r} is not a date like 2027-01-26, nor a range FIRST..LAST.")
        dates += date_range(first, last)
    return dates
